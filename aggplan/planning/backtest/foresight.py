"""Find the cheapest plan for the replayed months with their demand known in advance."""

from dataclasses import replace

import numpy as np

from aggplan.common.errors import SolverError
from aggplan.maths.endings import build
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.plant import Plant


def foresight(plant: Plant, lived: Plan, solver: Solver) -> Plan:
    """Return the cheapest plan that ends in the same state as `lived`. It may break limits only
    where and as far as `lived` did, so `lived` is feasible and never cheaper than the result."""
    first, closing = lived.figures.months[0], lived.state_after(-1)
    opening, cover = State.at_start(plant), lived.figures.cover
    model = build(Problem(plant, first, opening, lived.demand, cover=cover, ends_in=closing))
    program = model.program
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    # This model has fractional leavers, so it needs different hiring to reach the same rates.
    change = lived.rates - (1 - lived.figures.crews.attrition) * lived.last_rates
    arranged = lived.resource_capacity - lived.figures.resources
    for name, bounds, wider, was in [
        ("minimum_stock", lower, np.minimum, lived.inventory),
        ("final_stock", lower, np.minimum, lived.inventory),
        ("maximum_stock", upper, np.maximum, lived.inventory),
        ("owed_level", upper, np.maximum, lived.owed * ~lived.figures.may_backlog),
        ("resource_limit", upper, np.maximum, lived.resources_used - arranged),
        ("min_rate", lower, np.minimum, lived.rates),
        ("rate_limit", upper, np.maximum, lived.rates),
        ("max_increase", upper, np.maximum, np.maximum(change, lived.rise)),
        ("max_decrease", upper, np.maximum, np.maximum(-change, lived.fall)),
    ]:
        if block := program.rows.get(name):
            rows = block.index[block.index >= 0]
            bounds[rows] = wider(bounds[rows], was[block.index >= 0])
    # A textbook policy pays for hours that it cannot shed, even in a crew that may not idle.
    balance = program.rows["hours_balance"].index
    upper[balance] += lived.idle_hours * ~lived.figures.crews.allow_idle
    found = solver.solve(replace(program, row_lower=lower, row_upper=upper)).optimum
    if found is None:
        raise SolverError(
            "The solver found no plan with hindsight, though the replay is one. "
            "Try the other solver with --solver."
        )
    best = model.plan(found.x)
    return best if best.cost.sum() <= lived.cost.sum() else lived  # a search may stop early
