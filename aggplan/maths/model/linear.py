"""Arrays of linear expressions, so that a constraint reads like its equation."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from aggplan.common.arrays import Floats, Ints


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
        return self._joined(other, axis=-1)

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
        """The last month alone."""
        return self.in_months(slice(-1, None))

    def previous(self, opening: "Linear") -> "Linear":
        """Each month's value of the month before, with `opening` before the first."""
        terms = max(self.columns.shape[-1], opening.columns.shape[-1])
        return opening._padded(terms)._joined(self.in_months(slice(-1))._padded(terms), axis=-2)

    def delayed(self, leads: Ints, first: int, count: int) -> "Linear":
        """By family: `count` months from number `first` on, each with the entry of `leads` months
        before it, or 0 where there is none."""
        months = self.shape[1]
        if not (leads.any() or first) and count == months:
            return self
        source = np.arange(first, first + count) - leads[:, None]
        exists = (source >= 0) & (source < months)
        index = np.arange(len(leads))[:, None], np.clip(source, 0, months - 1)
        return Linear(self.columns[index], self.coefficients[index] * exists[..., None])

    def picked(self, families: Ints, weights: Floats) -> "Linear":
        """For each row of `families`, the weighted sum of those families' entries."""
        columns = np.moveaxis(self.columns[families], 1, 2)
        coefficients = np.moveaxis(self.coefficients[families] * weights[..., None, None], 1, 2)
        shape = (*columns.shape[:2], columns.shape[2] * columns.shape[3])
        return Linear(columns.reshape(shape), coefficients.reshape(shape))

    def over_families(self, weights: Floats) -> "Linear":
        """Weighted sums over the first axis: `weights` is (families,) or (sums, families)."""
        by_month = np.moveaxis(self.coefficients, 0, -1) * weights[..., None, None, :]
        columns = np.broadcast_to(np.moveaxis(self.columns, 0, -1), by_month.shape)
        shape = (*by_month.shape[:-2], by_month.shape[-2] * by_month.shape[-1])
        return Linear(columns.reshape(shape), by_month.reshape(shape))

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
