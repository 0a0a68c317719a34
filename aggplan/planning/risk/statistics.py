"""Estimates from a sample of paths, with standard errors (NaN if there is only one path)."""

import math
from typing import NamedTuple

import numpy as np

from aggplan.common.arrays import Floats


class Estimate(NamedTuple):
    value: float
    error: float


def mean(values: Floats) -> Estimate:
    spread = float(values.std(ddof=1)) if len(values) > 1 else math.nan
    return Estimate(float(values.mean()), spread / math.sqrt(len(values)))


def percentile(ordered: Floats, percent: int) -> Estimate:
    """Return the smallest of the sorted values that `percent` of the paths do not exceed.

    The number of paths below the true percentile is binomial, so the values two of its standard
    deviations either way lie about two standard errors either way, whatever the distribution.
    """
    count = len(ordered)
    rank = math.ceil(count * percent / 100) - 1
    deviation = math.sqrt(count * percent * (100 - percent)) / 100
    reach = math.ceil(2 * deviation)
    low, high = max(rank - reach, 0), min(rank + reach, count - 1)
    slope = float(ordered[high] - ordered[low]) / (high - low) if high > low else math.nan
    return Estimate(float(ordered[rank]), slope * deviation)


def tail_mean(ordered: Floats, percent: int) -> Estimate:
    """Return the mean of the paths above that percentile, also known as expected shortfall."""
    threshold = percentile(ordered, percent).value
    excess = mean(np.maximum(ordered - threshold, 0.0) * 100 / (100 - percent))
    unseen = ordered[-1] == threshold > ordered[0]  # too few paths to have any in the tail
    return Estimate(threshold + excess.value, math.nan if unseen else excess.error)
