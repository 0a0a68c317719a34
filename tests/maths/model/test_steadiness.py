"""Orders that are steady for each working day."""

from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.model.state import State
from aggplan.maths.solvers.stage import solve_stage
from tests.plants import problem_of, random_general_plant, rolled, tiny

ROOMY = {"start_inventory": 50, "inventory": {"band_high": 100}, "costs": {"excess": 1}}
TWO = [{"name": name, "hours_per_unit": 1} | ROOMY for name in "ab"]
STICKY = {"start": {"rate": 20}, "costs": {"rate_increase": 99, "rate_decrease": 99}}


def test_ties_between_families_go_to_the_steady_plan_at_no_cost(solver):
    demand = [[80, 120] * 3, [120, 80] * 3]
    problem = problem_of(tiny(family=TWO, **STICKY), demand)
    steady, before = (solve_stage(replace(problem, edition=n), solver).plan for n in (3, 2))
    assert np.ptp(steady.made, axis=1) == pytest.approx([0, 0], abs=1e-7)
    assert np.ptp(before.made, axis=1).min() > 30
    assert steady.cost.sum() == pytest.approx(before.cost.sum())


def test_output_is_steady_by_the_day_and_across_a_shutdown(solver):
    days = [10, 20, 0, 5, *[10] * 8]
    plant = tiny(family=TWO, calendar={"regular_days": days}, **STICKY)
    opening = replace(State.at_start(plant), daily_output=np.array([12.0, 8.0]))
    problem = replace(problem_of(plant, [[100, 220, 10, 50], [100, 180, 10, 30]]), opening=opening)
    plan = solve_stage(problem, solver).plan
    assert plan.made == pytest.approx(np.outer([12, 8], days[:4]))
    assert plan.state_after(2).daily_output == pytest.approx([12, 8])


@pytest.mark.parametrize(
    ("steadiness", "made"), [(0, [50, 150]), (0.2, [50, 150]), (0.3, [100, 100])]
)
def test_a_change_is_priced_by_its_hours_and_is_in_no_cost(steadiness, made, solver):
    """Each unit made a month early costs 1, and lessens the change by two units of two hours."""
    family = {"name": "a", "hours_per_unit": 2, "costs": {"excess": 1}}
    plant = tiny(family=[family], planning={"steadiness": steadiness})
    stage = solve_stage(problem_of(plant, [50, 150]), solver)
    assert stage.plan.made[0] == pytest.approx(made)
    assert stage.plan.cost.sum() == pytest.approx(400 + made[0] - 50)
    assert stage.objective.steadiness == pytest.approx(steadiness * 2 * (made[1] - made[0]))
    assert stage.objective.forecast_error == pytest.approx(0, abs=1e-7)


def test_what_is_bought_is_steady_too(solver):
    bought = [family | {"costs": {"excess": 1, "subcontract": 0.5}} for family in TWO]
    plan = solve_stage(problem_of(tiny(family=bought), [[80, 120] * 3] * 2), solver).plan
    assert plan.bought == pytest.approx(np.full((2, 6), 550 / 6))


def test_each_stage_goes_on_from_the_output_of_the_one_before(solver):
    demand = np.array([[80, 120] * 5, [120, 80] * 5])
    stages = rolled(tiny(family=TWO, **STICKY), demand, 4, "free", 6, solver)
    frozen = np.array([stage.plan.made[:, 0] for stage in stages])
    assert np.ptp(frozen, axis=0).max() < 20


@pytest.mark.parametrize("seed", range(15))
def test_the_tie_break_changes_no_cost_and_the_solvers_agree(seed, solver, highs):
    problem = problem_of(*random_general_plant(seed), ending="penalty")
    now, other = (solve_stage(problem, one) for one in (solver, highs))
    before = solve_stage(replace(problem, edition=2), highs)
    assert (now.plan is None) == (before.plan is None)
    if now.plan:
        assert now.objective.total == pytest.approx(before.objective.total)
        assert now.plan.made == pytest.approx(other.plan.made, abs=1e-5)
