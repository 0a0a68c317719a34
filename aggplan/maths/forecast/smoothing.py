"""The quick forecaster: exponential smoothing of many series at once.

A fixed bank of smoothers runs over the seasonally adjusted demand, and their states are averaged
by how well each has predicted. No optimiser runs, so a batch costs a few array steps a month.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.common.months import YEAR
from aggplan.maths.forecast.arithmetic import mean, ratio, slope, total
from aggplan.maths.forecast.checks import as_history, require_at_least
from aggplan.maths.forecast.launch import launch_month
from aggplan.maths.forecast.one_offs import without_one_offs
from aggplan.maths.forecast.seasonality import decompose

# These constants were chosen on M1, Tourism and the training parts of M3.
LEVEL_GAINS = (0.03, 0.08, 0.15, 0.25, 0.4, 0.6, 0.8, 1.0)
# The trend's gain as a share of the level's. A smoother with a trend has to earn its weight.
TREND_SHARES = (0.0, 0.15)
TREND_HANDICAP = 0.1
DAMPING = 0.95
# Like the Theta method, carry forward only a part of the long-run slope. Declines level off.
RISE_SHARE = 0.55
FALL_SHARE = 0.2
# A slope measured over this many months gets half weight.
DRIFT_MONTHS = 48.0
ERROR_MEMORY = 0.99
# A smoother's weight is (least squared error / its own) ** (2 ** SHARPNESS).
SHARPNESS = 4
START_MONTHS = 6
# From two years of history on, these shares come from smoothing quarters and from a straight line.
QUARTERS_SHARE, LINE_SHARE = 0.5, 0.1
# Forecasting the square root of demand steadies it, but is far too low for erratic demand.
MOST_ERRATIC = 0.25  # the mean change of the root from a month to the next, as a share of its mean
# Series fitted together: few enough for the bank's state to stay in the processor's cache.
CHUNK = 1024


@dataclass(frozen=True, eq=False)
class Smoother:
    """The state after the last month of history. Every field but `season` is (series,).

    Level, trend, drift and season are of demand as a share of `peak`, or of the root of that.
    """

    peak: Floats
    is_root: Flags
    level: Floats
    trend: Floats  # per month, decaying by DAMPING
    drift: Floats  # per month, permanent
    season: Floats  # (series, 12), the first for the month after the history
    level_gain: Floats
    trend_gain: Floats

    @classmethod
    def fit(cls, history: Floats) -> Self:
        """Fit validated demand of shape (series, months)."""
        peak, level, trend, drift, level_gain, trend_gain = np.empty((6, len(history)))
        season, is_root = np.empty((len(history), YEAR)), np.empty(len(history), dtype=bool)
        launches = launch_month(history)
        for launch in np.unique(launches):
            rows = launches == launch
            demand = np.ascontiguousarray(without_one_offs(history[rows, launch:]).T)
            peak[rows] = demand.max(axis=0)
            shares = ratio(demand, peak[rows], 0.0)
            roots = np.sqrt(shares)
            change = mean(np.abs(np.diff(roots, axis=0, prepend=roots[:1])))
            is_root[rows] = (change <= MOST_ERRATIC * mean(roots)) & shares.all(axis=0)
            indices, adjusted = decompose(np.where(is_root[rows], roots, shares))
            season[rows] = np.roll(indices, -len(adjusted), axis=0).T
            state = _blended(adjusted)
            level[rows], trend[rows], drift[rows], level_gain[rows], trend_gain[rows] = state
        return cls(peak, is_root, level, trend, drift, season, level_gain, trend_gain)

    def indices(self, months: int) -> Floats:
        """Return the seasonal indices of the coming months, (series, months)."""
        return self._unrooted(self.season)[:, np.arange(months) % YEAR]

    def forecast(self, months: int) -> Floats:
        """Return the forecast, (series, months), which is never negative."""
        line = self.level[:, None] + self.drift[:, None] * np.arange(1, months + 1)
        line = np.maximum(line + self.trend[:, None] * damped(months), 0.0)
        return self.peak[:, None] * self._unrooted(line) * self.indices(months)

    def _unrooted(self, values: Floats) -> Floats:
        return np.where(self.is_root[:, None], values * values, values)


def _blended(adjusted: Floats) -> list[Floats]:
    """Return level, trend, drift and both gains, blended with quarterly and straight-line fits."""
    drift = _drift(adjusted)
    level, trend, *gains = _smooth(adjusted, drift)
    if len(adjusted) < 2 * YEAR:
        return [level, trend, drift, *gains]
    whole = adjusted[len(adjusted) % 3 :]
    quarters = whole[::3] + ((whole[1::3] - whole[::3]) + (whole[2::3] - whole[::3])) / 3
    their_level, their_trend, *_ = _smooth(quarters, 3 * drift)
    their_level = their_level + drift + their_trend / 3  # a quarter's level is its middle month's
    rise = slope(adjusted)
    on_line = adjusted[0] + mean(adjusted - adjusted[0]) + rise * (len(adjusted) - 1) / 2
    # Where shocks persist, the latest month says more than any longer view.
    trust = np.minimum(2 * (1 - gains[0]), 1.0)
    quarters_share, line_share = trust * QUARTERS_SHARE, trust * LINE_SHARE
    return [
        level + quarters_share * (their_level - level) + line_share * (on_line - level),
        trend + quarters_share * (their_trend / 3 - trend) + line_share * (rise - trend),
        (1 - line_share) * drift,
        *gains,
    ]


def damped(months: int) -> Floats:
    """Return what a damped trend of 1 has added to the level after 1, 2, ... months."""
    return np.cumsum(np.cumprod(np.full(months, DAMPING)))


def _drift(adjusted: Floats) -> Floats:
    """Return the part of the history's slope that is expected to last."""
    rise = slope(adjusted)
    belief = len(adjusted) ** 2 / (len(adjusted) ** 2 + DRIFT_MONTHS**2)
    return rise * belief * np.where(rise > 0, RISE_SHARE, FALL_SHARE)


def _smooth(adjusted: Floats, drift: Floats) -> list[Floats]:
    """Smooth (months, series). Return level, trend and both gains, averaged over the bank."""
    level_gain = np.tile(LEVEL_GAINS, len(TREND_SHARES))[:, None]
    trend_gain = np.outer(TREND_SHARES, LEVEL_GAINS).reshape(-1, 1)
    start = adjusted[:START_MONTHS]
    level = np.tile(mean(start) - drift * (len(start) + 1) / 2, (len(level_gain), 1))
    trend, loss = np.zeros_like(level), np.zeros_like(level)
    for actual in adjusted:
        trend *= DAMPING
        level += trend + drift
        error = actual - level
        level += level_gain * error
        trend += trend_gain * error
        loss = ERROR_MEMORY * loss + error * error
    weight = ratio(loss.min(axis=0), loss, 1.0)
    for _ in range(SHARPNESS):
        weight *= weight
    weight *= np.where(trend_gain > 0, TREND_HANDICAP, 1.0)
    weight /= total(weight)
    # Averaging the differences from one member returns a constant series exactly.
    return [
        part[0] + total(weight * (part - part[0]))
        for part in (level, trend, level_gain, trend_gain)
    ]


def quick_forecast(history: Floats, months: int) -> Floats:
    """Forecast (..., n) demand, oldest first and n >= 1, to (..., months). Never negative.

    Each series' result depends on that series alone, bit for bit.
    """
    history = as_history(history)
    require_at_least(0, months=months)
    rows = history.reshape(-1, history.shape[-1])
    result = np.empty((len(rows), months))
    for first in range(0, len(rows), CHUNK):
        result[first : first + CHUNK] = Smoother.fit(rows[first : first + CHUNK]).forecast(months)
    return result.reshape(*history.shape[:-1], months)
