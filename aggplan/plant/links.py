"""A sparse table of amounts by month, such as what each route uses of each resource."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.plant.by_month import ByMonth


@dataclass(frozen=True, eq=False)
class Links:
    """Each link adds `amounts` to one of `count` targets for each unit of its source."""

    count: int
    targets: Ints
    sources: Ints
    amounts: Floats  # (links, months)

    @classmethod
    def of(
        cls,
        count: int,
        links: Iterable[tuple[int, int, ByMonth | float]],
        months: tuple[date, ...],
    ) -> Self:
        """Build from (target, source, amount) triples, skipping amounts that are a plain 0."""
        kept = [link for link in links if link[2]]
        rows = [a.over(months) if isinstance(a, ByMonth) else [a] * len(months) for *_, a in kept]
        targets, sources = (np.array([link[n] for link in kept], dtype=np.int64) for n in (0, 1))
        return cls(count, targets, sources, np.array(rows, dtype=float).reshape(-1, len(months)))

    @classmethod
    def adding_up(cls, count: int, targets: Ints, among: Flags | bool = True) -> Self:
        """Build links of amount 1 from each source i in `among` to `targets[i]`."""
        sources = np.flatnonzero(np.broadcast_to(among, targets.shape))
        return cls(count, targets[sources], sources, np.ones((len(sources), 1)))

    def __bool__(self) -> bool:
        return bool(len(self.targets))

    def only(self, chosen: Flags) -> Self:
        return replace(
            self,
            targets=self.targets[chosen],
            sources=self.sources[chosen],
            amounts=self.amounts[chosen],
        )

    def reversed(self, sources: int) -> Self:
        """Return the links with sources and targets swapped. `sources` is the new `count`."""
        return replace(self, count=sources, targets=self.sources, sources=self.targets)

    def total(self, values: Floats) -> Floats:
        """Sum values along the links, from (..., sources, months) to (..., targets, months).

        Terms are added in a fixed order, so a path's result does not depend on its batch.
        """
        months = max(values.shape[-1], self.amounts.shape[-1])
        if not self:
            return np.zeros((*values.shape[:-2], self.count, months))
        if self.is_one_to_one and values.shape[-2] == self.count:
            return (
                values if self._is_plain and values.shape[-1] == months else self.amounts * values
            )
        terms = self.amounts * values[..., self.sources, :]
        if terms.ndim == 2:
            result = np.zeros((self.count, months))
            np.add.at(result, self.targets, terms)
            return result
        result = np.zeros((*values.shape[:-2], self.count, months))
        for rank in range(self.ranks.max() + 1):
            result[..., self.targets[self.ranks == rank], :] += terms[..., self.ranks == rank, :]
        return result

    def by_source(self, sources: int, month: int) -> Floats:
        """Return one month's amounts as a dense (targets, sources) array."""
        table = np.zeros((self.count, sources))
        np.add.at(table, (self.targets, self.sources), self.amounts[:, month])
        return table

    @cached_property
    def has_target(self) -> Flags:
        """Return whether any link leads to each target, (targets, 1)."""
        return np.bincount(self.targets, minlength=self.count)[:, None] > 0

    @cached_property
    def ranks(self) -> Ints:
        """Return each link's position among the links that share its target."""
        order = np.argsort(self.targets, kind="stable")
        ranks, in_order = np.empty_like(order), self.targets[order]
        ranks[order] = np.arange(len(order)) - np.searchsorted(in_order, in_order)
        return ranks

    @cached_property
    def is_one_to_one(self) -> bool:
        each = np.arange(self.count)
        return np.array_equal(self.targets, each) and np.array_equal(self.sources, each)

    @cached_property
    def _is_plain(self) -> bool:
        return bool((self.amounts == 1).all())
