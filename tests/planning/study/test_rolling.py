"""Seeded properties of a run over random plants."""

import numpy as np
import pytest

from aggplan.maths.endings import build, penalty
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.study.penalties import Outcome, hindsight_cost, regret_pct
from tests.plants import problem_of, random_general_plant, random_paper_plant, rolled, tiny

ENDINGS = ["free", "no-shortage", "penalty"]
MONTHS = 7


def frozen(stages):
    plans = [stage.plan for stage in stages if stage.plan]
    return [
        np.concatenate(
            [a[..., 0].ravel() for a in (p.regular, p.overtime, p.made, p.bought, p.lost)]
        )
        for p in plans
    ]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("random_plant", [random_paper_plant, random_general_plant])
@pytest.mark.slow
def test_a_run(random_plant, seed, highs):
    plant, demand = random_plant(seed)
    setting = (plant, demand, 1 + seed % 6, ENDINGS[seed // 2 % 3], MONTHS)
    stages = rolled(*setting, highs, warm=seed % 2 == 0)
    with Solver("gurobi") as gurobi:
        other = rolled(*setting, gurobi, warm=seed % 2 == 1)
    np.testing.assert_allclose(frozen(stages), frozen(other), rtol=0, atol=1e-4)
    if not stages[-1].plan:
        return

    stock, rate, cost = State.at_start(plant).inventory, plant.start.rate, 0.0
    for month, stage in enumerate(stages):
        plan = stage.plan
        assert stage.problem.opening.rate == rate
        stock = stock + plan.made[:, 0] + plan.bought[:, 0] + plan.lost[:, 0] - demand[:, month]
        np.testing.assert_allclose(plan.inventory[:, 0], stock, atol=1e-6)
        assert np.abs(plan.outside_limits).max() < 1e-6
        rate, cost = plan.rate[0], cost + plan.cost[0]

    closing = stages[-1].plan.state_after(0)
    run = Outcome(plant.start.month, State.at_start(plant), demand[:, :MONTHS], cost, 1, closing)
    hindsight = hindsight_cost(plant, run, highs)
    assert hindsight <= cost * (1 + 1e-9) + 1e-6
    assert (regret_pct(cost, hindsight) or 0) >= 0


@pytest.mark.parametrize("seed", range(20))
def test_the_priced_plan_costs_what_the_solver_minimised(seed, highs):
    model = build(problem_of(*random_general_plant(seed), soft=True))
    x = highs.solve(model.program).optimum.x
    assert model.plan(x).cost.sum() == pytest.approx(model.program.objectives["cost"] @ x)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_both_solvers_freeze_the_same_whole_workers(seed, highs):
    plant, demand = random_general_plant(seed, whole_workers=True)
    with Solver("gurobi") as gurobi:
        one, other = (rolled(plant, demand, 4, "penalty", 2, s) for s in (highs, gurobi))
    np.testing.assert_allclose(frozen(one), frozen(other), rtol=0, atol=1e-3)
    for stage in one:
        assert stage.shadow_prices is None and stage.basis is None
        assert stage.plan is None or not (stage.plan.rate % 8).any()


def test_rolling_to_the_end_of_one_full_plan_repeats_it(solver):
    plant, demand = random_paper_plant(3, months=8)
    whole = solve_stage(problem_of(plant, demand), solver).plan
    for month in range(1, 8):
        rest = Problem(
            plant, whole.figures.months[month], whole.state_after(month - 1), demand[:, month:]
        )
        assert solve_stage(rest, solver).plan.cost.sum() == pytest.approx(whole.cost[month:].sum())


def test_among_the_cheapest_plans_production_is_latest(solver):
    plant = tiny(capacity={"max_rate": 10}, inventory={"band_high": 1000})
    assert solve_stage(problem_of(plant, [10, 10, 150]), solver).plan.made.tolist() == [
        [10, 60, 100]
    ]


@pytest.mark.parametrize("size", [1e-4, 1e3, 1e8])
def test_the_unit_of_measure_does_not_matter(size, solver):
    for seed in (1, 3, 5):
        usual = frozen(rolled(*random_paper_plant(seed), 5, "penalty", 6, solver))
        scaled = frozen(rolled(*random_paper_plant(seed, size=size), 5, "penalty", 6, solver))
        np.testing.assert_allclose(np.array(scaled) / size, usual, atol=1e-5)


@pytest.mark.parametrize(("missing", "feasible"), [(1e-9, True), (1e-5, True), (1e-2, False)])
def test_noise_in_a_carried_state_is_not_infeasibility(missing, feasible, solver):
    plant = tiny(
        start={"inventory": 3000 - missing}, capacity={"max_rate": 100}, inventory={"minimum": 3000}
    )
    assert (solve_stage(problem_of(plant, [1000]), solver).plan is not None) == feasible


def test_the_penalty_price_is_prohibitive(highs, monkeypatch):
    def closing_stock():
        problems = (problem_of(*random_general_plant(s, 4), ending="penalty") for s in range(25))
        plans = (solve_stage(problem, highs).plan for problem in problems)
        return [plan.hours(plan.inventory)[-1] for plan in plans if plan]

    usual = closing_stock()
    monkeypatch.setattr(penalty, "MARGIN", 1000)
    assert closing_stock() == pytest.approx(usual)
