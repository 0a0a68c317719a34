"""Plans as Polars frames. An empty frame still has all its columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from aggplan.common.wording import month_name
from aggplan.maths.analysis.what_if import PARTS
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row, crew_rows, extra_rows, route_rows
from aggplan.planning.monthly.attention import needs_attention
from aggplan.planning.monthly.changes import MEASURES, Change
from aggplan.plant import Plant
from aggplan.report.draft_text import draft_status
from aggplan.report.export import export, require_format
from aggplan.report.loads import load_rows
from aggplan.report.monthly_text import decision
from aggplan.report.plan_json import binding_json, fixes_json
from aggplan.report.plan_sections import plan_sections
from aggplan.report.plan_tables import families_with_service, months_with_service
from aggplan.report.section import Report
from aggplan.report.supply_tables import order_rows
from aggplan.report.workbook import write_workbook
from aggplan.store.plans import MonthlyPlan


def _schema(**kinds: Any) -> pl.Schema:
    return pl.Schema({key: pl.Date() if kind is date else kind for key, kind in kinds.items()})


BINDING = _schema(
    constraint=str, item=str, month=date, saving=float, up_to=float, text=str, options=list[str]
)
_FIXES = _schema(
    key=str, kind=str, family=str, month=date, value=float, cost=float, text=str, reason=str,
    fixed_by=str, is_new=bool, **dict.fromkeys(PARTS, float), breakdown=str, item=str,
)  # fmt: skip
_CHANGES = _schema(cause=str, detail=str, **dict.fromkeys(MEASURES, float))
_ROUTES = _schema(
    month=date, family=str, site=str, route=str, kind=str, source=str, quantity=float, good=float,
    cost=float, due=date,
)  # fmt: skip
_EXTRAS = _schema(month=date, extra=str, resource=str, quantity=float, cost=float)
_ORDERS = _schema(
    month=date, family=str, made=float, bought=float, route=str, kind=str, quantity=float,
    start=date, due=date,
)  # fmt: skip
_LOADS = _schema(month=date, kind=str, name=str, site=str, load=float, capacity=float)
_RESOURCES = _schema(month=date, resource=str, used=float, capacity=float)


@dataclass(frozen=True)
class MonthPlan:
    """One month's plan with its horizon, frozen or as a draft."""

    plant: str
    currency: str
    month: date
    name: str | None  # the draft's name; None if this is not a draft
    run_id: str
    message: str  # says whether the plan was frozen, saved as a draft or only a dry run
    limits: str  # whether the stock limits are "kept", "recovering" or "broken"
    has_families: bool
    frozen_now: tuple[date, ...]
    held_months: tuple[date, ...]  # fixed by the last plan, under `frozen_months`
    cost: float  # of the month
    total_cost: float  # of the horizon
    extra_cost: float  # what the planner's fixes add to the cost
    what_if: str | None  # what the what-ifs save or add, in words
    attention: list[str]
    warnings: list[str]
    months: pl.DataFrame
    families: pl.DataFrame
    resources: pl.DataFrame
    fixes: pl.DataFrame
    report: Path | None
    routes: pl.DataFrame
    crews: pl.DataFrame
    extras: pl.DataFrame
    loads: pl.DataFrame
    what_ifs: tuple[str, ...]  # a draft's what-ifs, as they were requested
    _orders: list[Row] = field(repr=False, compare=False)
    _changes: Callable[[], list[Change]] = field(repr=False, compare=False)
    _with_reliefs: Callable[[], MonthlyPlan] = field(repr=False, compare=False)

    @cached_property
    def changes(self) -> pl.DataFrame:
        """The changes since the last plan, by cause. A dry run computes them on first access."""
        return pl.DataFrame([vars(change) for change in self._changes()], schema=_CHANGES)

    @cached_property
    def binding(self) -> pl.DataFrame:
        """The limits that make the plan cost more. A draft computes them on first access."""
        monthly = self._with_reliefs()
        rows = binding_json(monthly.plant, monthly.plan, monthly.reliefs)
        return pl.DataFrame(rows, schema=BINDING)

    def write_orders(self, out: str | PathLike[str]) -> None:
        """Write the month's orders, with routes and due months, to .csv, .parquet or .xlsx."""
        export(pl.DataFrame(self._orders, schema=_ORDERS), Path(out))

    def write_workbook(self, out: str | PathLike[str]) -> None:
        """Write only this plan to .xlsx. For a frozen month, `write_report` adds the history."""
        require_format(Path(out), (".xlsx",))
        monthly = self._with_reliefs()
        title, status = f"{self.plant}: {month_name(self.month)}", self.message
        if self.name:
            title, status = f"{title}, draft {self.name}", draft_status(self.what_ifs)
        figures = decision(monthly.plant, monthly.plan)
        write_workbook(Report(title, status, plan_sections(monthly), figures), Path(out))


def month_plan(
    monthly: MonthlyPlan,
    message: str,
    *,
    name: str | None = None,
    frozen_now: tuple[date, ...] = (),
    what_if: str | None = None,
    what_ifs: Sequence[str] = (),
    report: Path | None = None,
    changes: Callable[[], list[Change]] | None = None,
    with_reliefs: Callable[[], MonthlyPlan] | None = None,
) -> MonthPlan:
    plant, plan, held = monthly.plant, monthly.plan, monthly.problem.held
    limits = {
        key: getattr(plan.figures, key).T.ravel()
        for key in ("minimum", "band_low", "band_high", "maximum")
    }
    return MonthPlan(
        plant=plant.name,
        currency=plant.currency,
        month=monthly.month,
        name=name,
        run_id=monthly.run_id,
        message=message,
        limits=monthly.limits,
        has_families=bool(plant.family),
        frozen_now=frozen_now,
        held_months=plan.figures.months[: held.month_count if held else 0],
        cost=float(plan.cost[0]),
        total_cost=float(plan.cost.sum()),
        extra_cost=monthly.extra_cost,
        what_if=what_if,
        attention=needs_attention(plant, plan),
        warnings=monthly.warnings,
        months=pl.DataFrame(months_with_service(plant, plan), infer_schema_length=None),
        families=pl.DataFrame(
            families_with_service(plant, plan), infer_schema_length=None
        ).with_columns(**limits),
        resources=pl.DataFrame(_resource_rows(monthly), schema=_RESOURCES),
        fixes=pl.DataFrame(fixes_json(monthly), schema=_FIXES),
        report=report,
        **supply_frames(plant, plan),
        loads=pl.DataFrame(load_rows(plant, plan), schema=_LOADS),
        what_ifs=tuple(what_ifs),
        _orders=order_rows(plant, plan),
        _changes=changes or (lambda: monthly.changes),
        _with_reliefs=with_reliefs or (lambda: monthly),
    )


def supply_frames(plant: Plant, plan: Plan) -> dict[str, pl.DataFrame]:
    crews = crew_rows(plant, plan)
    return {
        "routes": pl.DataFrame(route_rows(plant, plan), schema=_ROUTES),
        "crews": pl.DataFrame(crews, schema_overrides={"workers": pl.Float64}),
        "extras": pl.DataFrame(extra_rows(plant, plan), schema=_EXTRAS),
    }


def _resource_rows(monthly: MonthlyPlan) -> list[Row]:
    plan = monthly.plan
    used, capacity = plan.resources_used.tolist(), plan.resource_capacity.tolist()
    return [
        {"month": month, "resource": name, "used": used[r][m], "capacity": capacity[r][m]}
        for r, name in enumerate(monthly.plant.resources)
        for m, month in enumerate(plan.figures.months)
    ]
