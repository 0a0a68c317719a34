"""What a month decides, and what it hands on. Every array may have a leading path axis."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import month_range, months_between
from aggplan.plant import Plant


@dataclass(frozen=True)
class State:
    """What one month hands to the next."""

    inventory: Floats  # by family, in its own units; below zero is a backlog
    rates: Floats  # by crew: standard hours a day
    on_order: Floats | None = None  # (families, months): what arrives in each coming month
    # By route: the units ordered per working day, in the last month with working days. None before
    # the first plan, and in a plant that keeps no route's orders steady.
    daily_output: Floats | None = None
    # By crew, in hours a day: expected attrition that has not yet added up to a whole leaver.
    leavers_due: Floats | None = None
    # By family: backorders. `inventory` is stock on hand less this. None means that the backorders
    # are just the negative part of `inventory`.
    owed: Floats | None = None

    @classmethod
    def at_start(cls, plant: Plant) -> Self:
        stock = np.array([family.start_inventory for family in plant.families])
        last = max((month for f in plant.families for month in f.on_order), default=None)
        count = months_between(plant.start.month, last) + 1 if last else 0
        months = month_range(plant.start.month, max(count, plant.network.longest_lead))
        on_order = np.array(
            [[f.on_order.get(month, 0.0) for month in months] for f in plant.families]
        )
        rates = np.array([crew.start_rate for crew in plant.crews])
        return cls(stock, rates, on_order if months else None)

    @property
    def rate(self) -> Any:
        """Return the main crew's rate."""
        return self.rates[..., 0][()]

    @property
    def all_owed(self) -> Floats:
        return np.maximum(-self.inventory, 0.0) if self.owed is None else self.owed

    @property
    def on_hand(self) -> Floats:
        return self.inventory + self.all_owed

    @property
    def stock_and_orders(self) -> Floats:
        return self.inventory + (0.0 if self.on_order is None else self.on_order.sum(axis=-1))

    def mapped(self, change: Callable[[str, Any], Any]) -> Self:
        """Return a copy with `change(name, value)` applied to each field that is not None."""
        parts = {name: value for name, value in vars(self).items() if value is not None}
        return replace(self, **{name: change(name, value) for name, value in parts.items()})

    def on_paths(self, count: int) -> Self:
        return self.mapped(lambda _, value: np.tile(value, (count, *[1] * np.ndim(value))))


@dataclass(frozen=True)
class Decisions:
    """What is decided for some months. Stock and cost follow from it and from demand.

    When decisions are imposed on a plan, NaN leaves that one free.
    """

    rates: Floats  # (crews, months), as is the next
    overtimes: Floats
    ordered: Floats  # (routes, months)
    extras: Floats  # (extras, months)

    @property
    def month_count(self) -> int:
        return int(self.rates.shape[-1])

    @property
    def by_name(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in DECISIONS}

    def in_months(self, months: slice) -> "Decisions":
        return Decisions(**{name: value[..., months] for name, value in self.by_name.items()})


DECISIONS = tuple(field.name for field in fields(Decisions))


@dataclass(frozen=True)
class Held(Decisions):
    """The decisions that an earlier run froze, and how they may adapt to a changed plant."""

    # By crew and month: 1 where hours were added and must be used, -1 where hours were lost.
    hours_moved: tuple[tuple[int, ...], ...] = ()
    rate_may_give: bool = False  # as a last resort, if routes or crews were added or removed

    @classmethod
    def of(cls, decisions: Decisions) -> Self:
        return cls(decisions.rates, decisions.overtimes, decisions.ordered, decisions.extras)
