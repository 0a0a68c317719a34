"""From a stage's problem to its program, and from the solver's numbers to a plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.boundary import held_months, last_state, planners_fixes
from aggplan.maths.model.builder import Axes, Builder
from aggplan.maths.model.constraints import constrain_months
from aggplan.maths.model.first_hedge import two_stage
from aggplan.maths.model.hedge import near_the_limits, stock_out, unplanned_work
from aggplan.maths.model.linear import Linear
from aggplan.maths.model.loops import price_stock_in_loops
from aggplan.maths.model.objectives import cost_terms, lateness, violation
from aggplan.maths.model.plan import Plan, variables_of
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.program import Program, Search
from aggplan.maths.model.state import DECISIONS
from aggplan.maths.model.steadiness import steady_orders
from aggplan.maths.model.window import Window


@dataclass(frozen=True)
class Model:
    problem: Problem
    horizon: Window
    program: Program

    @property
    def variables(self) -> dict[str, tuple[Linear, Axes]]:
        """Return those of PLAN_VARIABLES that a plan of this plant has."""
        s = self.horizon
        every = {name: s.decision(name) for name in DECISIONS}
        every |= {"lost": (s.lost, s.by_family), "inventory": (s.inventory, s.by_family)}
        every |= {"leavers": (s.leavers, s.by_day), "hired": (s.rise, s.by_day)}
        every |= {"all_owed": (s.owed, s.by_family)}
        return {name: every[name] for name in variables_of(s.plant)}

    def plan(self, x: Floats) -> Plan:
        def read(variable: Linear, axes: Axes, floor: float) -> Floats:
            # Drop the solver's last bits from round figures, so that 148 is not 147.99999999999997.
            # Rounding the others too would add noise, which the carried state would pile up.
            if not variable.columns.size:
                return np.zeros(axes.shape)
            value, digits = variable.value(x), 10.0 ** (7 - np.floor(np.log10(axes.size)))
            near = np.rint(value * digits) / digits
            value = np.where(np.abs(near - value) <= 1e-12 * axes.size, near, value)
            clean: Floats = np.maximum(value, floor) + 0.0
            return clean

        values = {
            name: read(variable, axes, floor=-np.inf if name == "inventory" else 0.0)
            for name, (variable, axes) in self.variables.items()
        }
        s = self.horizon
        return Plan(figures=s.figures, opening=self.problem.opening, demand=s.demand, **values)


def state_horizon(builder: Builder, problem: Problem) -> Window:
    """Add the horizon's variables, constraints and objectives, but not its ending."""
    spread = None if problem.spread is None else problem.spread[:, : len(problem.months)]
    horizon = Window(
        builder, problem, problem.figures, problem.demand, soft=problem.soft, spread=spread
    )
    constrain_months(horizon)
    stock_out(horizon)
    near_the_limits(horizon)
    unplanned_work(horizon)
    steady_orders(horizon)
    price_stock_in_loops(horizon)
    held_months(horizon, problem)
    last_state(horizon, problem)
    if problem.soft:
        builder.minimise("violation", *violation(horizon))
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
