"""A linear program as both solvers take it: a sparse matrix with named rows and columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from scipy import sparse

from aggplan.common.arrays import Flags, Floats, Ints

# In order of priority: each is minimised among the optima of those before it.
OBJECTIVES = ("violation", "cost", "steadiness", "lateness", "last_tie")


@dataclass(frozen=True)
class Block:
    """The rows or columns that share a name: one for each item and month."""

    index: Ints  # position in the matrix, or -1 where there is none
    items: tuple[str | None, ...]
    months: tuple[date, ...]

    def entries(self, among: Flags | None = None) -> Iterator[tuple[int, str | None, date]]:
        """Yield (position, item, month) for each entry. `among` is a mask over positions."""
        index, items = self.index, self.items
        chosen = (index >= 0) & (True if among is None else among[index])
        places = zip(index[chosen].tolist(), np.argwhere(chosen).tolist(), strict=True)
        return ((position, items[item], self.months[month]) for position, (item, month) in places)


@dataclass(frozen=True)
class Search:
    """The limits at which a MIP search may stop without proving optimality."""

    gap: float = 0.0  # as a share of the best plan's objective
    seconds: float = 600.0


@dataclass(frozen=True)
class Program:
    """Minimise each objective in turn, with row_lower <= matrix @ x <= row_upper and
    lower <= x <= upper. Every row that the model states is an equality or has one finite side."""

    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    whole: Flags
    size: Floats  # each column's order of magnitude, for scaling
    objectives: Mapping[str, Floats]
    rows: Mapping[str, Block]
    columns: Mapping[str, Block]
    search: Search = Search()

    def columns_named(self, prefix: str) -> Ints:
        blocks = (block for name, block in self.columns.items() if name.startswith(prefix))
        index = np.concatenate([[-1], *(block.index.ravel() for block in blocks)])
        return np.asarray(index[index >= 0])

    def minimising(self, objective: Floats) -> "Program":
        return replace(self, objectives={"cost": objective})

    def bounding(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> "Program":
        lowers, uppers = self.lower.copy(), self.upper.copy()
        lowers[columns], uppers[columns] = lower, upper
        return replace(self, lower=lowers, upper=uppers)

    def fixing(self, columns: Ints, values: Floats) -> "Program":
        return self.bounding(columns, values, values)

    def with_column(self, entries: Floats, size: float, upper: float = np.inf) -> "Program":
        """Return a copy with a cost-free column from 0 to `upper`.
        `entries` has a value per row."""
        column = sparse.csr_array(entries[:, None])
        return replace(
            self,
            matrix=sparse.csr_array(sparse.hstack([self.matrix, column], format="csr")),
            lower=np.append(self.lower, 0.0),
            upper=np.append(self.upper, upper),
            whole=np.append(self.whole, False),
            size=np.append(self.size, size),
            objectives={name: np.append(c, 0.0) for name, c in self.objectives.items()},
        )

    def with_row(self, entries: Floats, upper: float) -> "Program":
        row = sparse.csr_array(entries[None, :])
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, row], format="csr")),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, upper),
        )
