"""Routes, sites, crews and capacity, alone and together."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from aggplan.common.months import add_months
from aggplan.maths.paths import Batch, Engine
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.backtest.comparison import compare
from aggplan.planning.backtest.planner import Planner
from aggplan.planning.backtest.replay import replay
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.plant import Plant
from aggplan.plant.records import Series
from tests.maths.model.literal_network import least_cost
from tests.plants import FIRST, problem_of, random_network, rolled, tiny


def at(site, *routes, **keys):
    return {"name": "a", "site": site, "hours_per_unit": 1, "route": list(routes)} | keys


@pytest.mark.slow
def test_the_model_agrees_with_a_literal_statement_of_the_rules(solver):
    feasible = 0
    for seed in range(30):
        table, demand = random_network(seed)
        plant = Plant.from_parameters(table)
        plan = solve_stage(problem_of(plant, demand), solver).plan
        expected = least_cost(table, dict(zip(plant.family_names, demand.tolist(), strict=True)))
        assert (plan and plan.cost.sum()) == (expected and pytest.approx(expected, rel=1e-6)), seed
        feasible += plan is not None
    assert feasible >= 20


@pytest.mark.parametrize("seed", range(4))
def test_a_linear_network_keeps_the_fast_paths(seed, highs):
    table, demand = random_network(seed, lots=False)
    problem = problem_of(Plant.from_parameters(table), demand)
    many = demand * np.random.default_rng(seed).uniform(0.5, 1.2, (8, *demand.shape))
    batch = Batch(replace(problem, opening=problem.opening.on_paths(8), demand=many))
    engine = Engine(problem.plant, highs)
    plans = engine.solve(batch)
    assert engine.methods["bunched"] == 8
    for path in range(8):
        alone = solve_stage(batch.single(path), highs).plan
        assert plans.feasible[path] == bool(alone)
        assert not alone or plans.plan.ordered[path, :, 0] == pytest.approx(alone.ordered[:, 0])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_no_policy_beats_foresight_or_uses_what_is_not_there(seed, highs):
    table, demand = random_network(seed, months=7, lots=seed % 2)
    table["planning"] = {"whole_orders": seed > 3, "frozen_months": 1 + (seed == 2)}
    table["planning"] |= {"gap": 1e-6} if seed == 3 else {}  # its ties take over a minute to break
    plant = Plant.from_parameters(table)
    history = Series.from_array(plant.family_names, add_months(FIRST, -4), demand)
    planner = Planner(plant, history, Method(3, "penalty" if seed % 2 else "taper", True), highs)
    comparison = compare(planner, replay(plant, FIRST, demand[:, 4:], planner))
    assert min(score.excess_cost for score in comparison.scores) >= 0
    for lived in comparison.lived.values():
        unmet = (lived.demand - lived.lost).cumsum(axis=1)
        assert (lived.inventory >= -unmet - 1e-6).all()


def test_lanes_both_ways_hide_no_stock_from_its_holding_cost(solver):
    stock = {"costs": {"excess": 5}, "start_inventory": 50}
    there, back = ({"from": site, "lead_time": 1} for site in "xy")
    plant = tiny(family=[at("x", {"name": "line"}, back, **stock), at("y", there, **stock)])
    plan = solve_stage(problem_of(plant, np.zeros((2, 4))), solver).plan
    assert (plan.ordered.sum(), plan.cost.sum()) == (0, 5 * 100 * 4)
    plan = solve_stage(problem_of(plant, [[0, 0, 0], [0, 0, 100]]), solver).plan
    assert plan.ordered.sum(axis=1).tolist() == [0, 0, 50]


def test_a_short_horizon_starts_hiring_in_time(highs):
    capacity = {"max_increase": 1, "allow_idle": True}
    plant = tiny(capacity=capacity, costs={"excess": 3, "lost_sale": 50})
    seasons = ([100.0] * 8 + [160] * 4) * 4

    def lost_in_the_third_year(ending):
        stages = rolled(plant, seasons, 2, ending, 36, highs)
        return sum(stage.plan.lost[0, 0] for stage in stages[24:])

    assert lost_in_the_third_year("free") > 30
    assert lost_in_the_third_year("taper") == pytest.approx(0, abs=1e-6)


def test_one_of_twenty_leaves_every_few_months(highs):
    capacity = {"hours_per_worker_day": 8, "whole_workers": True, "allow_idle": True}
    plant = tiny(start={"rate": 160}, capacity=capacity | {"attrition": 0.02})
    stages = rolled(plant, [1600.0] * 13, 3, "free", 10, highs)
    leavers = [round(stage.plan.leavers[0, 0] / 8, 6) for stage in stages]
    assert (set(leavers), sum(leavers)) == ({0, 1}, 4)
    assert {round(stage.plan.rate[0], 6) for stage in stages} == {160}


LINE = {"name": "line"}


@pytest.mark.parametrize(
    ("families", "said"),
    [
        ([at("x", {"from": "z"})], "there is no a at the site 'z'"),
        ([at("x", LINE, {"from": "x"})], "leads from x to itself"),
        ([at("x", LINE | {"uses": {"night": 1}})], "'night' is unknown"),
        ([at("x", {"from": "y"}), at("y", {"from": "x"})], "no route reaches a@x, a@y"),
        ([at("x", LINE, {"from": "y", "yield": 1.1}), at("y", {"from": "x"})], "from nothing"),
        ([at("x", LINE, LINE)], "'line' is used 2 times"),
        ([at("x", {"from": "y", "buy": True})], "keep one of them"),
    ],
)
def test_a_network_that_cannot_work_is_refused(families, said):
    with pytest.raises(ValidationError, match=said):
        tiny(family=families)
