import numpy as np
import pytest

from aggplan.maths.model.state import State
from aggplan.planning.study.penalties import Outcome, adjusted_penalty_pct, penalty_pct
from tests.plants import FIRST, tiny


def outcome(cost, hours, stock, rate):
    state = State(np.array(stock, dtype=float), np.array([rate]))
    return Outcome(FIRST, state, np.zeros((len(stock), 2)), cost, hours, state)


def test_the_penalty_compares_cost_an_hour():
    assert penalty_pct(outcome(990, 90, [0], 0), outcome(1000, 100, [0], 0)) == pytest.approx(10)
    assert penalty_pct(outcome(5, 0, [0], 0), outcome(1000, 100, [0], 0)) is None


@pytest.mark.parametrize(("planning", "expected"), [({}, 1), ({"adjustment_price": 1}, -2)])
def test_the_adjustment_prices_the_gap_in_stock_and_rate(planning, expected):
    plant = tiny(costs={"rate_increase": 10, "rate_decrease": 99}, planning=planning)
    run, reference = outcome(900, 1, [20], 5), outcome(1000, 1, [50], 10)
    assert adjusted_penalty_pct(plant, run, reference) == pytest.approx(expected)


def test_each_family_is_adjusted_at_its_own_hours_and_material():
    families = [
        {"name": "a", "hours_per_unit": 3, "costs": {"material": 4}},
        {"name": "b", "hours_per_unit": 0.5},
    ]
    run, reference = outcome(1000, 1, [0, 40], 5), outcome(1000, 1, [10, 0], 5)
    assert adjusted_penalty_pct(tiny(family=families), run, reference) == pytest.approx(10 - 4)
