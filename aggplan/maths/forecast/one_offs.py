"""Single months of demand far above anything that the history would explain."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.forecast.arithmetic import ratio
from aggplan.maths.forecast.seasonality import LEAST_MONTHS

AROUND = 3  # months on either side that show the level
TIMES_EXPECTED = 1.8
TIMES_USUAL_SWING = 6.0
TIMES_LAST_YEAR = 1.3


def without_one_offs(demand: Floats) -> Floats:
    """Return (series, months) with each one-off order replaced by its month's usual demand.

    A peak that another year shares is a season, and two in a row may be a new level.
    """
    months = demand.shape[1]
    if months <= 2 * AROUND:
        return demand
    level = _level(demand)
    factor = ratio(demand, level, 1.0)
    if not (factor > TIMES_EXPECTED).any():
        return demand
    before, after, peak_nearby = np.full((3, *demand.shape), np.nan)
    if months > YEAR:
        # The other years are cut where this one is. At the history's end the level lags a rising
        # season, and so it must in the year that this month is compared with.
        earlier, later = demand[:, :-YEAR], demand[:, YEAR:]
        before[:, YEAR:] = ratio(earlier, _level(earlier), 1.0)
        after[:, :-YEAR] = ratio(later, _level(later), 1.0)
        peak_nearby[:, YEAR:] = _windows(demand, 1).max(axis=-1)[:, :-YEAR]
    usual = np.fmax(before, after)
    # Once there is a season to see, a month that has come only once may be its peak.
    usual = np.nan_to_num(usual, nan=1.0 if months < LEAST_MONTHS else np.inf)
    swing = (
        np.abs(factor[:, YEAR:] - factor[:, :-YEAR]) if months >= 2 * YEAR else np.abs(factor - 1)
    )
    least = np.maximum(usual, 1) + TIMES_USUAL_SWING * _median(swing)[:, None]
    is_high = factor > np.maximum(TIMES_EXPECTED * np.maximum(usual, 1), least)
    is_high &= ~(demand < TIMES_LAST_YEAR * peak_nearby)  # a season may come a month early or late
    beside = np.pad(is_high, ((0, 0), (1, 1)))
    is_steady = (demand == 0).mean(axis=1, keepdims=True) < 0.25
    is_one_off = is_high & ~beside[:, :-2] & ~beside[:, 2:] & is_steady
    return np.where(is_one_off, level * np.where(is_one_off, usual, 1.0), demand)


def _level(demand: Floats) -> Floats:
    return _median(_windows(demand, AROUND))


def _windows(demand: Floats, around: int) -> Floats:
    """Return a window of `around` months either side of each month, mirrored at the ends."""
    mirrored = np.pad(demand, ((0, 0), (around, around)), mode="reflect")
    return sliding_window_view(mirrored, 2 * around + 1, axis=1)


def _median(values: Floats) -> Floats:
    return np.asarray(np.sort(values, axis=-1)[..., values.shape[-1] // 2])
