from prefect import flow

from aggplan.pipeline.data import ingest as pipeline
from aggplan.pipeline.data.input_changes import Ingested
from aggplan.pipeline.request import Request

from .steps import PrefectSteps


@flow(name="ingest", persist_result=False)
def ingest(request: Request) -> list[Ingested]:
    """Read, validate and store a plant's files."""
    return pipeline.run(request, PrefectSteps())
