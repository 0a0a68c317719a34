"""Each constraint, on a plant small enough to solve by eye, with and without it."""

from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.endings import build
from aggplan.maths.model import constraints
from aggplan.maths.model.state import Held, State
from aggplan.maths.solvers.stage import solve_stage
from tests.plants import problem_of, tiny

OVERTIME = {"calendar": {"overtime_days": 2}, "capacity": {"max_rate": 10}}
STEADY = {"rate_increase": 100, "rate_decrease": 100}
HOLDING = {"excess": 1}
TWO = [
    {"name": "a", "hours_per_unit": 1, "uses": {"press": 2}, "costs": {"lost_sale": 9}},
    {"name": "b", "hours_per_unit": 2, "uses": {"press": 1}, "costs": {"lost_sale": 9}},
]
FRAMES_TAKE_A_MONTH = [
    {"name": "bike", "hours_per_unit": 1, "components": {"frame": 1}, "costs": {"backlog": 9}},
    {"name": "frame", "hours_per_unit": 0, "lead_time": 1, "costs": {"backlog": 0.1}},
]
SHED = {"name": "a", "hours_per_unit": 1, "inventory": {"maximum": 10}, "costs": {"lost_sale": 9}}
ONLY_IN_JANUARY = {"name": "line", "max": {"default": 0, "2025-01": 99}}
TWO_SHEDS = [
    SHED | {"site": "x", "route": [ONLY_IN_JANUARY, {"from": "y", "lead_time": 1}]},
    SHED | {"site": "y", "route": [{"from": "x", "lead_time": 1}]},
]

# constraint: (plant, demand, the cost with it)
CASES = {
    "rate_limit": (tiny(capacity={"max_rate": 10}, costs=HOLDING), [50, 150], 250),
    "overtime_limit": (tiny(**OVERTIME, costs={"excess": 5}), [0, 150], 100 + 30 + 40 + 150),
    "rate_change": (
        tiny(costs={"rate_increase": 3, "rate_decrease": 1, "excess": 9}),
        [120, 70],
        201,
    ),
    "stock_balance": (tiny(start={"inventory": 30}), [100], 70),
    "excess_stock": (
        tiny(start={"inventory": 50}, inventory={"band_high": 10}, costs=HOLDING),
        [20],
        20,
    ),
    "short_stock": (tiny(inventory={"band_low": 40}, costs={"shortage": 0.5}), [100], 120),
    "minimum_stock": (tiny(inventory={"minimum": 25}), [100], 125),
    "maximum_stock": (tiny(inventory={"maximum": 20}, costs={"rate_decrease": 100}), [50], 370),
    "hours_balance": (tiny(family=[{"name": "a", "hours_per_unit": 3}]), [10], 30),
    "overtime_cap": (
        tiny(calendar={"overtime_days": 9}, capacity={"max_overtime": 5}, costs=STEADY),
        [125],
        120 + 10 + 200,
    ),
    "resource_limit": (tiny(resources={"press": 30}, family=TWO), [[10], [20]], 5 + 45 + 40),
    "route_limit": (
        tiny(capacity={"max_subcontract": 30}, costs={"subcontract": 0.5}),
        [100],
        85,
    ),
    "backlog_level": (
        tiny(capacity={"max_rate": 10}, costs={"backlog": 3}),
        [130, 0],
        100 + 90 + 30,
    ),
    "lost_sale_limit": (tiny(inventory={"minimum": 10}, costs={"lost_sale": 0.5}), [100], 60),
    "whole_workers": (
        tiny(capacity={"hours_per_worker_day": 8, "whole_workers": True, "allow_idle": True}),
        [100],
        160,
    ),
    "setup_needed": (tiny(costs={"setup": 30, "excess": 0.1}), [50, 50], 100 + 30 + 5),
    "least_lot": (tiny(min_lot=80), [50], 80),
    "lot_multiple": (tiny(lot_multiple=24), [50], 72),
    "shelf": (tiny(family=FRAMES_TAKE_A_MONTH), [[10, 0], [0, 0]], 90 + 10),
    "phase_out": (
        tiny(
            family=[{"name": "a", "hours_per_unit": 1, "phase_out": "2025-02"}],
            costs={"rate_decrease": 50},
        ),
        [100, 100],
        100 + 10 * 50,
    ),
    "loop_maximum": (tiny(family=TWO_SHEDS), [[0, 0, 40], [0, 0, 0]], 20 + 20 * 9),
    "extra_limit": (tiny(extra=[{"resource": "hours", "cost": 0.5, "max": 40}]), [100], 20 + 60),
    "extra_step": (
        tiny(extra=[{"resource": "hours", "cost": 3, "step": 40}], capacity={"max_rate": 10}),
        [110],
        120 + 70,
    ),
    "min_rate": (tiny(capacity={"min_rate": 8, "allow_idle": True}), [50], 80),
    "max_increase": (tiny(capacity={"max_increase": 1}, costs=HOLDING), [100, 130], 230 + 10),
    "max_decrease": (tiny(capacity={"max_decrease": 1, "allow_idle": True}), [50], 90),
    "attrition": (tiny(capacity={"attrition": 0.1}, costs=STEADY), [100], 100 + 100),
}


def cost(plant, demand, solver, **options):
    plan = solve_stage(problem_of(plant, demand, **options), solver).plan
    return plan and plan.cost.sum()


def test_every_constraint_has_a_case():
    assert [constraint.__name__ for constraint in constraints.CONSTRAINTS] == list(CASES)


@pytest.mark.parametrize("name", CASES)
def test_constraint(name, solver, monkeypatch):
    def objective():
        program = build(problem_of(plant, demand)).program
        return program.objectives["cost"] @ solver.solve(program).optimum.x

    plant, demand, expected = CASES[name]
    assert cost(plant, demand, solver) == pytest.approx(expected)
    assert objective() == pytest.approx(expected)
    others = [c for c in constraints.CONSTRAINTS if c.__name__ != name]
    monkeypatch.setattr(constraints, "CONSTRAINTS", others)
    assert objective() < expected - 1


def test_final_is_a_floor_under_the_last_month_alone(solver):
    plant = tiny(inventory={"final": 40}, costs=HOLDING)
    plan = solve_stage(problem_of(plant, [10, 10]), solver).plan
    assert plan.inventory.tolist() == [[0, 40]]


def test_a_backlog_may_outlast_a_stage_but_not_a_one_off_plan(solver):
    plant = tiny(costs={"backlog": 0.1})
    assert cost(plant, [100], solver) == pytest.approx(10)
    assert cost(plant, [100], solver, clear_backlog=True) == pytest.approx(100)


def test_a_negative_minimum_caps_the_backlog(solver):
    assert cost(tiny(costs={"backlog": 0.1}, inventory={"minimum": -30}), [100], solver) == 73


def test_idle_hours_are_paid_and_only_if_allowed(solver):
    settings = {"costs": STEADY | {"excess": 3}}
    plan = solve_stage(
        problem_of(tiny(capacity={"allow_idle": True}, **settings), [60]), solver
    ).plan
    assert (plan.idle[0], plan.cost[0]) == (40, 100)
    assert cost(tiny(**settings), [60], solver) == 100 + 120


def test_bought_units_carry_no_material(solver):
    plant = tiny(capacity={"max_rate": 0}, costs={"subcontract": 5, "material": 100})
    assert cost(plant, [10], solver) == 50


def test_held_months_stay_as_ordered(solver):
    held = Held(
        rates=np.array([[7.0]]),
        overtimes=np.zeros((1, 1)),
        ordered=np.array([[70.0]]),
        extras=np.zeros((0, 1)),
    )
    plan = solve_stage(problem_of(tiny(), [50, 50], held=held), solver).plan
    assert plan.made.tolist() == [[70, 30]]


def test_a_fixed_last_state_replaces_final(solver):
    problem = problem_of(tiny(inventory={"final": 500}), [50, 50])
    plan = solve_stage(
        replace(problem, ends_in=State(np.array([20.0]), np.array([3.0]))), solver
    ).plan
    assert (plan.inventory[0, -1], plan.rate[-1]) == (20, 3)


def test_a_shutdown_month_makes_nothing_and_keeps_the_crew(solver):
    plant = tiny(calendar={"regular_days": {"default": 10, "2025-02": 0}}, costs=STEADY)
    plan = solve_stage(problem_of(plant, [50, 50, 100]), solver).plan
    assert plan.made.tolist() == [[100, 0, 100]]
    assert plan.rate.tolist() == [10, 10, 10]


def test_no_shortage_holds_the_band_in_every_month_and_penalty_in_the_last(solver):
    plant = tiny(inventory={"band_low": 40}, costs={"regular": [5] + [2] * 11})
    stock = {
        ending: solve_stage(problem_of(plant, [10, 10], ending=ending), solver).plan.inventory[0]
        for ending in ("free", "no-shortage", "penalty")
    }
    assert {k: v.tolist() for k, v in stock.items()} == {
        "free": [0, 0],
        "no-shortage": [40, 40],
        "penalty": [0, 40],
    }


def test_the_penalty_price_is_never_charged(solver):
    plant = tiny(capacity={"max_rate": 10}, inventory={"band_low": 500}, costs={"shortage": 0.1})
    assert cost(plant, [50], solver, ending="penalty") == pytest.approx(100 + 45)
