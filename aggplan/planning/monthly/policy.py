"""The monthly policy: plan from wherever the stock is, fix some months, and settle the first.

`plan`, `backtest` and `risk` all go through here. Every array may have a leading path axis, in
which case there is one flag per path.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Generic, Literal, Protocol, Self, TypeVar

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.common.errors import SolverError
from aggplan.common.months import add_months
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import Held, State
from aggplan.maths.solvers import Basis, Solver
from aggplan.maths.solvers.stage import Stage, solve_stage
from aggplan.planning.monthly.recovery import is_way_back
from aggplan.planning.monthly.settlement import carried_out
from aggplan.plant import Plant, figures_for

Limits = Literal["kept", "recovering", "broken"]


class StageResult(Protocol):
    """One stage, or one stage on many paths."""

    @property
    def plan(self) -> Plan | None: ...

    @property
    def feasible(self) -> Flags: ...

    def or_else(self, other: Self) -> Self: ...


S = TypeVar("S", bound=StageResult)
Solve = Callable[[Problem, Flags], S]  # solves only the flagged paths


@dataclass(frozen=True)
class Proposal(Generic[S]):
    solved: S
    recovering: Flags  # stock or a crew opened outside its limits; this is the fastest way back
    broken: Flags  # no feasible plan exists, and this one breaks the limits least

    @property
    def plan(self) -> Plan:
        assert self.solved.plan is not None, "`propose` raises rather than give no plan"
        return self.solved.plan

    @property
    def limits(self) -> Limits:
        """Whether the plan keeps its limits. Valid only for a single path."""
        return "broken" if self.broken else "recovering" if self.recovering else "kept"


def propose_one(
    problem: Problem, solver: Solver, basis: Basis | None = None, *, rounding: bool = True
) -> Proposal[Stage]:
    return propose(problem, lambda posed, _: solve_stage(posed, solver, basis, rounding=rounding))


def propose(problem: Problem, solve: Solve[S], among: Flags | None = None) -> Proposal[S]:
    """Return the cheapest plan within the stock limits, or else the one that breaks them least."""
    among = np.ones(problem.demand.shape[:-2], dtype=bool) if among is None else among
    best = solve(problem, among)
    if problem.held and problem.held.rate_may_give and (among & ~best.feasible).any():
        problem = replace(problem, held=replace(problem.held, rates=problem.held.rates * np.nan))
        best = best.or_else(solve(problem, among & ~best.feasible))
    failed = among & ~best.feasible
    if not failed.any():
        return Proposal(best, recovering=failed, broken=failed)

    softened = solve(replace(problem, soft=True), failed)
    recovering = softened.feasible
    if softened.plan is not None:
        recovering = recovering & is_way_back(
            problem,
            softened.plan,
            among=softened.feasible,
            is_feasible=lambda posed, among: solve(posed, among).feasible,
        )
    best = best.or_else(softened)
    if (stuck := failed & ~softened.feasible).any():
        # The fixes or the held months do not fit the plant's capacity.
        if not (problem.fixes or problem.held):
            raise SolverError("The solver found no plan even with the stock limits lifted.")
        unfixed = replace(problem, fixes=())
        fix_to_blame = stuck & bool(problem.fixes)
        if problem.fixes and problem.held:  # a held order may lack components even without fixes
            fix_to_blame = stuck & solve(replace(unfixed, soft=True), stuck).feasible
        if fix_to_blame.any():
            best = best.or_else(propose(unfixed, solve, fix_to_blame).solved)
        if (held_to_blame := stuck & ~fix_to_blame).any():
            best = best.or_else(propose(replace(problem, held=None), solve, held_to_blame).solved)
    return Proposal(best, recovering=np.asarray(recovering), broken=failed & ~recovering)


def fixed_months(plan: Plan, frozen_months: int) -> Held | None:
    """Return the decisions that the next run must keep: months 2 to `frozen_months` of `plan`."""
    decisions = plan.decisions.in_months(slice(1, frozen_months))
    return Held.of(decisions) if decisions.month_count else None


PlanMonth = Callable[[date, State, Held | None], Plan]


def live(
    plant: Plant,
    planner: PlanMonth,
    *,
    first: date,
    opening: State,
    held: Held | None,
    actual: Floats,
    firm: Floats | None = None,
) -> Iterator[Plan]:
    """Simulate month by month: order, then meet the `actual` demand, which `planner` never sees.
    `firm` is the part of `actual` that is open orders. Yield each month's result."""
    for number in range(actual.shape[-1]):
        month = add_months(first, number)
        plan = planner(month, opening, held)
        figures, decided = figures_for(plant, (month,)), plan.decisions.in_months(slice(1))
        lived = carried_out(
            figures,
            opening,
            decided,
            actual[..., number],
            plan,
            firm=0.0 if firm is None else firm[:, number],
        )
        yield lived
        opening, held = lived.state_after(0), fixed_months(plan, plant.planning.frozen_months)
