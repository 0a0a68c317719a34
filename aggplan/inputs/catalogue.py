"""The names that a plant's files may use for its families."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Self

from aggplan.inputs.cells.names import name_key
from aggplan.inputs.job import quoted
from aggplan.plant import Plant
from aggplan.plant.plant import SOLE_FAMILY


@dataclass(frozen=True)
class Share:
    """An item's family, and how many units of that family one unit of the item counts as."""

    family: str
    units: float


@dataclass(frozen=True)
class Catalogue:
    hours_per_unit: Mapping[str, float]  # by family; retired ones are omitted
    former: Mapping[str, str] = field(default_factory=dict)  # current name by former (`was`) name
    retired: tuple[str, ...] = ()  # families whose rows are skipped
    new: tuple[str, ...] = ()  # families that need no history
    components: tuple[str, ...] = ()  # families that need no demand of their own
    is_open: bool = False  # there is no plant yet, so each item is a family of its own
    at_sites: Mapping[str, str] = field(default_factory=dict)  # site by family, where it has one

    @classmethod
    def of(cls, plant: Plant) -> Self:
        every = plant.all_families
        return cls(
            hours_per_unit={family.name: family.hours_per_unit for family in plant.families},
            former={was: family.name for family in every for was in family.former_names},
            retired=tuple(family.name for family in every if family.retired),
            new=tuple(family.name for family in plant.families if family.forecast),
            components=tuple(dict.fromkeys(n for route in plant.routes for n in route.inputs)),
            at_sites={family.name: family.site for family in every if family.site},
        )

    @property
    def families(self) -> list[str]:
        return list(self.hours_per_unit)

    @property
    def is_one_total(self) -> bool:
        """Whether the plant has no families, and plans all its demand as standard hours."""
        return self.families == [SOLE_FAMILY]

    @cached_property
    def by_key(self) -> dict[str, str]:
        """The family that each known label stands for, by its `name_key`."""
        current = {name: name for name in (*self.retired, *self.families)}
        short = {name: own[0] for name, own in self.by_product.items() if len(own) == 1}
        if len(self.by_product) == 1:  # then a site is enough to say which is meant
            short |= {site: family for family, site in self.at_sites.items()}
        labels = {**short, **self.former, **current}
        return {name_key(label): name for label, name in labels.items()}

    @cached_property
    def by_product(self) -> dict[str, list[str]]:
        """Families that have a site, keyed by the `name_key` of their name without the site."""
        products: dict[str, list[str]] = {}
        for family, site in self.at_sites.items():
            products.setdefault(name_key(family.removesuffix(f"@{site}")), []).append(family)
        return products

    @property
    def sites(self) -> dict[str, str]:
        """Current site names by `name_key`. A site's former name maps to its current one."""
        former = {
            was.rpartition("@")[2]: self.at_sites[family]
            for was, family in self.former.items()
            if "@" in was and family in self.at_sites
        }
        today = {site: site for site in self.at_sites.values()}
        return {name_key(label): site for label, site in (former | today).items()}

    @property
    def labels(self) -> frozenset[str]:
        """The name keys that identify a column as the item column. Site names are excluded."""
        return frozenset({*self.by_key, *self.by_product} - self.sites.keys())


def suggestion(name: str, names: Mapping[str, str]) -> str:
    close = get_close_matches(name_key(name), names, n=1)
    return f" (did you mean {quoted(names[close[0]])}?)" if close else ""
