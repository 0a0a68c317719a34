"""Collects variables, constraints and objectives into a Program."""

import zlib
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from scipy import sparse

from aggplan.arrays import Flags, Floats, Ints
from aggplan.model.linear import Linear, Relation
from aggplan.model.program import OBJECTIVES, Block, Program


@dataclass(frozen=True)
class Axes:
    """What a block has one entry for, and the order of magnitude of its quantities."""

    months: tuple[date, ...]
    items: tuple[str, ...] | None = None
    size: Floats | float = 1.0

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.months),) if self.items is None else (len(self.items), len(self.months))

    def in_months(self, months: slice) -> "Axes":
        return Axes(self.months[months], self.items, self.size)

    @property
    def last(self) -> "Axes":
        return self.in_months(slice(-1, None))

    def nothing(self) -> Linear:
        return Linear(np.zeros((*self.shape, 0), dtype=np.int64), np.zeros((*self.shape, 0)))


@lru_cache(maxsize=512)
def _order_weights(name: str, count: int) -> Floats:
    """Fixed weights from 1 to 2 with no pattern, so that no two plans weigh the same."""
    # PCG64's raw stream, unlike NumPy's distributions, is guaranteed never to change.
    raw = np.random.PCG64(zlib.crc32(name.encode())).random_raw(count)
    return 1 + (raw >> np.uint64(11)) / 2.0**53


class Builder:
    def __init__(self) -> None:
        self._columns: dict[str, Block] = {}
        self._rows: dict[str, Block] = {}
        self._column_data: list[Floats] = []  # lower, upper, size, whole, order weight
        self._row_bounds: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._terms: dict[str, list[Linear]] = {name: [] for name in OBJECTIVES}
        self._column_count = self._row_count = 0

    def variable(
        self,
        name: str,
        axes: Axes,
        *,
        lower: Floats | float = 0.0,
        upper: Floats | float = np.inf,
        where: Flags | bool = True,
        whole: bool = False,
    ) -> Linear:
        """Outside `where` the variable does not exist, and reads as 0."""
        present = np.zeros(axes.shape, dtype=bool) | where
        index, count = _number(present, self._column_count)
        if not count:
            return axes.nothing()
        data = np.empty((5, *axes.shape))
        data[0], data[1], data[2], data[3] = lower, upper, axes.size, whole
        data[4] = _order_weights(name, present.size).reshape(axes.shape) * np.isfinite(data[0])
        self._column_data.append(data[:, present])
        self._column_count += count
        _register(self._columns, name, Block(index, axes.items, axes.months))
        return Linear(np.maximum(index, 0)[..., None], present[..., None].astype(float))

    def constrain(
        self, name: str, axes: Axes, relation: Relation, *, where: Flags | bool = True
    ) -> None:
        """A row for each entry inside `where` whose bound is finite."""
        bound = np.zeros(axes.shape) + relation.bound
        present = np.isfinite(bound) & where
        index, count = _number(present, self._row_count)
        if not count:
            return
        bounds = np.empty((2, count))
        bounds[0] = -np.inf if relation.sense == "<=" else bound[present]
        bounds[1] = np.inf if relation.sense == ">=" else bound[present]
        left = relation.left
        rows = np.repeat(index[present], left.columns.shape[-1])
        self._entries.append(
            (rows, left.columns[present].ravel(), left.coefficients[present].ravel())
        )
        self._row_bounds.append(bounds)
        self._row_count += count
        _register(self._rows, name, Block(index, axes.items, axes.months))

    def minimise(self, objective: str, *terms: Linear) -> None:
        self._terms[objective].extend(terms)

    def program(self) -> Program:
        lower, upper, size, whole, order = np.concatenate(self._column_data, axis=1)
        row_lower, row_upper = np.concatenate(self._row_bounds, axis=1)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        used = values != 0
        matrix = sparse.csr_array(
            (values[used], (rows[used], columns[used])),
            shape=(self._row_count, self._column_count),
        )
        objectives = {name: self._vector(terms) for name, terms in self._terms.items() if terms}
        return Program(
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            whole=whole > 0,
            size=size,
            objectives=objectives | {"order": order},
            rows=self._rows,
            columns=self._columns,
        )

    def _vector(self, terms: list[Linear]) -> Floats:
        columns = np.concatenate([term.columns.ravel() for term in terms])
        weights = np.concatenate([term.coefficients.ravel() for term in terms])
        return np.bincount(columns, weights, self._column_count).astype(float)


def _number(present: Flags, first: int) -> tuple[Ints, int]:
    count = int(np.count_nonzero(present))
    index = np.full(present.shape, -1, dtype=np.int64)
    index[present] = np.arange(first, first + count)
    return index, count


def _register(blocks: dict[str, Block], name: str, block: Block) -> None:
    if name in blocks:
        raise ValueError(f"{name} is defined twice")
    blocks[name] = block
