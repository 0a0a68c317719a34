from prefect import flow

from aggplan.pipeline.analyses import study as pipeline

from .steps import PrefectSteps


@flow(name="study", persist_result=False)
def study(request: pipeline.StudyRequest) -> pipeline.StudyResult:
    """Ingest; solve and freeze each stage of each horizon and ending; compute penalty costs."""
    return pipeline.run(request, PrefectSteps())
