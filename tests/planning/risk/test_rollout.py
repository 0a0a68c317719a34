from collections import Counter

import numpy as np
import pytest

from aggplan.common.months import add_months
from aggplan.maths.endings import ENDINGS
from aggplan.maths.model.plan import variables_of
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.paths import Engine
from aggplan.planning.backtest.replay import replay
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.planning.monthly.policy import propose_one
from aggplan.planning.risk.policy import RiskStart, policy_for
from aggplan.planning.risk.rollout import roll_paths
from aggplan.planning.risk.uncertainty import Events
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series
from tests.plants import FIRST, random_general_plant, random_paper_plant, tiny


def rolled(plant, history, events, solver, horizon=3, ending="penalty"):
    first = add_months(FIRST, -history.shape[1])
    records = Records.of_history(Series.from_array(plant.family_names, first, history))
    standing = RiskStart(plant, FIRST, State.at_start(plant))
    policy = policy_for(standing, records, Method(horizon, ending), events.demand.shape[2])
    return policy, list(roll_paths(Engine(plant, solver), standing, policy, events))


def backtest_of(plant, policy, demand, solver):
    """The backtest's replay of one path, on the forecasts that the risk run made along it."""
    tracker, limits = policy.tracker, []

    def planner(month, opening, held):
        nonlocal tracker
        if limits:
            tracker = tracker.update(demand[None, :, len(limits) - 1])
        expected = tracker.forecast(policy.horizon)[0]
        problem = Problem(plant, month, opening, expected, policy.ending, held=held)
        proposal = propose_one(problem, solver)
        limits.append(proposal.limits)
        return proposal.plan

    return replay(plant, FIRST, demand, planner).lived, limits


@pytest.mark.parametrize("frozen_months", [1, 2])
@pytest.mark.slow
def test_a_path_is_the_backtest_of_the_same_demand_and_forecasts(frozen_months, highs):
    seen = Counter()
    for seed in range(6):
        plant, history = (random_general_plant if seed % 2 else random_paper_plant)(seed, months=12)
        planning = {"planning": {"frozen_months": frozen_months}}
        plant = Plant.from_parameters(plant.parameters() | planning)
        surprises = np.random.default_rng(seed).uniform(0.3, 1.8, (12, len(history), 4))
        demand = history[:, :4] * surprises
        policy, months = rolled(plant, history, Events(demand, None, {}), highs)
        for path in range(3):
            lived, limits = backtest_of(plant, policy, demand[path], highs)
            for number, month in enumerate(months):
                assert month.infeasible[path] == (limits[number] == "broken")
                for name in variables_of(plant):
                    together = getattr(month.actual, name)[path, ..., 0]
                    assert together == pytest.approx(getattr(lived, name)[..., number], abs=1e-5)
                assert month.cost[path] == pytest.approx(lived.cost[number])
            seen.update(limits)
    assert seen.keys() == {"kept", "recovering", "broken"}


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_ending_begins_as_the_monthly_run_and_goes_on(ending, highs):
    plant, history = random_paper_plant(3, months=14)
    demand = history[:, :2] * np.array([0.9, 1.1])[:, None, None]
    policy, (first, second) = rolled(plant, history, Events(demand, None, {}), highs, 2, ending)
    planned = propose_one(policy.problem, highs).plan
    assert first.actual.made[:, 0, 0] == pytest.approx(planned.made[0, 0])
    assert second.actual.made[0, 0, 0] < second.actual.made[1, 0, 0]


def test_the_planner_cannot_see_demand_that_has_not_come(highs):
    plant, history = random_paper_plant(3, months=12)
    demand = np.tile(history[:, :4], (2, 1, 1))
    demand[1, :, 2:] *= 1.2
    _, months = rolled(plant, history, Events(demand, None, {}), highs)
    made = np.array([month.actual.made[:, 0, 0] for month in months])
    assert made[:3, 0] == pytest.approx(made[:3, 1])
    assert made[3, 1] > made[3, 0] + 1


def test_costs_are_of_the_actual_stock_at_the_path_s_prices(highs):
    plant = tiny(inventory={"band_low": 0}, costs={"excess": 0.5, "shortage": 4})
    demand = np.array([80.0, 100, 130]).reshape(3, 1, 1)
    events = Events(demand, None, {"regular": np.array([[1], [1.5], [1]])})
    _, (month,) = rolled(plant, np.full((1, 6), 100.0), events, highs, horizon=1)
    assert month.cost == pytest.approx([100 + 20 * 0.5, 150, 100 + 30 * 4])


def test_promised_months_give_way_when_capacity_is_lost(highs):
    plant = tiny(capacity={"max_rate": 10}, planning={"frozen_months": 2})
    events = Events(np.full((2, 1, 2), 100.0), np.array([[1, 1], [1, 0.5]]), {})
    _, (_, second) = rolled(plant, np.full((1, 6), 100.0), events, highs, horizon=2)
    assert second.actual.rate[:, 0] == pytest.approx([10, 5])
    assert second.infeasible.tolist() == [False, True]
