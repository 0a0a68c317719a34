from prefect import flow

from aggplan.pipeline.monthly import compare as pipeline

from .steps import PrefectSteps


@flow(name="compare", persist_result=False)
def compare(request: pipeline.CompareRequest) -> pipeline.Compared:
    """Publish drafts side by side."""
    return pipeline.run(request, PrefectSteps())
