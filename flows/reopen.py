from prefect import flow

from aggplan.pipeline.monthly import reopen as pipeline

from .steps import PrefectSteps


@flow(name="reopen", persist_result=False)
def reopen(request: pipeline.ReopenRequest) -> pipeline.Reopened:
    """Withdraw the latest frozen month."""
    return pipeline.run(request, PrefectSteps())
