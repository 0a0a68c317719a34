"""A bill of materials: which family goes into which, and how slowly, along some of the routes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Self

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.plant.routes import Route


@dataclass(frozen=True, eq=False)
class Bill:
    """Families go by their place in the plant. Quantities are (..., families, months).

    What a lane draws on counts as a component here. A bill serves to estimate needs, costs and
    bounds; the model itself has each route's exact figures for each month.
    """

    parents: Mapping[
        int, Mapping[int, float]
    ]  # of each component, with its units for each of theirs
    top_down: tuple[int, ...]  # the components, each after all that it goes into
    lead: Ints  # (families,)

    @classmethod
    def of(cls, families: Sequence[str], routes: Iterable[Route]) -> Self:
        """Where a figure differs by route or month, the one that needs the most counts.

        None of the routes may be a return.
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
        """The families that it goes into, with its units for each of theirs."""
        return list(self.parents.get(component, {}).items())

    def levels(self) -> Ints:
        """0 for a product; for a component, one more than the deepest family that it goes into."""
        levels = np.zeros_like(self.lead)
        for component in self.top_down:
            levels[component] = 1 + max(levels[parent] for parent in self.parents[component])
        return levels

    def gross(self, demand: Floats, *, in_time: bool = False) -> Floats:
        """Each family's own demand, and what its parents' needs of it. `in_time` moves that to
        the month in which the parent must be started."""
        needed, months = demand.copy() if self.top_down else demand, demand.shape[-1]
        for component in self.top_down:
            for parent, units in self.uses_of(component):
                due = np.minimum(np.arange(months) + in_time * self.lead[parent], months - 1)
                needed[..., component, :] += units * needed[..., parent, due]
        return needed

    def rolled_up(self, own: Floats) -> Floats:
        """A figure for each unit, (families, ...), with that of the unit's components added."""
        whole = own.copy() if self.top_down else own
        for component in reversed(self.top_down):
            for parent, units in self.uses_of(component):
                whole[parent] += units * whole[component]
        return whole

    def cumulative_leads(self) -> Ints:
        """From the first order of any component to each family's own stock."""
        leads = self.lead.copy()
        for component in reversed(self.top_down):
            for parent in self.parents[component]:
                leads[parent] = max(leads[parent], leads[component] + self.lead[parent])
        return leads


def delayed(ordered: Floats, leads: Ints, months: int) -> Floats:
    """Orders by the month of their arrival, over so many `months` from the first order's."""
    if not leads.any() and ordered.shape[-1] == months:
        return ordered
    arriving = np.zeros((*ordered.shape[:-1], months))
    for lead in np.unique(leads[leads < months]).tolist():
        count, rows = min(ordered.shape[-1], months - lead), leads == lead
        arriving[..., rows, lead : lead + count] = ordered[..., rows, :count]
    return arriving
