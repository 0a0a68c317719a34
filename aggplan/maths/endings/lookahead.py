"""`lookahead`: the last state is worth what the year after it will cost, over several futures."""

from dataclasses import replace
from functools import partial

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.endings.ending import Ending, Outlook
from aggplan.maths.endings.later_demand import expected, noise
from aggplan.maths.endings.penalty import PENALTY
from aggplan.maths.forecast.arithmetic import mean
from aggplan.maths.model.appended import append_months, figures_after, restock
from aggplan.maths.model.hedge import margin_set_aside
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window

# Most families -> number of futures. A larger plant uses the forecast alone.
FUTURES = {2: 6, 10: 4}
# In units of the history's noise: how far a future's level, and each of its months, strays.
# Both are less than demand really strays: futures as wide as that built stock too early.
LEVEL_SPREAD = 0.4
MONTH_SPREAD = 0.45


def futures(outlook: Outlook, most_futures: int = max(FUTURES.values())) -> Floats:
    base = expected(outlook)[..., None, :, :]
    count = min(next((n for most, n in FUTURES.items() if base.shape[-2] <= most), 1), most_futures)
    if count == 1:
        return base
    spread = noise(outlook.history)[..., None, :, None]
    return np.asarray(base * (1 + spread * _departures(count, base.shape[-1])[:, None]))


def _departures(count: int, months: int) -> Floats:
    """Return each future's deviation, (count, months), with a mean of 0 in every month."""
    level = np.linspace(-1.0, 1.0, count)[:, None]
    # A wave whose phase grows with the square of time has no period: noise without a seed.
    phase = 2 * np.pi * np.arange(count)[:, None] / count + np.arange(months) ** 2
    return np.asarray(LEVEL_SPREAD * level / level.std() + MONTH_SPREAD * 2**0.5 * np.cos(phase))


def _apply(horizon: Window, problem: Problem) -> None:
    demands = problem.futures
    if demands is None or not demands.size:
        PENALTY.apply(horizon, problem)
        return
    append = partial(append_months, horizon, problem, whole_lots=len(demands) == 1)
    first, last_hedged = len(problem.months), horizon
    hedged = 0 if problem.spread is None else problem.spread.shape[-1] - first
    if hedged and problem.spread is not None:
        # The horizon's last orders arrive in these months, so the hedge stands in for the futures.
        last_hedged = append(
            figures=figures_after(problem, hedged),
            demand=mean(demands[..., :hedged]),
            spread=problem.spread[:, first:],
            opening=horizon.closing,
            name="hedged",
            weight=1.0,
        )
    stock = last_hedged.inventory.last - margin_set_aside(last_hedged, problem)
    opening = replace(last_hedged.closing, inventory=stock)
    figures, chance = (
        problem.figures_of(first + hedged, demands.shape[-1] - hedged),
        1 / len(demands),
    )
    for number, demand in enumerate(demands[..., hedged:], 1):
        restock(
            append(figures=figures, demand=demand, opening=opening, name=str(number), weight=chance)
        )


LOOKAHEAD = Ending(_apply, YEAR, futures, continues_horizon=True)
