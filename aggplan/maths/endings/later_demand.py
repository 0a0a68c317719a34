"""The demand that an ending expects after the horizon. NumPy only, and quick.

Arrays are (..., families, months). A path's result does not depend on the other paths.
"""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.endings.ending import Outlook
from aggplan.maths.forecast import quick_forecast
from aggplan.maths.forecast.arithmetic import mean, ratio
from aggplan.maths.forecast.seasonality import LEAST_MONTHS

# The constants were chosen on the `tune` series of benchmarks/seasonal.py.
NOISE_MONTHS = 60
ASSUMED_NOISE = 0.1
MOST_NOISE = 0.3
# A good or bad spell fades. By lead: the share by which the level returns to that of recent years.
REVERSION = np.minimum(0.1 + 0.1 * np.arange(YEAR), 0.5)
# A level further from the usual one than this many times the noise is a trend, not a spell.
LONGEST_SPELL = 2.0


def expected(outlook: Outlook) -> Floats:
    """Return the next year's demand: the planner's forecast where there is one, else ours.

    With no history to forecast from, it ends where the planner's forecast does, and may be empty.
    """
    history, gap = outlook.history, outlook.gap
    shape = (*history.shape[:-1], outlook.forecast.shape[-1])
    within, after = np.split(np.broadcast_to(outlook.forecast, shape), [gap], axis=-1)
    if not np.isnan(after).any():
        return after
    if gap:
        # The planner's forecast within the horizon also informs the months after it.
        history = np.concatenate([history, _filled(within, history)], axis=-1)
    if history.shape[-1] and not np.isnan(history).any():
        return np.where(np.isnan(after), _reverting_forecast(history), after)
    return after[..., : np.isnan(after).reshape(-1, YEAR).any(axis=0).argmax()]


def noise(history: Floats) -> Floats:
    """Return the monthly noise around season and trend, as a share of demand: (..., families)."""
    if history.shape[-1] < LEAST_MONTHS:
        return np.full(history.shape[:-1], ASSUMED_NOISE)
    recent = np.moveaxis(history[..., -NOISE_MONTHS:], -1, 0)
    change = recent[YEAR:] - recent[:-YEAR]
    # A year-on-year change contains the variance of two months.
    deviation = np.sqrt(mean((change - mean(change)) ** 2) / 2)
    return np.minimum(ratio(deviation, mean(recent), 0.0), MOST_NOISE)


def _filled(forecast: Floats, history: Floats) -> Floats:
    if not history.shape[-1]:
        return forecast
    return np.where(np.isnan(forecast), quick_forecast(history, forecast.shape[-1]), forecast)


def _reverting_forecast(history: Floats) -> Floats:
    forecast = quick_forecast(history, YEAR)
    if history.shape[-1] < 2 * YEAR:
        return forecast
    years = min(history.shape[-1] // YEAR, 3)
    usual = (_level(history[..., -YEAR:]) + _level(history[..., -years * YEAR :])) / 2
    most = LONGEST_SPELL * noise(history)
    pull = np.clip(ratio(usual, _level(forecast), 1.0) - 1, -most, most)
    return np.asarray(forecast * (1 + REVERSION * pull[..., None]))


def _level(demand: Floats) -> Floats:
    return mean(np.moveaxis(demand, -1, 0))
