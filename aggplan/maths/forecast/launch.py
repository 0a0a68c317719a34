"""Tell the empty months before a family's launch from months of no demand."""

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.common.months import YEAR

# Leading zeros are demand if an intermittent family would have such a run this often by chance.
BY_CHANCE = 0.05


def launch_month(history: Floats) -> Ints:
    """Return the index of the month in which each row of (series, months) really starts.

    Read as demand, the zeros before a launch would turn it into a season and into a huge error.
    Those of the first off-season stay, so that a seasonal family shows its whole year.
    """
    empty, months = history == 0, history.shape[1]
    first = (~empty).argmax(axis=1)
    if not first.any():
        return np.asarray(first)
    share_empty = (empty.sum(axis=1) - first + 0.5) / (months - first + 1)
    launch = np.where(share_empty**first < BY_CHANCE, first, 0)
    rows, off_season = np.arange(len(history)), launch > 0
    for _ in range(YEAR - 1):
        a_year_on = launch - 1 + YEAR
        off_season &= (launch > 0) & (a_year_on < months)
        off_season &= empty[rows, np.minimum(a_year_on, months - 1)]
        launch = launch - off_season
    return np.asarray(launch)
