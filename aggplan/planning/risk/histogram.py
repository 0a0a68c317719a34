"""Histograms of many series on fixed grids.

Counts add up exactly and in any order, so percentiles do not depend on how the paths were batched.
Memory grows with the spread of the values, not with the number of paths.
"""

from dataclasses import dataclass, field

import numpy as np

from aggplan.common.arrays import Floats, Ints

_CELLS = 2**42  # cells in each series' grid, half of them below zero


def grid_step(size: Floats, digits: int) -> Floats:
    """Return the power of ten that keeps `digits` significant digits of a value of this size."""
    return np.asarray(10.0 ** (np.floor(np.log10(np.where(size > 0, size, 1.0))) + 1 - digits))


def steps_in(values: Floats, step: Floats) -> Floats:
    """Round to the nearest whole number of steps. Halves are common with round inputs, so they
    always round up, even if solver noise puts them slightly below."""
    return np.floor(values / step + 0.5001)


def times(steps: Floats, step: Floats) -> Floats:
    """Return `steps * step`, dividing for steps below 1: 3 / 10 is 0.3, but 3 * 0.1 is not."""
    return np.where(step < 1, steps / np.maximum(np.round(1 / step), 1), steps * step) + 0.0


@dataclass(frozen=True)
class Histogram:
    cells: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    counts: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @classmethod
    def of(cls, steps: Floats, first_series: int) -> "Histogram":
        """Count `steps`, which is (series, paths). The series are numbered from `first_series`."""
        within = np.clip(steps + _CELLS // 2, 0, _CELLS - 1).astype(np.int64)
        series = first_series + np.arange(len(steps))[:, None]
        return cls(*np.unique(series * _CELLS + within, return_counts=True))

    @classmethod
    def total(cls, parts: "list[Histogram]") -> "Histogram":
        cells, place = np.unique(np.concatenate([p.cells for p in parts]), return_inverse=True)
        counts = np.bincount(place, np.concatenate([p.counts for p in parts]))
        return cls(cells, counts.astype(np.int64))

    def percentiles(self, percents: tuple[int, ...], paths: int) -> Floats:
        """Return the nearest-rank percentiles in grid steps, as (series, percents)."""
        ranks = np.ceil(np.array(percents) * paths / 100)
        before = np.arange(0, self.counts.sum(), paths)[:, None]
        found = self.cells[np.searchsorted(self.counts.cumsum(), before + ranks)]
        return np.asarray(found % _CELLS - _CELLS // 2, dtype=float)
