from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from tests.plants import problem_of, random_general_plant, tiny

SPREAD = np.linspace(-40, 40, 9)


def stocked(excess, shortage, **tables):
    costs = {"excess": excess, "shortage": shortage}
    return tiny(start={"inventory": 100}, inventory={"band_low": 100}, costs=costs, **tables)


@pytest.mark.parametrize(("excess", "shortage", "made"), [(1, 3, 120), (3, 1, 80), (1, 1, 100)])
def test_the_order_is_the_newsvendors_quantile(excess, shortage, made, solver):
    """Of ten equally likely demands, the forecast among them, at shortage / (shortage + excess)."""
    scenarios = np.stack([100 + SPREAD, np.full(9, 100.0)], axis=1)[:, None]
    problem = problem_of(stocked(excess, shortage), [100, 100], scenarios=scenarios)
    stage = solve_stage(replace(problem, ending="penalty"), solver)
    assert stage.plan.made[0] == pytest.approx([made, 200 - made])
    assert stage.plan.demand.tolist() == [[100, 100]]
    assert stage.shadow_prices is None


def test_every_frozen_month_is_hedged(solver):
    scenarios = 100 + np.stack([0 * SPREAD, SPREAD, 0 * SPREAD], axis=1)[:, None]
    second = []
    for frozen in (1, 2):
        plant = stocked(1, 3, planning={"frozen_months": frozen})
        problem = problem_of(plant, [100] * 3, ending="penalty", scenarios=scenarios)
        second.append(solve_stage(problem, solver).plan.made[0, 1])
    assert second == pytest.approx([100, 120])


@pytest.mark.parametrize("seed", range(6))
def test_wild_scenarios_leave_feasibility_alone_and_the_solvers_agree(seed, highs):
    plant, demand = random_general_plant(seed, months=3, whole_workers=seed == 5)
    plain = problem_of(plant, demand, ending="penalty")
    hedged = replace(plain, scenarios=np.array([0, 0.8, 1.2, 20])[:, None, None] * demand)
    with Solver("gurobi") as gurobi:
        ours, theirs = (solve_stage(hedged, solver).plan for solver in (highs, gurobi))
    assert (ours is None) == (theirs is None) == (solve_stage(plain, highs).plan is None)
    if ours:
        assert ours.made == pytest.approx(theirs.made, abs=1e-3)
        assert ours.outside_limits == pytest.approx(0, abs=1e-5)
