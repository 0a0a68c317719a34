"""Prices, open orders, cover, components, lead times and lots, alone and together."""

from dataclasses import replace

import numpy as np
import pytest

import aggplan
from aggplan import InputError
from aggplan.common.months import add_months
from aggplan.maths.analysis.infeasibility import explain
from aggplan.maths.model.cover import with_cover
from aggplan.maths.model.state import State
from aggplan.maths.paths import Batch, Engine
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.backtest.comparison import compare
from aggplan.planning.backtest.planner import Planner
from aggplan.planning.backtest.replay import replay
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.planning.study.rolling import study_problem
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series
from tests.conftest import ROOT
from tests.maths.model.literal import least_cost
from tests.plants import FIRST, problem_of, random_full_plant, tiny


def posed(seed, **options):
    table, demand = random_full_plant(seed, months=6, **options)
    orders = np.random.default_rng(seed).integers(0, 70, (3, 4)) * (demand[:, :4] % 2)
    problem = problem_of(Plant.from_parameters(table), demand[:, :4]).with_orders(orders)
    problem = with_cover(problem, demand[:, 4:]) if problem.plant.has_cover else problem
    return problem, (table, demand[:, :4].tolist(), orders.tolist(), demand[:, 4:].tolist())


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow
def test_the_model_agrees_with_a_literal_statement_of_the_rules(seed, solver):
    problem, literal = posed(seed)
    plan, expected = solve_stage(problem, solver).plan, least_cost(*literal)
    assert (plan and plan.cost.sum()) == (expected and pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize("seed", range(6))
def test_a_linear_plant_keeps_the_fast_paths(seed, highs):
    problem, _ = posed(seed, lots=False)
    demand = problem.demand * np.random.default_rng(seed).uniform(0.5, 1.2, (8, 3, 4))
    many = replace(
        problem, opening=problem.opening.on_paths(8), demand=demand, unordered=demand / 2
    )
    batch = Batch(with_cover(many, demand) if problem.plant.has_cover else many)
    engine = Engine(problem.plant, highs)
    plans = engine.solve(batch)
    assert engine.methods["bunched"] == 8
    for path in range(8):
        alone = solve_stage(batch.single(path), highs).plan
        assert plans.feasible[path] == bool(alone)
        assert not alone or plans.plan.cost[path, 0] == pytest.approx(alone.cost[0])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_no_policy_beats_foresight_that_ends_in_its_full_state(seed, highs):
    table, demand = random_full_plant(seed, months=7, lots=seed % 2)
    plant = Plant.from_parameters(table)
    history = Series.from_array(plant.family_names, add_months(FIRST, -4), demand)
    planner = Planner(plant, history, Method(3, "penalty"), highs)
    comparison = compare(planner, replay(plant, FIRST, demand[:, 4:], planner))
    ours, best = (comparison.lived[name].state_after(-1) for name in ("plan", "foresight"))
    assert best.stock_and_orders == pytest.approx(ours.stock_and_orders, abs=1e-6)
    assert min(score.excess_cost for score in comparison.scores) >= 0


def first_order(plant, ending, solver):
    history = Series.from_array(plant.family_names, add_months(FIRST, -3), np.full((1, 4), 100.0))
    problem = study_problem(
        plant, Records.of_history(history), FIRST, State.at_start(plant), 1, ending
    )
    return solve_stage(problem, solver).plan.made[0, 0]


def test_taper_orders_what_arrives_after_the_horizon(solver):
    plant = tiny(lead_time=3, start={"inventory": 300}, costs={"excess": 0.1})
    assert first_order(plant, "penalty", solver) == 0
    assert 100 <= first_order(plant, "taper", solver) < 130  # the futures stray from 100


def test_taper_does_not_dodge_a_setup(solver):
    plant = tiny(costs={"setup": 500, "excess": 1})
    assert (
        first_order(plant, "penalty", solver) == 100 and first_order(plant, "taper", solver) >= 300
    )


def test_an_infeasible_plan_names_the_component_that_comes_too_late(solver):
    bike = {"name": "bikes", "hours_per_unit": 1, "components": {"frames": 1}}
    plant = tiny(family=[bike, {"name": "frames", "hours_per_unit": 1, "lead_time": 3}])
    why = explain(problem_of(plant, [[0, 10, 0, 0], [0] * 4]), solver)
    assert "frames cannot arrive before April 2025" in why.text and why.gaps[0].family == "bikes"


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("family.frames.components.city bikes=1", "go round in a cycle"),
        ("family.frames.components.tubes=1", "'tubes' is not a family"),
        ("family.frames.retired=true", "if it is retired, take it out"),
        ("family.frames.min_lot=5000", "more than any month can make: at most 1,095"),
        ("family.frames.lead_time=20", "cannot see past"),
        ("family.frames.lead_time=1.5", "valid integer"),
        ("family.frames.on_order.2024-01=5", "belongs in the opening stock"),
        ("family.frames.setup_uses.lathe=5", "add it to .resources"),
        ("lead_time=1", "move this into the"),
    ],
)
def test_bad_input_gets_a_clear_message(option, words):
    with pytest.raises(InputError, match=words):
        aggplan.solve(aggplan.load_plant(ROOT / "data/bicycles", [option]))


def test_a_renamed_component_is_named_by_its_new_name():
    renaming = ['family.wheels.was="wheels"', 'family.wheels.name="rims"']
    with pytest.raises(InputError, match="'wheels' is now called 'rims'"):
        aggplan.load_plant(ROOT / "data/bicycles", renaming)
