"""A plant, as its file describes it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, model_validator

from aggplan.common.months import label, months_between
from aggplan.common.wording import some
from aggplan.plant.bill import Bill
from aggplan.plant.by_month import Amount, Cap, Month, Number, SignedNumber
from aggplan.plant.calendar import Calendar
from aggplan.plant.crew import CREW_COSTS, HOURS, MAIN_CREW, Capacity, Crew, CrewTable, Extra
from aggplan.plant.family import Family, FamilyCosts, Inventory, Product
from aggplan.plant.network import Network
from aggplan.plant.process import MOST_LEAD
from aggplan.plant.routes import Route, routes_of
from aggplan.plant.section import Name, Section, keys_of
from aggplan.plant.settings import Planning, Schedule
from aggplan.plant.sources import Sources

MAX_FAMILIES = 5000
SOLE_FAMILY = "all"


class Start(Section):
    month: Month
    rate: Number
    inventory: SignedNumber | None = None


class Costs(FamilyCosts):
    """The inherited prices are those of the sole family of a plant without [[family]] tables."""

    regular: Amount
    overtime: Amount
    rate_increase: Amount
    rate_decrease: Amount


class Plant(Product):
    name: Name
    was: Name | None = None
    currency: Name = "$"
    demand: Sources
    start: Start
    calendar: Calendar
    capacity: Capacity = Capacity()
    inventory: Inventory = Inventory()
    costs: Costs
    resources: dict[Name, Cap] = Field(default_factory=dict)
    family: tuple[Family, ...] = Field((), max_length=MAX_FAMILIES)
    crew: tuple[CrewTable, ...] = ()
    extra: tuple[Extra, ...] = ()
    family_table: Path | None = None  # the loader has already merged its rows into `family`
    guesses: dict[str, float] = Field(default_factory=dict)
    planning: Planning = Planning()
    schedule: Schedule = Schedule()
    _file: Path = PrivateAttr(Path("PLANT"))
    _overrides: tuple[str, ...] = PrivateAttr(())
    _calendars: Mapping[str, Calendar] = PrivateAttr({})

    @property
    def file(self) -> Path:
        """Return the plant file's path as the user typed it, for commands that messages suggest."""
        return self._file

    @property
    def overrides(self) -> tuple[str, ...]:
        """Return the overrides applied on top of the file, in the form that `--set` takes."""
        return self._overrides

    def read_from(self, file: Path, overrides: tuple[str, ...] = ()) -> Self:
        plant = self.model_copy()
        plant._file, plant._overrides = file, overrides
        return plant

    def with_calendars(self, calendars: Mapping[str, Calendar]) -> Self:
        """Return a copy in which the named crews use these calendars."""
        plant = self.model_copy()
        plant._calendars = calendars
        vars(plant).pop("crews", None)
        return plant

    @cached_property
    def all_families(self) -> tuple[Family, ...]:
        """Return all families, retired ones too. The paper's plant has one, in standard hours."""
        return tuple(family.with_site_in_name() for family in self.family) or (
            Family.model_construct(
                name=SOLE_FAMILY,
                hours_per_unit=1.0,
                unit="hours",
                start_inventory=self.start.inventory,
                max_subcontract=self.capacity.max_subcontract,
                inventory=self.inventory,
                costs=self.costs,
                **{key: getattr(self, name) for key, name in keys_of(Product).items()},
            ),
        )

    @cached_property
    def families(self) -> tuple[Family, ...]:
        """Return the families that are planned, which excludes retired ones."""
        return tuple(family for family in self.all_families if not family.retired)

    @cached_property
    def family_names(self) -> tuple[str, ...]:
        return tuple(family.name for family in self.families)

    @cached_property
    def forecasts(self) -> dict[str, Mapping[date, float]]:
        """Return the forecasts that are written in the plant file itself, by family."""
        return {family.name: family.forecast for family in self.families if family.forecast}

    @cached_property
    def sites(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(family.site for family in self.families if family.site))

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        retired = [family.name for family in self.all_families if family.retired]
        return routes_of(self.families, retired=retired)

    @cached_property
    def network(self) -> Network:
        return Network.of(self.families, self.routes)

    def bill_along(self, routes: Iterable[int]) -> Bill:
        """Return the bill of materials along the routes with these indices, skipping -1."""
        return Bill.of(self.family_names, (self.routes[place] for place in routes if place >= 0))

    @cached_property
    def bill(self) -> Bill:
        """Return the bill of materials along each family's main route."""
        return self.bill_along(self.network.main_route.tolist())

    @cached_property
    def widest_bill(self) -> Bill:
        """Return the bill with the largest needs and longest lead times of any choice of routes."""
        return self.bill_along((~self.network.is_return).nonzero()[0].tolist())

    @cached_property
    def crews(self) -> tuple[Crew, ...]:
        """Return all crews, with the main crew first."""
        costs = {kind: getattr(self.costs, kind) for kind in CREW_COSTS}
        main = Crew(MAIN_CREW, self.start.rate, self.calendar, self.capacity, costs)
        others = (
            Crew(
                name=table.name,
                start_rate=table.start_rate,
                calendar=table.calendar(self.calendar),
                limits=table,
                costs=costs | {kind: price for kind, price in table.costs if price},
                is_pooled=table.pool is not None,
                was=table.was,
            )
            for table in self.crew
        )
        return tuple(
            replace(crew, calendar=self._calendars.get(crew.name, crew.calendar))
            for crew in (main, *others)
        )

    @cached_property
    def crew_names(self) -> tuple[str, ...]:
        return tuple(crew.name for crew in self.crews)

    @cached_property
    def extra_names(self) -> tuple[str, ...]:
        """Return the extras' names. Unnamed ones take their resource's: "hours", "hours 2"."""
        seen: Counter[str] = Counter()
        names = []
        for extra in self.extra:
            seen[extra.resource] += extra.name is None
            number = f" {seen[extra.resource]}" if seen[extra.resource] > 1 else ""
            names.append(extra.name or extra.resource + number)
        return tuple(names)

    @cached_property
    def has_route_tables(self) -> bool:
        return any(route.has_table for route in self.routes)

    @cached_property
    def has_lots(self) -> bool:
        return any(route.has_setup or route.lot_multiple for route in self.routes)

    @cached_property
    def has_cover(self) -> bool:
        return any(family.inventory.cover for family in self.families)

    @cached_property
    def has_prices(self) -> bool:
        return any(family.price for family in self.families)

    @property
    def has_whole_workers(self) -> bool:
        return any(crew.limits.whole_workers for crew in self.crews)

    @property
    def has_whole_numbers(self) -> bool:
        return self.has_whole_workers or self.has_lots or any(extra.step for extra in self.extra)

    @cached_property
    def has_turnover(self) -> bool:
        """Whether hiring is more than the rise in a crew's rate: people leave, or need training."""
        limits = [crew.limits for crew in self.crews]
        return any(any((*c.attrition.every_value, *c.training_hours.every_value)) for c in limits)

    @cached_property
    def draws_on_stock(self) -> bool:
        """Whether any route takes a component, or ships from another site."""
        return any(route.inputs for route in self.routes)

    @cached_property
    def keeps_shelves(self) -> bool:
        """Return whether the model must track stock on hand and backorders separately."""
        return self.draws_on_stock or any(f.stock_uses or f.phase_out for f in self.families)

    @property
    def limits_hiring(self) -> bool:
        return any(crew.limits.max_increase for crew in self.crews)

    def calendar_cautions(self, months: tuple[date, ...]) -> list[str]:
        return list(dict.fromkeys(s for crew in self.crews for s in crew.calendar.cautions(months)))

    def units_of(self, family: Family) -> str:
        """Return the unit to print: "pallets of mowers", or "hours" in a plant without families."""
        return f"{family.unit} of {family.name}" if self.family else family.unit

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if self.family and all(family.retired for family in self.family):
            raise ValueError("every family is retired; add one to plan, or remove a `retired`")
        if self.family:
            self._refuse_keys_that_belong_to_a_family()
        elif self.start.inventory is None:
            raise ValueError("start.inventory is missing; add the opening stock in hours")
        _refuse_duplicates("family.name", (family.name for family in self.all_families))
        _refuse_duplicates("family.was", (n for f in self.all_families for n in f.former_names[:1]))
        _refuse_duplicates("extra.name", self.extra_names)
        for family in self.families:
            where = f"family.{family.name}." if self.family else ""
            if conflict := family.conflict():
                raise ValueError(where + conflict)
            for name in family.stock_uses.keys() - self.resources.keys():
                raise ValueError(f"{where}stock_uses: {name!r} is unknown; add it to [resources]")
            for month in family.on_order:
                if not 0 <= months_between(self.start.month, month) <= MOST_LEAD:
                    raise ValueError(
                        f"{where}on_order: {label(month)} is not within {MOST_LEAD} months from "
                        "start.month; what has arrived belongs in the opening stock"
                    )
        self._check_crews_and_resources()
        self.network  # noqa: B018  (making it checks the routes)
        return self

    def _check_crews_and_resources(self) -> None:
        crews = self.crew_names[1:]
        _refuse_duplicates("crew.name", crews)
        for name in set(crews) & {MAIN_CREW, HOURS, *self.resources}:
            other = "a resource" if name in self.resources else "the main crew"
            raise ValueError(f"crew.name: {name!r} is the name of {other}; choose another")
        known = [*self.resources, *crews]
        remedy = "add it to [resources] or as a [[crew]]"
        remedy += f", or use one of {some(known, 10)}" if known else ""
        for route in self.routes:
            where = f"family.{route.family}." if self.family else ""
            where += f"route.{route.name}." if route.has_table else ""
            for key in ("uses", "setup_uses"):
                for name in getattr(route, key).keys() - known:
                    raise ValueError(f"{where}{key}: {name!r} is unknown; {remedy}")
            for name in route.uses.keys() & crews:
                if min(route.uses[name].every_value) < 0:
                    raise ValueError(
                        f"{where}uses: the hours of {name} are negative; give 0 or more"
                    )
        for extra in self.extra:
            if extra.resource not in (*known, HOURS):
                raise ValueError(
                    f'extra.resource: {extra.resource!r} is unknown; write "hours" for the main '
                    f"crew, {remedy}"
                )

    def _refuse_keys_that_belong_to_a_family(self) -> None:
        misplaced = [
            *(f"inventory.{key}" for key in self.inventory.model_fields_set),
            *(f"costs.{k}" for k in self.costs.model_fields_set & FamilyCosts.model_fields.keys()),
            *(key for key, name in keys_of(Product).items() if name in self.model_fields_set),
            *(["start.inventory"] if self.start.inventory is not None else []),
            *(["capacity.max_subcontract"] if self.capacity.max_subcontract else []),
        ]
        if misplaced:
            raise ValueError(
                f"{', '.join(sorted(misplaced))}: each family has its own stock and prices; "
                "move this into the [[family]] tables (start.inventory as start_inventory)"
            )

    def parameters(self) -> dict[str, Any]:
        """Return the keys that decide a plan, in the file's form, without paths or the schedule."""
        others = {"demand", "schedule", "was", "family_table", "guesses"}
        meanings = self.demand.model_dump(
            include={"history_is", "production_is"}, exclude_none=True
        )
        written = self.model_dump(exclude=others, exclude_unset=True)
        return written | {"demand": meanings} if meanings else written

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any]) -> "Plant":
        """Rebuild a plant from `parameters()`. It can be solved, but has no data files."""
        return cls.model_validate(
            parameters | {"demand": {"history": Path()} | parameters.get("demand", {})}
        )


def _refuse_duplicates(key: str, names: Iterable[str]) -> None:
    for name, times in Counter(name.casefold() for name in names).most_common(1):
        if times > 1:
            raise ValueError(f"{key}: {name!r} is used {times} times; change all but one")
