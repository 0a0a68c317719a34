"""Read, validate and store a plant's files."""

import logging
from collections.abc import Callable
from functools import partial

from aggplan.common.advice import warn
from aggplan.inputs.database import run_query
from aggplan.inputs.plant_data import DataFile, read_files
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.input_changes import Ingested, InputChanges, input_changes
from aggplan.pipeline.request import Request
from aggplan.pipeline.steps import Steps
from aggplan.plant import Plant
from aggplan.plant.records import Records
from aggplan.store import writing
from aggplan.store.books import Books

log = logging.getLogger(__name__)

Check = Callable[[Records], object]


def run(request: Request, steps: Steps) -> list[Ingested]:
    plant = request.load_plant()
    steps.title(f"ingest {plant.name}")
    files = _read(plant, steps)  # before locking the history, since a query may be slow
    with steps.opened(lambda: writing(request.database)) as store:
        incoming = input_changes(Books(store, plant), files)
        warn(incoming.warnings)

        def keep() -> list[Ingested]:
            store.append(incoming.rows)
            return stored(incoming.files)

        return steps.task("store", f"store {plant.name}", keep)


def ingest_first(books: Books, steps: Steps, check: Check) -> InputChanges:
    """Ingest the plant's files, as the first sub-flow of another pipeline. `check` gets the
    resulting records before they are stored and may raise, so a refused command stores nothing."""
    name = books.plant.name

    def ingest() -> InputChanges:
        incoming = input_changes(books, _read(books.plant, steps))
        check(incoming.records)
        warn(incoming.warnings)
        steps.task("store", f"store {name}", lambda: books.store.append(incoming.rows))
        return incoming

    incoming = steps.flow("ingest", f"ingest {name}", ingest)
    for file in incoming.files:
        if file.added or file.superseded or file.withdrawn:
            log.info("%s", file.summary)
    return incoming


def _read(plant: Plant, steps: Steps) -> list[DataFile]:
    """Read the plant's data. Each query is its own task, to be retried if its server is down."""
    rows = {
        source.kind: steps.task(
            "query",
            f"query the {source.kind} of {plant.name}",
            partial(run_query, source, database),
        )
        for source in plant.demand.series
        if (database := source.database)
    }
    return steps.task(
        "read", f"read {plant.name}", lambda: read_files(plant, lambda source, _: rows[source.kind])
    )
