"""Histories in which not every family has every month."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.forecast.launch import launch_month
from aggplan.maths.forecast.seasonality import decompose
from aggplan.maths.forecast.smoothing import quick_forecast

_ROUNDS = 3  # the season is estimated from the filled months, and they from the season


def filled(history: Floats) -> Floats:
    """Fill each NaN in (families, months), so that no family shortens another's history.

    Months before a family's first become zeros, which are read as the time before its launch.
    Months in between get what its trend and season suggest, and later ones its forecast.
    """
    result = np.nan_to_num(history)
    known = ~np.isnan(history)
    for row in np.flatnonzero(known.any(axis=1) & ~known.all(axis=1)):
        first, last = np.flatnonzero(known[row])[[0, -1]]
        first += launch_month(result[None, row, first : last + 1])[0]
        result[row, first : last + 1] = _between(history[row, first : last + 1])
        if later := history.shape[1] - 1 - last:
            result[row, last + 1 :] = quick_forecast(result[row, first : last + 1], later)
    return result


def _between(demand: Floats) -> Floats:
    missing, month = np.isnan(demand), np.arange(len(demand))
    if not missing.any():
        return demand
    values = np.interp(month, month[~missing], demand[~missing])
    for _ in range(_ROUNDS):
        indices, adjusted = decompose(values[:, None])
        level = np.interp(month, month[~missing], adjusted[~missing, 0])
        values = np.where(missing, np.maximum(level, 0) * indices[month % YEAR, 0], demand)
    return values
