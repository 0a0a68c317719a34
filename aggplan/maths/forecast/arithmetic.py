"""Arithmetic whose result for one series does not depend on the rest of the batch.

`np.sum` and matrix products choose their order of addition from the array's shape and layout,
which moves the last bit, and a last bit can break a tie in an LP the other way.
"""

import numpy as np

from aggplan.common.arrays import Floats


def total(values: Floats) -> Floats:
    """Return the sum over the first axis, added strictly in order."""
    return np.asarray(np.add.accumulate(values)[-1])


def mean(values: Floats) -> Floats:
    """Return the mean over the first axis."""
    return total(values) / len(values)


def ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    """Return `top / bottom`, or `otherwise` where `bottom` is not positive."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def slope(values: Floats) -> Floats:
    """Return the least-squares slope per month of (months, series); 0 for a single month."""
    time = np.arange(len(values))[:, None] - (len(values) - 1) / 2
    return ratio(total(time * (values - values[0])), total(time * time), 0.0)


def unit_of(values: Floats) -> Floats:
    """Return a power of two near each series' peak over the first axis.

    Dividing by it loses no digits, and keeps squares from overflowing or vanishing.
    """
    return np.asarray(np.ldexp(0.5, np.frexp(values.max(axis=0))[1]))
