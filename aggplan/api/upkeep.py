"""The rest of a planner's month: where the plant stands, typed reports, and the plant itself."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from aggplan.api.calling import (
    File,
    Month,
    PlantOrFile,
    Settings,
    assignments,
    call,
    month_of,
    request,
)
from aggplan.api.files import Roles, reading_lines
from aggplan.pipeline.data import enter as entering
from aggplan.pipeline.monthly import saved_drafts
from aggplan.pipeline.monthly import standing as looking
from aggplan.pipeline.monthly.standing import Standing
from aggplan.pipeline.plant_file import edit_plant as editing
from aggplan.pipeline.plant_file import start_plant as starting
from aggplan.pipeline.request import Request
from aggplan.plant import Plant
from aggplan.plant.parameters import Parameter, parameters_of


def standing(plant: PlantOrFile, *, db: File | None = None) -> Standing:
    """What has happened, what is known and which drafts are open. It stores nothing."""
    return looking.standing(request(Request, plant, db))


def enter(
    plant: PlantOrFile,
    figures: Mapping[str, Mapping[str, float | None]],
    *,
    month: Month | None = None,
    db: File | None = None,
) -> date:
    """Store reports that no file holds, such as {"stock_counts": {"mowers": 820}}; or
    "production", or "scrap". None takes a figure back. Gives their month: by default the last."""
    asked = request(entering.EnterRequest, plant, db, figures=figures, month=month_of(month))
    return call(entering.run, asked)


def delete_draft(plant: PlantOrFile, name: str, *, db: File | None = None) -> None:
    """It can no longer be opened or approved. The history keeps its rows."""
    call(saved_drafts.delete, request(saved_drafts.DeleteRequest, plant, db, name=name))


def parameters(plant: PlantOrFile, *, overrides: Settings = ()) -> list[Parameter]:
    """The plant's keys that a planner edits, also those that its file leaves out."""
    asked = request(Request, plant, None, overrides=assignments(overrides))
    return parameters_of(asked.load_plant())


def start_plant(
    folder: File,
    sales: File,
    *,
    settings: Sequence[str] = (),
    roles: Roles = None,
    db: File | None = None,
    **answers: Any,
) -> Plant:
    """Write a plant around an export, read as `inspect` reads it. It needs the `answers` `people`
    and `wage`; docs/reference/python.md lists those that may be left to a guess."""
    fields = {"sales": sales, "settings": reading_lines(settings, roles)} | answers
    return call(starting.run, request(starting.StartRequest, folder, db, **fields))


def edit_plant(
    plant: PlantOrFile,
    changes: Settings = (),
    *,
    add: Mapping[str, Mapping[str, Any]] | None = None,
    rename: Mapping[str, str] | None = None,
    expected: Mapping[str, str] | None = None,
    reason: str | None = None,
    db: File | None = None,
) -> list[str]:
    """Write `changes`, which are as `overrides`, into the plant file, and give the changed keys.

    `add` has a table for "family", "crew", "extra" or "family.NAME.route". `rename` has products'
    new names. Raises EditConflictError if a key's `Parameter.text` is no longer as `expected`.
    """
    asked = request(
        editing.EditRequest,
        plant,
        db,
        changes=assignments(changes),
        add=add or {},
        rename=rename or {},
        expected=expected or {},
        reason=reason,
    )
    return call(editing.run, asked)
