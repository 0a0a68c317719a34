"""Plan a month of a real plant, whose stock may be anywhere."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from aggplan.arrays import Flags, Floats
from aggplan.demand import Records, Series
from aggplan.endings import ending_named
from aggplan.errors import SolverError
from aggplan.model.plan import Plan
from aggplan.model.problem import Problem, State
from aggplan.monthly.expectation import Expectation, expect
from aggplan.monthly.scenarios import scenarios
from aggplan.plant import Figures, Plant
from aggplan.rolling import with_futures
from aggplan.solvers import Basis, Solver
from aggplan.stage import NOISE, Stage, solve_stage

Limits = Literal["kept", "recovering", "broken"]


@dataclass(frozen=True)
class Proposal:
    """`recovering`: stock opened outside its limits, and the plan is the fastest way back.
    `broken`: no feasible plan exists, and this one breaks the limits least."""

    stage: Stage
    plan: Plan
    limits: Limits


def monthly_problem(
    plant: Plant,
    records: Records,
    month: date,
    opening: State,
    horizon: int,
    ending: str,
    *,
    hedge: bool = False,
) -> tuple[Problem, Expectation]:
    """A stage that sees history before `month`, then forecasts. The expectation also covers
    the months after the horizon that the ending looks at."""
    records = records.before(month)
    expected = expect(records, month, horizon + ending_named(ending).months_ahead)
    problem = Problem(plant, month, opening, expected.demand[:, :horizon], ending)
    if hedge:
        drawn = scenarios(records.history, expected.demand, plant.planning.frozen_months)
        problem = replace(problem, scenarios=drawn)
    forecast = Series.from_array(plant.family_names, month, expected.demand)
    return with_futures(problem, replace(records, forecast=forecast)), expected


def propose(problem: Problem, solver: Solver, basis: Basis | None = None) -> Proposal:
    stage = solve_stage(problem, solver, basis)
    if stage.plan:
        return Proposal(stage, stage.plan, "kept")
    stage = solve_stage(replace(problem, soft=True), solver)
    if stage.plan:
        recovering = _is_way_back(problem, stage.plan, solver)
        return Proposal(stage, stage.plan, "recovering" if recovering else "broken")
    if problem.held:  # what was promised no longer fits the plant's capacity
        return replace(propose(replace(problem, held=()), solver), limits="broken")
    raise SolverError("The solver found no plan even with the stock limits lifted.")


def _is_way_back(problem: Problem, plan: Plan, solver: Solver) -> bool:
    """Whether the opening stock is to blame for the broken limits, rather than the demand."""
    stock = problem.opening.inventory
    normal = normal_stock(problem.figures, stock)
    if (normal == stock).all():
        return False
    if heads_back(plan, stock, problem.sizes):
        return True
    from_normal = replace(problem, opening=State(normal, problem.opening.rate), scenarios=None)
    return solve_stage(from_normal, solver).plan is not None


def normal_stock(figures: Figures, stock: Floats) -> Floats:
    """An ordinary opening stock, (..., families), in place of any that is outside its limits."""
    inside = np.clip(stock, figures.minimum[:, 0], figures.maximum[:, 0])
    return np.where(stock < inside, np.maximum(inside, figures.band_high[:, 0]), inside)


def heads_back(plan: Plan, stock: Floats, sizes: Floats) -> Flags:
    """Whether limits are broken only as the opening `stock` broke them, and no worse in the end.

    All three may have a leading path axis.
    """
    figures, both = plan.figures, (-2, -1)
    opening_gap = (stock - np.clip(stock, figures.minimum[:, 0], figures.maximum[:, 0]))[..., None]
    outside = np.abs(plan.outside_limits) > NOISE * sizes
    same_side = np.sign(plan.outside_limits) == np.sign(opening_gap)
    never_returned = np.logical_and.accumulate(outside & same_side, axis=-1)
    no_worse = np.abs(plan.outside_limits[..., -1:]) <= np.abs(opening_gap) + NOISE * sizes
    return np.asarray(
        outside.any(both) & (outside == never_returned).all(both) & no_worse.all(both)
    )
