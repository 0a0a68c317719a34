"""A plan as rows: the one shape that the database, JSON and frames share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import month_range
from aggplan.maths.model.earnings import earnings
from aggplan.maths.model.plan import Plan
from aggplan.plant import Plant
from aggplan.plant.crew import CREW_COSTS

Row = dict[str, Any]


def month_rows(plant: Plant, plan: Plan) -> list[Row]:
    """Return the plant's monthly totals in standard hours. Rate and hours are the main crew's."""
    columns: dict[str, Floats] = {
        "demand": plan.hours(plan.demand),
        "rate": plan.rate,
        "regular": plan.regular,
        "overtime": plan.overtime,
        "idle": plan.idle,
        "bought": plan.hours(plan.bought),
        "lost": plan.hours(plan.lost),
        "inventory": plan.hours(plan.inventory),
        "cost": plan.cost,
    }
    if hours := plant.capacity.hours_per_worker_day:
        columns["workers"] = (plan.rate / hours).round(9)
    if plan.figures.routes.setup_hours.has_target[0, 0]:
        columns["setup_hours"] = plan.setup_hours[0]
    if plant.has_prices:
        columns |= {key: amounts.sum(axis=0) for key, amounts in earnings(plan).items()}
    columns |= {f"{kind}_cost": cost for kind, cost in plan.plant_costs.items()}
    values = zip(plan.figures.months, *(c.tolist() for c in columns.values()), strict=True)
    return [dict(zip(["month", *columns], row, strict=True)) for row in values]


def family_rows(plant: Plant, plan: Plan) -> list[Row]:
    """Return a row per month and family, in each family's own units."""
    routes, names = plan.figures.routes, ["demand", "made", "bought", "lost", "inventory"]
    is_delayed = plan.opening.on_order is not None or plant.network.longest_lead
    if is_delayed or routes.inputs or (routes.yields != 1).any():
        names += ["arrived", "used"]
    if routes.draws_on:
        names += ["shipped_in", "shipped_out"]
    arrays = {name: getattr(plan, name) for name in [*names, "on_hand", "owed"]}
    if plant.has_prices:
        arrays |= earnings(plan)
    labels = [
        {"family": f.name} | ({"site": f.site} if plant.sites else {}) for f in plant.families
    ]
    return _by_month(plan, labels, arrays)


def route_rows(plant: Plant, plan: Plan, months: int | None = None) -> list[Row]:
    """Return a row per month and route. Orders start in `month`; `good` units arrive in `due`."""
    routes = plan.figures.routes
    labels = [
        {"family": route.family, "site": plant.families[place].site, "route": route.name}
        | {"kind": route.kind, "source": route.source}
        for route, place in zip(plant.routes, routes.family.tolist(), strict=True)
    ]
    cost = plan.figures.price.order * plan.ordered + plan.figures.price.setup * plan.setups
    arrays = {"quantity": plan.ordered, "good": routes.yields * plan.ordered, "cost": cost}
    rows = _by_month(plan, labels, arrays, months)
    first, count = plan.figures.months[0], len(plan.figures.months)
    later = month_range(first, count + int(routes.lead.max(initial=0)))
    arrivals = (np.arange(count)[:, None] + routes.lead).ravel().tolist()
    for row, arrival in zip(rows, arrivals, strict=False):
        row["due"] = later[arrival]
    return rows


def crew_rows(plant: Plant, plan: Plan, months: int | None = None) -> list[Row]:
    """Return a row per month and crew. `hired`, `let_go` and `leavers` are in hours a day."""
    head = plan.figures.crews.head
    arrays = {
        "rate": plan.rates,
        "workers": np.where(head > 0, plan.rates / np.where(head > 0, head, 1), np.nan).round(9),
        "regular": plan.regular_hours,
        "overtime": plan.overtimes,
        "extra": plan.extra_hours,
        "needed": plan.needed_hours,
        "training": plan.training_hours,
        "idle": plan.idle_hours,
        "hired": plan.rise.round(9),
        "let_go": plan.fall.round(9),
        "leavers": np.zeros_like(plan.rates) if plan.leavers is None else plan.leavers,
        "cost": np.sum([plan.costs[kind] for kind in CREW_COSTS], axis=0),
    }
    labels = [{"crew": crew.name, "is_pooled": crew.is_pooled} for crew in plant.crews]
    rows = _by_month(plan, labels, arrays, months)
    return [row | {"workers": None} if np.isnan(row["workers"]) else row for row in rows]


def extra_rows(plant: Plant, plan: Plan, months: int | None = None) -> list[Row]:
    """Return a row per month and extra."""
    names = zip(plant.extra_names, plant.extra, strict=True)
    labels = [{"extra": name, "resource": extra.resource} for name, extra in names]
    cost = plan.figures.price.extra * plan.extras
    return _by_month(plan, labels, {"quantity": plan.extras, "cost": cost}, months)


def _by_month(
    plan: Plan, labels: Sequence[Row], arrays: Mapping[str, Floats], months: int | None = None
) -> list[Row]:
    if not labels:
        return []
    shown = plan.figures.months[:months]
    columns: dict[str, list[Any]] = {"month": [month for month in shown for _ in labels]}
    columns |= {key: [label[key] for label in labels] * len(shown) for key in labels[0]}
    columns |= {name: values.T[:months].ravel().tolist() for name, values in arrays.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
