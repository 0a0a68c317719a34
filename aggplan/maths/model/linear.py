"""Arrays of linear expressions, so that a constraint reads like its equation."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.plant.links import Links


@dataclass(frozen=True, slots=True)
class Linear:
    """Entry [i] is the sum over k of coefficients[i, k] * x[columns[i, k]]."""

    columns: Ints
    coefficients: Floats
    __array_ufunc__ = None  # makes NumPy hand `array * Linear` to __rmul__

    @property
    def shape(self) -> tuple[int, ...]:
        return self.columns.shape[:-1]

    def __add__(self, other: "Linear") -> "Linear":
        if self.shape != other.shape:
            raise ValueError(f"cannot add shapes {self.shape} and {other.shape}")
        if not other.columns.shape[-1]:
            return self
        return self._joined(other, axis=-1) if self.columns.shape[-1] else other

    def __sub__(self, other: "Linear") -> "Linear":
        return self + Linear(other.columns, -other.coefficients)

    def __rmul__(self, factor: Floats | float) -> "Linear":
        return Linear(self.columns, self.coefficients * np.asarray(factor)[..., None])

    def __le__(self, bound: Floats | float) -> "Relation":
        return Relation(self, "<=", bound)

    def __ge__(self, bound: Floats | float) -> "Relation":
        return Relation(self, ">=", bound)

    def equals(self, bound: Floats | float) -> "Relation":
        return Relation(self, "=", bound)

    def in_months(self, months: slice | Ints) -> "Linear":
        return Linear(self.columns[..., months, :], self.coefficients[..., months, :])

    @property
    def last(self) -> "Linear":
        """Return the last month only, keeping the month axis."""
        return self.in_months(slice(-1, None))

    def previous(self, opening: "Linear") -> "Linear":
        """Return the expression shifted one month later, with `opening` in the first month."""
        terms = max(self.columns.shape[-1], opening.columns.shape[-1])
        return opening._padded(terms)._joined(self.in_months(slice(-1))._padded(terms), axis=-2)

    def delayed(self, leads: Ints, first: int, count: int) -> "Linear":
        """Shift each item later by its `leads` months, and return `count` months from index
        `first`. Months that nothing shifts into are 0."""
        months = self.shape[1]
        if not (leads.any() or first) and count == months:
            return self
        source = np.arange(first, first + count) - leads[:, None]
        exists = (source >= 0) & (source < months)
        index = np.arange(len(leads))[:, None], np.clip(source, 0, months - 1)
        return Linear(self.columns[index], self.coefficients[index] * exists[..., None])

    def linked(self, links: Links) -> "Linear":
        """Sum from the links' sources to their targets, as `Links.total` does for numbers."""
        months, terms = self.columns.shape[1:]
        width = int(links.ranks.max(initial=-1)) + 1 if terms else 0
        columns = np.zeros((links.count, months, width, terms), dtype=np.int64)
        coefficients = np.zeros(columns.shape)
        if width:
            place = links.targets, slice(None), links.ranks
            columns[place] = self.columns[links.sources]
            coefficients[place] = self.coefficients[links.sources] * links.amounts[..., None]
        shape = (links.count, months, width * terms)
        return Linear(columns.reshape(shape), coefficients.reshape(shape))

    def of_items(self, items: Ints) -> "Linear":
        return Linear(self.columns[items], self.coefficients[items])

    def over_months(self, weights: Floats) -> "Linear":
        """Return weighted sums of each item's months. `weights` is (items, sums, months)."""
        coefficients = weights[..., None] * self.coefficients[:, None]
        columns = np.broadcast_to(self.columns[:, None], coefficients.shape)
        shape = (*weights.shape[:2], -1)
        return Linear(columns.reshape(shape), coefficients.reshape(shape))

    @property
    def places(self) -> Ints:
        """Return each entry's column, or -1 where it has none. Only for a plain variable."""
        if not self.columns.shape[-1]:
            return np.full(self.shape, -1)
        is_present = self.coefficients != 0
        return np.asarray(np.where(is_present, self.columns, -1).max(axis=-1))

    def value(self, x: Floats) -> Floats:
        total: Floats = (x[self.columns] * self.coefficients).sum(axis=-1)
        return total

    def _padded(self, terms: int) -> "Linear":
        if not (missing := terms - self.columns.shape[-1]):
            return self
        widths = [*[(0, 0)] * len(self.shape), (0, missing)]
        return Linear(np.pad(self.columns, widths), np.pad(self.coefficients, widths))

    def _joined(self, other: "Linear", axis: Any) -> "Linear":
        return Linear(
            np.concatenate([self.columns, other.columns], axis=axis),
            np.concatenate([self.coefficients, other.coefficients], axis=axis),
        )


@dataclass(frozen=True, slots=True)
class Relation:
    left: Linear
    sense: Literal["<=", ">=", "="]
    bound: Floats | float
