"""Conditions on the horizon's first and last months."""

import numpy as np

from aggplan.model.problem import Problem
from aggplan.model.stretch import Stretch


def held_months(s: Stretch, problem: Problem) -> None:
    held = problem.held[: len(problem.months)]
    if not held:
        return
    months = slice(len(held))
    for name, axes, variable in [
        ("rate", s.by_day, s.rate),
        ("overtime", s.by_month, s.overtime),
        ("made", s.by_family, s.made),
        ("bought", s.by_family, s.bought),
    ]:
        ordered = np.array([getattr(decision, name) for decision in held]).T
        relation = variable.in_months(months).equals(ordered)
        s.constrain(f"held_{name}", axes.in_months(months), relation)


def last_state(s: Stretch, problem: Problem) -> None:
    last = s.by_family.last
    if state := problem.ends_in:
        s.constrain("end_inventory", last, s.inventory.last.equals(state.inventory[:, None]))
        s.constrain("end_rate", s.by_day.last, s.rate.last.equals(state.rate))
        return
    stock = (s.inventory + s.below).last
    s.constrain("final_stock", last, stock >= s.figures.final[:, -1:])
    if problem.clear_backlog:
        s.constrain("backlog_cleared", last, stock >= 0, where=s.figures.may_backlog)
