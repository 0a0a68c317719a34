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


@dataclass(frozen=True)
class Opening:
    """The state going into a window: one month's worth of variables."""

    inventory: Linear
    rate: Linear
    on_order: Linear | None = None  # by month of arrival


class Window:
    """The horizon, or one possible future after it. Only the horizon has no `prefix`.

    In a `soft` window, `below` and `above` measure how far the stock limits are broken.
    Its costs count `weight` times.
    """

    def __init__(
        self,
        builder: Builder,
        problem: Problem,
        figures: Figures,
        demand: Floats,
        *,
        opening: Opening | None = None,
        prefix: str = "",
        soft: bool = False,
        spread: Floats | None = None,
        whole_lots: bool = True,
        weight: float = 1.0,
    ) -> None:
        self.builder, self.problem, self.plant = builder, problem, problem.plant
        self.prefix, self.soft, self.weight = prefix, soft, weight
        self.figures, self.demand, self.spread = figures, demand, spread
        hours = float((figures.weight * problem.sizes).sum())
        self.by_month = Axes(figures.months, size=hours)
        self.by_day = Axes(figures.months, size=hours / max(figures.regular_days.max(), 1))
        self.by_family = Axes(figures.months, problem.plant.family_names, problem.sizes)
        self.opening = opening or self._fixed_opening(problem)

        variable, by_family = self.variable, self.by_family
        self.rate = variable("rate", self.by_day)
        self.overtime = variable("overtime", self.by_month)
        self.rise = variable("rate_increase", self.by_day)
        self.fall = variable("rate_decrease", self.by_day)
        self.idle = variable("idle", self.by_month, where=problem.plant.capacity.allow_idle)
        self.made = variable("made", by_family)
        self.inventory = variable("inventory", by_family, lower=-np.inf)
        self.excess = variable("excess", by_family)
        self.shortage = variable("shortage", by_family)
        self.bought = variable("bought", by_family, where=figures.may_subcontract)
        self.backlog = variable("backlog", by_family, where=figures.may_backlog)
        self.lost = variable("lost", by_family, where=figures.may_lose_sales)
        self.below = variable("below_limit", by_family, where=soft)
        self.above = variable("above_limit", by_family, where=soft & np.isfinite(figures.maximum))
        self.setup = builder.variable(
            f"{prefix}setup",
            replace(by_family, size=1.0),
            upper=1.0,
            where=figures.in_lots,
            whole=whole_lots,
        )
        self.regular = figures.regular_days * self.rate

    @property
    def leads(self) -> Ints:
        """Of each of its months: how many months of the stage come before it."""
        first = months_between(self.problem.first, self.figures.months[0])
        return np.arange(first, first + len(self.figures.months))

    @property
    def closing(self) -> Opening:
        count = months_on_order(self.problem)
        on_order = self.arrivals(len(self.figures.months), count) if count else None
        return Opening(self.inventory.last, self.rate.last, on_order)

    def arrivals(self, first: int, count: int) -> Linear:
        """What reaches the stock in `count` months from number `first` on."""
        bill, on_order = self.figures.bill, self.opening.on_order
        arriving = self.made.delayed(bill.made_lead, first, count)
        arriving += self.bought.delayed(bill.bought_lead, first, count)
        return (
            arriving + on_order.delayed(0 * bill.made_lead, first, count) if on_order else arriving
        )

    def after(self, count: int) -> Axes:
        """By family, over so many months after the window."""
        months = month_range(add_months(self.figures.months[-1], 1), count)
        return replace(self.by_family, months=months)

    @cached_property
    def spread_column(self) -> Linear:
        """The hedge's `spread` as a fixed variable, so that rows can hold multiples of it."""
        assert self.spread is not None
        return self.variable("spread", self.by_family, lower=self.spread, upper=self.spread)

    def decision(self, name: str, months: slice = slice(None)) -> tuple[Linear, Axes]:
        """One of DECISIONS, in some of the months."""
        axes = {"rate": self.by_day, "overtime": self.by_month}.get(name, self.by_family)
        return getattr(self, name).in_months(months), axes.in_months(months)

    def variable(
        self,
        name: str,
        axes: Axes,
        *,
        lower: Floats | float = 0.0,
        upper: Floats | float = np.inf,
        where: Flags | bool = True,
    ) -> Linear:
        if where is not True and not np.asarray(where).any():
            return axes.nothing()
        return self.builder.variable(
            self.prefix + name, axes, lower=lower, upper=upper, where=where
        )

    def charge(self, *costs: Linear) -> None:
        self.builder.minimise("cost", *(self.weight * cost for cost in costs))

    def constrain(
        self, name: str, axes: Axes, relation: Relation, *, where: Flags | bool = True
    ) -> None:
        self.builder.constrain(self.prefix + name, axes, relation, where=where)

    def _fixed_opening(self, problem: Problem) -> Opening:
        def fixed(name: str, axes: Axes, value: Floats | float) -> Linear:
            first = axes.in_months(slice(1))
            return self.builder.variable(self.prefix + name, first, lower=value, upper=value)

        stock = fixed("opening_inventory", self.by_family, problem.opening.inventory[:, None])
        rate, coming = (
            fixed("opening_rate", self.by_day, problem.opening.rate),
            problem.opening.on_order,
        )
        if coming is None:
            return Opening(stock, rate)
        axes = replace(self.by_family, months=month_range(problem.first, coming.shape[1]))
        name = f"{self.prefix}on_order"
        return Opening(stock, rate, self.builder.variable(name, axes, lower=coming, upper=coming))


def months_on_order(problem: Problem) -> int:
    """Over which anything can be on its way."""
    coming = problem.opening.on_order
    return max(problem.plant.bill.longest_lead, 0 if coming is None else coming.shape[-1])
