"""How wrong a month's forecast may be, as the record of past forecasts has it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.common.months import YEAR
from aggplan.maths.endings import ending_named
from aggplan.maths.forecast import ErrorModel
from aggplan.maths.forecast.arithmetic import mean, ratio, total
from aggplan.maths.forecast.gaps import filled
from aggplan.maths.forecast.past_errors import LARGEST_ERROR, MEMORY
from aggplan.maths.model.hedge import ERRORS, LATER_ERRORS
from aggplan.maths.model.lots import capacities
from aggplan.maths.model.problem import Problem
from aggplan.plant.records import Records

# The constants here and in `maths.model.hedge` were chosen on the `tune` series of
# benchmarks/seasonal.py, and on seasonal series of the M1 and Tourism competitions.
# After the months that are being ordered, the stock must also absorb the surprises on the way. So
# their typical error is taken so many times, and grows with this power of the lead.
LATER, WIDENING = 2.1, 0.25
ORIGINS = 36  # past forecasts that are measured
LEAST_RECORD = 6  # months of the planner's own forecasts from which their errors count


def error_model(records: Records, forecast: Floats) -> ErrorModel:
    """Of the forecast that is used: the planner's, where that has a record, and else ours.

    Without any history the errors are those that `ErrorModel` assumes before it has measured one.
    """
    span = records.history.span()
    history = records.to_learn_from(span)
    past = filled(history) if history.size else forecast[:, :1]
    errors = _fitted(np.ascontiguousarray(past).tobytes(), len(past))
    if records.used is None or not any(records.used.values.values()):
        return errors
    used = records.used.over(span)
    misses = ratio(history - used, np.fmax(used, errors.floor[:, None]), np.nan)
    weights = ~np.isnan(misses) * MEMORY ** np.arange(len(span))[::-1]
    squares = np.clip(np.nan_to_num(misses), -LARGEST_ERROR, LARGEST_ERROR) ** 2
    theirs = np.sqrt(ratio((weights * squares).sum(axis=1), weights.sum(axis=1), 0.0))
    has_record = (weights[:, -2 * LEAST_RECORD :] > 0).sum(axis=1) >= LEAST_RECORD
    return replace(errors, spread=np.where(has_record, theirs, errors.spread))


@lru_cache(maxsize=4)
def _fitted(history: bytes, families: int) -> ErrorModel:
    return ErrorModel.fit(np.frombuffer(history).reshape(families, -1), ORIGINS)


def hedged(problem: Problem, errors: ErrorModel) -> Problem:
    """Against these errors in its demand. The problem has its futures already."""
    plant, horizon = problem.plant, len(problem.months)
    if problem.usually_bought is None:
        problem = replace(problem, usually_bought=usually_bought(problem))
    demand, leads = problem.demand, problem.hedged_leads
    if problem.futures is not None and problem.futures.size:
        later = mean(np.moveaxis(problem.futures, -3, 0))
        demand = np.concatenate([demand, later], axis=-1)
    spread = stock_spread(errors, demand, frozen_months=plant.planning.frozen_months, leads=leads)
    # The families' errors partly cancel, unless they move together.
    hours_each = plant.bill.rolled_up(np.array([[f.hours_per_unit] for f in plant.families]))
    hours = np.moveaxis(hours_each * spread[..., :horizon], -2, 0)
    together = errors.mean_correlation
    variance = together * total(hours) ** 2 + (1 - together) * total(hours**2)
    months = horizon + _months_after(problem, longest_lead=int(leads.max()))
    return replace(problem, spread=spread[..., :months], hours_spread=np.sqrt(variance))


def _months_after(problem: Problem, *, longest_lead: int) -> int:
    """How many months after the horizon are hedged: those in which its orders arrive."""
    if problem.futures is None or not ending_named(problem.ending).continues_horizon:
        return 0
    return max(min(longest_lead, problem.futures.shape[-1] - 1), 0)


def usually_bought(problem: Problem) -> Flags:
    """By family: whether one more unit would be bought rather than made. That is so where buying
    is cheaper and the supplier has room, and where the plant cannot make all that is needed."""
    figures, price = problem.figures, problem.figures.price
    needed = figures.bill.gross(problem.demand).sum(axis=1)
    is_cheaper = price.subcontract.sum(axis=1) < figures.unit_cost().sum(axis=1)
    preferred = is_cheaper & (figures.max_subcontract.sum(axis=1) > needed)
    preferred &= figures.may_subcontract[:, 0]
    each, there = capacities(figures)
    is_overloaded = each @ np.where(preferred, 0.0, needed) > there.sum(axis=1)
    cannot_be_made = (each[is_overloaded] > 0).any(axis=0)
    return np.asarray(preferred | (cannot_be_made & figures.may_subcontract[:, 0]))


def stock_spread(errors: ErrorModel, demand: Floats, *, frozen_months: int, leads: Ints) -> Floats:
    """The standard deviation of each month's closing stock, in the shape of `demand`.

    Nothing can be changed for the frozen months and the lead time, so their errors add up.
    """
    leads, month = leads[:, None], np.arange(demand.shape[-1])
    spread = without_lead = errors.running_spread(demand, frozen_months)
    for lead in np.unique(leads[leads > 0]).tolist():
        longer = errors.running_spread(demand, frozen_months + lead)
        spread = np.where(leads == lead, longer, spread)
    after_ordered = np.maximum(month - frozen_months - leads + 1, 0)
    later = LATER * after_ordered**WIDENING * _typical(without_lead, since=0 * leads)
    if leads.any():  # a long lead's margin is large already: it is kept, and does not grow on
        kept = ERRORS[0] / LATER_ERRORS[0] * _typical(spread, since=leads)
        later = np.maximum(later, kept)
    spread = np.where(after_ordered > 0, later, spread)
    # A margin is of use only for demand that is still to come.
    still_to_come = np.add.accumulate(demand[..., ::-1], axis=-1)[..., ::-1] / (month[::-1] + 1)
    return np.minimum(spread, YEAR * still_to_come)


def _typical(spread: Floats, *, since: Ints) -> Floats:
    """The root mean square of the months so far, from each family's month number `since` on."""
    counts = np.arange(spread.shape[-1]) >= since
    squares = np.add.accumulate(counts * spread**2, axis=-1)
    return np.asarray(np.sqrt(squares / np.maximum(counts.cumsum(axis=-1), 1)))
