"""Read, validate and store a plant's files."""

import logging
from collections.abc import Callable

from aggplan.common.advice import warn
from aggplan.inputs.plant_data import read_files
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.input_changes import Ingested, InputChanges, input_changes
from aggplan.pipeline.request import Request
from aggplan.pipeline.steps import Steps
from aggplan.plant.records import Records
from aggplan.store import writing
from aggplan.store.books import Books

log = logging.getLogger(__name__)

Check = Callable[[Records], object]


def run(request: Request, steps: Steps) -> list[Ingested]:
    plant = request.load_plant()
    steps.title(f"ingest {plant.name}")
    with steps.opened(lambda: writing(request.database)) as store:
        incoming = _read(Books(store, plant), steps)

        def keep() -> list[Ingested]:
            store.append(incoming.rows)
            return stored(incoming.files)

        files = steps.task("store", f"store {plant.name}", keep)
    warn(incoming.warnings)
    return files


def ingest_first(books: Books, steps: Steps, check: Check) -> InputChanges:
    """The sub-flow that other pipelines begin with. `check` sees the records as they would be
    and raises if they will not do, so that a refused command stores nothing."""
    name = books.plant.name

    def ingest() -> InputChanges:
        incoming = _read(books, steps)
        check(incoming.records)
        steps.task("store", f"store {name}", lambda: books.store.append(incoming.rows))
        return incoming

    incoming = steps.flow("ingest", f"ingest {name}", ingest)
    warn(incoming.warnings)
    for file in incoming.files:
        if file.added or file.superseded or file.withdrawn:
            log.info("%s", file.summary)
    return incoming


def _read(books: Books, steps: Steps) -> InputChanges:
    files = steps.task("read", f"read {books.plant.name}", lambda: read_files(books.plant))
    return input_changes(books, files)
