from prefect import flow

from aggplan.pipeline.data import withdraw as pipeline

from .steps import PrefectSteps


@flow(name="withdraw", persist_result=False)
def withdraw(request: pipeline.WithdrawRequest) -> pipeline.Withdrawn:
    """Withdraw stored inputs."""
    return pipeline.run(request, PrefectSteps())
