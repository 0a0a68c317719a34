"""Tell the empty months before a family's launch from months of no demand."""

import numpy as np

from aggplan.arrays import Floats, Ints
from aggplan.forecast.seasonality import YEAR

# Fewer months of demand in a row could be the stray orders of an intermittent family.
STEADY_MONTHS = 3


def launch_month(history: Floats) -> Ints:
    """Where each of (series, months) really starts: 0, unless a year or more of zeros leads it.

    Read as demand, such zeros would turn the launch into a season and into a huge error.
    """
    sold = history > 0
    first = sold.argmax(axis=1)
    padded = np.concatenate([sold, np.zeros((len(sold), STEADY_MONTHS), dtype=bool)], axis=1)
    opening = np.take_along_axis(padded, first[:, None] + np.arange(STEADY_MONTHS), axis=1)
    return np.where((first >= YEAR) & opening.all(axis=1), first, 0)
