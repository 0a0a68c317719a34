"""A plan as rows: the one shape that the database, JSON and frames share."""

from typing import Any

from aggplan.common.arrays import Floats
from aggplan.maths.model.earnings import earnings
from aggplan.maths.model.plan import Plan
from aggplan.plant import Plant

Row = dict[str, Any]


def month_rows(plant: Plant, plan: Plan) -> list[Row]:
    """The plant's totals, in standard hours."""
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
    if plan.figures.setup_hours.any():
        columns["setup_hours"] = plan.setup_hours
    if plant.has_prices:
        columns |= {key: amounts.sum(axis=0) for key, amounts in earnings(plan).items()}
    columns |= {f"{kind}_cost": cost for kind, cost in plan.plant_costs.items()}
    values = zip(plan.figures.months, *(c.tolist() for c in columns.values()), strict=True)
    return [dict(zip(["month", *columns], row, strict=True)) for row in values]


def family_rows(plant: Plant, plan: Plan) -> list[Row]:
    """By month, then family, in each family's own units."""
    names = ["demand", "made", "bought", "lost", "inventory"]
    if plan.on_order is not None or plant.bill.longest_lead or plant.bill.top_down:
        names += ["arrived", "used"]
    arrays = {name: getattr(plan, name) for name in names}
    if plant.has_prices:
        arrays |= earnings(plan)
    columns = {name: values.T.tolist() for name, values in arrays.items()}
    return [
        {"month": month, "family": family} | {name: columns[name][m][f] for name in columns}
        for m, month in enumerate(plan.figures.months)
        for f, family in enumerate(plant.family_names)
    ]
