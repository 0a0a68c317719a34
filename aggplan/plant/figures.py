"""A plant's figures over a run of months, as arrays.

The month is always the last axis, and has the length 1 where a figure does not vary. An absent
limit is infinite, and the price of an option that is off is 0.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.common.recent import Recent
from aggplan.plant.by_month import ByMonth
from aggplan.plant.crew import CREW_COSTS, HOURS
from aggplan.plant.links import Links
from aggplan.plant.plant import Plant
from aggplan.plant.routes import KINDS, RouteKind

COVERED = ("minimum", "band_low", "band_high", "maximum")


@dataclass(frozen=True)
class Prices:
    regular: Floats  # by crew, as are the next three
    overtime: Floats
    rate_increase: Floats
    rate_decrease: Floats
    order: Floats  # by route, as is the next: material, a supplier's price or freight
    setup: Floats
    extra: Floats  # by extra
    excess: Floats  # by family, as are the rest
    shortage: Floats
    backlog: Floats
    lost_sale: Floats
    sale: Floats  # the price that a unit is sold at
    lost_revenue: Floats  # the sale price, or 0 from the family's phase-out on

    @property
    def turning_away(self) -> Floats:
        return self.lost_sale + self.lost_revenue


@dataclass(frozen=True)
class CrewFigures:
    """The crews' figures, one row per crew. The main crew is the first."""

    regular_days: Floats
    overtime_days: Floats
    min_rate: Floats
    max_rate: Floats
    max_overtime: Floats
    max_increase: Floats
    max_decrease: Floats
    attrition: Floats
    training_hours: Floats
    allow_idle: Flags
    is_pooled: Flags
    head: Floats  # one worker's hours a day; 0 where heads are not counted
    whole_workers: Flags

    @property
    def most_days(self) -> Floats:
        """Return each crew's most regular days in a month, (crews, 1), to scale rates to hours."""
        return np.asarray(np.maximum(self.regular_days.max(axis=1, keepdims=True), 1))

    @property
    def most_hours(self) -> Floats:
        with np.errstate(invalid="ignore"):  # no days times no limit
            regular, overtime = (
                np.nan_to_num(days * self.max_rate, posinf=np.inf)
                for days in (self.regular_days, self.overtime_days)
            )
        return np.asarray(regular + np.minimum(overtime, self.max_overtime))

    @cached_property
    def pooling(self) -> Links:
        """Return links from each crew to the crew that gets its hours: the main one, or itself."""
        count = len(self.is_pooled)
        return Links.adding_up(count, np.where(self.is_pooled[:, 0], 0, np.arange(count)))


@dataclass(frozen=True)
class RouteFigures:
    """The routes' figures, one row per route. Links give amounts per unit ordered or per set-up."""

    family: Ints  # (routes,), as are the next two
    lead: Ints
    kind: Ints  # an index into KINDS
    most: Floats
    yields: Floats
    min_lot: Floats
    lot_multiple: Floats
    has_setup: Flags
    steadied: Flags
    supplies: Links  # to its family
    components: Links  # to families
    draws_on: Links  # to the family at the other end of a lane
    hours: Links  # to crews, as is the next
    setup_hours: Links
    uses: Links  # to resources, as is the next
    setup_uses: Links

    def is_kind(self, kind: RouteKind) -> Flags:
        return np.asarray(self.kind == KINDS.index(kind))

    @cached_property
    def of_kind(self) -> dict[RouteKind, Links]:
        """Return, for each kind of route, the links from those routes to their families."""
        count = self.supplies.count
        return {kind: Links.adding_up(count, self.family, self.is_kind(kind)) for kind in KINDS}

    @cached_property
    def inputs(self) -> Links:
        """Return links to all that a route takes from stock: components and a lane's source."""
        parts = (self.components, self.draws_on)
        return Links(
            count=self.components.count,
            targets=np.concatenate([part.targets for part in parts]),
            sources=np.concatenate([part.sources for part in parts]),
            amounts=np.concatenate([part.amounts for part in parts]),
        )

    def by_route(self, by_family: Floats) -> Floats:
        return by_family if self.supplies.is_one_to_one else by_family[..., self.family, :]

    def largest_by_family(self, values: Floats) -> Floats:
        """Return the maximum over each family's routes. `values` must not be negative."""
        largest = np.zeros((self.supplies.count, *values.shape[1:]))
        np.maximum.at(largest, self.family, values)
        return largest

    def priced(self, links: Links, prices: Floats) -> Floats:
        """Return each route's sum of link amount times price. `prices` has one row per target."""
        return links.reversed(len(self.family)).total(prices)


@dataclass(frozen=True)
class ExtraFigures:
    """The extras' figures, one row per extra."""

    most: Floats
    step: Floats
    hours: Links  # to crews
    capacity: Links  # to resources


@dataclass(frozen=True)
class Figures:
    plant: Plant = field(repr=False, compare=False)
    months: tuple[date, ...]
    crews: CrewFigures
    routes: RouteFigures
    extras: ExtraFigures
    price: Prices
    resources: Floats  # by resource
    stock_uses: Links  # from families to resources
    hours_per_unit: Floats  # by family, as are the rest
    minimum: Floats
    band_low: Floats
    band_high: Floats
    maximum: Floats
    final: Floats
    final_is_dated: Flags  # the plant file sets `final` for this very month
    may_backlog: Flags
    may_lose_sales: Flags
    is_phased_out: Flags
    covered: Flags  # (COVERED, families, 1): the levels that follow demand
    cover: Floats | None = None  # (..., COVERED, families, months): those levels in units

    def with_cover(self, cover: Floats | None) -> "Figures":
        """Return a copy whose demand-based stock levels are `cover`, which may have a path axis."""
        if cover is None:
            return self
        levels: dict[str, Any] = {
            name: np.where(self.covered[index], cover[..., index, :, :], getattr(self, name))
            for index, name in enumerate(COVERED[: cover.shape[-3]])
        }
        return replace(self, cover=cover, **levels)

    @property
    def may_owe(self) -> Flags:
        """Return where demand beyond the stock is backordered rather than lost."""
        return (self.may_backlog | ~self.may_lose_sales) & ~self.is_phased_out

    @property
    def floor(self) -> Floats:
        """The least stock that a month may end with."""
        return np.maximum(self.minimum, np.where(self.final_is_dated, self.final, -np.inf))

    @property
    def weight(self) -> Floats:
        """Return hours per unit for comparing families, with 1 for one that takes no hours."""
        return np.where(self.hours_per_unit > 0, self.hours_per_unit, 1.0)

    def order_cost(self, hour_prices: Floats | None = None) -> Floats:
        """Return each route's cost per unit ordered, without its inputs.
        `hour_prices` has one row per crew, and defaults to the regular price."""
        hour = self.price.regular if hour_prices is None else hour_prices
        return self.routes.priced(self.routes.hours, hour) + self.price.order

    def per_good_unit(self, by_route: Floats, routes: Ints | None = None) -> Floats:
        """Convert a figure per unit ordered, by route, to one per good unit, by family.
        `routes` picks each family's route, by default the main one. A family without one gets 0."""
        routes = self.plant.network.main_route if routes is None else routes
        return np.where(routes[:, None] < 0, 0.0, (by_route / self.routes.yields)[routes])

    def unit_cost(self, routes: Ints | None = None, hour_prices: Floats | None = None) -> Floats:
        """Return each family's cost per good unit with inputs, along `routes` or the main ones."""
        bill = self.plant.bill if routes is None else self.plant.bill_along(routes.tolist())
        return bill.rolled_up(self.per_good_unit(self.order_cost(hour_prices), routes))

    def full_order_cost(self) -> Floats:
        """Return each route's cost per unit ordered, including its inputs."""
        return self.order_cost() + self.routes.priced(self.routes.inputs, self.unit_cost())


_recent: Recent[Figures] = Recent(8)


def figures_for(plant: Plant, months: tuple[date, ...]) -> Figures:
    # Cached figures refer to their plant, so its id cannot be reused while they are cached.
    return _recent.get_or_make((id(plant), months), lambda: _figures(plant, months))


def _figures(plant: Plant, months: tuple[date, ...]) -> Figures:
    families, routes = plant.families, plant.routes
    stocks = [family.inventory for family in families]
    costs = [family.costs for family in families]
    may_backlog = _column(cost.backlog is not None for cost in costs)
    is_phased_out = _column(False for _ in families)
    if any(family.phase_out for family in families):
        is_phased_out = np.array(
            [[m >= (f.phase_out or date.max) for m in months] for f in families]
        )

    def while_on_sale(figures: Iterable[ByMonth | None], absent: float = 0.0) -> Floats:
        """Tabulate with `absent` from phase-out on: no stock is kept, and lost sales are free."""
        return np.where(is_phased_out, absent, _table(figures, months, absent))

    minimum = while_on_sale(stock.minimum for stock in stocks)
    resources = _places(plant.resources)
    takes_room = (
        (resources[name], place, amount)
        for place, family in enumerate(families)
        for name, amount in family.stock_uses.items()
    )
    covered = months_of_cover(plant) > 0
    covered[:-1] = np.logical_or.accumulate(covered[:-1])  # a floor lifts the levels above it
    return Figures(
        plant=plant,
        months=months,
        crews=_crew_figures(plant, months),
        routes=_route_figures(plant, months),
        extras=_extra_figures(plant, months),
        resources=_table(plant.resources.values(), months),
        stock_uses=Links.of(len(resources), takes_room, months),
        hours_per_unit=_column(family.hours_per_unit for family in families),
        # A minimum of 0 only says that the shelf can be empty, so it does not forbid a backlog.
        minimum=np.where(may_backlog & (minimum == 0), -np.inf, minimum),
        band_low=while_on_sale(stock.band_low for stock in stocks),
        band_high=_table((stock.band_high or stock.band_low for stock in stocks), months),
        maximum=_table((stock.maximum for stock in stocks), months, np.inf),
        final=while_on_sale((stock.final for stock in stocks), -np.inf),
        final_is_dated=np.array(
            [[bool(s.final and m in s.final.exceptions) for m in months] for s in stocks]
        ),
        may_backlog=may_backlog,
        may_lose_sales=_column(cost.lost_sale is not None for cost in costs) | is_phased_out,
        is_phased_out=is_phased_out,
        price=Prices(
            **{k: _table((crew.costs[k] for crew in plant.crews), months) for k in CREW_COSTS},
            order=_table((route.price for route in routes), months),
            setup=_table((route.setup_cost for route in routes), months),
            extra=_table((extra.cost for extra in plant.extra), months),
            excess=_table((cost.excess for cost in costs), months),
            shortage=_table((cost.shortage for cost in costs), months),
            backlog=_table((cost.backlog for cost in costs), months),
            lost_sale=while_on_sale(cost.lost_sale for cost in costs),
            sale=_table((family.price for family in families), months),
            lost_revenue=while_on_sale(family.price for family in families),
        ),
        covered=covered[..., None],
    )


def months_of_cover(plant: Plant) -> Floats:
    """Return the months of cover, (COVERED, families); 0 where a level does not follow demand."""
    covers = [family.inventory.cover for family in plant.families]
    return np.array([[getattr(cover, name, 0.0) for cover in covers] for name in COVERED])


def _crew_figures(plant: Plant, months: tuple[date, ...]) -> CrewFigures:
    crews, limits = plant.crews, [crew.limits for crew in plant.crews]

    def table(key: str, absent: float = 0.0) -> Floats:
        return _table((getattr(own, key) for own in limits), months, absent)

    return CrewFigures(
        regular_days=np.array([crew.calendar.regular(months) for crew in crews]),
        overtime_days=np.array([crew.calendar.overtime(months) for crew in crews]),
        min_rate=table("min_rate"),
        max_rate=table("max_rate", np.inf),
        max_overtime=table("max_overtime", np.inf),
        max_increase=table("max_increase", np.inf),
        max_decrease=table("max_decrease", np.inf),
        attrition=table("attrition"),
        training_hours=table("training_hours"),
        allow_idle=_column(own.allow_idle for own in limits),
        is_pooled=_column(crew.is_pooled for crew in crews),
        head=_column(own.hours_per_worker_day or 0.0 for own in limits),
        whole_workers=_column(own.whole_workers for own in limits),
    )


def _route_figures(plant: Plant, months: tuple[date, ...]) -> RouteFigures:
    routes, network = plant.routes, plant.network
    families, resources = _places(plant.family_names), _places(plant.resources)
    crews = {name: place for name, place in _places(plant.crew_names).items() if place}

    def links(key: str, places: dict[str, int]) -> list[tuple[int, int, Any]]:
        return [
            (places[name], place, amount)
            for place, route in enumerate(routes)
            for name, amount in getattr(route, key).items()
            if name in places
        ]

    def of_crews(of_main_crew: str, of_others: str) -> Links:
        main = [(0, place, getattr(route, of_main_crew)) for place, route in enumerate(routes)]
        return Links.of(len(plant.crews), main + links(of_others, crews), months)

    lanes = ((families[r.source], place, 1.0) for place, r in enumerate(routes) if r.source)
    has_setup = _column(plant.has_lots and route.has_setup for route in routes)
    lot_multiple = _column(route.lot_multiple for route in routes)
    # In the paper's plant the rate already smooths orders, so steadiness is opt-in there.
    wants_steady = len(families) > 1 or plant.has_route_tables or plant.planning.steadiness > 0
    return RouteFigures(
        family=network.family,
        lead=network.lead,
        kind=np.array([KINDS.index(route.kind) for route in routes]),
        most=_table((route.most for route in routes), months, np.inf),
        yields=_table((route.yield_ for route in routes), months),
        min_lot=_table((route.min_lot for route in routes), months),
        lot_multiple=lot_multiple,
        has_setup=has_setup,
        steadied=~has_setup & (lot_multiple == 0) & wants_steady,
        supplies=Links.adding_up(len(families), network.family),
        components=Links.of(len(families), links("components", families), months),
        draws_on=Links.of(len(families), lanes, months),
        hours=of_crews("hours_per_unit", "uses"),
        setup_hours=of_crews("setup_hours", "setup_uses"),
        uses=Links.of(len(resources), links("uses", resources), months),
        setup_uses=Links.of(len(resources), links("setup_uses", resources), months),
    )


def _extra_figures(plant: Plant, months: tuple[date, ...]) -> ExtraFigures:
    def links(places: dict[str, int], count: int) -> Links:
        targets = np.array([places.get(e.resource, -1) for e in plant.extra], dtype=np.int64)
        return Links.adding_up(count, targets, targets >= 0)

    resources, crews = _places(plant.resources), _places((HOURS, *plant.crew_names[1:]))
    return ExtraFigures(
        most=_table((extra.max for extra in plant.extra), months, np.inf),
        step=_column(extra.step for extra in plant.extra),
        hours=links({name: crews[name] for name in crews.keys() - resources.keys()}, len(crews)),
        capacity=links(resources, len(resources)),
    )


def _table(
    figures: Iterable[ByMonth | None], months: Sequence[date], absent: float = 0.0
) -> Floats:
    rows = [figure.over(months) if figure else [absent] * len(months) for figure in figures]
    return np.array(rows, dtype=float).reshape(-1, len(months))


def _column(values: Iterable[Any]) -> Any:
    return np.array(list(values)).reshape(-1, 1)


def _places(names: Iterable[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}
