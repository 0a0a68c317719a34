"""Show a plant's status, enter figures by hand, delete drafts, and create or edit a plant."""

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
    """Return the plant's past months, stock, demand and open drafts. Nothing is stored."""
    return looking.standing(request(Request, plant, db))


def enter(
    plant: PlantOrFile,
    figures: Mapping[str, Mapping[str, float | None]],
    *,
    month: Month | None = None,
    db: File | None = None,
) -> date:
    """Store figures that come from no file, such as {"stock_counts": {"mowers": 820}}.

    The other series are "production" and "scrap". None withdraws a figure. Return the figures'
    month, which defaults to the month before the next one to be planned.
    """
    asked = request(entering.EnterRequest, plant, db, figures=figures, month=month_of(month))
    return call(entering.run, asked)


def delete_draft(plant: PlantOrFile, name: str, *, db: File | None = None) -> None:
    """Delete a draft, so that it cannot be opened or approved. Its rows stay in the history."""
    call(saved_drafts.delete, request(saved_drafts.DeleteRequest, plant, db, name=name))


def parameters(plant: PlantOrFile, *, overrides: Settings = ()) -> list[Parameter]:
    """Return the plant file's keys that a planner can edit, including those that are not set."""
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
    """Create a plant in `folder` from a sales export, which is read as `inspect` reads it.

    `answers` must include `people` and `wage` (per hour). The others, such as `hours_a_day` and
    `overtime_wage`, have defaults or are guessed; `StartRequest` lists them all.
    """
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
    """Write `changes`, in the form of `overrides`, to the plant file. Return the changed keys.

    `add` maps "family", "crew", "extra" or "family.NAME.route" to a new table. `rename` maps old
    product names to new ones. `expected` maps keys to their `Parameter.text` when they were read;
    raise EditConflictError if one has changed since.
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
