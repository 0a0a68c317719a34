"""Where a month's stock ends once its actual demand is known."""

import numpy as np

from aggplan.arrays import Floats
from aggplan.plant import Figures


def settle(
    figures: Figures, available: Floats, expected: Floats, planned_lost: Floats, actual: Floats
) -> tuple[Floats, Floats]:
    """Closing stock and lost sales. All arrays are (..., families).

    `available` is the opening stock plus what was made and bought. A plan that turned sales away
    sells no more than it meant to. Demand beyond the stock is owed, as stock below zero, unless
    the family can lose sales and cannot backlog them.
    """
    sold = np.where(planned_lost > 0, np.minimum(actual, expected - planned_lost), actual)
    cannot_owe = (figures.may_lose_sales & ~figures.may_backlog)[:, 0]
    sold = np.where(cannot_owe, np.minimum(sold, np.maximum(available, 0)), sold)
    return available - sold, actual - sold
