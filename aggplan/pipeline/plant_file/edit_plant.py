"""Validate, save and log changes to a plant file, without overwriting someone else's edit."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import Field

from aggplan.common.errors import EditConflictError, InputError
from aggplan.common.files import replacing
from aggplan.common.keys import join_key, split_assignment, split_key, without_month
from aggplan.common.wording import some
from aggplan.inputs.overrides import name_of
from aggplan.inputs.plant_data import read_files
from aggplan.inputs.plant_file import load_plant, plant_text
from aggplan.maths.model.rows import Row
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.input_changes import InputChanges, input_changes
from aggplan.pipeline.plant_file.plant_document import PlantDocument, named
from aggplan.pipeline.request import Request, monthly_method
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.pipeline.steps import Steps
from aggplan.planning.monthly.changes import changed_keys
from aggplan.planning.monthly.due import next_month
from aggplan.planning.monthly.expectation import expect
from aggplan.plant import Plant
from aggplan.plant.guesses import figure_at, guesses_left
from aggplan.plant.parameters import as_written, value_at, value_text
from aggplan.store import Store, writing
from aggplan.store.books import Books
from aggplan.store.runs import user
from aggplan.store.store import now


class EditRequest(Request):
    changes: tuple[str, ...] = ()  # "KEY=VALUE", as in `overrides`
    add: dict[str, dict[str, Any]] = Field(default_factory=dict)  # new tables, by their list's key
    rename: dict[str, str] = Field(default_factory=dict)  # old product name to new
    expected: dict[str, str] = Field(default_factory=dict)  # each key's text when it was read
    reason: str | None = None


def run(request: EditRequest, steps: Steps) -> list[str]:
    """Save the edit, and return the keys that changed."""
    require_right_on_the_page(load_plant(request.plant), "change the plant")
    # Lock the history first, so that two edits take turns and each one is recorded.
    with steps.opened(lambda: writing(request.database)) as store:
        file = load_plant(request.plant).file.resolve()
        found = file.read_bytes()
        before = load_plant(request.plant)
        _refuse_conflicts(before, request.expected)
        newline = "\r\n" if b"\r\n" in found else "\n"
        with replacing(file) as draft:
            after = write_edited(before, request, draft, newline=newline)
            books = Books(store, after)
            incoming = checked(books)
            rows = list(_log(before, after, request))
            shutil.copymode(file, draft)
            if file.read_bytes() != found:
                raise EditConflictError(
                    "Someone else saved the plant at the same moment. Nothing was saved; try again."
                )
        _record(store, books, incoming, rows, request.reason)
        return stored([row["key"] for row in rows])


def write_edited(before: Plant, request: EditRequest, out: Path, *, newline: str = "\n") -> Plant:
    """Write the edited text to `out`, beside the plant file, and return the plant it loads as."""
    meant = load_plant(before.file, request.changes) if request.changes else before
    document = PlantDocument(plant_text(before.file), before)

    def written() -> Plant:
        out.write_text(document.text, encoding="utf-8", newline=newline)
        try:
            return load_plant(out).read_from(before.file)
        except InputError as error:
            raise InputError(str(error).replace(str(out), str(before.file))) from None

    for key, text in filter(None, map(split_assignment, request.changes)):
        document.set(key, text)
    after = written()
    if differing := changed_keys(meant, after):
        source = before.family_table or before.file.name
        raise InputError(
            f"{some([named(key) for key in differing])} cannot be changed from here, because "
            f"{source} sets it. Nothing was saved. Change it there."
        )
    if not (request.add or request.rename):
        return after
    for key, table in request.add.items():
        document.add(key, table)
    for old, new in request.rename.items():
        document.rename(old, new)
    after = written()
    if len(after.all_families) != len(before.all_families) + ("family" in request.add):
        raise InputError(f"Rename it in {before.family_table}. Nothing was saved.")
    # A guess for a family key is stored as the sum over all families. Update that sum, or adding a
    # family would make the guess look like a figure that the planner has set.
    if sums := [key for key in guesses_left(meant) if key.startswith("family.")]:
        parameters = after.parameters()
        for key in sums:
            document.set(join_key("guesses", key), value_text(figure_at(parameters, key)))
        after = written()
    return after


def _refuse_conflicts(plant: Plant, expected: dict[str, str]) -> None:
    written = as_written(plant)
    found = {key: value_text(value_at(written, split_key(key))) for key in expected}
    if changed := {key: text for key, text in found.items() if text != expected[key]}:
        error = EditConflictError(
            f"Someone else has changed {some([named(key) for key in changed])} since you began. "
            "Nothing was saved. Look at the new figures, and save again if you still want yours."
        )
        error.found = changed
        raise error


def checked(books: Books) -> InputChanges:
    """Return the input changes. Raise if a file is unreadable or next month has no forecast."""
    plant, incoming = books.plant, input_changes(books, read_files(books.plant))
    month = next_month(plant, [frozen.month for frozen in books.frozen])
    expect(incoming.records, month, monthly_method(plant, None, None, None).reach)
    return incoming


def _log(before: Plant, after: Plant, request: EditRequest) -> Iterator[Row]:
    old, new = as_written(before), as_written(after)
    changes: dict[str, tuple[object, object]] = {}
    for key, _ in filter(None, map(split_assignment, request.changes)):
        parts = split_key(without_month(key))
        changes[join_key(*parts)] = value_at(old, parts), value_at(new, parts)
    for key, table in request.add.items():
        changes[f"{key}.{join_key(name_of(table))}"] = None, table
    for was, name in request.rename.items():
        changes[join_key("family", was, "name")] = was, name
    for key, (old_value, new_value) in changes.items():
        if old_value != new_value:
            values = {
                "old_value": value_text(old_value) or None,
                "new_value": value_text(new_value) or None,
            }
            yield {"key": key} | values


def _record(
    store: Store, books: Books, incoming: InputChanges, rows: list[Row], reason: str | None
) -> None:
    about = {"plant": books.key, "reason": reason, "run_by": user(), "recorded_at": now()}
    store.append(incoming.rows | {"plant_file_edits": [row | about for row in rows]})
