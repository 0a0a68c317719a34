"""`steady-state`: aim the last state at the plant's repeating yearly optimum.

After McClain & Thomas (1977). The year is solved inside the stage's own program, so that the
stage can be solved again from what is stored, and so that demand stays out of the matrix.
"""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.endings.ending import Ending, Outlook
from aggplan.maths.endings.later_demand import expected
from aggplan.maths.endings.penalty import PENALTY
from aggplan.maths.model.appended import (
    append_months,
    dearer_hour,
    figures_after,
    unit_price,
)
from aggplan.maths.model.hedge import margin_set_aside
from aggplan.maths.model.objectives import dearest_supply
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Incoming, Window, months_on_order

# The weight of the year's costs: large, so that the horizon moves to its target and not the target
# to the horizon. Among equally cheap years, the horizon takes the nearest.
PRECEDENCE = 1024.0


def _futures(outlook: Outlook) -> Floats:
    return expected(outlook)[..., None, :, :]


def _apply(s: Window, problem: Problem) -> None:
    if problem.futures is None or problem.futures.shape[-1] < YEAR:
        PENALTY.apply(s, problem)
        return
    target = _repeating_year(s, problem, problem.futures[0])
    stock, day, price = s.by_family.last, s.by_day.last, s.figures.price
    short = s.variable("ending_shortage", stock)
    rise, fall = s.variable("ending_rise", day), s.variable("ending_fall", day)
    left = s.inventory.last - margin_set_aside(s, problem)
    s.constrain("ending_stock", stock, left + short - target.inventory >= 0)
    s.constrain("ending_rate", day, (s.rate.last + rise - fall - target.rate).equals(0))
    if (coming := s.closing.on_order) and target.on_order:
        months = s.after(coming.shape[1])
        unordered = s.variable("ending_unordered", months)
        s.constrain("ending_on_order", months, coming + unordered - target.on_order >= 0)
        s.builder.minimise("cost", 2 * unit_price(s.figures, dearer_hour(s.figures)) * unordered)
    # A miss costs what it would take to correct. Stock above the target needs no price: making it
    # has cost money, and it earns nothing.
    s.builder.minimise(
        "cost",
        unit_price(s.figures, dearer_hour(s.figures)) * short,
        _price_of_too_few(s) * rise,
        price.rate_decrease[:, -1:] * fall,
    )


def _price_of_too_few(s: Window) -> Floats:
    """Return each crew's price per hour a day below the target rate. Where hiring is limited, the
    gap cannot be closed at once, so the price includes the missed hours."""
    figures = s.figures
    hour = (dearest_supply(figures) / figures.weight).max()
    is_limited = np.isfinite(s.crews.max_increase[:, -1:])
    return np.asarray(figures.price.rate_increase[:, -1:] + is_limited * s.crews.most_days * hour)


def _repeating_year(horizon: Window, problem: Problem, demand: Floats) -> Incoming:
    """Add a year after the horizon that ends in the state it opens with, and return that state."""
    stock, day = horizon.by_family.last, horizon.by_day.last
    coming = horizon.after(months_on_order(problem))
    start = Incoming(
        horizon.variable("future_year_opening_inventory", stock, lower=-np.inf),
        horizon.variable("future_year_opening_rate", day),
        horizon.variable("future_year_on_order", coming) if coming.months else None,
        horizon.variable("future_year_opening_owed", stock, where=horizon.keeps_owed),
    )
    figures = figures_after(problem, YEAR)
    year = append_months(
        horizon,
        problem,
        figures=figures,
        demand=demand,
        opening=start,
        name="year",
        weight=PRECEDENCE,
    )
    # A year whose demand is beyond the plant cannot repeat; it comes as near as it can.
    unmet = year.variable("unmet", stock)
    year.constrain("same_stock", stock, (year.inventory.last + unmet - start.inventory).equals(0))
    if year.keeps_owed.any() and start.owed:
        shelf = start.inventory + start.owed
        year.constrain("opening_shelf", stock, shelf >= 0, where=year.keeps_owed)
    year.constrain("same_rate", day, (year.rate.last - start.rate).equals(0))
    if start.on_order and (left := year.closing.on_order):
        year.constrain("same_on_order", coming, (left - start.on_order).equals(0))
    year.charge((2 * dearest_supply(figures)) * unmet)
    return start


STEADY_STATE = Ending(_apply, YEAR, _futures, PRECEDENCE)
