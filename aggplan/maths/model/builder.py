"""Collects variables, constraints and objectives into a Program."""

import math
import zlib
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from scipy import sparse

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.model.linear import Linear, Relation
from aggplan.maths.model.program import OBJECTIVES, Block, Program


@dataclass(frozen=True)
class Axes:
    """The items and months of a block of rows or columns, and the magnitude of its quantities."""

    months: tuple[date, ...]
    items: tuple[str | None, ...]  # the main crew's rows have no item
    size: Floats | float = 1.0

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.items), len(self.months)

    def in_months(self, months: slice) -> "Axes":
        return Axes(self.months[months], self.items, self.size)

    @property
    def last(self) -> "Axes":
        return self.in_months(slice(-1, None))

    def nothing(self) -> Linear:
        return Linear(np.zeros((*self.shape, 0), dtype=np.int64), np.zeros((*self.shape, 0)))


@lru_cache(maxsize=512)
def _tie_weights(name: str, shape: tuple[int, ...]) -> Floats:
    """Fixed weights from 1 to 2 with no pattern, so that no two plans weigh the same."""
    # PCG64's raw stream, unlike NumPy's distributions, is guaranteed never to change.
    raw = np.random.PCG64(zlib.crc32(name.encode())).random_raw(shape)
    return 1 + (raw >> np.uint64(11)) / 2.0**53


class Builder:
    def __init__(self) -> None:
        self._columns: dict[str, Block] = {}
        self._rows: dict[str, Block] = {}
        self._column_data: list[Floats] = []  # lower, upper, size, whole, tie weight
        self._bounds: list[Floats] = []
        self._row_forms: list[tuple[int, int, str]] = []  # rows, entries in each, sense
        self._entries: list[tuple[Ints, Floats]] = []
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
        whole: Flags | bool = False,
    ) -> Linear:
        """Add a block of variables. Outside `where` a variable does not exist, and reads as 0."""
        shape = axes.shape
        index, count, present = _number(shape, where, self._column_count)
        if not count:
            return axes.nothing()
        data = np.empty((5, *shape))
        data[0], data[1], data[2], data[3] = lower, upper, axes.size, whole
        data[4] = _tie_weights(name, shape)
        self._column_count += count
        _register(self._columns, name, Block(index, axes.items, axes.months))
        if present is None:
            self._column_data.append(data.reshape(5, count))
            return Linear(index[..., None], np.ones((*shape, 1)))
        self._column_data.append(data[:, present])
        return Linear(np.maximum(index, 0)[..., None], present[..., None].astype(float))

    def constrain(
        self, name: str, axes: Axes, relation: Relation, *, where: Flags | bool = True
    ) -> None:
        """Add a row for each entry inside `where` whose bound is finite."""
        bound = np.empty(axes.shape)
        bound[...] = relation.bound
        index, count, present = _number(bound.shape, np.isfinite(bound) & where, self._row_count)
        if not count:
            return
        columns, coefficients = relation.left.columns, relation.left.coefficients
        if present is not None:
            bound, columns, coefficients = bound[present], columns[present], coefficients[present]
        self._entries.append((columns.ravel(), coefficients.ravel()))
        self._bounds.append(bound.ravel())
        self._row_forms.append((count, columns.shape[-1], relation.sense))
        self._row_count += count
        _register(self._rows, name, Block(index, axes.items, axes.months))

    def minimise(self, objective: str, *terms: Linear) -> None:
        self._terms[objective].extend(terms)

    def program(self) -> Program:
        lower, upper, size, whole, tie = np.concatenate(self._column_data, axis=1)
        counts, widths, senses = zip(*self._row_forms, strict=True)
        bounds, sense = np.concatenate(self._bounds), np.repeat(senses, counts)
        columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        starts = np.concatenate([[0], np.repeat(widths, counts).cumsum()])
        matrix = sparse.csr_array(
            (values, columns, starts), shape=(self._row_count, self._column_count)
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        objectives = {name: self._vector(terms) for name, terms in self._terms.items() if terms}
        return Program(
            matrix=matrix,
            row_lower=np.where(sense == "<=", -np.inf, bounds),
            row_upper=np.where(sense == ">=", np.inf, bounds),
            lower=lower,
            upper=upper,
            whole=whole > 0,
            size=size,
            objectives=objectives | {"last_tie": tie * np.isfinite(lower)},
            rows=self._rows,
            columns=self._columns,
        )

    def _vector(self, terms: list[Linear]) -> Floats:
        columns = np.concatenate([term.columns.ravel() for term in terms])
        weights = np.concatenate([term.coefficients.ravel() for term in terms])
        return np.bincount(columns, weights, self._column_count).astype(float)


def _number(
    shape: tuple[int, ...], where: Flags | bool, first: int
) -> tuple[Ints, int, Flags | None]:
    """Number the entries in `where` from `first`. Return (index, count, mask or None if all)."""
    if where is True or np.asarray(where).all():
        count = math.prod(shape)
        return np.arange(first, first + count).reshape(shape), count, None
    present = np.zeros(shape, dtype=bool) | where
    count = int(np.count_nonzero(present))
    index = np.full(shape, -1, dtype=np.int64)
    index[present] = np.arange(first, first + count)
    return index, count, present


def _register(blocks: dict[str, Block], name: str, block: Block) -> None:
    if name in blocks:
        raise ValueError(f"{name} is defined twice")
    blocks[name] = block
