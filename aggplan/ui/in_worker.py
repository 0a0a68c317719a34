"""Functions that the page runs in its workers. Each takes the plant file and `db`, and returns only
what the page shows. Do not import NiceGUI here: workers do not need it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self, TypeVar

import polars as pl

import aggplan
from aggplan.common.people import acting_as

T = TypeVar("T")


def as_person(person: str, work: Callable[[], T]) -> T:
    with acting_as(person):
        return work()


@dataclass(frozen=True)
class ShownPlan:
    """The parts of a MonthPlan that are quick to compute and to send to the page."""

    month: date
    run_id: str
    limits: str
    held_months: tuple[date, ...]
    cost: float
    total_cost: float
    extra_cost: float
    what_if: str | None
    attention: list[str]
    warnings: list[str]
    months: pl.DataFrame
    families: pl.DataFrame
    routes: pl.DataFrame
    crews: pl.DataFrame
    extras: pl.DataFrame
    loads: pl.DataFrame
    fixes: pl.DataFrame

    @classmethod
    def of(cls, plan: aggplan.MonthPlan) -> Self:
        return cls(**{one.name: getattr(plan, one.name) for one in fields(cls)})

    @property
    def cautions(self) -> list[aggplan.Caution]:
        """All warnings: guesses first, then those about the plan, then those about files."""
        found = map(aggplan.Caution.of, (*self.warnings, *self.attention))
        return sorted(found, key=lambda one: (one.kind != "guesses", one.kind == "file"))

    @property
    def approved_fixes(self) -> list[str]:
        return self.fixes.filter(is_new=False)["key"].to_list()

    def orders_as(self, other: "ShownPlan") -> bool:
        """Whether the month's orders and the warnings match, so that one review covers both."""

        def decided(plan: ShownPlan) -> list[object]:
            frames = (plan.routes, plan.crews, plan.extras)
            now = (frame.filter(month=plan.month).select(pl.col(pl.Float64)) for frame in frames)
            return [sorted(plan.warnings), *(f.select(pl.all().round(4)).rows() for f in now)]

        return self.month == other.month and decided(self) == decided(other)


class DraftTakenError(aggplan.AggplanError):
    """The name belongs to a saved draft other than the one that was to be replaced."""


def tried(file: Path, **options: Any) -> ShownPlan:
    return ShownPlan.of(aggplan.draft(file, dry_run=True, **options))


def explained(file: Path, **options: Any) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the changes since the last plan, and the binding limits."""
    plan = aggplan.draft(file, dry_run=True, **options)
    return plan.changes, plan.binding


def saved(file: Path, name: str, *, replaces: str | None, db: Path, **options: Any) -> ShownPlan:
    """Save a draft. Raise DraftTakenError if the name belongs to a run other than `replaces`."""
    for draft in aggplan.standing(file, db=db).drafts:
        if draft.name == name and draft.run_id != replaces:
            raise DraftTakenError(f"There is a draft “{name}” already.")
    return ShownPlan.of(aggplan.draft(file, name=name, db=db, **options))


def compared(file: Path, names: list[str], db: Path) -> tuple[pl.DataFrame, dict[str, ShownPlan]]:
    found = aggplan.compare(file, names, db=db)
    return found.drafts, {name: ShownPlan.of(plan) for name, plan in found.plans.items()}


def approved(file: Path, **options: Any) -> ShownPlan:
    return ShownPlan.of(aggplan.approve(file, **options))


def parameters(file: Path, db: Path) -> list[aggplan.Parameter]:
    return aggplan.parameters(file)


def rows(file: Path, sql: str, db: Path) -> pl.DataFrame:
    """Run a query and return this plant's rows. `sql` must never contain a user's text."""
    plant = aggplan.load_plant(file)
    found = aggplan.query(sql, db=db) if db.exists() else aggplan.query(sql, plant=plant, db=db)
    return found.filter(pl.col("plant") == plant.name).drop("plant")


def orders_file(file: Path, name: str, month: date, db: Path) -> bytes:
    return _written(name, aggplan.plan(file, month=month, dry_run=True, db=db).write_orders)


def report_file(file: Path, name: str, month: date, db: Path) -> bytes:
    return _written(name, lambda out: aggplan.write_report(file, out, month=month, db=db))


def draft_workbook(file: Path, **options: Any) -> bytes:
    return _written("draft.xlsx", aggplan.draft(file, dry_run=True, **options).write_workbook)


def _written(name: str, write: Callable[[Path], object]) -> bytes:
    with TemporaryDirectory(prefix="aggplan-") as folder:
        write(Path(folder, name))
        return Path(folder, name).read_bytes()


def inspected(file: Path, upload: Path, db: Path, **options: Any) -> aggplan.FileReading:
    return aggplan.inspect(upload, **options)


def started(file: Path, upload: Path, db: Path, **answers: Any) -> str:
    """Create a plant from the upload, and return its name."""
    return aggplan.start_plant(file.parent, upload, db=db, **answers).name
