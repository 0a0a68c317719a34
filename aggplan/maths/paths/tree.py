"""The bases that paths reach from one dictionary, each kept as the step from its parent."""

import numpy as np
from scipy import sparse

from aggplan.common.arrays import Floats, Ints

# Above this many products, skipping the zeros repays the making of a sparse matrix.
_SPARSE_FROM = 60_000


class _Vectors:
    """A growing list of vectors in one array."""

    def __init__(self, first: Floats) -> None:
        self.all = np.empty((len(first) + 1024, first.shape[1]))
        self.all[: len(first)] = first
        self.start = self.count = len(first)

    def append(self, vectors: Floats) -> None:
        end = self.count + len(vectors)
        if end > len(self.all):
            # Memory that is never written costs nothing, so growth can be generous.
            old, self.all = self.all, np.empty((4 * end, self.all.shape[1]))
            self.all[: self.count] = old[: self.count]
        self.all[self.count : end] = vectors
        self.count = end

    def at(self, steps: Ints, positions: Ints) -> Floats:
        return self.all[self.start + steps, positions[:, None]]

    def less(self, first: Ints, steps: Ints, weights: Floats) -> Floats:
        """Return each of the `first` vectors minus the weighted sum of its steps' vectors."""
        result = self.all.take(first, axis=0)
        if not weights.size:
            return result
        if weights.size * result.shape[1] < _SPARSE_FROM:
            result -= (weights[:, None] @ self.all.take(self.start + steps, axis=0))[:, 0]
            return result
        used = weights != 0
        ends = np.concatenate([[0], used.sum(axis=1).cumsum()])
        chosen = (weights[used], self.start + steps[used], ends)
        result -= sparse.csr_array(chosen, shape=(len(first), self.count)) @ self.all[: self.count]
        return result


class Tree:
    """A simplex step subtracts `down * across` from the dictionary. So any row or column of a basis
    follows from the root's and the steps between them; no basis is inverted or copied.

    The tree grows a level at a time; `bases` are positions in the newest level.
    """

    def __init__(self, slacks: Floats, wanted: Floats, reduced: Floats) -> None:
        """Start from the root's rows, in the columns of its tight bounds. `wanted` are further rows
        of its table, which are stored below the slacks and updated with them."""
        self.rows = len(slacks)
        entries = np.concatenate([slacks, wanted])
        # Rounding left in place of zeros would make every step look dense.
        slacks = entries[: self.rows]
        slacks[np.abs(slacks) < 1e-13] = 0.0
        self._across, self._down = _Vectors(slacks), _Vectors(entries.T)
        self.reduced = reduced
        self.steps = np.zeros((1, 0), dtype=np.int64)  # each basis's, from the root on

    def row(self, bases: Ints, rows: Ints) -> Floats:
        steps = self.steps[bases]
        return self._across.less(rows, steps, self._down.at(steps, rows))

    def column(self, bases: Ints, columns: Ints) -> Floats:
        steps = self.steps[bases]
        return self._down.less(columns, steps, self._across.at(steps, columns))

    def grow(
        self, reduced: Floats, bases: Ints, rows: Ints, columns: Ints, across: Floats, down: Floats
    ) -> None:
        """Add a level: one step from each of `bases`, given its reduced costs, row and column.

        All three are updated in place. A pivot of zero makes a step that no path takes.
        """
        each = np.arange(len(bases))
        pivot = across[each, columns]
        pivot[np.abs(pivot) < 1e-300] = np.inf
        down[each, rows] += 1
        down /= pivot[:, None]
        across[each, columns] -= 1
        reduced -= (reduced[:, each, columns] / pivot)[..., None] * across
        self.reduced = reduced
        numbers = self._down.count - self._down.start + each
        self.steps = np.concatenate([self.steps[bases], numbers[:, None]], axis=1)
        self._across.append(across)
        self._down.append(down)

    def regather(self, count: int, levels: list[tuple[Ints, Floats, Ints]]) -> None:
        """Merge earlier `levels` of (positions, reduced costs, steps) into one of `count` bases."""
        nothing = self._down.count - self._down.start  # pads the shorter histories
        for vectors in (self._across, self._down):
            vectors.append(np.zeros((1, vectors.all.shape[1])))
        self.steps = np.full((count, self.steps.shape[1]), nothing)
        self.reduced = np.ones((len(self.reduced), count, self.reduced.shape[2]))
        for positions, reduced, steps in levels:
            self.reduced[:, positions], self.steps[positions, : steps.shape[1]] = reduced, steps

    def follow(self, wanted: Floats, paths: Ints, steps: Ints, lengths: Floats) -> None:
        """Update the root's `wanted` values, (wanted, paths), by every step that a path took."""
        down = self._down.all[self._down.start : self._down.count, self.rows :]
        for row in np.flatnonzero(down.any(axis=0)):
            np.subtract.at(wanted[row], paths, down[:, row].take(steps) * lengths)
