import subprocess
import sys

import numpy as np
import pytest

from aggplan.common.errors import InputError
from aggplan.maths.forecast import forecast, quick_forecast


def test_importing_the_package_loads_no_slow_library():
    code = (
        "import sys, aggplan.maths.forecast; print({'statsforecast', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.slow
def test_a_season_is_continued(seasonal):
    result = forecast(seasonal[1, :65], 12, "ets+theta")
    assert result.method == "ets+theta"
    assert np.abs(result.values / seasonal[1, 65:] - 1).mean() < 0.06


@pytest.mark.filterwarnings("error")
def test_awkward_history_gives_sane_values_in_silence(awkward, capfd):
    values = forecast(awkward, 24, "ets+theta").values
    assert values.shape == (24,)
    assert ((values >= 0) & (values <= 2 * awkward.max())).all()
    assert capfd.readouterr() == ("", "")


def test_simpler_methods_take_over(seasonal):
    assert forecast(np.array([5.0]), 2).values.tolist() == [5, 5]
    assert forecast(np.full(60, 3.0), 1).method == "constant"
    assert forecast(seasonal[0, :47], 1, "ets+theta").method == "smoothing"
    assert forecast(np.tile([0.0, 0.0, 6.0], 20), 1, "ets+theta").method == "smoothing"


def test_first_values_do_not_depend_on_the_request(seasonal):
    long = forecast(seasonal[1, :65], 150).values
    assert np.array_equal(forecast(seasonal[1, :65], 5).values, long[:5])
    assert np.array_equal(long[120:132], long[108:120])


def test_a_history_is_fitted_once_and_callers_cannot_alter_the_fit(seasonal, monkeypatch):
    first = forecast(seasonal[1, :65], 6, "ets+theta").values
    expected = first.copy()
    first[:] = -1
    monkeypatch.delattr("statsforecast.models.AutoETS")
    assert np.array_equal(forecast(seasonal[1, :65].copy(), 6, "ets+theta").values, expected)


def test_a_failed_fit_falls_back_and_says_so(seasonal, monkeypatch):
    def fail(*args, **kwargs):
        raise Exception("no model able to be fitted")

    monkeypatch.setattr("statsforecast.models.AutoETS.forecast", fail)
    result = forecast(seasonal[2], 6, "ets+theta")
    assert result.method == "smoothing"
    assert np.array_equal(result.values, quick_forecast(seasonal[2], 6))


@pytest.mark.parametrize(
    ("history", "months", "message"),
    [
        ([], 1, "empty"),
        ([1, np.nan], 1, "missing"),
        ([1, -2], 1, "negative"),
        ([[1, 2]], 1, "shape"),
        ([1, 2], -1, "months"),
    ],
)
def test_bad_input_is_refused(history, months, message):
    with pytest.raises(InputError, match=message):
        forecast(np.array(history), months)
