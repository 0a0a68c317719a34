"""Conditions on single months of the horizon: the first, the last, and those that are fixed."""

import numpy as np

from aggplan.maths.model.builder import Axes
from aggplan.maths.model.fixes import DECISION_OF
from aggplan.maths.model.linear import Linear
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window
from aggplan.plant.routes import KINDS


def held_months(s: Window, problem: Problem) -> None:
    if problem.held is None:
        return
    months = slice(min(problem.held.month_count, len(problem.months)))
    held, moved = problem.held.in_months(months), np.zeros(s.by_crew.shape)
    if hours_moved := problem.held.hours_moved:
        moved[:, months] = np.array(hours_moved)[:, months]
    for name, row in (("rates", "rate"), ("overtimes", "overtime"), ("extras", "extra")):
        variable, axes = s.decision(name, months)
        s.constrain(f"held_{row}", axes, variable.equals(held.by_name[name]))
    order, axes = s.decision("ordered", months)
    follows_hours = s.routes.priced(s.routes.hours, moved)[:, months]
    for kind in KINDS:
        exactly = s.routes.is_kind(kind)[:, None] & (follows_hours == 0)
        s.constrain(f"held_{kind}", axes, order.equals(held.ordered), where=exactly)
    s.constrain("held_made_at_least", axes, order >= held.ordered, where=follows_hours > 0)
    s.constrain("held_made_at_most", axes, order <= held.ordered, where=follows_hours < 0)
    s.constrain("held_hours_worked", s.by_crew, s.idle <= 0, where=s.crews.allow_idle & (moved < 0))


def planners_fixes(s: Window, problem: Problem) -> None:
    for kind in sorted({fix.kind for fix in problem.fixed_decisions}):
        variable, axes = _fixable(s, kind)
        values = np.full(axes.shape, np.nan)
        for fix in problem.fixed_decisions:
            if fix.kind == kind:
                values[problem.place_of(fix)] = fix.value
        s.constrain(f"fixed_{kind}", axes, variable.equals(values))


def _fixable(s: Window, kind: str) -> tuple[Linear, Axes]:
    if kind in ("made", "bought"):
        return s.total("made" if kind == "made" else "bought"), s.by_family
    return s.decision(DECISION_OF[kind])


def last_state(s: Window, problem: Problem) -> None:
    last = s.by_family.last
    if state := problem.ends_in:
        s.constrain("end_inventory", last, s.inventory.last.equals(state.inventory[:, None]))
        s.constrain("end_rate", s.by_day.last, s.rate.last.equals(state.rates[:, None]))
        if state.on_order is not None:
            count = state.on_order.shape[1]
            coming = s.arrivals(len(problem.months), count)
            s.constrain("end_on_order", s.after(count), coming.equals(state.on_order))
    final_stock(s, problem, closes_horizon=state is None)
    if problem.clear_backlog and state is None:
        stock = (s.inventory + s.below).last
        s.constrain("backlog_cleared", last, stock >= 0, where=s.figures.may_backlog)


def final_stock(s: Window, problem: Problem, *, closes_horizon: bool) -> None:
    """Require `final` stock in any month that it names, and in the last if `closes_horizon`."""
    applies = s.figures.final_is_dated & problem.rules.dated_final_holds_in_its_month
    applies[:, -1] |= closes_horizon
    s.constrain("final_stock", s.by_family, s.inventory + s.below >= s.figures.final, where=applies)
