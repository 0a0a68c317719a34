"""A plan over some months, and what it costs at the plant's true prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.state import DECISIONS, Orders, State
from aggplan.plant import Figures, Plant, figures_for
from aggplan.plant.bill import delayed

PLAN_VARIABLES = (*DECISIONS, "lost", "inventory")
PLANT_COSTS = ("regular", "overtime", "rate_increase", "rate_decrease")
FAMILY_COSTS = ("excess", "shortage", "material", "subcontract", "backlog", "lost_sale")
_ROUNDING = 1e-11  # as a share of the quantities around


def _priced(price: Floats, quantity: Floats, size: Floats) -> Floats:
    """Only what is clearly above zero: a prohibitive price would turn rounding into money."""
    if not price.any():
        return np.zeros_like(quantity)
    return np.where(quantity > _ROUNDING * size, price * quantity, 0.0)


@dataclass(frozen=True)
class Plan:
    """`rate` and `overtime` are (months,), the rest (families, months) in each family's units.

    All may share leading axes, one plan a path; `opening_rate` then has those axes alone.
    """

    figures: Figures
    opening_rate: Floats | float
    demand: Floats
    rate: Floats
    overtime: Floats
    made: Floats
    bought: Floats
    lost: Floats
    inventory: Floats
    on_order: Floats | None = None  # as the first month opens, as is the next
    opening_daily_output: Floats | None = None

    @property
    def regular(self) -> Floats:
        return self.figures.regular_days * self.rate

    @property
    def idle(self) -> Floats:
        paid = self.regular + self.overtime
        idle = paid - self.hours(self.made) - self.setup_hours
        return np.where(idle > 1e-9 * paid, idle, 0.0)

    @property
    def outside_limits(self) -> Floats:
        """Units above the maximum, or as a negative number, below the minimum."""
        return self.inventory - np.clip(self.inventory, self.figures.floor, self.figures.maximum)

    @property
    def resources_used(self) -> Floats:
        """(resources, months)"""
        return self.figures.uses @ self.made + self.figures.setup_uses @ self.setups

    @property
    def setups(self) -> Floats:
        """1 for each family and month in which something is made."""
        size = (self.made + self.demand + np.abs(self.inventory)).max(axis=-1, keepdims=True)
        return np.asarray(self.made > 100 * _ROUNDING * size, dtype=float)

    @property
    def setup_hours(self) -> Floats:
        return np.asarray((self.figures.setup_hours * self.setups).sum(axis=-2))

    @property
    def arrived(self) -> Floats:
        return arrivals(self.figures, self.on_order, self.orders, self.made.shape[-1])

    @property
    def used(self) -> Floats:
        """As components."""
        return self.figures.bill.used(self.made)

    @property
    def revenue(self) -> Floats:
        """A sale that is owed earns the price of the month that asked for it."""
        return self.figures.price.lost_revenue * (self.demand - self.lost)

    @property
    def served(self) -> Floats:
        """The demand that is met in its own month. What is owed from earlier months goes first."""
        return np.clip(self.demand - self.lost + np.minimum(self.inventory, 0), 0, self.demand)

    @property
    def share_served(self) -> float:
        asked = float((self.figures.weight * self.demand).sum())
        return float((self.figures.weight * self.served).sum()) / asked if asked else 1.0

    def hours(self, units: Floats) -> Floats:
        """The plant's total, in standard hours, of a quantity given by family."""
        total: Floats = (self.figures.hours_per_unit * units).sum(axis=-2)
        return total

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """By kind: PLANT_COSTS a month, FAMILY_COSTS a family and month."""
        figures, price, stock = self.figures, self.figures.price, self.inventory
        change = np.diff(self.rate, prepend=np.asarray(self.opening_rate)[..., None])
        units = np.abs(stock) + self.demand + self.made
        hours = self.regular + self.hours(units)
        rates = self.rate + hours / np.maximum(figures.regular_days, 1)
        costs = {
            "regular": _priced(price.regular, self.regular, hours),
            "overtime": _priced(price.overtime, self.overtime, hours),
            "rate_increase": _priced(price.rate_increase, change, rates),
            "rate_decrease": _priced(price.rate_decrease, -change, rates),
            "excess": _priced(price.excess, stock - figures.band_high, units),
            "shortage": _priced(price.shortage, figures.band_low - stock, units),
            "material": _priced(price.material, self.made, units),
            "subcontract": _priced(price.subcontract, self.bought, units),
            "backlog": _priced(price.backlog, -stock, units),
            "lost_sale": _priced(price.lost_sale, self.lost, units),
        }
        if price.setup.any():
            costs["setup"] = price.setup * self.setups
        if price.lost_revenue.any():
            costs["lost_revenue"] = _priced(price.lost_revenue, self.lost, units)
        return costs

    @cached_property
    def plant_costs(self) -> dict[str, Floats]:
        """By kind and month, with the families added up."""
        return {
            kind: cost if kind in PLANT_COSTS else cost.sum(axis=-2)
            for kind, cost in self.costs.items()
        }

    @cached_property
    def cost(self) -> Floats:
        """By month."""
        return sum(self.plant_costs.values(), np.zeros_like(self.rate))

    @property
    def orders(self) -> Orders:
        return Orders(**{name: getattr(self, name) for name in DECISIONS})

    def state_after(self, month: int) -> State:
        done = month % self.made.shape[-1] + 1
        state = State(
            inventory=self.inventory[..., month],
            rate=self.rate[..., month][()],
            daily_output=self._daily_output(done),
        )
        coming = 0 if self.on_order is None else self.on_order.shape[-1]
        if not (count := max(coming, self.figures.bill.longest_lead)):
            return state
        arriving = arrivals(
            self.figures, self.on_order, self.orders.in_months(slice(done)), done + count
        )
        return replace(state, on_order=arriving[..., done:])

    def _daily_output(self, months_done: int) -> Floats | None:
        if not self.figures.steadied.any():
            return None
        days = self.figures.regular_days[:months_done]
        if not days.any():
            return self.opening_daily_output
        last = np.flatnonzero(days)[-1]
        return np.asarray(np.stack([self.made[..., last], self.bought[..., last]], -2) / days[last])


def arrivals(figures: Figures, on_order: Floats | None, orders: Orders, months: int) -> Floats:
    """What reaches the stock in so many `months`, from the orders' first on."""
    bill = figures.bill
    arriving = delayed(orders.made, bill.made_lead, months)
    arriving += delayed(orders.bought, bill.bought_lead, months)
    return (
        arriving if on_order is None else arriving + delayed(on_order, 0 * bill.made_lead, months)
    )


def end_to_end(plant: Plant, months: Sequence[Plan]) -> Plan:
    """Plans of consecutive single months, as one."""
    figures = figures_for(plant, tuple(month.figures.months[0] for month in months))
    if covers := [month.figures.cover for month in months if month.figures.cover is not None]:
        figures = figures.with_cover(np.concatenate(covers, axis=-1))
    joined = {
        name: np.concatenate([getattr(month, name) for month in months], axis=-1)
        for name in ("demand", *PLAN_VARIABLES)
    }
    return replace(months[0], figures=figures, **joined)
