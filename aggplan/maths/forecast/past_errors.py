"""Measure how wrong the quick forecaster has been, and how its errors grew with the lead."""

from functools import lru_cache

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.forecast.arithmetic import ratio
from aggplan.maths.forecast.launch import launch_month
from aggplan.maths.forecast.one_offs import without_one_offs
from aggplan.maths.forecast.smoothing import Smoother

LEADS = 18
MOST_ORIGINS = 60
# A forecast from fewer months than this says nothing about later ones.
LEAST_MONTHS = 3
# Errors are shares of the forecast, but of no less than this share of recent demand.
FLOOR_SHARE = 0.5
# One launch or restart from almost nothing must not set the spread for years.
LARGEST_ERROR = 5.0
MEMORY = 0.97

# What is assumed before anything is measured, and how many measured months that is worth.
PRIOR_SPREAD = 0.2
PRIOR_PERSISTENCE = 0.3
PRIOR_MONTHS = 3.0


def error_floor(history: Floats) -> Floats:
    """Return the least denominator of each family's relative errors, (families,)."""
    recent = history[:, -YEAR:].mean(axis=1)
    return np.asarray(FLOOR_SHARE * np.where(recent > 0, recent, history.mean(axis=1)))


def rolling_errors(history: Floats, most_origins: int = MOST_ORIGINS) -> Floats:
    """Return relative errors, (origins, families, LEADS), of forecasts from earlier months only.

    NaN where the month lies past the history's end, or the family had hardly begun to sell.
    """
    families, months = history.shape
    # If possible, skip origins with under two years of history: unlike today, they saw no season.
    least = max(LEAST_MONTHS, min(2 * YEAR, months - YEAR // 2), months - most_origins)
    origins = range(least, months)
    cleaned = without_one_offs(history)
    errors = np.full((len(origins), families, LEADS), np.nan)
    for row, origin in zip(errors, origins, strict=True):
        past, actual = history[:, :origin], cleaned[:, origin : origin + LEADS]
        expected = _forecast_from(past.tobytes(), families)[:, : actual.shape[1]]
        size = np.maximum(expected, error_floor(past)[:, None])
        row[:, : actual.shape[1]] = ratio(actual - expected, size, np.nan)
    errors[np.array(origins)[:, None] < launch_month(history) + LEAST_MONTHS] = np.nan
    return np.asarray(np.clip(errors, -LARGEST_ERROR, LARGEST_ERROR))


@lru_cache(maxsize=2 * MOST_ORIGINS)
def _forecast_from(past: bytes, families: int) -> Floats:
    """Forecast from one origin. Cached: a backtest's next month reuses all origins but one."""
    return Smoother.fit(np.frombuffer(past).reshape(families, -1)).forecast(LEADS)


def variance_growth(persistence: Floats, growth: Floats, months: int) -> Floats:
    """Return the error's variance by lead, (..., months), in units of the first month's.

    A shock of 1 moves demand j months later by `persistence + growth * j`.
    """
    lag = np.arange(months)
    effect = np.where(lag == 0, 1.0, persistence[..., None] + growth[..., None] * lag)
    return np.cumsum(effect * effect, axis=-1)


def fit_spread(errors: Floats) -> tuple[float, float, float]:
    """Fit (spread, persistence, growth) to one family's (origins, LEADS) errors."""
    known = ~np.isnan(errors)
    months = int(known[:, 0].sum())
    if months == 0:
        return PRIOR_SPREAD, PRIOR_PERSISTENCE, 0.0
    age = np.arange(len(errors))[::-1, None]
    weights = known * MEMORY**age
    squares = (weights * np.nan_to_num(errors) ** 2).sum(axis=0)
    # Errors at long leads overlap, so they are fewer observations than they seem.
    lead = np.arange(1, LEADS + 1)
    evidence = weights.sum(axis=0) / lead

    grid = np.meshgrid(np.linspace(0.0, 1.2, 25), [0.0, 0.005, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15])
    persistence, growth = (axis.ravel() for axis in grid)
    shape = variance_growth(persistence, growth, LEADS)
    variance = (squares / lead / shape).sum(axis=1) / evidence.sum()
    # Average the candidates by their Gaussian likelihood: the best alone is too noisy a choice.
    misfit = (evidence * np.log(np.maximum(variance, 1e-300)[:, None] * shape)).sum(axis=1) / 2
    misfit += ((persistence - PRIOR_PERSISTENCE) / 0.3) ** 2 / 2 + growth / 0.03
    belief = np.exp(misfit.min() - misfit)
    belief /= belief.sum()
    # The prior's weight falls to zero once a year of errors has been measured.
    assumed = PRIOR_MONTHS * max(1 - months / YEAR, 0.0) ** 2
    pooled = (months * (belief @ variance) + assumed * PRIOR_SPREAD**2) / (months + assumed)
    return float(np.sqrt(pooled)), float(belief @ persistence), float(belief @ growth)


def correlation(errors: Floats) -> Floats:
    """Return the families' correlation from (origins, families) errors, shrunk if they are few."""
    filled = np.nan_to_num(errors)
    unit = ratio(filled, np.sqrt((filled * filled).sum(axis=0)), 0.0)
    result = unit.T @ unit * (len(errors) / (len(errors) + PRIOR_MONTHS))
    np.fill_diagonal(result, 1.0)
    return result
