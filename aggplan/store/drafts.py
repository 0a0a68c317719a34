"""Drafts: plans that are stored under a name, and not frozen."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.serial import to_json
from aggplan.common.wording import some
from aggplan.maths.model.rows import Row
from aggplan.plant import Plant
from aggplan.store.books import Books
from aggplan.store.inputs import merged
from aggplan.store.plans import MonthlyPlan, PlanRecord, extra_cost, stored_record
from aggplan.store.runs import plant_rows, plant_version
from aggplan.store.store import LATEST


@dataclass(frozen=True)
class Asked:
    """The options that a draft was requested with, other than its fixes."""

    overrides: tuple[str, ...] = ()
    scale_demand: float = 1.0
    released: tuple[str, ...] = ()
    counted: dict[str, float] = field(default_factory=dict)
    rate: float | None = None
    crew_rates: dict[str, float] = field(default_factory=dict)
    method_options: tuple[tuple[str, ...], ...] = ()  # such as ("--horizon", "6")

    @property
    def what_ifs(self) -> list[str]:
        scaled = [f"demand times {self.scale_demand:g}"] if self.scale_demand != 1 else []
        return [*self.overrides, *scaled]


@dataclass(frozen=True)
class Draft:
    about: Row  # a row of the query `latest_drafts`
    record: PlanRecord

    @property
    def name(self) -> str:
        return str(self.about["name"])

    @cached_property
    def asked(self) -> Asked:
        return Asked(**json.loads(self.about["asked"]))

    @cached_property
    def plan(self) -> MonthlyPlan:
        return self.record.as_plan(self.about | {"revision": 0})


def draft_rows(
    books: Books,
    record: PlanRecord,
    *,
    name: str,
    reason: str | None,
    asked: Asked,
    flow_run_id: str | None,
) -> dict[str, list[Row]]:
    """Return the rows that store a draft. `books` must be for the plant file without what-ifs."""
    rows = record.rows(books.store, "draft", number=1, flow_run_id=flow_run_id)
    run, last = rows["runs"][0], books.frozen[-1] if books.frozen else None
    row = {
        "run_id": run["run_id"],
        "plant": books.key,
        "name": name,
        "month": run["first_month"],
        "reason": reason,
        "filed_version": plant_version(books.plant),
        "follows": last and last.run_id,
        "asked": to_json(asked),
    } | record.warning_columns
    is_as_filed = row["filed_version"] == run["plant_version"]
    filed = {} if is_as_filed else plant_rows(books.store, books.plant)
    own = {"draft_runs": [row | {"extra_cost": extra_cost(record.fixes)}]}
    return merged([filed, rows, own])


def latest_drafts(books: Books, before_entry: int = LATEST) -> dict[str, Row]:
    """Return the latest draft of each name."""
    rows = books.store.query("latest_drafts", plant=books.key, before_entry=before_entry)
    return {row["name"]: row for row in rows}


def stored_draft(books: Books, about: Row) -> Draft:
    return Draft(about, stored_record(books.store, about["run_id"], about))


def draft_named(books: Books, name: str) -> Draft:
    drafts = latest_drafts(books)
    if name not in drafts:
        raise no_such_draft(books.plant, name, list(drafts)[::-1], db=books.store.path)
    return stored_draft(books, drafts[name])


def no_such_draft(plant: Plant, name: str, known: list[str], *, db: Path) -> InputError:
    others = f"Its drafts are {some(known, 10)}; " if known else ""
    make = command("draft", plant.file, "--name", name, db=db)
    return InputError(f"{plant.name} has no draft {name!r}. {others}{make} makes it.")
