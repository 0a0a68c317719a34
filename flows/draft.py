from prefect import flow

from aggplan.pipeline.monthly import draft as pipeline

from .steps import PrefectSteps


@flow(name="draft", persist_result=False)
def draft(request: pipeline.DraftRequest) -> pipeline.DraftResult:
    """Ingest; plan the next month around the planner's fixes; store it as a draft."""
    return pipeline.run(request, PrefectSteps())
