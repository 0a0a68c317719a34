"""Decide whether a plan breaks limits only because of its opening state, and is recovering.

Every array may have a leading path axis, in which case there is one flag per path.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.plan import Plan, arrivals
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.solvers.stage import NOISE
from aggplan.plant import Figures

_BOTH = (-2, -1)


def is_way_back(
    problem: Problem, plan: Plan, *, among: Flags, is_feasible: Callable[[Problem, Flags], Flags]
) -> Flags:
    """Return whether the opening state, not demand, is to blame for the least-violating `plan`."""
    figures, opening = problem.figures, problem.opening
    normal = _normal(figures, opening)
    stock_is_outside = (normal.inventory != opening.inventory).any(axis=-1)
    crew_is_outside = (normal.rates != opening.rates).any(axis=-1)
    has_surplus = _has_surplus(problem)
    if not (to_blame := among & (stock_is_outside | crew_is_outside | has_surplus)).any():
        return np.asarray(to_blame)
    outside = np.abs(plan.outside_limits) > NOISE * problem.sizes
    is_short = (outside & (plan.outside_limits < 0)).any(_BOTH)
    recovering = to_blame & (
        (stock_is_outside & _heads_back(plan, opening.inventory, problem.sizes))
        | (crew_is_outside & ~outside.any(_BOTH))
        | (has_surplus & ~is_short)
    )
    if (unsure := to_blame & ~recovering & (stock_is_outside | crew_is_outside)).any():
        recovering = recovering | is_feasible(replace(problem, opening=normal), unsure)
    return np.asarray(recovering)


def _normal(figures: Figures, opening: State) -> State:
    """Return `opening` with any stock or rate that is outside its limits moved inside them."""
    stock, crews = opening.inventory, figures.crews
    inside = np.clip(stock, figures.minimum[..., 0], figures.maximum[..., 0])
    normal = np.where(stock < inside, np.maximum(inside, figures.band_high[..., 0]), inside)
    # A crew that can change at will is back inside its limits at once.
    lowest = np.where(np.isfinite(crews.max_increase[:, 0]), crews.min_rate[:, 0], 0.0)
    highest = np.where(np.isfinite(crews.max_decrease[:, 0]), crews.max_rate[:, 0], np.inf)
    owed = None if opening.owed is None else np.where(normal == stock, opening.owed, 0.0)
    return replace(
        opening, inventory=normal, rates=np.clip(opening.rates, lowest, highest), owed=owed
    )


def _has_surplus(problem: Problem) -> Flags:
    """Return whether stock exceeds its shelf life or the storage space even with no new orders."""
    figures, opening, demand = problem.figures, problem.opening, problem.demand
    has_shelf_life = figures.covered[-1]
    if not (has_shelf_life.any() or figures.stock_uses):
        return np.zeros(demand.shape[:-2], dtype=bool)
    nothing = np.zeros((*demand.shape[:-2], len(figures.routes.family), demand.shape[-1]))
    coming = arrivals(figures, opening.on_order, nothing, demand.shape[-1])
    left = np.maximum(opening.inventory[..., None] + (coming - demand).cumsum(axis=-1), 0)
    too_old = has_shelf_life & (left > figures.maximum + NOISE * problem.sizes)
    left[..., 0] = np.maximum(left[..., 0], opening.on_hand)
    room = figures.resources + figures.extras.capacity.total(figures.extras.most)
    too_much = figures.stock_uses.total(left) > room * (1 + NOISE)
    return np.asarray(too_old.any(_BOTH) | too_much.any(_BOTH))


def _heads_back(plan: Plan, stock: Floats, sizes: Floats) -> Flags:
    """Return whether all violations continue those of the opening `stock`, and end no worse."""
    figures = plan.figures
    inside = np.clip(stock, figures.minimum[..., 0], figures.maximum[..., 0])
    opening_gap = (stock - inside)[..., None]
    outside = np.abs(plan.outside_limits) > NOISE * sizes
    same_side = np.sign(plan.outside_limits) == np.sign(opening_gap)
    never_returned = np.logical_and.accumulate(outside & same_side, axis=-1)
    no_worse = np.abs(plan.outside_limits[..., -1:]) <= np.abs(opening_gap) + NOISE * sizes
    return np.asarray(
        outside.any(_BOTH) & (outside == never_returned).all(_BOTH) & no_worse.all(_BOTH)
    )
