"""The pure replay, its textbooks and their comparison."""

import numpy as np
import pytest

from aggplan.common.months import add_months
from aggplan.planning.backtest.comparison import compare
from aggplan.planning.backtest.planner import Planner
from aggplan.planning.backtest.replay import replay
from aggplan.planning.backtest.textbook import Chase, Level
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.plant.records import Series
from tests.plants import FIRST, random_general_plant, tiny


def backtest(plant, demand, before, solver, horizon=3, ending="penalty", hedge=False):
    demand = np.atleast_2d(np.array(demand, dtype=float))
    history = Series.from_array(plant.family_names, add_months(FIRST, -before), demand)
    planner = Planner(plant, history, Method(horizon, ending, hedge), solver)
    track = replay(plant, FIRST, demand[:, before:], planner)
    comparison = compare(planner, track)
    return planner, comparison.lived, {score.policy: score for score in comparison.scores}


def textbook(kind, plant, forecast, actual):
    def expected(month, count):
        return np.resize(np.roll(forecast, 1 - month.month), (1, count)).astype(float)

    return replay(plant, FIRST, np.array([actual], dtype=float), kind(plant, expected, 2)).lived


def test_a_surprise_worked_by_hand(solver):
    """100 is expected and 130 comes: the stock is 30 short for a month, at 0.5 an hour."""
    plant = tiny(start={"inventory": 50}, inventory={"band_low": 50}, costs={"shortage": 0.5})
    _, lived, scores = backtest(plant, [100] * 6 + [130], 6, solver)
    assert lived["plan"].inventory.tolist() == [[20]]
    plan = scores["plan"]
    assert (plan.total_cost, plan.shortage_months, plan.shortage_hours) == (115, 1, 30)
    assert (plan.excess_cost, plan.months_outside_limits, plan.plan_move) == (0, 0, None)


def test_steady_demand_leaves_nothing_to_save_and_no_plan_moves(solver):
    _, _, scores = backtest(tiny(costs={"excess": 1}), [100] * 10, 6, solver)
    for score in scores.values():
        assert (score.total_cost, score.excess_pct, score.plan_move) == pytest.approx((400, 0, 0))


def test_the_plan_move_is_the_mean_change_in_the_months_that_two_runs_share(highs):
    planner, _, scores = backtest(tiny(costs={"excess": 1}), [100] * 6 + [130, 100], 6, highs)
    first, second = (proposal.plan.regular for proposal in planner.proposals)
    assert second[0] > first[1] + 29
    assert scores["plan"].plan_move == pytest.approx(np.abs(second[:2] - first[1:]).mean())


def test_chase_makes_the_forecast_and_mends_its_last_error():
    plant = tiny(capacity={"max_rate": 12}, calendar={"overtime_days": 1})
    lived = textbook(Chase, plant, [100, 50, 150], [110, 50, 150])
    assert lived.made[0] == pytest.approx([100, 60, 132])
    assert lived.overtime == pytest.approx([0, 0, 12])


def test_level_holds_its_rate_for_a_year_and_then_makes_good():
    plant = tiny(calendar={"regular_days": [5, 15] * 6})
    lived = textbook(Level, plant, [50, 150], [60, 160] * 7)
    assert lived.rate == pytest.approx([10] * 12 + [11] * 2)


def test_ending_with_less_stock_is_not_counted_as_a_saving(solver):
    """The plan restores the band at once, level production over a year. Only making costs."""
    _, _, scores = backtest(tiny(inventory={"band_low": 120}), [100] * 8, 6, solver, horizon=1)
    assert (scores["plan"].total_cost, scores["level"].total_cost) == pytest.approx((320, 220))
    assert scores["level"].adjusted_cost == pytest.approx(320)


def test_a_month_with_no_feasible_plan_is_counted_and_the_replay_goes_on(solver):
    plant = tiny(start={"inventory": 50}, capacity={"max_rate": 8})
    planner, lived, scores = backtest(plant, [100] * 10, 6, solver, horizon=1)
    assert planner.infeasible_months == [add_months(FIRST, n) for n in (1, 2, 3)]
    assert lived["plan"].inventory[0] == pytest.approx([0, -20, -40, -60])
    assert scores["plan"].months_outside_limits == 3


def test_frozen_months_are_held_whatever_demand_does(highs):
    plant = tiny(
        start={"inventory": 200}, inventory={"band_low": 200}, planning={"frozen_months": 2}
    )
    planner, lived, _ = backtest(plant, [100] * 6 + [150, 60, 140], 6, highs)
    promised = [proposal.plan.made[0, 1] for proposal in planner.proposals[:-1]]
    assert lived["plan"].made[0, 1:] == pytest.approx(promised)


@pytest.mark.parametrize(("ending", "hedge"), [("lookahead", False), ("steady-state", True)])
def test_no_order_depends_on_its_own_months_demand_or_later(ending, hedge, highs):
    plant, demand = random_general_plant(3, months=17)
    changed = demand * np.where(np.arange(17) >= 15, 1.6, 1)
    one, other = (backtest(plant, d, 14, highs, 2, ending, hedge)[1] for d in (demand, changed))
    for policy in ("plan", "level", "chase"):
        assert np.array_equal(one[policy].made[:, :2], other[policy].made[:, :2])
    assert not np.allclose(one["plan"].made[:, 2], other["plan"].made[:, 2])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_every_policy_keeps_the_capacities_and_none_beats_foresight(seed, solver):
    plant, demand = random_general_plant(seed, months=11, whole_workers=seed == 5)
    _, lived, scores = backtest(plant, demand * [0.7, 1, 1.5][seed % 3], 7, solver, horizon=2)
    opening = np.array([[family.start_inventory] for family in plant.families])
    for policy, plan in lived.items():
        figures, slack = plan.figures, 1e-6
        supplied = (plan.made + plan.bought + plan.lost - plan.demand).cumsum(axis=1)
        assert plan.inventory == pytest.approx(opening + supplied, abs=1e-5)
        assert plan.hours(plan.made) + plan.idle == pytest.approx(plan.regular + plan.overtime)
        assert plant.capacity.allow_idle or not plan.idle.any()
        assert (plan.rate <= figures.crews.max_rate + slack).all()
        most = np.minimum(figures.crews.overtime_days * plan.rate, figures.crews.max_overtime)
        assert (plan.overtime <= most + slack).all()
        assert (figures.routes.uses.total(plan.ordered) <= figures.resources + slack).all()
        for family, bought in zip(plant.families, plan.bought, strict=True):
            most = max(family.max_subcontract.every_value) if family.costs.subcontract else 0
            assert (bought <= most + slack).all()
        if plant.capacity.whole_workers:
            assert plan.rate / 8 == pytest.approx(np.round(plan.rate / 8))
        assert scores[policy].excess_cost >= 0
    assert scores["plan"].adjusted_cost == pytest.approx(scores["plan"].total_cost)
