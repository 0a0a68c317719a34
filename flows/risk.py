from prefect import flow

from aggplan.pipeline.analyses import risk as pipeline

from .steps import PrefectSteps


@flow(name="risk", persist_result=False)
def risk(request: pipeline.RiskRequest) -> pipeline.RiskResult:
    """Ingest; roll each batch of paths, here or on Dask; store and publish the summary."""
    return pipeline.run(request, PrefectSteps())
