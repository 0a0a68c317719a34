"""Refuse arguments that would otherwise come back as plausible but wrong numbers."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.errors import InputError


def as_demand(values: Floats, name: str, axes: tuple[str, ...] | None = None) -> Floats:
    """Return `values` as floats. Raise InputError unless finite, >= 0 and shaped like `axes`."""
    array = np.asarray(values, dtype=np.float64)
    if axes is not None and array.ndim != len(axes):
        raise InputError(f"{name} must have the shape ({', '.join(axes)}), not {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} has a missing or infinite value. Give a number for every month.")
    if (array < 0).any():
        raise InputError(f"{name} has a negative value, {array.min():g}. Demand is at least 0.")
    return array


def as_history(values: Floats, axes: tuple[str, ...] | None = None) -> Floats:
    """Validate like `as_demand`, and require at least one month on the last axis."""
    array = as_demand(values, "The history", axes)
    if array.ndim == 0 or array.shape[-1] == 0:
        raise InputError("The history is empty. A forecast needs at least one month of demand.")
    return array


def as_base(values: Floats, families: int) -> Floats:
    """Validate like `as_demand`, and require the shape (families, months)."""
    array = as_demand(values, "The base forecast", ("families", "months"))
    if len(array) != families:
        raise InputError(f"The base forecast has {len(array)} families, the history {families}.")
    return array


def require_at_least(least: int, **counts: int) -> None:
    for name, value in counts.items():
        if value < least:
            raise InputError(f"{name} must be at least {least}, not {value}.")
