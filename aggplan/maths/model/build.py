"""From a stage's problem to its program, and from the solver's numbers to a plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.boundary import held_months, last_state, planners_fixes
from aggplan.maths.model.builder import Axes, Builder
from aggplan.maths.model.constraints import constrain_months
from aggplan.maths.model.hedge import near_the_limits, stock_out, unplanned_work
from aggplan.maths.model.linear import Linear
from aggplan.maths.model.objectives import cost_terms, lateness, violation
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.program import Program, Search
from aggplan.maths.model.steadiness import steady_orders
from aggplan.maths.model.two_stage import two_stage
from aggplan.maths.model.window import Window


@dataclass(frozen=True)
class Model:
    problem: Problem
    horizon: Window
    program: Program

    def plan(self, x: Floats) -> Plan:
        def read(variable: Linear, axes: Axes, floor: float = 0.0) -> Floats:
            # Drop the solver's last bits from round figures, so that 148 is not 147.99999999999997.
            # Rounding the others too would add noise, which the carried state would pile up.
            if not variable.columns.size:
                return np.zeros(axes.shape)
            value, digits = variable.value(x), 10.0 ** (7 - np.floor(np.log10(axes.size)))
            near = np.rint(value * digits) / digits
            value = np.where(np.abs(near - value) <= 1e-12 * axes.size, near, value)
            clean: Floats = np.maximum(value, floor) + 0.0
            return clean

        s = self.horizon
        return Plan(
            figures=s.figures,
            opening_rate=self.problem.opening.rate,
            on_order=self.problem.opening.on_order,
            opening_daily_output=self.problem.opening.daily_output,
            demand=s.demand,
            rate=read(s.rate, s.by_day),
            overtime=read(s.overtime, s.by_month),
            made=read(s.made, s.by_family),
            bought=read(s.bought, s.by_family),
            lost=read(s.lost, s.by_family),
            inventory=read(s.inventory, s.by_family, floor=-np.inf),
        )


def state_horizon(builder: Builder, problem: Problem) -> Window:
    """The horizon's variables, constraints and objectives, without its ending."""
    spread = None if problem.spread is None else problem.spread[:, : len(problem.months)]
    horizon = Window(
        builder, problem, problem.figures, problem.demand, soft=problem.soft, spread=spread
    )
    constrain_months(horizon)
    stock_out(horizon)
    near_the_limits(horizon)
    unplanned_work(horizon)
    steady_orders(horizon)
    held_months(horizon, problem)
    last_state(horizon, problem)
    if problem.soft:
        builder.minimise("violation", violation(horizon))
    builder.minimise("cost", *cost_terms(horizon))
    builder.minimise("lateness", lateness(horizon))
    return horizon


def build_model(problem: Problem, ending: Callable[[Window, Problem], None]) -> Model:
    builder = Builder()
    horizon = state_horizon(builder, problem)
    ending(horizon, problem)
    two_stage(horizon, problem)
    planners_fixes(horizon, problem)  # last, so that a basis without them still fits
    planning = problem.plant.planning
    search = Search(gap=planning.gap, seconds=planning.time_limit)
    return Model(problem, horizon, replace(builder.program(), search=search))
