"""A bill of materials along chosen routes: which family goes into which, and the lead times."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Self

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.plant.routes import Route


@dataclass(frozen=True, eq=False)
class Bill:
    """Families are indexed by their position in the plant. Quantities are (..., families, months).

    What a lane draws on counts as a component here. A bill serves to estimate needs, costs and
    bounds; the model itself has each route's exact figures for each month.
    """

    parents: Mapping[
        int, Mapping[int, float]
    ]  # component -> parent -> units of the component per unit of the parent
    top_down: tuple[int, ...]  # the components, each listed after all of its parents
    lead: Ints  # (families,)

    @classmethod
    def of(cls, families: Sequence[str], routes: Iterable[Route]) -> Self:
        """Build the bill of `routes`, using the worst case where a figure varies by route or month.

        The caller must leave out return routes (see `network.py`), which would form a cycle.
        """
        place = {name: index for index, name in enumerate(families)}
        parents: dict[int, dict[int, float]] = {}
        lead = np.zeros(len(families), dtype=np.int64)
        for route in routes:
            family = place[route.family]
            lead[family] = max(lead[family], route.lead_time)
            for name, units in route.inputs.items():
                if most := max(units.every_value) / min(route.yield_.every_value):
                    uses = parents.setdefault(place[name], {})
                    uses[family] = max(uses.get(family, 0.0), most)
        order = TopologicalSorter(parents).static_order()
        return cls(parents, tuple(family for family in order if family in parents), lead)

    def uses_of(self, component: int) -> list[tuple[int, float]]:
        """Return (parent, units of the component per unit of the parent) for each parent."""
        return list(self.parents.get(component, {}).items())

    def levels(self) -> Ints:
        """Return each family's level: 0 for a product, else one more than its deepest parent's."""
        levels = np.zeros_like(self.lead)
        for component in self.top_down:
            levels[component] = 1 + max(levels[parent] for parent in self.parents[component])
        return levels

    def gross(self, demand: Floats, *, in_time: bool = False) -> Floats:
        """Return gross requirements: each family's own demand plus what its parents need of it.
        With `in_time`, a parent's need is moved earlier by the parent's lead time."""
        needed, months = demand.copy() if self.top_down else demand, demand.shape[-1]
        for component in self.top_down:
            for parent, units in self.uses_of(component):
                due = np.minimum(np.arange(months) + in_time * self.lead[parent], months - 1)
                needed[..., component, :] += units * needed[..., parent, due]
        return needed

    def rolled_up(self, own: Floats) -> Floats:
        """Return a per-unit figure, (families, ...), with that of each unit's components added."""
        whole = own.copy() if self.top_down else own
        for component in reversed(self.top_down):
            for parent, units in self.uses_of(component):
                whole[parent] += units * whole[component]
        return whole

    def cumulative_leads(self) -> Ints:
        """Return each family's lead time in months, including its slowest chain of components."""
        leads = self.lead.copy()
        for component in reversed(self.top_down):
            for parent in self.parents[component]:
                leads[parent] = max(leads[parent], leads[component] + self.lead[parent])
        return leads


def delayed(ordered: Floats, leads: Ints, months: int) -> Floats:
    """Shift orders to their month of arrival. The result covers `months` from the first order."""
    if not leads.any() and ordered.shape[-1] == months:
        return ordered
    arriving = np.zeros((*ordered.shape[:-1], months))
    for lead in np.unique(leads[leads < months]).tolist():
        count, rows = min(ordered.shape[-1], months - lead), leads == lead
        arriving[..., rows, lead : lead + count] = ordered[..., rows, :count]
    return arriving
