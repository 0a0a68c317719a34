"""Find, by arithmetic alone, the series of a table that are totals of others.

A table is (series, months), in the order of the file, with NaN where a series has no number.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from aggplan.common.arrays import Flags, Floats

_TELLING_MONTHS = 3  # this many distinct matching totals are unlikely to be a coincidence


@dataclass(frozen=True)
class Subtotals:
    sure: list[int]
    possible: list[int]  # matched on too few distinct figures, or on those of a slow-moving item
    is_whole: bool = False  # the totals cover all the other series


def subtotals(table: Floats, may_be: Flags, is_named: Flags) -> Subtotals:
    """Find series that equal the sum of two or more right above or below, or of all the others.

    Only those flagged `may_be` can be totals. `is_named` (labelled as a total) is good evidence.
    """
    table, order = np.nan_to_num(table), list(range(len(table)))
    if len(table) < 3 or not may_be.any():
        is_copy = len(table) == 2 and np.array_equal(*table) and len(set(table[0])) > 1
        return Subtotals([], [1] if is_copy and may_be[1] else [])  # the total of a single item
    readings = [
        _nested(table, may_be, way, lone) for lone in (True, False) for way in (order, order[::-1])
    ]
    halves = may_be & np.isclose(2 * table, table.sum(axis=0), rtol=1e-9).all(axis=1)
    readings += [
        ({int(i): len(table) - 1}, True) for i in np.flatnonzero(halves & table.any(axis=1))
    ]
    found, is_whole = max(readings, key=lambda reading: (reading[1], len(reading[0])))
    telling = [
        i
        for i, parts in found.items()
        if parts > 1 and (is_named[i] or len(set(table[i][table[i] != 0])) >= _TELLING_MONTHS)
    ]
    if is_whole:
        return Subtotals(*((list(found), []) if telling else ([], list(found))), is_whole=True)
    sure = [i for i in telling if is_named[i] or np.mean(table[i] != 0) > 0.5]
    return Subtotals(sure, [i for i in found if i not in sure and np.count_nonzero(table[i]) > 1])


def _nested(
    table: Floats, may_be: Flags, order: list[int], lone: bool
) -> tuple[dict[int, int], bool]:
    """Return {total: number of parts} for totals that follow their parts, and whether they cover
    every series. `lone` allows totals of one part, but only if all series are covered."""
    weights = np.linspace(1, 2, table.shape[1]) ** 0.5
    sizes, found = (table @ weights).tolist(), {}
    only_grows = min(sizes) >= 0
    open_: list[int] = []  # series that are not yet part of a total
    before = [0.0]  # running sums of their sizes
    for series in order:
        size, count = sizes[series], len(open_)
        end = max(count - (not lone), 0)
        for start in _starts(before, size, end, only_grows) if may_be[series] and size else ():
            if np.allclose(table[open_[start:]].sum(axis=0), table[series], rtol=1e-9):
                found[series] = count - start
                del open_[start:], before[start + 1 :]
                break
        open_.append(series)
        before.append(before[-1] + size)
    is_whole = set(open_) <= found.keys() and max(found.values()) > 1
    return (found if is_whole or not lone else {}), is_whole


def _starts(before: list[float], size: float, end: int, is_sorted: bool) -> list[int]:
    """Return up to two indexes below `end` from which the sums `before` rise by `size`."""
    wanted, room = before[-1] - size, 1e-9 * abs(size)
    if not is_sorted:
        return list(np.flatnonzero(np.abs(np.array(before[:end]) - wanted) <= room)[:2].tolist())
    first = bisect_left(before, wanted - room, hi=end)
    return [i for i in (first, first + 1) if i < end and before[i] <= wanted + room]
