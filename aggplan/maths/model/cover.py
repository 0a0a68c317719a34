"""Stock levels that are given in months of the demand that follows."""

from dataclasses import replace

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR, month_range
from aggplan.maths.model.problem import Problem
from aggplan.plant import figures_for
from aggplan.plant.figures import COVERED, months_of_cover


def with_cover(problem: Problem, following: Floats) -> Problem:
    """Return the problem with its cover levels in units.

    A component covers its parents' demand too. `following` is the known demand after the horizon.
    Beyond it the last year repeats, or the last month if less than a year is known.
    """
    plant, count = problem.plant, len(problem.months) + YEAR
    demand = np.concatenate([problem.demand, following], axis=-1)
    known, month = demand.shape[-1], np.arange(count + YEAR + 1)
    again = known - YEAR + (month - known) % YEAR if known >= YEAR else known - 1
    demand = plant.bill.gross(demand[..., np.where(month < known, month, again)], in_time=True)
    months = months_of_cover(plant)[..., None]
    levels = np.zeros((*demand.shape[:-2], *months.shape[:2], count))
    for later in range(int(np.ceil(months.max()))):
        levels += (
            np.clip(months - later, 0, 1) * demand[..., None, :, later + 1 : later + 1 + count]
        )
    figures = figures_for(plant, month_range(problem.first, count))
    levels[..., :-1, :, :] *= ~figures.is_phased_out
    floors = np.maximum(levels[..., :-1, :, :], [getattr(figures, name) for name in COVERED[:-1]])
    floors = np.maximum.accumulate(floors, axis=-3)
    if not months[-1].any():
        return replace(problem, cover=floors)
    shelf_life = np.minimum(levels[..., -1:, :, :], figures.maximum)
    shelf_life = np.where(months[-1] > 0, shelf_life, 0.0)
    return replace(problem, cover=np.concatenate([floors, shelf_life], axis=-3))


def months_covered(stock: Floats, demand: Floats) -> Floats:
    """Return how many following months each month's stock would last; NaN for a family without
    demand. Months after the last are assumed to have the mean demand."""
    result = np.full(stock.shape, np.nan)
    for row in np.flatnonzero(demand.any(axis=1)):
        total = demand[row].cumsum()
        reach, months = total + np.maximum(stock[row], 0), np.arange(len(total))
        ends = (
            np.interp(reach, total, months) + np.maximum(reach - total[-1], 0) / demand[row].mean()
        )
        result[row] = np.maximum(ends - months, 0)
    return result
