from collections import Counter

import numpy as np
import pytest

from aggplan.demand import Records, Series
from aggplan.endings import ENDINGS
from aggplan.model.problem import Problem, State
from aggplan.monthly.policy import propose
from aggplan.monthly.settlement import settle
from aggplan.months import add_months
from aggplan.paths import Engine
from aggplan.plant import Plant
from aggplan.risk.policy import Outset, policy_for
from aggplan.risk.rollout import roll_paths
from aggplan.risk.world import Events
from tests.plants import FIRST, random_general_plant, random_paper_plant, tiny


def rolled(plant, history, events, solver, horizon=3, ending="penalty"):
    first = add_months(FIRST, -history.shape[1])
    records = Records.of_history(Series.from_array(plant.family_names, first, history))
    outset = Outset(plant, FIRST, State.at_start(plant))
    policy = policy_for(outset, records, horizon, ending, events.demand.shape[2])
    return policy, list(roll_paths(Engine(plant, solver), outset, policy, events))


def monthly_runs(plant, policy, demand, solver):
    """One path, by the monthly run's own steps: its limits and closing state each month."""
    state, tracker, held = State.at_start(plant), policy.tracker, ()
    for stage, actual in enumerate(demand.T):
        expected = tracker.forecast(policy.horizon)[0]
        month = add_months(FIRST, stage)
        proposal = propose(Problem(plant, month, state, expected, policy.ending, held=held), solver)
        plan = proposal.plan
        available = state.inventory + plan.made[:, 0] + plan.bought[:, 0]
        stock, _ = settle(plan.figures, available, expected[:, 0], plan.lost[:, 0], actual)
        state, tracker = State(stock, plan.rate[0]), tracker.update(actual[None])
        held = tuple(map(plan.decision, range(1, plant.planning.frozen_months)))
        yield proposal.limits, state


@pytest.mark.parametrize("frozen_months", [1, 2])
def test_each_path_is_planned_as_the_monthly_run_would(frozen_months, highs):
    seen = Counter()
    for seed in range(6):
        plant, history = (random_general_plant if seed % 2 else random_paper_plant)(seed, months=12)
        planning = {"planning": {"frozen_months": frozen_months}}
        plant = Plant.from_parameters(plant.parameters() | planning)
        surprises = np.random.default_rng(seed).uniform(0.3, 1.8, (12, len(history), 4))
        demand = history[:, :4] * surprises
        policy, months = rolled(plant, history, Events(demand, None, {}), highs)
        for path in range(3):
            alone = monthly_runs(plant, policy, demand[path], highs)
            for month, (limits, state) in zip(months, alone, strict=True):
                assert month.infeasible[path] == (limits == "broken")
                assert month.actual.inventory[path, :, 0] == pytest.approx(
                    state.inventory, abs=1e-5
                )
                assert month.actual.rate[path, 0] == pytest.approx(state.rate, abs=1e-6)
                seen[limits] += 1
    assert seen.keys() == {"kept", "recovering", "broken"}


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_ending_begins_as_the_monthly_run_and_goes_on(ending, highs):
    plant, history = random_paper_plant(3, months=14)
    demand = history[:, :2] * np.array([0.9, 1.1])[:, None, None]
    policy, (first, second) = rolled(plant, history, Events(demand, None, {}), highs, 2, ending)
    planned = propose(policy.problem, highs).plan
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
