from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.endings import ENDINGS, Ending
from aggplan.maths.model.plan import variables_of
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import Held, State
from aggplan.maths.paths import Batch, Engine
from aggplan.maths.paths import weighted_sum as weighted_sum
from aggplan.maths.solvers.stage import solve_stage
from aggplan.plant import Plant
from tests.plants import random_general_plant, tiny


def batch_around(plant, demand, seed, paths=20, ending="free", **options):
    random, opening = np.random.default_rng(seed), State.at_start(plant)
    inventory = opening.inventory * random.integers(-1, 5, (paths, len(demand)))
    rate = opening.rate * random.choice([0.5, 1, 1.5], paths)
    demand = np.round(demand * random.uniform(0.5, 1.5, (paths, *demand.shape)), -1)
    return batch_of(plant, inventory * 1.0, rate, demand, ending=ending, **options)


def batch_of(plant, inventory, rate, demand, capacity=None, prices=None, **options):
    problem = Problem(plant, plant.start.month, State(inventory, rate[:, None]), demand, **options)
    return Batch(problem, capacity, prices or {})


def assert_same_plans(batch, solver, checked=3, plant_of=None):
    engine = Engine(batch.problem.plant, solver)
    plans = engine.solve(batch, months=batch.problem.demand.shape[2])
    for path in range(checked):
        problem = batch.single(path)
        alone = solve_stage(replace(problem, plant=plant_of(path)) if plant_of else problem, solver)
        assert plans.feasible[path] == (alone.plan is not None)
        for name in variables_of(problem.plant) if alone.plan else ():
            together = getattr(plans.plan, name)[path]
            np.testing.assert_allclose(together, getattr(alone.plan, name), atol=1e-6)
    return engine


@pytest.mark.parametrize("seed", range(6))
def test_least_violating_plans_agree(seed, method, highs):
    batch = batch_around(*random_general_plant(seed, months=4), seed, soft=True)
    assert assert_same_plans(batch, highs).methods == {method: len(batch)}


@pytest.mark.parametrize("seed", range(4))
def test_held_months_agree(seed, method, highs):
    batch = batch_around(*random_general_plant(seed, months=4), seed, paths=6, soft=True)
    plan = Engine(batch.problem.plant, highs).solve(batch, months=2).plan
    held = Held(
        **{name: value[[1, 0, 3, 2, 5, 4]] for name, value in plan.decisions.by_name.items()}
    )
    held.rates[1, 0, 0] = 1000  # above any plant's max_rate
    assert_same_plans(Batch(replace(batch.problem, held=held)), highs)


@pytest.mark.parametrize("seed", range(6))
def test_a_path_s_capacity_and_prices_act_as_if_the_plant_had_them(seed, method, highs):
    plant, demand = random_general_plant(seed, months=4)
    capacity, wage, storage = np.random.default_rng(seed).uniform(0.5, 1.6, (3, 20))
    prices = {"regular": wage, "excess": storage}
    batch = batch_around(plant, demand, seed, capacity=capacity, prices=prices, soft=seed % 2 == 1)

    def plant_of(path):
        def cut(table, key):
            table[key] = {"default": table[key], "2025-01": table[key] * capacity[path]}

        written = plant.parameters()
        for key in {"max_rate", "max_overtime"} & written["capacity"].keys():
            cut(written["capacity"], key)
        for key in written["resources"]:
            cut(written["resources"], key)
        written["costs"]["regular"] *= wage[path]
        for family in written["family"]:
            family["costs"]["excess"] *= storage[path]
        return Plant.from_parameters(written)

    assert assert_same_plans(batch, highs, plant_of=plant_of).methods == {method: len(batch)}


def test_whole_workers_meet_their_own_capacity_and_prices(highs):
    crew = {"max_rate": 16, "hours_per_worker_day": 4, "whole_workers": True, "allow_idle": True}
    plant = tiny(capacity=crew, calendar={"overtime_days": 10})
    batch = batch_of(
        plant,
        np.zeros((3, 1)),
        np.full(3, 8.0),
        demand=np.full((3, 1, 1), 160.0),
        capacity=np.array([1, 0.8, 1]),
        prices={"regular": np.array([1, 1, 3.0])},
    )
    assert Engine(plant, highs).solve(batch).plan.rate[:, 0] == pytest.approx([16, 12, 8])


@pytest.mark.parametrize("method", ["warm"], indirect=True)
def test_a_weighted_sum_that_breaks_ties_wrongly_is_caught(method, highs, monkeypatch):
    monkeypatch.setattr(weighted_sum, "_WEIGHTS", (1.0, 100.0))
    assert_same_plans(batch_around(*random_general_plant(2, months=4), 2, 4, soft=True), highs)


def test_an_ending_that_computes_with_demand_is_solved_singly(highs, monkeypatch):
    def cover(s, problem):
        s.constrain("cover", s.by_family.last, s.inventory.last >= problem.demand.max() / 2)

    monkeypatch.setitem(ENDINGS, "cover", Ending(cover))
    batch = batch_around(tiny(), np.array([[100.0, 200.0]]), 0, paths=3, ending="cover")
    assert assert_same_plans(batch, highs).methods == {"singly": 3}


def test_paths_are_bunched_even_if_the_typical_one_is_infeasible(highs):
    plant = tiny(capacity={"max_rate": 10})
    demand = np.array([90.0, 300, 400, 500, 600]).reshape(5, 1, 1)
    batch = batch_of(plant, np.zeros((5, 1)), np.full(5, 10.0), demand)
    assert assert_same_plans(batch, highs).methods == {"bunched": 5}
