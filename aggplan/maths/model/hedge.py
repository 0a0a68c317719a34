"""The hedge: the cost of stock beyond a level is averaged over equally likely forecast errors.

That mean rises in steps as the stock nears the level and passes it. Each step is a column that is
bounded by the error's spread. So only bounds depend on the forecast, and paths can share bases.
"""

from typing import TYPE_CHECKING

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.linear import Linear

if TYPE_CHECKING:
    from aggplan.maths.model.problem import Problem
    from aggplan.maths.model.window import Window

# The means of five equally likely slices of a normal error, in standard deviations.
ERRORS = np.array([1.4, 0.532, 0.0, -0.532, -1.4])
# Months that are not yet being ordered will be planned again before they come. So two errors are
# enough for them, and the bad one has a chance below half.
LATER_ERRORS, LATER_CHANCES = np.array([0.8, -1.2]), np.array([0.35, 0.65])
# Running out costs far more than holding stock, so errors are scaled up to reach their tail.
TAIL = 1.5
LIMIT_SHARE, LATER_LIMIT_SHARE = 0.6, 0.3
# The work that errors will add to a later month: standard deviations, and its probability.
UNPLANNED_OVERTIME, OVERTIME_CHANCE = 0.7, 2 / 3
UNPLANNED_RATE_CHANGE, RATE_CHANGE_CHANCE = 0.2, 0.5


def hedge_room(
    s: "Window", name: str, price: Floats, *, where: Flags | bool = True, reach: float = 1.0
) -> Linear:
    """Return the hedge's term for a row that prices stock beyond a level, and charge for its steps.
    The term is the steps taken towards the level less the largest error, or 0 without a hedge."""
    axes, has_price = s.by_family, (price > 0) & where
    if s.spread is None or not has_price.any():
        return axes.nothing()
    room: Linear = (-reach * _largest_error(s) * has_price) * s.spread_column
    for kind, errors, chances, months in (
        ("near", ERRORS, np.full(len(ERRORS), 1 / len(ERRORS)), _is_ordered(s)),
        ("far", LATER_ERRORS, LATER_CHANCES, ~_is_ordered(s)),
    ):
        for beyond, width in enumerate(-reach * np.diff(errors), 1):
            label = f"hedge_{name}_{kind}_{beyond}"
            step = s.variable(label, axes, upper=s.spread, where=has_price & months)
            s.charge((price * width * chances[:beyond].sum()) * step)
            room = room + width * step
    return room


def _is_ordered(s: "Window") -> Flags:
    """Return, by family and month, whether this run's orders are the last to affect the stock."""
    reached = s.plant.planning.frozen_months + s.problem.hedged_leads[:, None]
    return s.leads < reached


def _largest_error(s: "Window") -> Floats:
    return np.asarray(np.where(_is_ordered(s), ERRORS[0], LATER_ERRORS[0]))


def _loses_sales(s: "Window") -> Flags:
    return s.figures.may_lose_sales & ~s.figures.may_backlog


def stock_out(s: "Window") -> None:
    """Charge the expected cost of sales lost to a stock-out, for families that cannot backlog.

    A lost sale need not be made later, so it costs its price less the cost of making it.
    """
    figures, price = s.figures, s.figures.price
    loses = _loses_sales(s)
    if s.spread is None or not loses.any():
        return
    making = figures.unit_cost()
    if not s.problem.rules.lost_sale_saves_components:
        making = figures.per_good_unit(figures.order_cost())
    net = np.maximum(price.turning_away - making, 0.0)
    beyond = s.variable("hedge_lost", s.by_family, where=loses)
    room = hedge_room(s, "lost", net, where=loses, reach=TAIL)
    s.constrain("stock_out", s.by_family, s.inventory + beyond + room >= 0, where=loses)
    s.charge(net * beyond)


def near_the_limits(s: "Window") -> None:
    """Charge for stock near a limit, since half of all errors break a limit that is only just kept.
    Nobody pays this price: it only steers, and is sized like the band's or a rate change's."""
    if s.spread is None:
        return
    figures, axes = s.figures, s.by_family
    dearer_change = np.maximum(figures.price.rate_increase, figures.price.rate_decrease)
    an_hour = dearer_change / s.crews.most_days
    changing_rate = figures.per_good_unit(s.routes.priced(s.routes.hours, an_hour))
    band = np.maximum(figures.price.shortage, figures.price.excess)
    share = np.where(_is_ordered(s), LIMIT_SHARE, LATER_LIMIT_SHARE)
    price = share * np.maximum(band, changing_rate)
    runs_out = ~(figures.may_backlog | figures.may_lose_sales)  # else an empty shelf has its price
    for name, sign, limit, applies in [
        ("minimum", 1.0, figures.minimum, (figures.minimum > 0) | runs_out),
        ("maximum", -1.0, figures.maximum, np.isfinite(figures.maximum)),
    ]:
        near = s.variable(f"hedge_{name}", axes, where=applies)
        if applies.any():
            at_worst = s.inventory + sign * (near - _largest_error(s) * s.spread_column)
            is_clear = at_worst >= limit if sign > 0 else at_worst <= limit
            s.constrain(f"clear_of_{name}", axes, is_clear, where=applies)
            s.charge(price * near)


def unplanned_work(s: "Window") -> None:
    """Discount the first overtime and rate change planned for a later month, since forecast errors
    will cause some of both anyway, and planned work takes their place. Without this, a plan builds
    stock and moves the rate today for needs that may never come."""
    hours, figures, price = s.problem.hours_spread, s.figures, s.figures.price
    if s.spread is None or hours is None:
        return
    is_later = np.arange(len(figures.months)) >= s.plant.planning.frozen_months
    spread = s.builder.variable("hours_spread", s.by_crew, lower=hours, upper=hours)

    premium = price.overtime - price.regular
    applies = is_later & (premium > 0) & (s.crews.overtime_days > 0) & (s.crews.max_overtime > 0)
    overtime = s.variable("hedge_overtime", s.by_crew, where=applies)
    short = s.overtime + overtime - UNPLANNED_OVERTIME * spread
    s.constrain("unplanned_overtime", s.by_crew, short >= 0, where=applies)
    s.charge((OVERTIME_CHANCE * premium) * overtime)

    cheaper = np.minimum(price.rate_increase, price.rate_decrease)
    applies = is_later & (cheaper > 0) & (s.crews.regular_days > 0)
    change = s.variable("hedge_rate_change", s.by_day, where=applies)
    a_day = UNPLANNED_RATE_CHANGE / s.crews.most_days
    short = s.rise + s.fall + change - a_day * spread
    s.constrain("unplanned_rate_change", s.by_day, short >= 0, where=applies)
    s.charge((RATE_CHANGE_CHANCE * cheaper) * change)


def margin_set_aside(s: "Window", problem: "Problem") -> Linear:
    """Return the safety stock of the last hedged month that later months must leave alone.

    They are planned as if their demand were certain, and would use the margin up; the plan would
    then cut its orders for them. But the margin will still be needed, so using it is charged at its
    replacement cost.
    """
    last, routes = s.by_family.last, problem.marginal_routes
    if s.spread is None or routes is None:
        return last.nothing()
    reach = _largest_error(s)[:, -1:] * np.where(_loses_sales(s)[:, -1:], TAIL, 1.0)
    used = s.variable("ending_margin_used", last, upper=s.spread[:, -1:])
    s.charge((reach * s.figures.unit_cost(routes)[:, -1:]) * used)
    return reach * (s.spread_column.last - used)


def margins(inventory: Floats, band_low: Floats, spread: Floats) -> Floats:
    """Return the first month's stock above `band_low`, capped at the hedge's largest error."""
    reach = ERRORS[0] * spread[:, :2].max(axis=1)
    return np.asarray(np.clip((inventory - band_low)[:, 0], 0, reach))
