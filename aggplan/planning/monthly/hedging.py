"""Estimate forecast error from past forecasts, and add it to a problem as a hedge."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.common.months import YEAR
from aggplan.maths.endings import ending_of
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
# After the months being ordered now, stock must also absorb the errors made in between. So the
# typical error is multiplied by LATER * (months beyond the ordered ones) ** WIDENING.
LATER, WIDENING = 2.1, 0.25
ORIGINS = 36  # number of past forecasts whose errors are measured
LEAST_RECORD = 6  # months of planner's forecasts needed before their errors are used


def error_model(records: Records, forecast: Floats) -> ErrorModel:
    """Return the errors of the planner's forecast where it has a track record, else of aggplan's.

    Without any history, the defaults of `ErrorModel` apply.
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
    """Return the problem hedged against these forecast errors. Its futures must already be set."""
    plant, horizon = problem.plant, len(problem.months)
    if problem.marginal_routes is None:
        problem = replace(problem, marginal_routes=marginal_routes(problem))
    demand, leads = problem.demand, problem.hedged_leads
    if problem.futures is not None and problem.futures.size:
        later = mean(np.moveaxis(problem.futures, -3, 0))
        demand = np.concatenate([demand, later], axis=-1)
    spread = stock_spread(errors, demand, frozen_months=plant.planning.frozen_months, leads=leads)
    if any(family.phase_out for family in plant.families):
        spread = spread * ~problem.figures_of(0, spread.shape[-1]).is_phased_out
    # The families' errors partly cancel, unless they move together.
    hours = np.moveaxis(_hours_by_crew(problem)[..., None] * spread[..., None, :horizon], -3, 0)
    together = errors.mean_correlation
    variance = together * total(hours) ** 2 + (1 - together) * total(hours**2)
    months = horizon + _months_after(problem, longest_lead=int(leads.max()))
    return replace(problem, spread=spread[..., :months], hours_spread=np.sqrt(variance))


def _months_after(problem: Problem, *, longest_lead: int) -> int:
    """Return how many months after the horizon to hedge: those in which its orders arrive."""
    if problem.futures is None or not ending_of(problem.plant, problem.ending).continues_horizon:
        return 0
    return max(min(longest_lead, problem.futures.shape[-1] - 1), 0)


def _hours_by_crew(problem: Problem) -> Floats:
    """Return hours per good unit, components included, on the main routes: (families, crews)."""
    routes, main = problem.figures.routes, problem.plant.network.main_route
    by_route = routes.hours.by_source(len(routes.family), 0).T / routes.yields[:, :1]
    return problem.plant.bill.rolled_up(np.where(main[:, None] < 0, 0.0, by_route[main]))


def marginal_routes(problem: Problem) -> Ints:
    """Return the route that would supply one more unit of each family: the cheapest with spare
    capacity once the forecast is met, or the most expensive if none has any."""
    figures, routes, network = problem.figures, problem.figures.routes, problem.plant.network
    if routes.supplies.is_one_to_one:
        return network.main_route
    needed = problem.plant.bill.gross(problem.demand).sum(axis=1)
    cost = (figures.full_order_cost() / routes.yields).sum(axis=1)
    most = (routes.most * routes.yields).sum(axis=1)
    by_price: list[list[int]] = [[] for _ in needed]
    for route in np.argsort(cost, kind="stable").tolist():
        if not network.is_return[route] and most[route] > 0:
            by_price[routes.family[route]].append(route)

    def chosen(is_full: Flags) -> tuple[Ints, Floats]:
        """Return each family's marginal route, and the quantity ordered on each route."""
        marginal, ordered = np.full(len(needed), -1), np.zeros((len(cost), 1))
        for family, own in enumerate(by_price):
            left = needed[family]
            for route in [route for route in own if not is_full[route]] or own:
                marginal[family], ordered[route] = route, min(left, most[route])
                if (left := left - most[route]) < 0:
                    break
        return marginal, ordered / routes.yields.mean(axis=1, keepdims=True)

    is_full = np.zeros(len(cost), dtype=bool)
    ordered = chosen(is_full)[1]
    for each, _, there in capacities(figures):
        is_overloaded = each.total(ordered).mean(axis=1) > there.sum(axis=1)
        is_full[each.sources[is_overloaded[each.targets] & (each.amounts > 0).any(axis=1)]] = True
    return chosen(is_full)[0]


def stock_spread(errors: ErrorModel, demand: Floats, *, frozen_months: int, leads: Ints) -> Floats:
    """Return the standard deviation of each month's closing stock, in the shape of `demand`.

    Nothing can be changed for the frozen months and the lead time, so their errors add up.
    """
    leads, month = leads[:, None], np.arange(demand.shape[-1])
    spread = without_lead = errors.running_spread(demand, frozen_months)
    for lead in np.unique(leads[leads > 0]).tolist():
        longer = errors.running_spread(demand, frozen_months + lead)
        spread = np.where(leads == lead, longer, spread)
    after_ordered = np.maximum(month - frozen_months - leads + 1, 0)
    later = LATER * after_ordered**WIDENING * _typical(without_lead, since=0 * leads)
    if leads.any():  # a long lead time's margin is already large: keep it, but do not widen it
        kept = ERRORS[0] / LATER_ERRORS[0] * _typical(spread, since=leads)
        later = np.maximum(later, kept)
    spread = np.where(after_ordered > 0, later, spread)
    # Safety stock only helps with remaining demand, so cap the spread at a year of that.
    still_to_come = np.add.accumulate(demand[..., ::-1], axis=-1)[..., ::-1] / (month[::-1] + 1)
    return np.minimum(spread, YEAR * still_to_come)


def _typical(spread: Floats, *, since: Ints) -> Floats:
    """Return the running root mean square of `spread`, from each family's month index `since`."""
    counts = np.arange(spread.shape[-1]) >= since
    squares = np.add.accumulate(counts * spread**2, axis=-1)
    return np.asarray(np.sqrt(squares / np.maximum(counts.cumsum(axis=-1), 1)))
