"""The model's limits, in the plant file's keys and the planner's words."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.keys import join_key
from aggplan.maths.model.program import Program
from aggplan.plant import Family, Plant
from aggplan.plant.by_month import ByMonth
from aggplan.plant.crew import MAIN_CREW, Crew
from aggplan.plant.routes import Route


@dataclass(frozen=True)
class Limit:
    """A kind of limit. Its texts may contain {unit}, {item}, and {of} for whose limit it is."""

    of: Literal["crew", "family", "route", "resource", "extra", "plant"]
    key: str  # within the table of its item
    words: str
    one_more: str | None = None  # the words for relaxing it by one unit, if it can be relaxed
    unit: str | None = None  # of the figure, if that is not the family's own


LIMITS = {
    "rate_limit": Limit(
        "crew", "max_rate", "the top rate", "one more hour a day of capacity{of}", "hours a day"
    ),
    "overtime_cap": Limit(
        "crew", "max_overtime", "the overtime cap", "one more hour of overtime allowed{of}", "hours"
    ),
    "overtime_limit": Limit(
        "crew", "overtime_days", "the overtime days", "one more hour on overtime days{of}", "days"
    ),
    "min_rate": Limit(
        "crew", "min_rate", "the least rate", "a least rate one hour a day lower{of}", "hours a day"
    ),
    "max_increase": Limit(
        "crew",
        "max_increase",
        "the limit on hiring",
        "hiring one more hour a day{of}",
        "hours a day",
    ),
    "max_decrease": Limit(
        "crew",
        "max_decrease",
        "the limit on letting go",
        "letting one more hour a day go{of}",
        "hours a day",
    ),
    "resource_limit": Limit(
        "resource", "", "a shared resource", "one more unit of {item}", "units"
    ),
    "extra_limit": Limit(
        "extra",
        "max",
        "the most that can be arranged",
        "one more unit of the extra {item}",
        "units",
    ),
    "subcontract_limit": Limit(
        "family",
        "max_subcontract",
        "the subcontracting cap",
        "one more {unit}{of} from the subcontractor",
    ),
    "route_limit": Limit("route", "max", "the most that the route gives", "one more {unit}{of}"),
    "minimum_stock": Limit(
        "family", "inventory.minimum", "the minimum stock", "one {unit} less minimum stock{of}"
    ),
    "maximum_stock": Limit(
        "family", "inventory.maximum", "the maximum stock", "one more {unit} of storage{of}"
    ),
    "final_stock": Limit(
        "family", "inventory.final", "the final stock", "one {unit} less final stock{of}"
    ),
    "no_shortage": Limit("family", "inventory.band_low", "the band, under the ending no-shortage"),
    "backlog_cleared": Limit("family", "costs.backlog", "no backlog may outlast the plan"),
    **{
        f"held_{what}": Limit(
            "plant", "planning.frozen_months", "the months fixed by the last plan"
        )
        for what in (
            *("rate", "overtime", "extra", "made", "bought", "shipped"),
            *("made_at_least", "made_at_most"),
        )
    },
}
FLOORS = ("minimum_stock", "final_stock", "min_rate")
_COVERED = {"minimum_stock": "minimum", "maximum_stock": "maximum"}
_AT_THE_TOP = {"max_subcontract": "capacity.max_subcontract", "start_inventory": "start.inventory"}


@dataclass(frozen=True)
class ItemLimit:
    """One of LIMITS for one crew, family, route, resource or extra, as a row names it."""

    plant: Plant
    constraint: str
    item: str | None

    @property
    def limit(self) -> Limit:
        return LIMITS[self.constraint]

    @property
    def follows_demand(self) -> bool:
        """Whether it is a stock level that is given as cover."""
        level = _COVERED.get(self.constraint)
        return bool(level and getattr(self._family.inventory.cover, level, 0))

    @property
    def key(self) -> str:
        """Return the plant file's key in the form that `--set` takes."""
        plant, key, item = self.plant, self.limit.key, self.item or ""
        match self.limit.of:
            case "crew":
                return crew_key(self._crew, key)
            case "family" if self.follows_demand:
                return family_key(plant, item, f"inventory.cover.{_COVERED[self.constraint]}")
            case "family":
                return family_key(plant, item, key)
            case "route":
                return route_key(plant, self._route, key)
            case "resource":
                return f"resources.{join_key(item)}"
            case "extra":
                return f"extra.{join_key(item)}.{key}"
        return key

    @property
    def words(self) -> str:
        if self.constraint == "maximum_stock" and self.follows_demand:
            return "the shelf life"
        if self.limit.of == "route":
            return f"the most by {route_words(self._route)}"
        return self.limit.words + (f" of the crew {self.item}" if self._is_other_crew else "")

    @property
    def unit(self) -> str:
        return self.limit.unit or self._family.unit

    @property
    def one_more(self) -> str:
        unit, whose = self._family.unit, ""
        if self.limit.of == "route":
            whose = f" of {self._route.family} by {route_words(self._route)}"
        elif self._is_other_crew:
            whose = f" for the crew {self.item}"
        elif self.limit.of == "family" and self.plant.family:
            whose = f" for {self.item}"
        words = self.limit.one_more or ""
        if self.constraint == "maximum_stock" and self.follows_demand:
            words = "keeping one more {unit}{of} than its shelf life allows"
        unit = {"hours": "hour", "units": "unit"}.get(unit, f"unit ({unit})")
        return words.format(unit=unit, of=whose, item=self.item)

    @property
    def figure(self) -> ByMonth | None:
        """Return the limit's value in the plant file, or None if it is not set."""
        plant, key = self.plant, self.limit.key
        found: ByMonth | None
        match self.limit.of:
            case "crew":
                found = getattr(self._crew.calendar if "days" in key else self._crew.limits, key)
            case "route":
                found = self._route.most
            case "resource":
                found = plant.resources[self.item or ""]
            case "extra":
                found = plant.extra[plant.extra_names.index(self.item)].max
            case _:
                table = self._family.inventory if key.startswith("inventory.") else self._family
                found = getattr(table, key.removeprefix("inventory."))
        return found

    @property
    def is_counted(self) -> bool:
        """Return whether it is overtime days counted from `overtime_week`, so not settable."""
        return self.constraint == "overtime_limit" and bool(self._crew.calendar.overtime_week)

    @property
    def crew_place(self) -> int:
        return self.plant.crew_names.index(self.item or MAIN_CREW)

    def at(self, month: date) -> float:
        return self.figure.at(month) if self.figure else 0.0

    @property
    def _is_other_crew(self) -> bool:
        return self.limit.of == "crew" and self.item is not None

    @property
    def _crew(self) -> Crew:
        return self.plant.crews[self.crew_place]

    @property
    def _route(self) -> Route:
        return next(r for r in self.plant.routes if r.has_table and r.label == self.item)

    @property
    def _family(self) -> Family:
        name = self._route.family if self.limit.of == "route" else self.item
        return next((f for f in self.plant.families if f.name == name), self.plant.families[0])


def route_words(route: Route) -> str:
    """Describe a route: "the route line 2", "the supplier Acme" or "the lane from Leeds"."""
    if route.source:
        site = route.source.rpartition("@")[2]
        return f"the lane from {site}" + ("" if route.name == site else f" ({route.name})")
    return f"the {'supplier' if route.kind == 'bought' else 'route'} {route.name}"


def family_key(plant: Plant, family: str | None, key: str) -> str:
    return f"family.{join_key(family or '')}.{key}" if plant.family else _AT_THE_TOP.get(key, key)


def route_key(plant: Plant, route: Route, key: str) -> str:
    if route.has_table:
        key = f"route.{join_key(route.name)}.{key}"
    elif route.kind == "bought" and key == "lead_time":
        key = "subcontract_lead_time"
    return family_key(plant, route.family, key)


def crew_key(crew: Crew, key: str) -> str:
    table = "calendar" if key.endswith("_days") else "capacity"
    return f"{table}.{key}" if crew.is_main else f"crew.{join_key(crew.name)}.{key}"


def loosening(program: Program, rows: list[int]) -> Floats:
    """Return a column of which each unit relaxes the bound of these rows by one."""
    entries = np.zeros(len(program.row_lower))
    entries[rows] = np.where(np.isfinite(program.row_upper[rows]), -1.0, 1.0)
    return entries


def row_size(program: Program, row: int) -> float:
    """The order of magnitude of the quantity that a row limits."""
    matrix = program.matrix
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    sizes = np.abs(matrix.data[entries]) * program.size[matrix.indices[entries]]
    return float(sizes.max(initial=0.0)) or 1.0
