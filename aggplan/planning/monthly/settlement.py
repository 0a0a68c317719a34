"""Compute a month's closing stock from its actual demand. Arrays are (..., families)."""

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.crew_limits import whole_leavers
from aggplan.maths.model.plan import Plan, arrivals
from aggplan.maths.model.state import Decisions, State
from aggplan.plant import Figures


def sold(
    actual: Floats,
    *,
    available: Floats,
    expected: Floats,
    turned_away: Floats,
    firm: Floats | float,
    may_owe: Flags,
) -> Floats:
    """Return how much of the `actual` demand is deducted from the `available` inventory.

    If the plan turned sales away, sales are capped at the planned amount. Demand beyond the stock
    is backordered where `may_owe` is set. Otherwise it is lost, except for `firm` orders.
    """
    # Rounding must not read as a decision to turn sales away, which would cap them.
    capped = turned_away > 1e-10 * (expected + np.abs(available))
    accepted = np.where(capped, np.minimum(actual, expected - turned_away), actual)
    return np.where(may_owe, accepted, np.minimum(accepted, np.maximum(available, firm)))


def carried_out(
    figures: Figures,
    opening: State,
    decided: Decisions,
    actual: Floats,
    plan: Plan | None = None,
    *,
    firm: Floats | float = 0.0,
) -> Plan:
    """Return the result of one month's decisions under `actual` demand. If `plan` is given, the
    decisions are those of its first month."""
    supply = arrivals(figures, opening.on_order, decided.ordered, 1)
    if inputs := figures.routes.inputs:
        supply = supply - inputs.total(decided.ordered)
    available = opening.inventory + supply[..., 0]
    if plan and plan.figures.cover is not None:
        figures = figures.with_cover(plan.figures.cover[..., :1])
    # If the history records shipments, all of it was shipped, whatever the plan turned away.
    holds_to_plan = plan and figures.plant.demand.history_is != "shipments"
    delivered = sold(
        actual,
        available=available,
        expected=plan.demand[..., 0] if plan else actual,
        turned_away=plan.lost[..., 0] if plan and holds_to_plan else np.zeros_like(actual),
        firm=firm,
        may_owe=figures.may_owe[:, 0],
    )
    turnover: dict[str, Floats] = {}
    if plan and plan.leavers is not None and plan.hired is not None:
        turnover = {"leavers": plan.leavers[..., :1], "hired": plan.hired[..., :1]}
    elif figures.plant.has_turnover:
        leavers = first_leavers(figures, opening)
        change = decided.rates - opening.rates[..., None] + leavers
        turnover = {"leavers": leavers, "hired": np.maximum(change, 0.0)}
    return Plan(
        figures=figures,
        opening=opening,
        demand=actual[..., None],
        lost=(actual - delivered)[..., None],
        inventory=(available - delivered)[..., None],
        **decided.by_name,
        **turnover,
    )


def first_leavers(figures: Figures, opening: State) -> Floats:
    """Return the first month's attrition in hours a day, (crews, 1); whole heads where required."""
    crews = figures.crews
    is_whole = crews.whole_workers | figures.plant.planning.whole_orders
    expected = crews.attrition[:, :1] * opening.rates[..., None]
    return np.where(is_whole, whole_leavers(crews, opening), expected)
