"""A large program as blocks that only a few shared rows join.

A block is a family, with those that its components or lanes tie it to. The shared rows are those
of the crews and the resources.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import Basis

SHARED = -1  # the block number of a shared row
# A row with more entries than the limit is shared. The first limit that leaves few is used.
_MOST_OWN_ENTRIES = (10, 24, 100)
_FEW = 0.02


@dataclass(frozen=True)
class Part:
    """Some rows and columns of a program, in its order."""

    rows: Ints
    columns: Ints

    def of(self, program: Program, objective: Floats) -> Program:
        rows, columns = self.rows, self.columns
        # As matrix[rows][:, columns], but in time that does not grow with the whole program.
        entries = program.matrix[rows].tocoo()
        places = np.searchsorted(columns, entries.col).clip(max=len(columns) - 1)
        kept = columns[places] == entries.col
        return replace(
            program,
            matrix=sparse.csr_array(
                (entries.data[kept], (entries.row[kept], places[kept])),
                shape=(len(rows), len(columns)),
            ),
            row_lower=program.row_lower[rows],
            row_upper=program.row_upper[rows],
            lower=program.lower[columns],
            upper=program.upper[columns],
            whole=program.whole[columns],
            size=program.size[columns],
            objectives={"cost": objective[columns]},
            rows={},
            columns={},
        )

    def of_basis(self, basis: Basis) -> Basis:
        return Basis(
            basis.basic_columns[self.columns],
            basis.basic_rows[self.rows],
            basis.at_upper[self.columns],
        )


@dataclass(frozen=True)
class Blocks:
    of_row: Ints
    of_column: Ints
    count: int

    @classmethod
    def of(cls, program: Program) -> "Blocks":
        matrix = program.matrix
        rows, columns = matrix.shape
        entries = np.diff(matrix.indptr)
        for most in _MOST_OWN_ENTRIES:
            if (is_shared := (entries > most) | (entries == 0)).mean() <= _FEW:
                break
        own = matrix[~is_shared]
        first = own.indices[own.indptr[:-1]]
        neighbours = sparse.coo_array(
            (np.ones(own.nnz, dtype=bool), (np.repeat(first, np.diff(own.indptr)), own.indices)),
            shape=(columns, columns),
        )
        count, of_column = connected_components(neighbours, directed=False)
        of_row = np.full(rows, SHARED)
        of_row[~is_shared] = of_column[first]
        return cls(of_row, of_column.astype(np.int64), count)

    @property
    def shared_rows(self) -> Ints:
        return np.flatnonzero(self.of_row == SHARED)

    def row_counts(self, among: Flags | bool = True) -> Ints:
        return np.bincount(self.of_row[(self.of_row != SHARED) & among], minlength=self.count)

    def marginal(self, basis: Basis) -> Flags:
        """Return which blocks have a basic column for a shared row, and so set its price."""
        basic = np.bincount(self.of_column[basis.basic_columns], minlength=self.count)
        return np.asarray(basic != self.row_counts(~basis.basic_rows))

    def part(self, chosen: Flags, *, with_shared_rows: bool) -> Part:
        rows = np.append(chosen, with_shared_rows)[self.of_row]
        return Part(np.flatnonzero(rows), np.flatnonzero(chosen[self.of_column]))

    def in_parts(self, chosen: Flags, size: int) -> list[Part]:
        """Split the chosen blocks into parts of `size` blocks, without the shared rows."""
        part_of = np.append(np.where(chosen, (np.cumsum(chosen) - 1) // size, -1), -1)

        def grouped(blocks: Ints) -> list[Ints]:
            parts = part_of[blocks]
            ends = np.cumsum(np.bincount(parts + 1, minlength=part_of.max() + 2))
            return np.split(np.argsort(parts, kind="stable"), ends[:-1])[1:]

        return list(map(Part, grouped(self.of_row), grouped(self.of_column)))
