from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.forecast import ErrorModel
from aggplan.planning.risk.uncertainty import Drawn, Given, Uncertainty

HISTORY = np.random.default_rng(0).normal(100, 10, (1, 40))
DRAWN = Drawn(ErrorModel.fit(HISTORY), np.full((1, 12), 100.0), unreported=0)
SPREADS = {"capacity": 0.05, "overtime": 0.2, "regular": 0.1}


def test_spreads_mean_what_the_docs_say():
    events = Uncertainty(DRAWN, 1, SPREADS).events(range(20_000))
    overtime = events.prices["overtime"]
    assert events.capacity.std(axis=0) == pytest.approx(0.05, rel=0.03)
    assert overtime[:, 11].std() == pytest.approx(0.2, rel=0.03)
    assert overtime.mean(axis=0) == pytest.approx(1, abs=0.005)
    first = [
        events.demand[:, 0, 0],
        events.capacity[:, 0],
        *(p[:, 0] for p in events.prices.values()),
    ]
    assert np.corrcoef(first) == pytest.approx(np.eye(4), abs=0.03)


def test_a_path_is_the_same_in_any_batch_and_whatever_else_varies():
    whole = Uncertainty(DRAWN, 1, SPREADS).events(range(9))
    part = Uncertainty(DRAWN, 1, {"regular": 0.1}).events(range(5, 8))
    assert (part.demand == whole.demand[5:8]).all()
    assert (part.prices["regular"] == whole.prices["regular"][5:8]).all()
    assert (Uncertainty(DRAWN, 2, {}).events(range(9)).demand != whole.demand).all()


def test_months_without_actuals_widen_the_first_month():
    late = Drawn(DRAWN.errors, DRAWN.forecast, unreported=9)
    assert late.demand(1, range(5000))[..., 0].std() > DRAWN.demand(1, range(5000))[..., 0].std()


def test_scenarios_repeat_in_turn():
    given, paths = Given(np.arange(3.0).reshape(3, 1, 1)), range(2, 7)
    assert given.for_paths(paths).demand(0, paths).ravel().tolist() == [2, 0, 1, 2, 0]


@pytest.mark.parametrize(("spread", "least", "most"), [(0.02, 1.3, 2), (0.2, 1, 1.02), (0, 0, 0)])
def test_a_calm_history_gets_a_wider_year_than_it_has_shown(spread, least, most):
    measured = replace(ErrorModel.fit(np.full((1, 3), 100.0)), spread=np.array([spread]))
    measured = replace(measured, persistence=np.array([0.3]))
    forecast = np.full((1, 12), 100.0)
    shown = measured.draw(forecast, 1, 0, 2000).sum(axis=2).std()
    drawn = Drawn(measured, forecast, 0).demand(1, range(2000)).sum(axis=2).std()
    assert least * shown <= drawn <= most * shown
