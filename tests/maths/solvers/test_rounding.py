"""Whole units and whole heads in the months that are being frozen."""

from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.solvers.stage import solve_stage
from aggplan.plant import Plant
from tests.plants import problem_of, random_full_plant, random_general_plant, tiny


def whole_plan(plant, demand, solver, **options):
    return solve_stage(problem_of(plant, demand, whole_orders=True, **options), solver).plan


def family(name, **keys):
    return {"name": name, "hours_per_unit": 1, "costs": {"excess": 1}} | keys


def test_only_the_frozen_months_and_the_whole_families_are_rounded(solver):
    plant = tiny(family=[family("a"), family("oil", whole=False)], planning={"frozen_months": 2})
    plan = whole_plan(plant, np.full((2, 3), 10.3), solver)
    assert plan.made[0].tolist()[:2] == [11, 10]
    assert plan.made[:, 2] == pytest.approx([9.9, 10.3]) and plan.made[1, 0] == 10.3


@pytest.mark.parametrize(("backlog", "made"), [(2000, 3), (110, 2)])
def test_a_large_unit_goes_the_cheaper_way(backlog, made, solver):
    costs = {"material": 5000, "excess": 100, "backlog": backlog}
    plant = tiny(family=[family("presses", costs=costs)])
    assert whole_plan(plant, [2.4, 2.4, 2.4], solver, clear_backlog=True).made[0, 0] == made


def test_components_follow_their_rounded_parents(solver):
    plant = tiny(family=[family("bikes", components={"spokes": 36.5}), family("spokes")])
    plan = whole_plan(plant, [[10.2, 10], [0, 0]], solver)
    assert plan.made[:, 0].tolist() == [11, 402]


def test_a_full_resource_goes_to_the_family_that_cannot_wait(solver):
    patient = family("a", uses={"press": 1}, costs={"backlog": 1})
    plant = tiny(family=[patient, family("b", uses={"press": 1})], resources={"press": 201})
    plan = whole_plan(plant, [[100.8, 50], [100.2, 50]], solver)
    assert plan.made[:, 0].tolist() == [100, 101]


def test_what_is_bought_makes_up_for_what_cannot_be_made(solver):
    plant = tiny(capacity={"max_rate": 10.06}, costs={"subcontract": 5})
    plan = whole_plan(plant, [121.3], solver)
    assert (plan.made[0, 0], plan.bought[0, 0]) == (100, 22)


def test_a_limit_is_kept_where_no_whole_order_keeps_it(solver):
    plant = tiny(family=[family("a", uses={"press": 1}), family("b")], resources={"press": 100.6})
    plan = whole_plan(plant, [[100.3], [7.5]], solver)
    assert plan.made[:, 0] == pytest.approx([100.3, 8])


def test_a_limit_that_is_broken_anyway_leaves_no_fraction(solver):
    plan = whole_plan(tiny(capacity={"max_rate": 10.06}), [150, 10], solver, soft=True)
    assert plan.made[0, 0] == 100


def test_heads_are_whole_and_rounding_brings_no_overtime(solver):
    roomy = {"inventory": {"band_high": 50}, "start_inventory": 20}
    plant = tiny(
        start={"rate": 16},
        family=[family(name, hours_per_unit=1.3, **roomy) for name in "abc"],
        capacity={"hours_per_worker_day": 8, "allow_idle": True},
        calendar={"overtime_days": 2},
        costs={"rate_increase": 50, "rate_decrease": 50},
    )
    plan = whole_plan(plant, np.full((3, 6), 43.0), solver)
    assert (plan.rate[0], plan.overtime[0]) == (16, 0)
    assert (plan.made[:, 0] % 1 == 0).all() and plan.made[:, 0].sum() > 115


def random_problem(seed):
    if seed % 2:
        table, demand = random_full_plant(seed, lots=seed % 4 == 1)
        plant = Plant.from_parameters(table)
    else:
        plant, demand = random_general_plant(seed, months=6)
    noisy = demand * np.random.default_rng(seed).uniform(0.9, 1, demand.shape)
    return problem_of(plant, noisy, ending="penalty", soft=seed % 3 == 0, whole_orders=True)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_rounded_plans_add_up_keep_their_limits_and_agree_between_solvers(seed, solver, highs):
    problem = random_problem(seed)
    stage, other = solve_stage(problem, solver), solve_stage(problem, highs)
    linear = solve_stage(replace(problem, whole_orders=False), highs)
    assert (stage.plan is None) == (linear.plan is None)
    if (plan := stage.plan) is None:
        return
    assert plan.made == pytest.approx(other.plan.made, abs=1e-5)
    figures, plant = plan.figures, problem.plant
    moved = (plan.arrived - plan.used - plan.demand + plan.lost).cumsum(axis=1)
    assert plan.inventory == pytest.approx(problem.opening.inventory[:, None] + moved, abs=1e-5)
    hours = [route.hours_per_unit for route in plant.routes]
    worked = hours @ plan.ordered + plan.setup_hours[0] + plant.capacity.allow_idle * plan.idle
    assert worked == pytest.approx(plan.regular + plan.overtime, abs=1e-5)
    assert (plan.resources_used <= figures.resources + 1e-5).all()
    assert (plan.ordered <= figures.routes.most + 1e-6).all()
    kept = np.abs(linear.plan.outside_limits) < 1e-6
    assert np.abs(plan.outside_limits[kept]).max(initial=0) < 1e-4
    if plant.capacity.allow_idle and not problem.soft:
        orders = np.array([plan.made[:, 0], plan.bought[:, 0]])
        assert (orders % 1 == 0).all()
