"""The forecast that a plan uses: the quick forecaster's, or on request ETS and Theta's."""

import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.errors import InputError
from aggplan.common.months import YEAR
from aggplan.maths.forecast.arithmetic import unit_of
from aggplan.maths.forecast.checks import as_history, require_at_least
from aggplan.maths.forecast.launch import launch_month
from aggplan.maths.forecast.one_offs import without_one_offs
from aggplan.maths.forecast.smoothing import quick_forecast

CONSTANT, SMOOTHING, ETS_AND_THETA = "constant", "smoothing", "ets+theta"
# With less history, the quick forecaster was the more accurate on the training parts of M3.
LEAST_MONTHS = 48
# From this share of empty months on, demand is intermittent, which neither model describes.
INTERMITTENT = 0.25
# Every fit forecasts this far, so that neither the values nor the method depend on the request.
REACH = 10 * YEAR
# A fit has diverged if its first two years exceed this multiple of the history's peak.
DIVERGED = 10.0
# The optimisers' tolerances are absolute, so a peak outside this range is rescaled.
ORDINARY_PEAK = (1.0, 1e6)
WORKING_SIZE = 4096.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """`values` is (months,); `method` is `ets+theta`, `smoothing` or `constant`."""

    values: Floats
    method: str


def forecast(history: Floats, months: int, method: str = SMOOTHING) -> Forecast:
    """Forecast one series of monthly demand, oldest first. Finite and never negative.

    The first values do not depend on `months`. After ten years, the tenth repeats.
    """
    return forecasts(as_history(history, ("months",))[None], months, method)[0]


def forecasts(histories: Floats, months: int, method: str = SMOOTHING) -> list[Forecast]:
    """Forecast each row of (series, months), as `forecast` does for one."""
    require_at_least(0, months=months)
    if method not in (SMOOTHING, ETS_AND_THETA):
        raise InputError(f"{method!r} is no forecaster; use {SMOOTHING} or {ETS_AND_THETA}.")
    month = np.arange(months)
    month = np.where(month < REACH, month, REACH - YEAR + month % YEAR)
    fits = _fit(as_history(histories).tobytes(), len(histories), method)
    # Indexing by an array copies, so a caller cannot alter the cache.
    return [Forecast(fitted.values[month], fitted.method) for fitted in fits]


@lru_cache(maxsize=256)
def _fit(histories_bytes: bytes, count: int, method: str) -> list[Forecast]:
    histories = np.frombuffer(histories_bytes).reshape(count, -1)
    fits = []
    for whole, launch, ours in zip(
        histories, launch_month(histories), quick_forecast(histories, REACH), strict=True
    ):
        history, theirs = whole[launch:], None
        if (history == history[0]).all():
            fits.append(Forecast(np.full(REACH, history[0]), CONSTANT))
            continue
        if not history[-YEAR:].any():
            # Smoothing only nears zero, and the least demand would have a whole unit made.
            fits.append(Forecast(np.zeros(REACH), CONSTANT))
            continue
        is_suited = len(history) >= LEAST_MONTHS and np.mean(history == 0) < INTERMITTENT
        if method == ETS_AND_THETA and is_suited:
            theirs = _ets_and_theta(without_one_offs(history[None])[0])
        fits.append(Forecast(ours, SMOOTHING) if theirs is None else Forecast(theirs, method))
    return fits


def _ets_and_theta(history: Floats) -> Floats | None:
    """Return the two models' average, or None if either fails or diverges."""
    ordinary = ORDINARY_PEAK[0] <= history.max() <= ORDINARY_PEAK[1]
    unit = 1.0 if ordinary else unit_of(history) / WORKING_SIZE
    scaled = history / unit
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        # The import takes seconds, which commands that make no forecast should not pay.
        try:
            from statsforecast.models import AutoETS, DynamicOptimizedTheta
        except ImportError:
            raise InputError(
                f"The forecaster {ETS_AND_THETA} needs statsforecast. Install it with "
                "pip install 'aggplan[statsforecast]', or remove planning.forecaster."
            ) from None

        models = AutoETS(season_length=YEAR), DynamicOptimizedTheta(season_length=YEAR)
        try:
            both = np.array([model.forecast(y=scaled, h=REACH)["mean"] for model in models])
        except Exception:  # statsforecast reports "no model could be fitted" as a bare Exception
            return None
    if not np.isfinite(both).all() or both[:, : 2 * YEAR].max() > DIVERGED * scaled.max():
        return None
    return np.asarray(np.maximum(both, 0.0).mean(axis=0) * unit)
