"""The hedge: its errors, and the expected price that it pays."""

from dataclasses import replace

import numpy as np
import pytest

from aggplan.common.months import add_months
from aggplan.maths.model.hedge import ERRORS
from aggplan.maths.model.state import Held, State
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.monthly.hedging import error_model, hedged, marginal_routes, stock_spread
from aggplan.planning.monthly.monthly_problem import Method, monthly_problem
from aggplan.plant.records import Records, Series
from tests.plants import FIRST, problem_of, random_general_plant, tiny

FORECAST = np.full((1, 6), 1000.0)


def series(values):
    return Series.from_array(["all"], add_months(FIRST, -len(values)), values[None])


def noisy(share):
    return 1000 * np.random.default_rng(0).normal(1, share, 72)


@pytest.mark.parametrize("share", [0.03, 0.15])
def test_the_spread_is_the_forecasts_and_adds_up_over_frozen_months(share):
    errors = error_model(Records.of_history(series(noisy(share))), FORECAST)
    one, three = (
        stock_spread(errors, FORECAST, frozen_months=months, leads=np.zeros(1, dtype=int))[0]
        for months in (1, 3)
    )
    assert one[0] == three[0] == pytest.approx(1000 * share, rel=0.3)
    assert 3**0.5 <= three[2] / three[0] < 3


def test_the_planners_errors_count_once_they_have_a_record():
    history = noisy(0.15)
    records = Records.of_history(series(history))
    ours = error_model(records, FORECAST).spread
    for months, spread in ((3, ours), (8, 0.02)):
        used = series(history[-months:] / 1.02)
        assert error_model(replace(records, used=used), FORECAST).spread == pytest.approx(spread)


@pytest.mark.parametrize("made", [80, 100, 125, 150, 190, 260])
def test_the_price_is_the_mean_over_the_errors(made, solver):
    costs = {"excess": 0.5, "shortage": 3, "backlog": 7}
    plant = tiny(inventory={"band_low": 40, "band_high": 70}, costs=costs)
    held = Held(
        rates=np.array([[np.nan]]),
        overtimes=np.zeros((1, 1)),
        ordered=np.array([[float(made)]]),
        extras=np.zeros((0, 1)),
    )
    stage = solve_stage(problem_of(plant, [100], held=held, spread=np.array([[20.0]])), solver)

    def price(stock):
        return 3 * max(40 - stock, 0) + 0.5 * max(stock - 70, 0) + 7 * max(-stock, 0)

    expected = np.mean([price(made - 100 - 20 * error) for error in ERRORS])
    assert stage.objective.forecast_error == pytest.approx(expected - price(made - 100))


@pytest.mark.parametrize("costs", [{"lost_sale": 50}, {"rate_increase": 5, "excess": 0.1}])
def test_a_family_that_cannot_backlog_keeps_stock_without_any_band(costs, solver):
    plant = tiny(costs=costs | {"regular": 0.01}, start={"rate": 12})
    problem = problem_of(plant, [100, 100])
    assert not solve_stage(problem, solver).plan.inventory.any()
    assert solve_stage(replace(problem, spread=np.full((1, 2), 10.0)), solver).plan.inventory.all()


@pytest.mark.parametrize("seed", range(8))
def test_the_hedge_leaves_feasibility_alone_and_the_solvers_agree(seed, solver, highs):
    problem = problem_of(*random_general_plant(seed, months=5), ending="penalty")
    doubted = replace(problem, spread=0.4 * problem.demand, hours_spread=0.4 * problem.demand[0])
    one, other = (solve_stage(doubted, engine).plan for engine in (solver, highs))
    assert (one is None) == (solve_stage(problem, highs).plan is None)
    assert one is None or one.made == pytest.approx(other.made, abs=1e-5)


@pytest.mark.parametrize(("together", "times_one"), [(False, 2), (True, 4)])
def test_families_errors_cancel_in_the_plants_hours_unless_they_move_together(together, times_one):
    names = list("abcd")
    swings = np.random.default_rng(1).normal(1, 0.1, (1 if together else 4, 72))
    history = Series.from_array(names, add_months(FIRST, -72), 1000 * swings * np.ones((4, 1)))
    plant = tiny(family=[{"name": name, "hours_per_unit": 3} for name in names])
    demand = np.tile(FORECAST, (4, 1))
    problem = hedged(problem_of(plant, demand), error_model(Records.of_history(history), demand))
    one = 3 * problem.spread.mean(axis=0)
    assert problem.hours_spread[0] == pytest.approx(times_one * one, rel=0.15)


def test_no_stock_is_built_to_save_overtime_that_errors_may_bring_anyway(solver):
    """Next month needs 50 hours beyond the top rate. Stock costs 0.6 an hour and overtime 1 more
    than regular time, but only a third of that for the first 0.7 standard deviations."""
    plant = tiny(calendar={"overtime_days": 10}, capacity={"max_rate": 10}, costs={"excess": 0.6})
    problem = replace(problem_of(plant, [50, 150]), spread=np.zeros((1, 2)))
    for hours_spread, built_ahead in ((0.0, 50), (40.0, 22), (100.0, 0)):
        doubted = replace(problem, hours_spread=np.full(2, hours_spread))
        assert solve_stage(doubted, solver).plan.inventory[0, 0] == pytest.approx(built_ahead)


@pytest.mark.parametrize("seed", range(8))
def test_a_hedge_against_no_error_costs_nothing(seed, highs):
    problem = problem_of(*random_general_plant(seed, months=5), ending="penalty")
    certain = replace(problem, spread=0 * problem.demand, hours_spread=np.zeros(5))
    plain, same = (solve_stage(one, highs).objective for one in (problem, certain))
    assert (plain is None and same is None) or same.total == pytest.approx(plain.total)


def hedged_plan(families, solver, *, horizon=8, ending="taper", forecast=None, **tables):
    """The first family sells 100 a month, give or take 20, and that is the forecast."""
    plant = tiny(family=families, **tables)
    past, ahead = np.zeros((len(families), 72)), np.zeros((len(families), 24))
    past[0], ahead[0] = noisy(0.2) / 10, 100 if forecast is None else forecast
    history = Series.from_array(plant.family_names, add_months(FIRST, -72), past)
    records = replace(
        Records.of_history(history), forecast=Series.from_array(plant.family_names, FIRST, ahead)
    )
    method, opening = Method(horizon, ending, hedge=True), State.at_start(plant)
    problem, _ = monthly_problem(plant, records, method, month=FIRST, opening=opening)
    return solve_stage(problem, solver).plan


COMING = {"2025-01": 100, "2025-02": 100, "2025-03": 100}
PUMPS = {"name": "pumps", "hours_per_unit": 0, "costs": {"excess": 1, "backlog": 20}}


@pytest.mark.parametrize("horizon", [1, 3, 8])
def test_the_margin_covers_the_whole_wait_however_the_goods_come(horizon, solver):
    def first_order(*families, **tables):
        plan = hedged_plan(list(families), solver, horizon=horizon, **tables)
        return (plan.made + plan.bought)[-1, 0]

    slow = {"on_order": COMING, "lead_time": 3}
    made = hedged_plan([PUMPS | slow | {"costs": PUMPS["costs"] | {"material": 40}}], solver)
    assert made.made[0, 0] > 100 + 1.4 * 2 * 20 * 0.8  # four months' error is twice one month's
    supplier = PUMPS | {"hours_per_unit": 1, "subcontract_lead_time": 3, "on_order": COMING}
    supplier["costs"] = PUMPS["costs"] | {"subcontract": 40}
    castings = slow | {"name": "castings", "hours_per_unit": 0}
    castings["costs"] = {"material": 40, "excess": 1}
    orders = [
        first_order(PUMPS | slow | {"costs": PUMPS["costs"] | {"material": 40}}),
        first_order(supplier, capacity={"max_rate": 0}),
        first_order(PUMPS | {"components": {"castings": 1}}, castings),
    ]
    assert orders == pytest.approx([made.made[0, 0]] * 3, rel=0.1)


@pytest.mark.parametrize(
    ("price", "most_bought", "max_rate", "is_bought"),
    [(9, 500, 20, False), (0.5, 500, 20, True), (0.5, 30, 20, False), (9, 500, 6, True)],
)
def test_a_further_unit_comes_from_the_cheapest_source_with_room(
    price, most_bought, max_rate, is_bought
):
    plant = tiny(
        capacity={"max_rate": max_rate, "max_subcontract": most_bought},
        costs={"subcontract": price},
    )
    (route,) = marginal_routes(problem_of(plant, [100, 100]))
    assert (plant.routes[route].kind == "bought") == is_bought


@pytest.mark.parametrize("ending", ["taper", "lookahead", "penalty", "no-shortage", "steady-state"])
def test_flat_demand_is_not_cut_at_the_end_to_use_the_margin_up(ending, solver):
    pumps = PUMPS | {"hours_per_unit": 1, "start_inventory": 40}
    costs = {"regular": 20, "overtime": 30, "rate_increase": 50, "rate_decrease": 50}
    plan = hedged_plan([pumps], solver, ending=ending, costs=costs)
    assert plan.made[0, 3:].min() >= 100 - 1e-6
    assert plan.made.max() < 110


def test_no_margin_is_kept_for_the_months_after_a_product_ends(solver):
    forecast = np.where(np.arange(24) < 3, 100, 0)
    plan = hedged_plan(
        [PUMPS | {"costs": {"material": 1, "backlog": 20}}], solver, forecast=forecast
    )
    assert plan.made[0, 0] > 100
    assert not plan.made[0, 3:].any()
