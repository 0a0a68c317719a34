import numpy as np
import pytest

import aggplan
from aggplan import InputError, simulate_paths
from aggplan.common.months import month_range
from aggplan.inputs.plant_data import read_records
from aggplan.maths.endings import ENDINGS
from aggplan.maths.model.state import State
from aggplan.maths.paths import simulation
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.study.rolling import study_problem
from tests.conftest import ROOT
from tests.plants import random_general_plant, random_paper_plant, rolled, tiny

SIMPLE_ENDINGS = ["free", "no-shortage", "penalty"]


def around(demand, seed, paths):
    """Round figures, so that paths land on limits and on each other's ties."""
    noise = np.random.default_rng(seed).uniform(0.6, 1.4, (paths, *demand.shape))
    step = 10 ** np.floor(np.log10(demand.mean()) - 1)
    return np.round(demand * noise / step) * step


def assert_as_one_by_one(plant, demand, horizon, ending, solver, checked):
    """Gives how many of the checked paths were feasible."""
    months = demand.shape[-1] - horizon + 1
    result = simulate_paths(plant, demand, horizon=horizon, ending=ending, solver=solver.choice)
    # Some of each kind, wherever they are in the batch.
    order = np.argsort(result.infeasible_stage, kind="stable")
    chosen = order[np.linspace(0, len(order) - 1, checked).astype(int)]
    for path in chosen:
        stages = rolled(plant, demand[path], horizon, ending, months, solver)
        if last := stages[-1].plan:
            cost = sum(stage.plan.cost[0] for stage in stages)
            assert result.total_cost[path] == pytest.approx(cost, rel=1e-9, abs=1e-9)
            stock, scale = last.hours(last.inventory)[0], 1e-9 * demand.max()
            assert result.ending_inventory[path] == pytest.approx(stock, abs=scale)
            assert result.ending_rate[path] == pytest.approx(last.rate[0], abs=scale)
            assert result.infeasible_stage[path] == 0
        else:
            assert np.isnan(result.total_cost[path])
            assert result.infeasible_stage[path] == len(stages)
    return np.isfinite(result.total_cost[chosen]).sum()


@pytest.mark.parametrize("random_plant", [random_paper_plant, random_general_plant])
@pytest.mark.slow
def test_random_plants_cost_what_they_cost_one_path_at_a_time(random_plant, method, highs):
    feasible, seeds = 0, range(12) if method == "bunched" else range(12, 18)
    for seed in seeds:
        horizon, ending = 1 + seed % 5, SIMPLE_ENDINGS[seed % 3]
        plant, demand = random_plant(seed, months=horizon + 3)
        paths = around(demand, seed, 60 if method == "bunched" else 12)
        paths[0, :, -1] *= 4
        feasible += assert_as_one_by_one(plant, paths, horizon, ending, highs, checked=3)
    assert len(seeds) < feasible < 3 * len(seeds), "both kinds of path must be tried"


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_actual_demand_costs_what_the_study_found(ending, solver):
    plant = aggplan.load_plant(ROOT / "data/example")
    records, months = read_records(plant, quiet=True), month_range(plant.start.month, 2)
    actual = records.actual(months[0], 4)
    demand = np.vstack([around(actual[0], 0, 4), actual])
    result = simulate_paths(plant, demand, horizon=3, ending=ending, solver=solver.choice)
    state, cost = State.at_start(plant), 0
    for month in months:
        plan = solve_stage(study_problem(plant, records, month, state, 3, ending), solver).plan
        state, cost = plan.state_after(0), cost + plan.cost[0]
    assert result.total_cost[-1] == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize("ending", ["steady-state", "lookahead"])
def test_endings_that_forecast_need_no_history(ending, highs):
    plant, demand = random_general_plant(1, months=3)
    assert assert_as_one_by_one(plant, around(demand, 1, 4), 2, ending, highs, checked=2)


def test_large_programs_on_each_solver(solver, method):
    plant, demand = random_general_plant(5, months=4)
    assert assert_as_one_by_one(plant, around(demand, 5, 6), 3, "penalty", solver, checked=2)


@pytest.mark.parametrize("size", [1e-4, 1e6])
def test_units_do_not_matter(size, highs):
    plant, demand = random_paper_plant(3, months=6, size=size)
    assert assert_as_one_by_one(plant, around(demand, 3, 30), 3, "penalty", highs, checked=3)


def test_paths_of_wildly_different_size_share_a_batch(highs):
    plant = tiny(costs={"rate_increase": 7, "rate_decrease": 0, "excess": 0.1}, start={"rate": 0})
    demand = np.array([1e-7, 1, 1, 1, 1e9])[:, None, None] * [[90, 140, 60, 120]]
    assert assert_as_one_by_one(plant, demand, 2, "free", highs, checked=5) == 5


def test_whole_workers_are_solved_one_by_one(highs):
    plant, demand = random_general_plant(1, months=3, whole_workers=True)
    assert assert_as_one_by_one(plant, around(demand, 1, 2), 2, "free", highs, checked=2)


def test_the_edge_of_feasibility_is_where_a_study_has_it(method):
    demand = 100 + np.array([[0], [1e-10], [1e-4], [5], [-1]])
    result = simulate_paths(tiny(capacity={"max_rate": 10}), demand, horizon=1, ending="free")
    np.testing.assert_allclose(result.total_cost, [100, 100, np.nan, np.nan, 99])


def test_a_path_does_not_depend_on_its_batch(monkeypatch):
    plant = aggplan.load_plant(ROOT / "data/example", ["inventory.minimum=5200"])
    demand = around(np.full(19, 3100.0), 7, 250)
    together = simulate_paths(plant, demand, horizon=6, months=14, ending="penalty")
    monkeypatch.setattr(simulation, "_BATCH_CELLS", 1)
    apart = simulate_paths(plant, demand[::-1], horizon=6, months=14, ending="penalty")
    assert 0 < np.isnan(together.total_cost).sum() < 250
    np.testing.assert_allclose(apart.total_cost[::-1], together.total_cost, rtol=1e-11)


def test_a_later_year_with_other_figures_is_not_taken_for_the_first():
    plant = tiny(costs={"regular": {"default": 1, "2026-02": 3}, "excess": 5})
    result = simulate_paths(plant, np.full((2, 15), 100), horizon=1, ending="free")
    assert result.total_cost == pytest.approx([1700, 1700])


def test_the_frame_has_a_row_a_path():
    plant = tiny(capacity={"max_rate": 10})
    result = simulate_paths(plant, [[50, 80], [50, 200]], horizon=1, ending="free")
    assert result.to_frame().rows() == [(0, 130, 0, 8, None), (1, None, None, None, 2)]
    assert simulate_paths(plant, np.empty((0, 3)), horizon=1).to_frame().is_empty()


@pytest.mark.parametrize(
    ("demand", "options", "said"),
    [
        ([[1, 2, 3]], {"months": 3}, "has 3 months, but 3 stages at a horizon of 2 need 4"),
        ([[1]], {}, "need 2"),
        ([1, 2, 3], {}, r"shape \(3,\); for this plant give \(paths, months\)"),
        (np.ones((1, 2, 3)), {}, "shape"),
        ([[1, 2], [3]], {}, "array of numbers"),
        ([[1, 2], [3, np.nan]], {}, r"demand\[1, 1\] is nan"),
        ([[1, -2]], {}, r"demand\[0, 1\] is -2"),
        ([[1, np.inf]], {}, "is inf"),
        ([[1, 2]], {"horizon": 0}, "horizon is 0"),
        ([[1, 2]], {"months": 1.5}, "months is 1.5"),
        ([[1, 2]], {"ending": "soft"}, "not an ending"),
        ([[1, 2]], {"solver": "cplex"}, "not a solver"),
    ],
)
def test_wrong_input_is_refused(demand, options, said):
    with pytest.raises(InputError, match=said):
        simulate_paths(tiny(), demand, **{"horizon": 2} | options)
