"""Bounds on a month's lot, from the data alone. The tighter they are, the shorter the search."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.hedge import ERRORS, TAIL
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window
from aggplan.plant import Figures


def capacities(figures: Figures) -> tuple[Floats, Floats]:
    """Of the hours and then each resource: what a unit of each family takes, (capacities,
    families), and the most that there is, (capacities, months)."""
    with np.errstate(invalid="ignore"):  # no days times no limit
        overtime = np.minimum(
            np.nan_to_num(figures.overtime_days * figures.max_rate, posinf=np.inf),
            figures.max_overtime,
        )
        hours = np.nan_to_num(figures.regular_days * figures.max_rate, posinf=np.inf) + overtime
    return np.vstack([figures.hours_per_unit.T, figures.uses]), np.vstack(
        [hours, figures.resources]
    )


def most_by_capacity(figures: Figures) -> Floats:
    """(families, months): what a family could make if it had the plant to itself."""
    most = np.full(figures.min_lot.shape, np.inf)
    setups = np.vstack([figures.setup_hours.T, figures.setup_uses])
    for each, there, setup in zip(*capacities(figures), setups, strict=True):
        uses = each > 0
        most[uses] = np.minimum(most[uses], (there - setup[uses, None]) / each[uses, None])
    return np.asarray(np.maximum(most, 0.0))


def most_made(s: Window) -> Floats:
    """(families, months): no best plan makes more, or none can."""
    problem, figures = s.problem, s.figures
    lot, capacity = figures.min_lot.max(axis=1, keepdims=True), most_by_capacity(figures)
    useful = np.maximum(_own_need(s) + _to_use_up(problem, lot), _ordered(problem))
    useful += problem.whole_orders * problem.plant.planning.frozen_months  # each may be rounded up
    forced = _forced(s, figures.bill.gross(useful[:, :1] + lot))
    for component in figures.bill.top_down:
        for parent, units in figures.bill.uses_of(component):
            in_all = useful[parent] + lot[parent] + forced[parent, ::-1].cumsum()[::-1]
            useful[component] += units * in_all
    return np.minimum(np.maximum(np.maximum(useful, forced), figures.min_lot), capacity)


def _own_need(s: Window) -> Floats:
    """The demand from each month on, and the highest stock that anything asks for."""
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
    owed = np.maximum(-problem.opening.inventory, 0)[:, None]
    if s.prefix:
        owed = owed + figures.may_backlog * problem.demand.sum(axis=1, keepdims=True)
    ahead = s.demand[:, ::-1].cumsum(axis=1)[:, ::-1]
    may_be_behind = figures.may_backlog | (problem.soft or problem.ends_in is not None)
    return np.asarray(np.where(may_be_behind, ahead[:, :1], ahead) + later + stock + owed)


def _to_use_up(problem: Problem, lot: Floats) -> Floats:
    """A family may be made only to be rid of components that are dear to keep."""
    bill, extra = problem.plant.bill, np.zeros_like(lot)
    spare = np.maximum(problem.opening.stock_and_orders, 0)[:, None] + lot + _ordered(problem)
    for component in reversed(bill.top_down):
        for parent, units in bill.uses_of(component):
            extra[parent] = np.maximum(extra[parent], (spare[component] + extra[component]) / units)
    return extra


def _ordered(problem: Problem) -> Floats:
    """(families, 1): all that the last plan or the planner has fixed to be made."""
    most = np.zeros((len(problem.demand), 1))
    if problem.held:
        most += np.nansum(problem.held.made, axis=1, keepdims=True)
    for fix in problem.fixed_decisions:
        if fix.kind == "made":
            most[problem.place_of(fix)[0]] += fix.value
    return most


def _forced(s: Window, needed: Floats) -> Floats:
    """Where nobody may idle, what would fill the hours of the highest rate that could be kept."""
    problem, figures, price = s.problem, s.figures, s.figures.price
    fixes = problem.fixed_decisions
    is_sticky = price.rate_increase.any() or price.rate_decrease.any() or problem.held or fixes
    if s.plant.capacity.allow_idle or not (is_sticky or s.plant.capacity.whole_workers):
        return np.zeros(figures.min_lot.shape)
    days = figures.regular_days + figures.overtime_days
    fewest = figures.regular_days.min(where=figures.regular_days > 0, initial=max(days.max(), 1))
    hours = float((figures.hours_per_unit * needed + figures.setup_hours).sum())
    rates = [
        hours / fewest + (s.plant.capacity.hours_per_worker_day or 0.0),
        *(state.rate for state in (problem.opening, problem.ends_in) if state),
        *(np.nan_to_num(problem.held.rate) if problem.held else ()),
        *(fix.value for fix in fixes if fix.family is None),
    ]
    each = np.where(figures.hours_per_unit > 0, figures.hours_per_unit, np.inf)
    return np.asarray(days * np.minimum(max(rates), figures.max_rate) / each)
