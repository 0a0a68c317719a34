"""Months that are added to a stage only to put a value on its decisions."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.boundary import final_stock
from aggplan.maths.model.constraints import constrain_months
from aggplan.maths.model.hedge import near_the_limits, stock_out
from aggplan.maths.model.loops import price_stock_in_loops
from aggplan.maths.model.objectives import cost_terms, dearest_supply, other_breaches
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Incoming, Window
from aggplan.plant import Figures


def figures_after(problem: Problem, count: int) -> Figures:
    return problem.figures_of(len(problem.months), count)


def append_months(
    horizon: Window,
    problem: Problem,
    *,
    figures: Figures,
    demand: Floats,
    opening: Incoming,
    name: str,
    weight: float,
    breach_price: Floats | None = None,
    whole_lots: bool = False,
    spread: Floats | None = None,
) -> Window:
    """Append the plant's model over `figures.months`, with its cost multiplied by `weight`.

    Stock limits are penalised here, not enforced, so that no demand makes the stage infeasible.
    Unless a `breach_price` is given, any way of keeping them is cheaper than breaking them.
    """
    prefix = f"future_{name}_"
    s = Window(
        horizon.builder,
        problem,
        figures,
        demand,
        opening=opening,
        prefix=prefix,
        soft=True,
        whole_lots=whole_lots,
        spread=spread,
        weight=weight,
    )
    constrain_months(s)
    stock_out(s)
    near_the_limits(s)
    final_stock(s, problem, closes_horizon=False)
    breach = dearest_supply(figures) if breach_price is None else breach_price
    price_stock_in_loops(s)
    s.charge(*cost_terms(s), breach * (s.below + s.above), *other_breaches(s, breach))
    return s


def restock(s: Window) -> None:
    """Charge for making up the last month's shortfall below the band, half of it in overtime."""
    last, price = s.by_family.last, s.figures.price
    missing = s.variable("restocked", last)
    s.constrain("restock", last, s.inventory.last + missing >= s.figures.band_low[:, -1:])
    s.charge(unit_price(s.figures, (price.regular + dearer_hour(s.figures)) / 2) * missing)


def dearer_hour(figures: Figures) -> Floats:
    """Return the higher of each crew's regular and overtime prices."""
    return np.maximum(figures.price.regular, figures.price.overtime)


def unit_price(figures: Figures, hour_prices: Floats) -> Floats:
    """Return the cost of one unit and its inputs in the last month, (families, 1)."""
    return figures.unit_cost(hour_prices=hour_prices)[:, -1:]
