"""Solve one stage."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.endings import build, ending_named
from aggplan.maths.model.build import Model
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.program import Block
from aggplan.maths.model.rows import Row
from aggplan.maths.model.steadiness import STEADINESS
from aggplan.maths.solvers import Basis, Proof, Solver
from aggplan.maths.solvers.lexicographic import Optimum
from aggplan.maths.solvers.rounding import rounded

NOISE = 1e-8  # relative to a family's size


@dataclass(frozen=True)
class ShadowPrices:
    """The slopes of the stage's objective, its ending included, in the bounds of its rows."""

    blocks: Mapping[str, Block]
    duals: Floats

    def rows(self) -> list[Row]:
        prices, is_priced = self.duals.tolist(), self.duals != 0
        return [
            {"constraint_name": name, "item": item, "month": month, "price": prices[row]}
            for name, block in self.blocks.items()
            if not name.startswith(("future", STEADINESS))
            for row, item, month in block.entries(among=is_priced)
        ]


@dataclass(frozen=True)
class Objective:
    """What the solver minimised, and the parts of it that are not the plan's own cost."""

    total: float
    after_horizon: float  # the ending's months, counted once, and its prices
    forecast_error: float  # what a hedge expects to pay beyond the forecast's own cost
    steadiness: float  # the price of the changes in each family's output


@dataclass(frozen=True)
class Stage:
    problem: Problem
    plan: Plan | None  # None if infeasible
    solver: str
    solver_version: str
    shadow_prices: ShadowPrices | None = None  # None for a MIP or a soft stage
    basis: Basis | None = None
    proof: Proof | None = None  # of a search over whole numbers
    objective: Objective | None = None  # set only when the stage has just been solved
    unrounded: Plan | None = None  # likewise, and only with `whole_orders`

    @property
    def feasible(self) -> Flags:
        return np.asarray(self.plan is not None)

    def or_else(self, other: "Stage") -> "Stage":
        return self if self.plan else other


def solve_stage(
    problem: Problem, solver: Solver, basis: Basis | None = None, *, rounding: bool = True
) -> Stage:
    """Solve one stage. With `rounding=False`, `whole_orders` does not round the plan."""
    model = build(problem)
    solution = solver.solve(model.program, basis)
    stage, found = Stage(problem, None, solution.solver, solution.version), solution.optimum
    if found is None:
        return stage if problem.soft else _within_noise(stage, solver, rounding=rounding)
    duals = found.duals if problem.scenarios is None else None
    prices = None if duals is None else ShadowPrices(model.program.rows, duals)
    stage = replace(stage, shadow_prices=prices, basis=found.basis, proof=found.proof)
    return _with_plan(stage, model, found, solver if rounding else None)


def _within_noise(stage: Stage, solver: Solver, *, rounding: bool) -> Stage:
    """Retry with soft limits, and accept the plan if it breaks them only by rounding noise."""
    model = build(replace(stage.problem, soft=True))
    found = solver.solve(model.program).optimum
    if found is None:
        return stage
    breaches = model.horizon.breaches.values()
    is_noise = all(np.all(breach.value(found.x) <= NOISE * axes.size) for breach, axes in breaches)
    return _with_plan(stage, model, found, solver if rounding else None) if is_noise else stage


def _with_plan(stage: Stage, model: Model, found: Optimum, rounder: Solver | None) -> Stage:
    x = rounded(model, found, rounder) if rounder and stage.problem.whole_orders else found.x
    program, plan = model.program, model.plan(x)
    paid = program.objectives["cost"] * x
    later, ending, steadiness = (
        float(paid[program.columns_named(prefix)].sum())
        for prefix in ("future_", "ending_", STEADINESS)
    )
    total = float(paid.sum())
    objective = Objective(
        total=total,
        after_horizon=later / ending_named(stage.problem.ending).precedence + ending,
        forecast_error=total - later - ending - steadiness - float(plan.cost.sum()),
        steadiness=steadiness,
    )
    unrounded = model.plan(found.x) if stage.problem.whole_orders else None
    return replace(stage, plan=plan, objective=objective, unrounded=unrounded)
