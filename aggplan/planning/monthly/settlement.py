"""Where a month's stock ends once its actual demand is known. Arrays are (..., families)."""

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.plan import Plan, arrivals
from aggplan.maths.model.state import Orders, State
from aggplan.plant import Figures


def sold(
    actual: Floats, *, available: Floats, expected: Floats, turned_away: Floats, may_owe: Flags
) -> Floats:
    """How much of the `actual` demand leaves the stock, which has `available` for it.

    A plan that turned sales away sells no more than it meant to. Demand beyond the stock is
    owed, as stock below zero, by a family that `may_owe`; the others lose it.
    """
    # Rounding must not read as a decision to turn sales away, which would cap them.
    capped = turned_away > 1e-10 * (expected + np.abs(available))
    accepted = np.where(capped, np.minimum(actual, expected - turned_away), actual)
    return np.where(may_owe, accepted, np.minimum(accepted, np.maximum(available, 0)))


def carried_out(
    figures: Figures, opening: State, orders: Orders, actual: Floats, plan: Plan | None = None
) -> Plan:
    """One month's `orders` as they turn out. They are the first of a `plan`, if one is given."""
    supply = arrivals(figures, opening.on_order, orders, 1) - figures.bill.used(orders.made)
    available = opening.inventory + supply[..., 0]
    if plan and plan.figures.cover is not None:
        figures = figures.with_cover(plan.figures.cover[..., :1])
    delivered = sold(
        actual,
        available=available,
        expected=plan.demand[..., 0] if plan else actual,
        turned_away=plan.lost[..., 0] if plan else np.zeros_like(actual),
        may_owe=figures.may_owe[:, 0],
    )
    return Plan(
        figures=figures,
        opening_rate=opening.rate,
        on_order=opening.on_order,
        opening_daily_output=opening.daily_output,
        demand=actual[..., None],
        lost=(actual - delivered)[..., None],
        inventory=(available - delivered)[..., None],
        **orders.decisions,
    )
