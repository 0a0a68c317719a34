"""Where a month's stock ends once its actual demand is known. Arrays are (..., families)."""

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
    """How much of the `actual` demand leaves the inventory, which has `available` for it.

    A plan that turned sales away sells no more than it meant to. Demand beyond the stock is owed
    by a family that `may_owe`. The others lose it, except for their `firm` orders.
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
    """One month's decisions as they turn out. They are the first of a `plan`, if one is given."""
    supply = arrivals(figures, opening.on_order, decided.ordered, 1)
    if inputs := figures.routes.inputs:
        supply = supply - inputs.total(decided.ordered)
    available = opening.inventory + supply[..., 0]
    if plan and plan.figures.cover is not None:
        figures = figures.with_cover(plan.figures.cover[..., :1])
    # A history of shipments says that all of it left the shelf, whatever was planned.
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
    """(crews, 1), in hours a day: whole heads in a crew whose heads are whole."""
    crews = figures.crews
    is_whole = crews.whole_workers | figures.plant.planning.whole_orders
    expected = crews.attrition[:, :1] * opening.rates[..., None]
    return np.where(is_whole, whole_leavers(crews, opening), expected)
