from prefect import flow

from aggplan.pipeline.monthly import approve as pipeline
from aggplan.pipeline.monthly.plan import PlanResult

from .steps import PrefectSteps


@flow(name="approve", persist_result=False)
def approve(request: pipeline.ApproveRequest) -> PlanResult:
    """Freeze a draft's numbers, publish the plan and write its report."""
    return pipeline.run(request, PrefectSteps())
