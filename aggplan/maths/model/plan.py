"""A plan over some months, and what it costs at the plant's true prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.state import DECISIONS, Decisions, State
from aggplan.plant import Figures, Plant, figures_for
from aggplan.plant.bill import delayed
from aggplan.plant.crew import CREW_COSTS
from aggplan.plant.routes import COST_KINDS

PLAN_VARIABLES = (*DECISIONS, "lost", "inventory", "leavers", "hired", "all_owed")
PLANT_COSTS = (*CREW_COSTS, "extra")  # all other kinds are a family's
_ROUNDING = 1e-11  # relative to the size of the related quantities


def variables_of(plant: Plant) -> dict[str, int]:
    """Return the PLAN_VARIABLES that the plant's plans have, in order, each with its item count."""
    crews, families = len(plant.crews), len(plant.families)
    items = {"rates": crews, "overtimes": crews, "ordered": len(plant.routes)}
    items |= {"extras": len(plant.extra), "lost": families, "inventory": families}
    if plant.has_turnover:
        items |= {"leavers": crews, "hired": crews}
    if plant.draws_on_stock:
        items["all_owed"] = families
    return items


def _priced(price: Floats, quantity: Floats, size: Floats | float) -> Floats:
    """Return price times quantity, ignoring rounding noise that a huge price would magnify."""
    if not price.any():
        return np.zeros_like(quantity)
    return np.where(quantity > _ROUNDING * size, price * quantity, 0.0)


@dataclass(frozen=True)
class Plan:
    """Arrays are by crew, route, extra or family, and then by month. Families have their own units.

    All may share leading axes, with one plan per path. Singular names such as `rate` refer to the
    main crew and have no crew axis.
    """

    figures: Figures
    opening: State
    demand: Floats
    rates: Floats
    overtimes: Floats
    ordered: Floats
    extras: Floats
    lost: Floats
    inventory: Floats
    leavers: Floats | None = None  # this and the next are in hours a day, in a plant with turnover
    hired: Floats | None = None
    all_owed: Floats | None = None  # backorders, if stock can be held back for a route

    @property
    def decisions(self) -> Decisions:
        return Decisions(**{name: getattr(self, name) for name in DECISIONS})

    @property
    def variables(self) -> dict[str, Floats]:
        """Return those of PLAN_VARIABLES that are not None, by name."""
        every = {name: getattr(self, name) for name in PLAN_VARIABLES}
        return {name: values for name, values in every.items() if values is not None}

    @property
    def rate(self) -> Floats:
        return self.rates[..., 0, :]

    @property
    def overtime(self) -> Floats:
        return self.overtimes[..., 0, :]

    @property
    def regular(self) -> Floats:
        return self.regular_hours[..., 0, :]

    @property
    def idle(self) -> Floats:
        return self.idle_hours[..., 0, :]

    @property
    def regular_hours(self) -> Floats:
        return self.figures.crews.regular_days * self.rates

    @property
    def extra_hours(self) -> Floats:
        return self.figures.extras.hours.total(self.extras)

    @property
    def paid_hours(self) -> Floats:
        return self.regular_hours + self.overtimes + self.extra_hours

    @property
    def setup_hours(self) -> Floats:
        return self.figures.routes.setup_hours.total(self.setups)

    @property
    def training_hours(self) -> Floats:
        return self.figures.crews.training_hours * self.rise

    @property
    def needed_hours(self) -> Floats:
        """Return each crew's hours for orders, set-ups and training, before pooling."""
        return (
            self.figures.routes.hours.total(self.ordered) + self.setup_hours + self.training_hours
        )

    @property
    def idle_hours(self) -> Floats:
        """Return the paid hours that are not needed, with pooled crews added to the main crew."""
        pooling, paid = self.figures.crews.pooling, self.paid_hours
        idle = pooling.total(paid - self.needed_hours)
        return np.where(idle > 1e-9 * pooling.total(paid), idle, 0.0)

    @property
    def last_rates(self) -> Floats:
        return np.concatenate([self.opening.rates[..., None], self.rates[..., :-1]], axis=-1)

    @property
    def rise(self) -> Floats:
        return np.maximum(self._change, 0.0) if self.hired is None else self.hired

    @property
    def fall(self) -> Floats:
        return np.maximum(self.rise - self._change, 0.0)

    @cached_property
    def _change(self) -> Floats:
        return self.rates - self.last_rates + (0.0 if self.leavers is None else self.leavers)

    @cached_property
    def made(self) -> Floats:
        return self.figures.routes.of_kind["made"].total(self.ordered)

    @cached_property
    def bought(self) -> Floats:
        return self.figures.routes.of_kind["bought"].total(self.ordered)

    @property
    def shipped_in(self) -> Floats:
        """Return the units ordered from other sites, in the month of the order, not of arrival."""
        return self.figures.routes.of_kind["shipped"].total(self.ordered)

    @property
    def shipped_out(self) -> Floats:
        return self.figures.routes.draws_on.total(self.ordered)

    @property
    def used(self) -> Floats:
        """Return the units of each family that are consumed as components."""
        return self.figures.routes.components.total(self.ordered)

    @property
    def arrived(self) -> Floats:
        return arrivals(self.figures, self.opening.on_order, self.ordered, self.ordered.shape[-1])

    @property
    def owed(self) -> Floats:
        short = np.maximum(-self.inventory, 0.0)
        return short if self.all_owed is None else np.maximum(self.all_owed, short)

    @property
    def on_hand(self) -> Floats:
        return self.inventory + self.owed

    @cached_property
    def setups(self) -> Floats:
        """Return 1 for each route and month with an order, else 0."""
        size = (self.made + self.demand + np.abs(self.inventory)).max(axis=-1, keepdims=True)
        least = 100 * _ROUNDING * size[..., self.figures.routes.family, :]
        return np.asarray(self.ordered > least, dtype=float)

    @property
    def resources_used(self) -> Floats:
        routes = self.figures.routes
        stored = self.figures.stock_uses.total(self.on_hand)
        return routes.uses.total(self.ordered) + routes.setup_uses.total(self.setups) + stored

    @property
    def resource_capacity(self) -> Floats:
        return self.figures.resources + self.figures.extras.capacity.total(self.extras)

    @property
    def outside_limits(self) -> Floats:
        """Return the units above the maximum (positive) or below the floor (negative)."""
        return self.inventory - np.clip(self.inventory, self.figures.floor, self.figures.maximum)

    @property
    def over_room(self) -> Floats:
        """Return how far each resource that stores stock is used beyond its capacity."""
        used = self.resources_used
        over = (used - self.resource_capacity) * self.figures.stock_uses.has_target
        return np.where(over > 1e-8 * used, over, 0.0)

    @property
    def rates_outside_limits(self) -> Floats:
        crews = self.figures.crews
        outside = self.rates - np.clip(self.rates, crews.min_rate, crews.max_rate)
        return np.where(np.abs(outside) > 1e-8 * (self.rates + crews.min_rate), outside, 0.0)

    def breaks_stock_limits(self, noise: Floats) -> Flags:
        """Return, by month, whether any stock is outside its limits or overfills its storage."""
        outside = (np.abs(self.outside_limits) > noise).any(axis=-2)
        return np.asarray(
            outside | self.over_room.any(axis=-2) if self.figures.stock_uses else outside
        )

    @property
    def revenue(self) -> Floats:
        """Return revenue. A backorder earns the price of the month in which it was demanded."""
        return self.figures.price.sale * (self.demand - self.lost)

    @property
    def served(self) -> Floats:
        """Return the demand that is met in its own month. Earlier backorders are served first."""
        return np.clip(self.demand - self.lost - self.owed, 0, self.demand)

    @property
    def share_served(self) -> float:
        asked = float((self.figures.weight * self.demand).sum())
        return float((self.figures.weight * self.served).sum()) / asked if asked else 1.0

    def hours(self, units: Floats) -> Floats:
        """Convert a quantity by family to the plant's total in standard hours."""
        total: Floats = (self.figures.hours_per_unit * units).sum(axis=-2)
        return total

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """Return the costs by kind, each as (crews, extras or families, months)."""
        figures, price, stock = self.figures, self.figures.price, self.inventory
        routes, units = figures.routes, np.abs(stock) + self.demand + self.made
        hours = self.regular_hours + self.hours(units)[..., None, :]
        rates = self.rates + hours / np.maximum(figures.crews.regular_days, 1)
        ordering = _priced(price.order, self.ordered, routes.by_route(units))
        costs = {
            "regular": _priced(price.regular, self.regular_hours, hours),
            "overtime": _priced(price.overtime, self.overtimes, hours),
            "rate_increase": _priced(price.rate_increase, self.rise, rates),
            "rate_decrease": _priced(price.rate_decrease, self.fall, rates),
            "excess": _priced(price.excess, stock - figures.band_high, units),
            "shortage": _priced(price.shortage, figures.band_low - stock, units),
            **{
                COST_KINDS[kind]: links.total(ordering)
                for kind, links in routes.of_kind.items()
                if links or kind != "shipped"
            },
            "backlog": _priced(price.backlog, self.owed, units),
            "lost_sale": _priced(price.lost_sale, self.lost, units),
        }
        if price.setup.any():
            costs["setup"] = routes.supplies.total(price.setup * self.setups)
        if price.lost_revenue.any():
            costs["lost_revenue"] = _priced(price.lost_revenue, self.lost, units)
        if price.extra.size:
            costs["extra"] = _priced(price.extra, self.extras, 0.0)
        return costs

    @cached_property
    def plant_costs(self) -> dict[str, Floats]:
        """Return the whole plant's cost of each kind, by month."""
        return {
            kind: cost[..., 0, :] if cost.shape[-2] == 1 else cost.sum(axis=-2)
            for kind, cost in self.costs.items()
        }

    @cached_property
    def cost(self) -> Floats:
        """Return the total cost of each month."""
        return sum(self.plant_costs.values(), np.zeros_like(self.rate))

    def state_after(self, month: int) -> State:
        done, figures = month % self.rates.shape[-1] + 1, self.figures
        coming = self.opening.on_order
        count = max(0 if coming is None else coming.shape[-1], figures.plant.network.longest_lead)
        arriving = (
            arrivals(figures, coming, self.ordered[..., :done], done + count) if count else None
        )
        return State(
            inventory=self.inventory[..., month],
            rates=self.rates[..., month],
            on_order=None if arriving is None else arriving[..., done:],
            daily_output=self._daily_output(done),
            leavers_due=self._leavers_due(done),
            owed=None if self.all_owed is None else self.owed[..., month],
        )

    def _daily_output(self, months_done: int) -> Floats | None:
        if not self.figures.routes.steadied.any():
            return None
        days = self.figures.crews.regular_days[0, :months_done]
        if not days.any():
            return self.opening.daily_output
        last = np.flatnonzero(days)[-1]
        return np.asarray(self.ordered[..., last] / days[last])

    def _leavers_due(self, months_done: int) -> Floats | None:
        if self.leavers is None:
            return None
        unleft = (self.figures.crews.attrition * self.last_rates - self.leavers)[..., :months_done]
        before = self.opening.leavers_due
        return np.asarray(np.round(unleft.sum(axis=-1) + (0.0 if before is None else before), 9))


def arrivals(figures: Figures, on_order: Floats | None, ordered: Floats, months: int) -> Floats:
    """Return each family's receipts over `months` months from the first month of `ordered`."""
    routes = figures.routes
    good = ordered * routes.yields[:, : ordered.shape[-1]]
    arriving = routes.supplies.total(delayed(good, routes.lead, months))
    if on_order is None:
        return arriving
    return arriving + delayed(on_order, np.zeros(on_order.shape[-2], dtype=np.int64), months)


def end_to_end(plant: Plant, months: Sequence[Plan]) -> Plan:
    """Join the plans of consecutive single months into one plan."""
    figures = figures_for(plant, tuple(month.figures.months[0] for month in months))
    if covers := [month.figures.cover for month in months if month.figures.cover is not None]:
        figures = figures.with_cover(np.concatenate(covers, axis=-1))
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(month, name) for month in months], axis=-1)
        for name in ("demand", *months[0].variables)
    }
    return replace(months[0], figures=figures, **joined)
