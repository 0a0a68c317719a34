"""Which row or column a simplex step takes, for many bases at once.

`reduced` is (objectives, bases, columns). Objectives compare in their order of priority, with
the solvers' own threshold for a price that counts, so that ties break as in `Solver.solve`.
"""

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.maths.solvers.check import PRICE

ZERO = 1e-9  # a smaller entry of a dictionary, or a smaller breach of a bound, is rounding
SAFE_PIVOT = 1e-6  # dividing by less would cost too many digits


def dual_ratio_test(row: Floats, reduced: Floats) -> Ints:
    """Return the column that repairs each violated row at least cost; any column if none does."""
    step, each = np.where(row > ZERO, row, np.nan), np.arange(len(row))
    for prices in reduced[:-1]:
        ratios = prices / step
        least = ratios[each, _least(ratios)][:, None]
        np.putmask(step, prices - least * step > PRICE, np.nan)
    return _least(reduced[-1] / step)


def improving_column(reduced: Floats) -> Ints:
    """Return a column that improves the first improvable objective, or -1 at an optimum."""
    chosen = np.full(reduced.shape[1], -1)
    tied = np.ones(reduced.shape[1:], dtype=bool)
    for prices in reduced:
        gain = np.where(tied, prices, 0.0)
        chosen = np.where((chosen < 0) & (gain.min(axis=1) < -PRICE), gain.argmin(axis=1), chosen)
        tied &= prices <= PRICE
    return chosen


def primal_ratio_test(column: Floats, slack: Floats) -> Ints:
    """Return the row whose slack runs out first as each column rises; any row if none does."""
    return _least(slack / np.where(column < -ZERO, -column, np.nan))


def loosened(slack: Floats) -> Floats:
    """Return positive slacks with no pattern, so that primal steps cannot cycle.

    Whether a basis is optimal for some prices does not depend on the bounds, so any will do.
    """
    return np.asarray(np.maximum(slack, 0.0) + 1 + np.sqrt(np.arange(len(slack)) + 0.5) % 1)


def _least(ratios: Floats) -> Ints:
    """Return the position of each row's minimum, skipping NaN, which marks a forbidden choice."""
    return np.asarray(np.fmin(ratios, np.inf).argmin(axis=1))
