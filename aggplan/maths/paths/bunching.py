"""The dual simplex method on many paths at once.

All paths start from one basis. Each round, every path for which its basis is infeasible picks its
most violated row. Paths that pick the same row of the same basis form a bunch, and the step to the
neighbouring basis is computed once for all of them. A row that no step can repair proves the whole
bunch infeasible. Where no two paths agree, each is a bunch of one, and the same array operations
carry on.
"""

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.maths.paths.dictionary import Dictionary
from aggplan.maths.paths.pivot_rules import (
    SAFE_PIVOT,
    ZERO,
    dual_ratio_test,
    improving_column,
    loosened,
    primal_ratio_test,
)
from aggplan.maths.paths.tree import Tree

# A path that is infeasible by less, in scaled units, may be a matter of rounding in its state.
CLEARLY = 1e-2
_CACHE_CELLS = 20_000  # slacks updated together: few enough to stay in the processor's cache


class Status:
    """Plain numbers, which NumPy compares faster than an enum's members."""

    OPTIMAL = 0
    INFEASIBLE = 1
    UNDECIDED = 2  # the path must be passed to a solver


class Bunching:
    """The simplex state of the unfinished paths. `_paths` numbers them; other arrays follow it."""

    def __init__(self, root: Dictionary, wanted: Floats, parameters: Floats, space: Floats) -> None:
        """`wanted` are rows of the root's table to evaluate, and `space` is scratch memory for
        the paths' slacks."""
        count, entries = parameters.shape[1], root.slacks[:, : root.columns]
        # With rows of one length, the most broken is the steepest edge, which saves steps.
        slacks = root.slacks / np.sqrt(1 + (entries * entries).sum(axis=1, keepdims=True))
        self._tree = Tree(slacks[:, : root.columns], wanted[:, : root.columns], root.reduced)
        self._values = wanted[:, root.columns :] @ parameters
        self._parameters, self._slopes = parameters, slacks[:, root.columns :]
        self._slack = space[: count * root.rows].reshape(count, root.rows)
        self._starts = np.arange(max(_CACHE_CELLS // root.rows, 1)) * root.rows
        self._rows, self._worst = _most_broken(self._slopes, parameters, space)
        self._paths, self._bases = np.arange(count), np.zeros(count, dtype=np.int64)
        self._taken: list[tuple[Ints, Ints, Floats]] = []  # paths, steps, lengths
        self._has_slacks = False  # most paths need few steps, so they are not kept at the root
        self.status = np.full(count, Status.OPTIMAL)

    def reprice(self, objective: int, reduced: Floats) -> None:
        """Give every path its own reduced costs, and a basis that is optimal for them."""
        np.matmul(self._parameters.T, self._slopes.T, out=self._slack)
        self._has_slacks = True
        tree, each = self._tree, self._paths
        tree.reduced, tree.steps = tree.reduced[:, self._bases], tree.steps[self._bases]
        tree.reduced[objective] = reduced
        self._bases = each.copy()
        room = np.tile(loosened(self._slack.mean(axis=0)), (len(each), 1))
        moving, rested = each, []
        for _ in range(tree.rows):
            columns = improving_column(tree.reduced)
            rest, bases = np.flatnonzero(columns < 0), np.flatnonzero(columns >= 0)
            rested.append((moving[rest], tree.reduced[:, rest], tree.steps[rest]))
            moving, columns, room = moving[bases], columns[bases], room[bases]
            if not len(moving):
                break
            each = np.arange(len(moving))
            down = tree.column(bases, columns)
            rows = primal_ratio_test(down[:, : tree.rows], room)
            self.status[moving[down[each, rows] > -SAFE_PIVOT]] = Status.UNDECIDED
            tree.grow(tree.reduced[:, bases], bases, rows, columns, tree.row(bases, rows), down)
            lengths = self._slack[moving, rows]
            self._slack[moving] -= lengths[:, None] * down[:, : tree.rows]
            room -= room[each, rows][:, None] * down[:, : tree.rows]
            self._taken.append((moving, tree.steps[:, -1], lengths))
        self.status[moving] = Status.UNDECIDED
        tree.regather(len(self._paths), rested)
        for part in self._parts(len(self._paths)):
            self._find_worst(part)

    def solve(self) -> Floats:
        """Return the wanted values, (wanted, paths). They are valid only if `status` is OPTIMAL."""
        for _ in range(self._tree.rows):
            broken = (~(self._worst[: len(self._paths)] >= -ZERO)).nonzero()[0]
            if not len(broken):
                break
            self._step(broken, self._rows[broken], self._worst[broken])
        else:
            self.status[self._paths] = Status.UNDECIDED
        if self._taken:
            paths, steps, lengths = map(np.concatenate, zip(*self._taken, strict=True))
            self._tree.follow(self._values, paths, steps, lengths)
        return self._values

    def _step(self, broken: Ints, rows: Ints, worst: Floats) -> None:
        """Take one dual simplex step on each of the `broken` paths."""
        tree = self._tree
        keys, bunch = _bunches(self._bases[broken] * tree.rows + rows, len(tree.steps) * tree.rows)
        bases, rows = np.divmod(keys, tree.rows)
        across, reduced = tree.row(bases, rows), tree.reduced.take(bases, axis=1)
        columns = dual_ratio_test(across, reduced)
        pivot = across[np.arange(len(keys)), columns]
        paths = self._paths[broken]
        if pivot.min() < SAFE_PIVOT:
            stuck = pivot[bunch] < SAFE_PIVOT
            margin = CLEARLY * np.maximum(np.abs(across).max(axis=1), 1.0)
            proved = (pivot[bunch] <= ZERO) & (worst < -margin[bunch])
            verdict = np.where(proved, Status.INFEASIBLE, Status.UNDECIDED)
            self.status[paths[stuck]] = np.maximum(self.status[paths], verdict)[stuck]
            broken, paths, bunch, worst = (
                broken[~stuck],
                paths[~stuck],
                bunch[~stuck],
                worst[~stuck],
            )
        down = tree.column(bases, columns)
        tree.grow(reduced, bases, rows, columns, across, down)
        self._paths, self._bases = paths, bunch
        self._taken.append((paths, tree.steps[:, -1][bunch], worst))
        self._update_slacks(broken, np.ascontiguousarray(down[:, : tree.rows]), worst)

    def _update_slacks(self, broken: Ints, down: Floats, lengths: Floats) -> None:
        """Update slacks in place, overwriting finished paths. Most of the time is spent here."""
        slack, slopes = self._slack, np.ascontiguousarray(self._slopes.T)
        own = None if self._has_slacks else self._parameters.take(broken, axis=1).T
        for part in self._parts(len(broken)):
            before = slack.take(broken[part], axis=0) if own is None else own[part] @ slopes
            change = down.take(self._bases[part], axis=0)
            change *= lengths[part, None]
            np.subtract(before, change, out=slack[part])
            self._find_worst(part)
        self._has_slacks = True

    def _find_worst(self, part: slice) -> None:
        """Record each path's most violated row and its slack, while they are in the CPU cache."""
        slack = self._slack[part]
        self._rows[part] = rows = slack.argmin(axis=1)
        self._worst[part] = slack.take(rows + self._starts[: len(rows)])

    def _parts(self, count: int) -> list[slice]:
        size = len(self._starts)
        return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _most_broken(slopes: Floats, parameters: Floats, space: Floats) -> tuple[Ints, Floats]:
    """Return each path's row of least slack, and that slack, testing only rows that can fail."""
    low, high = parameters.min(axis=1), parameters.max(axis=1)
    at_risk = np.flatnonzero(np.minimum(slopes * low, slopes * high).sum(axis=1) < -ZERO)
    count = parameters.shape[1]
    slack = space[: len(at_risk) * count].reshape(len(at_risk), count)
    worst = np.matmul(slopes[at_risk], parameters, out=slack).min(axis=0, initial=0.0)
    # Along this axis, `argmin` takes ten times as long.
    numbers = at_risk.astype(np.min_scalar_type(len(slopes)))[:, None]
    rows = ((slack == worst) * numbers).max(axis=0, initial=0)
    return rows.astype(np.int64), worst


def _bunches(keys: Ints, limit: int) -> tuple[Ints, Ints]:
    """Return the distinct keys and each key's index among them, without sorting if they fit."""
    if limit > 40 * len(keys) + 2000:
        return np.unique(keys, return_inverse=True)
    seen = np.zeros(limit, dtype=bool)
    seen[keys] = True
    distinct = seen.nonzero()[0]
    place = np.empty(limit, dtype=np.int64)
    place[distinct] = np.arange(len(distinct))
    return distinct, place[keys]
