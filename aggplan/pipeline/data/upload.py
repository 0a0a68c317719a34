"""Add a new export to the plant's files, store what it changes, and record who did it."""

from pathlib import Path

from aggplan.common.advice import warn
from aggplan.common.serial import to_json
from aggplan.inputs.plant_data import read_files
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.enter import reports_left_out
from aggplan.pipeline.data.input_changes import input_changes
from aggplan.pipeline.data.new_file import NewFileRequest, take_file, try_file
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.pipeline.steps import Steps
from aggplan.store import writing
from aggplan.store.books import Books
from aggplan.store.inputs import merged
from aggplan.store.runs import user
from aggplan.store.store import now


def run(request: NewFileRequest, steps: Steps) -> Path:
    require_right_on_the_page(request.load_plant(), "change the plant's files")
    # Lock the history first, so that no file changes unless the change can be recorded.
    with steps.opened(lambda: writing(request.database)) as store:
        path = take_file(request, try_file(request))
        books = Books(store, request.load_plant())
        incoming = input_changes(books, read_files(books.plant))
        row = {"plant": books.key, "series": request.series, "file": str(path)}
        row |= {"settings": to_json(request.settings), "run_by": user()}
        warn(incoming.warnings)
        rows = merged([incoming.rows, reports_left_out(books, request.series, incoming)])
        store.append(rows | {"uploads": [row | {"recorded_at": now()}]})
        stored(path)
    return path
