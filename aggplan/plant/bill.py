"""The bill of materials and the lead times: which family is made of which, and how slowly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Self

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.common.wording import some
from aggplan.plant.family import Family


@dataclass(frozen=True, eq=False)
class Bill:
    """Families go by their place in the plant. Quantities are (..., families, months)."""

    used_in: Ints  # (families, most uses): the families that each is a component of
    used_each: Floats  # so many units of it for each of theirs; 0 where the row is only padded
    top_down: tuple[int, ...]  # the components, each after all that it goes into
    made_lead: Ints  # (families,), as is the next
    bought_lead: Ints

    @classmethod
    def of(cls, families: Sequence[Family]) -> Self:
        """Raises ValueError for an unknown component, or a cycle of them."""
        place = {family.name: index for index, family in enumerate(families)}
        parents: dict[str, dict[str, float]] = {}
        for family in families:
            for name, units in family.components.items():
                if name not in place:
                    raise ValueError(f"family.{family.name}.components: {_unknown(name, families)}")
                if units:
                    parents.setdefault(name, {})[family.name] = units
        try:
            order = [name for name in TopologicalSorter(parents).static_order() if name in parents]
        except CycleError as error:
            raise ValueError(
                f"family.{error.args[1][0]}.components go round in a cycle: "
                f"{' uses '.join(error.args[1])}; remove one of those"
            ) from None
        shape = len(families), max(map(len, parents.values()), default=0)
        used_in, used_each = np.zeros(shape, dtype=np.int64), np.zeros(shape)
        for name, uses in parents.items():
            used_in[place[name], : len(uses)] = [place[parent] for parent in uses]
            used_each[place[name], : len(uses)] = list(uses.values())
        return cls(
            used_in,
            used_each,
            top_down=tuple(place[name] for name in order),
            made_lead=np.array([family.lead_time for family in families]),
            bought_lead=np.array([family.subcontract_lead_time for family in families]),
        )

    @property
    def is_component(self) -> Flags:
        return np.asarray(self.used_each.any(axis=1))

    @property
    def longest_lead(self) -> int:
        return int(max(self.made_lead.max(), self.bought_lead.max()))

    @property
    def longest_cumulative_lead(self) -> int:
        """Of any family, whichever of it and its components are bought."""
        slowest = np.maximum(self.made_lead, self.bought_lead)
        return int(replace(self, made_lead=slowest).cumulative_leads().max())

    def uses_of(self, component: int) -> list[tuple[int, float]]:
        """The families that it goes into, with its units for each of theirs."""
        pairs = zip(self.used_in[component].tolist(), self.used_each[component], strict=True)
        return [(parent, float(units)) for parent, units in pairs if units]

    def levels(self) -> Ints:
        """0 for a product; for a component, one more than the deepest family that it goes into."""
        levels = np.zeros_like(self.made_lead)
        for component in self.top_down:
            levels[component] = 1 + max(levels[parent] for parent, _ in self.uses_of(component))
        return levels

    def used(self, made: Floats) -> Floats:
        used = np.zeros_like(made)
        for component in self.top_down:
            for parent, units in self.uses_of(component):
                used[..., component, :] += units * made[..., parent, :]
        return used

    def gross(self, demand: Floats, *, in_time: bool = False) -> Floats:
        """Each family's own demand, and what its parents' needs of it. `in_time` moves that to
        the month in which the parent must be started."""
        needed, months = demand.copy() if self.top_down else demand, demand.shape[-1]
        for component in self.top_down:
            for parent, units in self.uses_of(component):
                due = np.minimum(np.arange(months) + in_time * self.made_lead[parent], months - 1)
                needed[..., component, :] += units * needed[..., parent, due]
        return needed

    def rolled_up(self, own: Floats, made_share: Floats | None = None) -> Floats:
        """A figure for each unit, (families, ...), with that of the unit's components added.

        Only the `made_share` of a family takes components; by default all of it does.
        """
        whole = own.copy() if self.top_down else own
        for component in reversed(self.top_down):
            for parent, units in self.uses_of(component):
                share = 1.0 if made_share is None else made_share[parent]
                whole[parent] += share * units * whole[component]
        return whole

    def cumulative_leads(self, bought: Flags | bool = False) -> Ints:
        """From the first order of any component to each family's own stock. A family that is
        `bought` waits for its supplier alone."""
        bought = np.broadcast_to(bought, self.made_lead.shape)
        leads = np.where(bought, self.bought_lead, self.made_lead)
        for component in reversed(self.top_down):
            for parent, _ in self.uses_of(component):
                if not bought[parent]:
                    leads[parent] = max(leads[parent], leads[component] + self.made_lead[parent])
        return leads


def delayed(ordered: Floats, leads: Ints, months: int) -> Floats:
    """Orders by the month of their arrival, over so many `months` from the first order's."""
    arriving = np.zeros((*ordered.shape[:-1], months))
    for lead in np.unique(leads[leads < months]).tolist():
        count, rows = min(ordered.shape[-1], months - lead), leads == lead
        arriving[..., rows, lead : lead + count] = ordered[..., rows, :count]
    return arriving


def _unknown(component: str, families: Sequence[Family]) -> str:
    if renamed := next((family.name for family in families if family.was == component), None):
        return f"{component!r} is now called {renamed!r}; use that name here too"
    names = some([family.name for family in families])
    return (
        f"{component!r} is no family that is planned; add its [[family]], use one of {names}, or "
        "if it is retired, take it out of the components"
    )
