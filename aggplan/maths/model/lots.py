"""Bounds on a month's lot, from the data alone. The tighter they are, the shorter the search."""

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.maths.model.fixes import OF_A_CREW, ORDER
from aggplan.maths.model.hedge import ERRORS, TAIL
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window
from aggplan.plant import Figures
from aggplan.plant.links import Links


def capacities(figures: Figures) -> list[tuple[Links, Links, Floats]]:
    """Return (use per unit, use per set-up, most available) for the crews and for the resources.

    A resource of which some route has a negative use is treated as unlimited.
    """
    routes, extras, crews = figures.routes, figures.extras, figures.crews
    own_hours = crews.most_hours + extras.hours.total(extras.most)
    hours = np.maximum(own_hours, crews.pooling.total(own_hours))
    resources = figures.resources + extras.capacity.total(extras.most)
    resources[routes.uses.targets[(routes.uses.amounts < 0).any(axis=1)]] = np.inf
    return [(routes.hours, routes.setup_hours, hours), (routes.uses, routes.setup_uses, resources)]


def most_by_capacity(figures: Figures) -> Floats:
    """Return what each route could order if it had the plant to itself, (routes, months)."""
    most = figures.routes.most.copy()
    for each, setup, there in capacities(figures):
        if each:
            setting_up = setup.by_source(len(most), 0)[each.targets, each.sources, None]
            fits = np.full(each.amounts.shape, np.inf)
            np.divide(there[each.targets] - setting_up, each.amounts, fits, where=each.amounts > 0)
            np.minimum.at(most, each.sources, fits)
    return np.asarray(np.maximum(most, 0.0))


def most_ordered(s: Window) -> Floats:
    """Return an order size that no optimal plan exceeds, (routes, months): the set-up's big M."""
    problem, routes, bill = s.problem, s.routes, s.plant.widest_bill
    own_lot = (routes.min_lot + routes.lot_multiple) * routes.yields
    lot = routes.largest_by_family(own_lot.max(axis=1))[:, None]
    useful = np.maximum(_own_need(s) + _to_use_up(problem, lot), _fixed(problem))
    useful += problem.whole_orders * problem.plant.planning.frozen_months  # each may be rounded up
    forced = _forced(s, bill.gross(useful[:, :1] + lot))
    forced_good = routes.largest_by_family(forced * routes.yields)
    loops = [families for families, _ in s.plant.network.loops()]
    for _ in range(1 + bool(loops)):
        needed = useful.copy()
        for component in bill.top_down:
            for parent, units in bill.uses_of(component):
                in_all = needed[parent] + lot[parent] + forced_good[parent, ::-1].cumsum()[::-1]
                needed[component] += units * in_all
        for families in loops:  # any of them may supply the others, by a return
            useful[families] = _loop_factor(s, families) * (needed + lot)[families].sum(axis=0)
    most = np.maximum(needed[routes.family] / routes.yields + routes.lot_multiple, forced)
    most = np.maximum(most, routes.min_lot + routes.lot_multiple)
    return np.minimum(np.maximum(most, _to_give_back(s, most)), most_by_capacity(s.figures))


def _loop_factor(s: Window, families: Ints) -> float:
    """Return the most input units that a return route consumes per good unit, at least 1."""
    routes, network = s.routes, s.plant.network
    returns = network.is_return & np.isin(routes.family, families)
    takes = routes.priced(routes.inputs, np.ones((len(s.demand), 1))) / routes.yields
    return float(takes[returns].max(initial=1.0))


def _to_give_back(s: Window, most: Floats) -> Floats:
    """Return the order with which a route of negative use offsets all the others, as in a blend."""
    uses, needed = s.routes.uses, np.zeros_like(most)
    if (gives := uses.amounts < 0).any():
        load = uses.only(np.asarray(~gives.all(axis=1))).total(most) + s.routes.setup_uses.total(
            np.ones_like(most)
        )
        offsets = np.divide(load[uses.targets], -uses.amounts, np.zeros(gives.shape), where=gives)
        np.maximum.at(needed, uses.sources, offsets)
    return needed


def _own_need(s: Window) -> Floats:
    """Return each family's demand from each month on, plus backorders and its highest target."""
    problem, figures = s.problem, s.figures
    levels, later = [figures.band_low, figures.minimum, figures.final], np.zeros((len(s.demand), 1))
    if problem.futures is not None and problem.futures.size:
        after = problem.figures_of(len(problem.months), problem.futures.shape[-1])
        levels += [after.band_low, after.minimum, after.final]
        # Later months follow it, or it is a repeating year, which stocks up for its own start.
        if not s.prefix or s.spread is not None or s.prefix == "future_year_":
            later = problem.futures.sum(axis=-1).max(axis=0)[:, None]
    if problem.ends_in:
        levels.append(problem.ends_in.stock_and_orders[:, None])
    stock = np.hstack(levels).max(axis=1, keepdims=True)
    if problem.spread is not None:
        stock = stock + TAIL * ERRORS[0] * problem.spread.max(axis=1, keepdims=True)
    owed = problem.opening.all_owed[:, None]
    if s.prefix:
        owed = owed + figures.may_backlog * problem.demand.sum(axis=1, keepdims=True)
    ahead = s.demand[:, ::-1].cumsum(axis=1)[:, ::-1]
    may_be_behind = figures.may_backlog | (problem.soft or problem.ends_in is not None)
    return np.asarray(np.where(may_be_behind, ahead[:, :1], ahead) + later + stock + owed)


def _to_use_up(problem: Problem, lot: Floats) -> Floats:
    """Return how much of each family might be ordered only to use up inputs that cost to hold."""
    routes, extra = problem.figures.routes, np.zeros_like(lot)
    spare = np.maximum(problem.opening.stock_and_orders, 0)[:, None] + lot + _fixed(problem)
    inputs = routes.inputs
    least = inputs.amounts.min(axis=1, where=inputs.amounts > 0, initial=np.inf)
    gives = routes.yields.max(axis=1)[inputs.sources] / least
    for _ in range(
        problem.plant.widest_bill.levels().max() + problem.plant.network.is_return.any()
    ):
        made_of = (spare + extra)[inputs.targets, 0] * gives
        np.maximum.at(extra[:, 0], routes.family[inputs.sources], made_of)
    return extra


def _fixed(problem: Problem) -> Floats:
    """Return what the last plan or the planner fixed on making or set-up routes, (families, 1)."""
    routes = problem.figures.routes
    ordered = np.zeros((len(routes.family), 1))
    if problem.held:
        ordered += np.nansum(problem.held.ordered, axis=1, keepdims=True)
    for fix in problem.fixed_decisions:
        for place, route in enumerate(problem.plant.routes):
            is_meant = route.name == fix.item if fix.kind == ORDER else route.kind == fix.kind
            ordered[place] += fix.value * (route.family == fix.family and is_meant)
    counts = routes.is_kind("made")[:, None] | routes.has_setup
    return routes.supplies.total(counts * ordered * np.maximum(routes.yields.max(), 1))


def _forced(s: Window, needed: Floats) -> Floats:
    """Return the order, by route, that would fill a no-idle crew's hours at the highest rate that
    it might keep. `needed` is by family."""
    problem, crews, routes, price = s.problem, s.crews, s.routes, s.figures.price
    fixes, forced = problem.fixed_decisions, np.zeros(routes.min_lot.shape)
    is_sticky = (price.rate_increase + price.rate_decrease + crews.min_rate).any(axis=1)
    is_sticky |= np.isfinite(crews.max_increase).any(axis=1) | np.isfinite(crews.max_decrease).any(
        axis=1
    )
    is_sticky |= crews.whole_workers[:, 0] | bool(problem.held or fixes)
    if not (must_work := is_sticky & ~crews.allow_idle[:, 0]).any():
        return forced
    days = crews.regular_days + crews.overtime_days
    most = needed[routes.family] / routes.yields
    hours = (routes.hours.total(most) + routes.setup_hours.total(np.ones_like(most))).max(axis=1)
    filled = np.zeros(days.shape)
    for crew in np.flatnonzero(must_work).tolist():
        regular = crews.regular_days[crew]
        fewest = regular.min(where=regular > 0, initial=max(days[crew].max(), 1))
        rates = [
            (hours[crew] + crews.is_pooled[crew, 0] * hours[0]) / fewest + crews.head[crew, 0],
            crews.min_rate[crew].max(),
            *(state.rates[crew] for state in (problem.opening, problem.ends_in) if state),
            *(np.nan_to_num(problem.held.rates[crew]) if problem.held else ()),
            *(fix.value for fix in fixes if fix.kind in OF_A_CREW),
        ]
        top = np.where(np.isfinite(crews.max_decrease[crew]), np.inf, crews.max_rate[crew])
        filled[crew] = days[crew] * np.minimum(max(rates), top)
    filled, each = np.maximum(filled, crews.pooling.total(filled)), routes.hours
    fills = np.divide(
        filled[each.targets], each.amounts, np.zeros(each.amounts.shape), where=each.amounts > 0
    )
    np.maximum.at(forced, each.sources, fills)
    return forced
