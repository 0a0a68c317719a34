"""Multiplicative seasonal indices, shrunk by how much of them could be noise.

Arrays are (months, series), so that each step over time works on one contiguous row.
"""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.forecast.arithmetic import mean, ratio, slope, total

# Six months seen twice are the least from which a pattern can be told from noise.
LEAST_MONTHS = 18
# A month with a lower index says little about the level, and dividing by it magnifies noise.
LOW_SEASON = 0.3
# A month's weight relative to the next month's, since patterns change over the years.
MEMORY = 0.975
EDGE_WEIGHT = 0.5
# A harmonic is dropped unless its power is this multiple of the noise's.
SHRINKAGE = 1.4
# One harmonic's power is itself noisy, so this share of it is taken from the whole pattern.
POOLING = 0.6


def decompose(demand: Floats) -> tuple[Floats, Floats]:
    """Return the indices, (12, series) from the history's first month, and adjusted demand."""
    months, series = demand.shape
    if months < LEAST_MONTHS:
        return np.ones((YEAR, series)), demand
    trend = _trend(demand)
    indices = _indices(ratio(demand, trend, 1.0), (trend > 0) * _weights(months))
    season = indices[np.arange(months) % YEAR]
    return indices, trend + (demand - trend * season) / np.maximum(season, LOW_SEASON)


def _trend(demand: Floats) -> Floats:
    """Return the centred yearly mean, extended linearly over the half year at either end."""
    span = len(demand) - YEAR + 1
    yearly = mean(np.stack([demand[lag : lag + span] for lag in range(YEAR)]))
    centred = (yearly[1:] + yearly[:-1]) / 2
    steps = np.arange(1, YEAR // 2 + 1)[:, None]
    # The bounds keep a steep line from reaching zero, where ratios to it explode.
    before = np.maximum(centred[0] - steps[::-1] * slope(centred[:YEAR]), centred[0] / 2)
    after = np.maximum(centred[-1] + steps * slope(centred[-YEAR:]), centred[-1] / 2)
    return np.concatenate([before, centred, after])


def _weights(months: int) -> Floats:
    """Return weights that favour recent months and discount those with an extrapolated trend."""
    weights = MEMORY ** np.arange(months - 1.0, -1.0, -1.0)
    weights[: YEAR // 2] *= EDGE_WEIGHT
    weights[-YEAR // 2 :] *= EDGE_WEIGHT
    return weights[:, None]


def _by_calendar_month(values: Floats) -> Floats:
    padded = np.concatenate([values, np.zeros((-len(values) % YEAR, values.shape[1]))])
    return total(padded.reshape(len(padded) // YEAR, YEAR, values.shape[1]))


def _indices(ratios: Floats, weights: Floats) -> Floats:
    weight = _by_calendar_month(weights)
    squared_weight = _by_calendar_month(weights * weights)
    raw = ratio(_by_calendar_month(weights * ratios), weight, 1.0)
    residuals = ratios - raw[np.arange(len(ratios)) % YEAR]
    freedom = total(weight - ratio(squared_weight, weight, 0.0))
    variance = ratio(total(weights * residuals * residuals), freedom, 1.0)
    noise = variance * mean(ratio(squared_weight, weight * weight, 1.0))
    indices = np.maximum(1 + _shrink(ratio(raw, mean(raw), 1.0) - 1, noise), 0.0)
    return indices / mean(indices)


def _shrink(pattern: Floats, noise: Floats) -> Floats:
    """Keep the share of each harmonic that stands out from `noise`, the variance of one index.

    Shrinking them one by one keeps a smooth yearly wave that twelve noisy indices would hide.
    """
    overall = total(pattern * pattern) / (YEAR - 1)
    kept = np.zeros_like(pattern)
    for cycles in range(1, YEAR // 2 + 1):
        angle = 2 * np.pi * cycles * np.arange(YEAR)[:, None] / YEAR
        waves = [np.cos(angle), np.sin(angle)] if cycles < YEAR // 2 else [np.cos(angle)]
        part = total(np.stack([wave * total(wave * pattern) / np.sum(wave**2) for wave in waves]))
        power = (1 - POOLING) * total(part * part) / len(waves) + POOLING * overall
        kept += part * np.maximum(1 - SHRINKAGE * ratio(noise, power, 0.0), 0.0)
    return kept
