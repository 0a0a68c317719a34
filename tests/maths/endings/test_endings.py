"""What `steady-state` and `lookahead` promise, on both solvers."""

from dataclasses import replace

import numpy as np
import pytest

from aggplan.common.months import add_months
from aggplan.maths.endings import build
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.monthly.monthly_problem import Method, monthly_problem
from aggplan.planning.study.one_off import one_off_problem
from aggplan.planning.study.rolling import study_problem
from aggplan.plant.records import Records, Series
from benchmarks.seasonal import example_plant
from tests.plants import FIRST, problem_of, random_general_plant, rolled, tiny

both_endings = pytest.mark.parametrize("ending", ["steady-state", "lookahead"])
# 120 hours a month can be made, so the peak needs 80 in stock by the month before.
PEAKED = np.array([100, 100, 100, 200, 100, 100, 100, 100, 100, 100, 100, 100.0])


def peaked_plant(**tables):
    return tiny(capacity={"max_rate": 12}, costs={"excess": 0.1}, **tables)


def with_history(plant, demand, before, horizon, ending):
    history = Series.from_array(plant.family_names, add_months(FIRST, -before), demand)
    records = Records.of_history(history)
    return study_problem(plant, records, FIRST, State.at_start(plant), horizon, ending)


@both_endings
def test_stock_is_built_for_a_peak_beyond_the_horizon(ending, solver):
    plant = peaked_plant(start={"inventory": 20})
    futures = np.roll(PEAKED, -1)[None, None]
    plan = solve_stage(problem_of(plant, [100], ending=ending, futures=futures), solver).plan
    assert plan.inventory[0] == pytest.approx([40])
    assert plan.cost == pytest.approx([120 + 0.1 * 40])  # the month alone, at true prices


@both_endings
def test_heads_are_whole_in_the_horizon(ending, solver):
    """The peak asks for a rate of 11.5, which takes six heads of two hours."""
    crew = {"max_rate": 12, "hours_per_worker_day": 2, "whole_workers": True}
    plant = tiny(capacity=crew, costs={"excess": 0.1}, start={"inventory": 25})
    problem = problem_of(plant, [100], ending=ending, futures=np.roll(PEAKED, -1)[None, None])
    assert solve_stage(problem, solver).plan.rate == pytest.approx([12])


def test_lookahead_with_a_true_forecast_plans_as_the_long_horizon_does(solver):
    plant, demand = peaked_plant(start={"inventory": 50}), np.tile(PEAKED, 2)
    long = solve_stage(problem_of(plant, demand[:14]), solver).plan
    short = problem_of(plant, demand[:2], ending="lookahead", futures=demand[None, None, 2:14])
    assert solve_stage(short, solver).plan.made[0] == pytest.approx(long.made[0, :2])


@pytest.mark.parametrize(("high_futures", "stock"), [(1, 0), (3, 30)])
def test_lookahead_weighs_its_futures(high_futures, stock, solver):
    """An hour in stock costs 0.5, and saves 1 of overtime in each high future of the four."""
    plant = tiny(capacity={"max_rate": 10}, calendar={"overtime_days": 5}, costs={"excess": 0.5})
    futures = np.array([130.0] * high_futures + [100.0] * (4 - high_futures))[:, None, None]
    problem = problem_of(plant, [50], ending="lookahead", futures=futures)
    assert solve_stage(problem, solver).plan.inventory[0, 0] == pytest.approx(stock)


def test_the_horizon_does_not_move_the_steady_state(solver):
    targets = []
    for stock in (0, 20, 500):
        futures = np.roll(PEAKED, -1)[None, None]
        plant = peaked_plant(start={"inventory": stock})
        program = build(problem_of(plant, [100], ending="steady-state", futures=futures)).program
        column = program.columns["future_year_opening_inventory"].index.item()
        targets.append(solver.solve(program).optimum.x[column])
    assert targets == pytest.approx([40] * 3)


@both_endings
def test_later_demand_changes_no_decision(ending, highs):
    plant, demand = random_general_plant(3, months=40)
    changed = demand.copy()
    changed[:, 33:] *= 3
    one, other = (with_history(plant, d, 30, 3, ending) for d in (demand, changed))
    assert np.array_equal(one.futures, other.futures)
    assert np.array_equal(solve_stage(one, highs).plan.made, solve_stage(other, highs).plan.made)
    changed[:, 32] *= 1.5  # the horizon's last month may be used, and is
    assert not np.allclose(one.futures, with_history(plant, changed, 30, 3, ending).futures)


@both_endings
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_feasible_exactly_when_the_horizon_is_and_the_same_on_both_solvers(ending, seed, highs):
    plant, demand = random_general_plant(seed, months=28)
    problem = with_history(plant, demand, 26, 2, ending)
    with Solver("gurobi") as gurobi:
        for factor, soft in [(1, False), (50, False), (0, False), (1, True)]:
            posed = replace(problem, futures=factor * problem.futures, soft=soft)
            ours, theirs = (solve_stage(posed, solver).plan for solver in (highs, gurobi))
            free = solve_stage(replace(posed, ending="free"), highs).plan
            assert (ours is None) == (theirs is None) == (free is None)
            if free:
                assert ours.made == pytest.approx(theirs.made, abs=1e-3)
                assert ours.rate == pytest.approx(theirs.rate, abs=1e-3)
                broken = [(p.figures.weight * abs(p.outside_limits)).sum() for p in (ours, free)]
                assert broken[0] == pytest.approx(broken[1], abs=1e-3)


@both_endings
def test_demand_and_state_reach_only_the_bounds(ending):
    plant, demand = random_general_plant(2, months=30)
    problem = with_history(plant, demand, 27, 3, ending)
    opening = State(problem.opening.inventory + 7, np.array([90.0]))
    other = replace(problem, opening=opening, demand=demand[:, :3], futures=2 * problem.futures)
    one, two = build(problem).program, build(other).program
    assert (one.matrix != two.matrix).nnz == 0
    assert all(np.array_equal(one.objectives[k], two.objectives[k]) for k in one.objectives)
    free = build(replace(problem, ending="free")).program
    added = (one.columns.keys() - free.columns.keys()) | (one.rows.keys() - free.rows.keys())
    assert added and all(name.startswith(("future", "ending_")) for name in added)


@both_endings
def test_a_run_starts_without_earlier_history(ending, solver):
    stages = rolled(peaked_plant(), np.full(4, 100.0), 1, ending, 4, solver)
    assert [stage.plan.made[0, 0] for stage in stages] == pytest.approx([100] * 4)


@both_endings
def test_with_nothing_to_forecast_from_it_is_the_penalty_ending(ending, solver):
    plant = tiny(inventory={"band_low": 30})
    for futures in (None, np.empty((1, 1, 0))):
        problem = problem_of(plant, [100], ending=ending, futures=futures)
        assert solve_stage(problem, solver).plan.inventory[0] == pytest.approx([30])


def test_a_plant_with_only_a_forecast_file_continues_that_forecast():
    empty, forecast = Series({"all": {}}), Series.from_array(["all"], FIRST, np.full((1, 3), 90.0))
    problem = one_off_problem(tiny(), Records(empty, forecast), 3, "steady-state")
    assert problem.futures == pytest.approx(np.full((1, 1, 12), 90))


def test_the_example_fits_the_free_gurobi_licence_with_lookahead_and_hedge():
    plant = example_plant()
    history = Series.from_array(["all"], add_months(plant.start.month, -12), 25 * PEAKED[None])
    opening, records = State.at_start(plant), Records.of_history(history)
    problem, _ = monthly_problem(
        plant,
        records,
        Method(12, "lookahead", hedge=True),
        month=plant.start.month,
        opening=opening,
    )
    assert max(build(problem).program.matrix.shape) <= 2000
