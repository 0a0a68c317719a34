"""A plan over its horizon, as tables."""

from collections.abc import Callable, Sequence

import numpy as np

from aggplan.common.advice import Trial, shell_words
from aggplan.common.arrays import Floats
from aggplan.common.wording import COST_NAMES, MONEY
from aggplan.maths.analysis.relief import Relief, why_no_reliefs
from aggplan.maths.forecast.arithmetic import ratio
from aggplan.maths.model.cover import months_covered
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.rows import Row, family_rows, month_rows
from aggplan.plant import Plant
from aggplan.report.blocks import Table, Text

_HEADINGS = {
    "month": "Month",
    "family": "Family",
    "demand": "Demand",
    "rate": "Rate",
    "workers": "Workers",
    "regular": "Regular",
    "overtime": "Overtime",
    "idle": "Idle",
    "setup_hours": "Set-ups",
    "made": "Made",
    "bought": "Bought",
    "shipped_in": "Shipped in",
    "arrived": "Arrives",
    "used": "Used",
    "shipped_out": "Shipped out",
    "lost": "Lost",
    "inventory": "Stock",
    "on_hand": "On hand",
    "owed": "Owed",
    "cover": "Months of cover",
    "served_pct": "Served %",
    **MONEY,
}
MOST_RELIEFS = 8
_ONLY_IF_USED = ("idle", "bought", "lost", "used", "shipped_in", "shipped_out", "owed")


def _table(title: str, rows: Sequence[dict[str, object]]) -> Table:
    keys = [
        key
        for key in _HEADINGS
        if key in rows[0] and (key not in _ONLY_IF_USED or any(row[key] for row in rows))
        if key != "on_hand" or any(row["owed"] for row in rows)
        if key != "served_pct" or any(row[key] != 100 for row in rows)
    ]
    return Table(title, [_HEADINGS[key] for key in keys], [[row[k] for k in keys] for row in rows])


def _with_service(rows: list[Row], plan: Plan, total: Callable[[Floats], Floats]) -> list[Row]:
    """Add `served_pct` (demand served in its own month) and `cover` (months of stock) to rows."""
    demand, needed = total(plan.demand), total(plan.demand + plan.used + plan.shipped_out)
    served = np.round(100 * ratio(total(plan.served), demand, 1.0), 6).T.ravel().tolist()
    cover = months_covered(total(plan.inventory), needed).T.ravel().tolist()
    return [
        row | {"served_pct": share, "cover": None if np.isnan(months) else months}
        for row, share, months in zip(rows, served, cover, strict=True)
    ]


def months_with_service(plant: Plant, plan: Plan) -> list[Row]:
    return _with_service(month_rows(plant, plan), plan, lambda units: plan.hours(units)[None])


def families_with_service(plant: Plant, plan: Plan) -> list[Row]:
    return _with_service(family_rows(plant, plan), plan, lambda units: units)


def months_table(plant: Plant, plan: Plan, title: str = "Plan by month") -> Table:
    units = f"standard hours; rate in hours a day; cost in {plant.currency}"
    return _table(f"{title} ({units})", months_with_service(plant, plan))


def families_table(plant: Plant, plan: Plan, first_month_only: bool = False) -> Table:
    rows = families_with_service(plant, plan)
    if first_month_only:
        return _table("This month by family (own units)", rows[: len(plant.families)])
    order = {name: index for index, name in enumerate(plant.family_names)}
    return _table("Plan by family (own units)", sorted(rows, key=lambda r: order[r["family"]]))


def costs_table(plant: Plant, plans: dict[str, Plan]) -> Table:
    """Tabulate cost by kind, with one column per plan, headed by its key in `plans`."""
    rows = [
        [name, *(float(np.sum(plan.plant_costs.get(kind, 0.0))) for plan in plans.values())]
        for kind, name in COST_NAMES.items()
    ]
    total = ["Total", *(float(plan.cost.sum()) for plan in plans.values())]
    used = [row for row in rows if any(row[1:])]
    return Table(f"Cost by kind ({plant.currency})", ["Kind", *plans], [*used, total])


def what_binds(
    problem: Problem, plan: Plan, reliefs: Sequence[Relief], trial: Trial | None = None
) -> Text:
    if not reliefs:
        nothing = "Relieving any one limit in any one month would not make this plan cheaper."
        return Text([why_no_reliefs(problem) or nothing], "What binds")
    lines, commands = [], []
    for relief in reliefs[:MOST_RELIEFS]:
        options = relief.options(problem.plant, plan) if trial else ()
        how = f" ({shell_words(options)})" if options else ""
        lines.append(relief.sentence(problem.plant) + how)
        commands += [trial.with_change(options)] if trial and options else []
    if len(reliefs) > MOST_RELIEFS:
        lines.append(f"and {len(reliefs) - MOST_RELIEFS} smaller savings")
    if commands:
        lines.append(f"to try one, give its option as in `{commands[0]}`")
    return Text(lines, "What binds", bullets=True)
