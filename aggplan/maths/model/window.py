"""The variables of a run of consecutive months."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.common.months import add_months, month_range, months_between
from aggplan.maths.model.builder import Axes, Builder
from aggplan.maths.model.linear import Linear, Relation
from aggplan.maths.model.problem import Problem
from aggplan.plant import Figures
from aggplan.plant.routes import RouteKind


@dataclass(frozen=True)
class Incoming:
    """The state going into a window: one month's worth of variables."""

    inventory: Linear
    rate: Linear
    on_order: Linear | None = None  # by month of arrival
    owed: Linear | None = None  # backorders, where the model tracks them apart from stock on hand


class Window:
    """The horizon, or one possible future after it. Only the horizon has no `prefix`.

    A `soft` window may break limits, and its `breaches` measure how far. Its costs count `weight`
    times.
    """

    def __init__(
        self,
        builder: Builder,
        problem: Problem,
        figures: Figures,
        demand: Floats,
        *,
        opening: Incoming | None = None,
        prefix: str = "",
        soft: bool = False,
        spread: Floats | None = None,
        whole_lots: bool = True,
        weight: float = 1.0,
    ) -> None:
        self.builder, self.problem, self.plant = builder, problem, problem.plant
        self.prefix, self.soft, self.weight, self.whole_lots = prefix, soft, weight, whole_lots
        self.figures, self.demand, self.spread = figures, demand, spread
        self.crews, self.routes = crews, routes = figures.crews, figures.routes
        plant, months, sizes = problem.plant, figures.months, problem.sizes
        hours, crew_names = float((figures.weight * sizes).sum()), (None, *plant.crew_names[1:])
        self.by_crew = Axes(months, crew_names, hours)
        self.by_day = Axes(months, crew_names, hours / crews.most_days)
        self.by_family = Axes(months, plant.family_names, sizes)
        self.by_route = Axes(months, tuple(r.label for r in plant.routes), sizes[routes.family])
        self.by_resource = Axes(months, tuple(plant.resources))
        self.by_extra = Axes(months, plant.extra_names)
        if plant.extra or figures.stock_uses:
            self._size_the_resources(hours)
        self.opening = opening or self._fixed_opening(problem)

        variable, by_family, by_day = self.variable, self.by_family, self.by_day
        self.rate = variable("rate", by_day)
        self.overtime = variable("overtime", self.by_crew)
        self.rise = variable("rate_increase", by_day)
        self.fall = variable("rate_decrease", by_day)
        self.leavers = variable("leavers", by_day, where=crews.attrition > 0)
        self.idle = variable("idle", self.by_crew, where=crews.allow_idle)
        self.extra = variable("extra", self.by_extra, where=bool(plant.extra))
        self.order = self._by_route({"made": "made", "bought": "bought"}, "order")
        self.inventory = variable("inventory", by_family, lower=-np.inf)
        self.excess = variable("excess", by_family)
        self.shortage = variable("shortage", by_family)
        self.backlog = variable("backlog", by_family, where=figures.may_backlog)
        self.lost = variable("lost", by_family, where=figures.may_lose_sales)
        self.setup = self._by_route({"made": "setup"}, "route_setup", is_setup=True)
        self.regular = crews.regular_days * self.rate

        self.below = variable("below_limit", by_family, where=soft)
        self.above = variable("above_limit", by_family, where=soft & np.isfinite(figures.maximum))
        self.over_room = variable(
            "over_room", self.by_resource, where=soft & figures.stock_uses.has_target
        )
        # Only a crew that cannot change at will can be outside its limits, or have no work.
        cannot_fall = soft & np.isfinite(crews.max_decrease)
        self.rate_below = variable("rate_below", by_day, where=soft & (crews.min_rate > 0))
        self.rate_above = variable("rate_above", by_day, where=cannot_fall)
        self.forced_idle = variable(
            "forced_idle", self.by_crew, where=cannot_fall & ~crews.allow_idle
        )

    @property
    def breaches(self) -> dict[str, tuple[Linear, Axes]]:
        """Return the variables that measure a broken limit, with their axes, by name."""
        every = {
            "below_limit": (self.below, self.by_family),
            "above_limit": (self.above, self.by_family),
            "over_room": (self.over_room, self.by_resource),
            "rate_below": (self.rate_below, self.by_day),
            "rate_above": (self.rate_above, self.by_day),
            "forced_idle": (self.forced_idle, self.by_crew),
        }
        return {name: breach for name, breach in every.items() if breach[0].columns.size}

    @property
    def leads(self) -> Ints:
        """Return each month's offset from the stage's first month."""
        first = months_between(self.problem.first, self.figures.months[0])
        return np.arange(first, first + len(self.figures.months))

    @property
    def closing(self) -> Incoming:
        count = months_on_order(self.problem)
        on_order = self.arrivals(len(self.figures.months), count) if count else None
        owed = self.owed.last if self.keeps_owed.any() else None
        return Incoming(self.inventory.last, self.rate.last, on_order, owed)

    def arrivals(self, first: int, count: int) -> Linear:
        """Return each family's receipts in `count` months, starting at month index `first`."""
        routes, on_order = self.routes, self.opening.on_order
        good = (routes.yields * self.order).delayed(routes.lead, first, count)
        arriving = good.linked(routes.supplies)
        at_once = np.zeros(routes.supplies.count, dtype=np.int64)
        return arriving + on_order.delayed(at_once, first, count) if on_order else arriving

    def total(self, kind: RouteKind) -> Linear:
        """Return each family's total orders on its routes of that kind."""
        return self.order.linked(self.routes.of_kind[kind])

    def after(self, count: int) -> Axes:
        """Return the axes by family for the `count` months after the window."""
        months = month_range(add_months(self.figures.months[-1], 1), count)
        return replace(self.by_family, months=months)

    @cached_property
    def keeps_owed(self) -> Flags:
        """Return which families track backorders apart from stock on hand, (families, 1).
        These are the ones that routes consume, that take storage room, or that are phased out."""
        figures = self.figures
        takes_room = figures.stock_uses.reversed(len(self.demand)).has_target
        is_drawn_on = self.routes.inputs.has_target & self.problem.rules.only_own_demand_is_owed
        ends = np.array([[family.phase_out is not None] for family in self.plant.families])
        return np.asarray(is_drawn_on | takes_room | ends)

    @cached_property
    def owed(self) -> Linear:
        return self.variable("owed", self.by_family, where=self.keeps_owed)

    @property
    def on_hand(self) -> Linear:
        """Return the stock on hand. It is valid only for the families in `keeps_owed`."""
        return self.inventory + self.owed

    @cached_property
    def spread_column(self) -> Linear:
        """Return the hedge's `spread` as a fixed variable, so that rows can use multiples of it."""
        assert self.spread is not None
        return self.variable("spread", self.by_family, lower=self.spread, upper=self.spread)

    def decision(self, name: str, months: slice = slice(None)) -> tuple[Linear, Axes]:
        """Return the variable and axes of one of DECISIONS, for a slice of the months."""
        variable, axes = {
            "rates": (self.rate, self.by_day),
            "overtimes": (self.overtime, self.by_crew),
            "ordered": (self.order, self.by_route),
            "extras": (self.extra, self.by_extra),
        }[name]
        return variable.in_months(months), axes.in_months(months)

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
        if where is not True and not np.asarray(where).any():
            return axes.nothing()
        return self.builder.variable(
            self.prefix + name, axes, lower=lower, upper=upper, where=where, whole=whole
        )

    def constrain(
        self, name: str, axes: Axes, relation: Relation, *, where: Flags | bool = True
    ) -> None:
        self.builder.constrain(self.prefix + name, axes, relation, where=where)

    def charge(self, *costs: Linear) -> None:
        self.builder.minimise("cost", *(self.weight * cost for cost in costs))

    def _by_route(
        self, names: dict[RouteKind, str], other: str, *, is_setup: bool = False
    ) -> Linear:
        """Add a variable per route. Routes without a [[family.route]] table use `names[kind]` and
        are indexed by family, because the last tie-break depends on a variable's name and index."""
        routes, plant = self.routes, self.plant
        wanted = routes.has_setup[:, 0] if is_setup else np.ones(len(routes.family), dtype=bool)
        has_table = np.array([route.has_table for route in plant.routes])

        def variable(name: str, axes: Axes, where: Flags) -> Linear:
            if not is_setup:
                return self.variable(name, axes, where=where[:, None])
            axes, whole = replace(axes, size=1.0), self.whole_lots
            return self.variable(name, axes, upper=1.0, where=where[:, None], whole=whole)

        columns = variable(other, self.by_route, wanted & has_table).places
        for kind, name in names.items():
            if (own := wanted & ~has_table & routes.is_kind(kind)).any():
                families = np.bincount(routes.family[own], minlength=len(plant.families)) > 0
                columns[own] = variable(name, self.by_family, families).places[routes.family[own]]
        if not wanted.any():
            return self.by_route.nothing()
        return Linear(np.maximum(columns, 0)[..., None], (columns >= 0)[..., None].astype(float))

    def _size_the_resources(self, hours: float) -> None:
        figures, extras = self.figures, self.figures.extras
        uses = replace(self.routes.uses, amounts=np.abs(self.routes.uses.amounts))
        load = uses.total(np.asarray(self.by_route.size)) + figures.stock_uses.total(
            self.problem.sizes
        )
        size = load.max(axis=1, keepdims=True, initial=0.0)
        self.by_resource = replace(self.by_resource, size=np.where(size > 0, size, 1.0))
        of_resource = extras.capacity.reversed(len(extras.step)).total(size)
        self.by_extra = replace(self.by_extra, size=np.where(of_resource > 0, of_resource, hours))

    def _fixed_opening(self, problem: Problem) -> Incoming:
        def fixed(name: str, axes: Axes, value: Floats, where: Flags | bool = True) -> Linear:
            return self.variable(name, axes, lower=value, upper=value, where=where)

        opening, by_family = problem.opening, self.by_family.in_months(slice(1))
        stock = fixed("opening_inventory", by_family, opening.inventory[:, None])
        rate = fixed("opening_rate", self.by_day.in_months(slice(1)), opening.rates[:, None])
        coming = owed = None
        if opening.on_order is not None:
            months = month_range(problem.first, opening.on_order.shape[1])
            coming = fixed("on_order", replace(by_family, months=months), opening.on_order)
        if self.keeps_owed.any():
            owed = fixed("opening_owed", by_family, opening.all_owed[:, None], self.keeps_owed)
        return Incoming(stock, rate, coming, owed)


def months_on_order(problem: Problem) -> int:
    """Return the number of months ahead in which open supply can still arrive."""
    coming = problem.opening.on_order
    return max(problem.plant.network.longest_lead, 0 if coming is None else coming.shape[-1])
