"""A plant's figures over a run of months, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.plant.bill import Bill
from aggplan.plant.by_month import ByMonth
from aggplan.plant.plant import Plant

COVERED = ("minimum", "band_low", "band_high")


@dataclass(frozen=True)
class Prices:
    """By month; from `material` on, by family and month. An option that is off has price 0."""

    regular: Floats
    overtime: Floats
    rate_increase: Floats
    rate_decrease: Floats
    material: Floats
    excess: Floats
    shortage: Floats
    subcontract: Floats
    backlog: Floats
    lost_sale: Floats
    setup: Floats
    lost_revenue: Floats  # the price that a unit is sold at

    @property
    def turning_away(self) -> Floats:
        return self.lost_sale + self.lost_revenue


@dataclass(frozen=True)
class Figures:
    """The month is always the last axis. An absent limit is infinite."""

    months: tuple[date, ...]
    regular_days: Floats
    overtime_days: Floats
    max_rate: Floats
    max_overtime: Floats
    resources: Floats  # (resources, months)
    uses: Floats  # (resources, families)
    hours_per_unit: Floats  # (families, 1)
    minimum: Floats  # (families, months), as are the six below
    band_low: Floats
    band_high: Floats
    maximum: Floats
    final: Floats
    final_is_dated: Flags  # the file names the month
    max_subcontract: Floats
    may_subcontract: Flags  # (families, 1), as are the two below
    may_backlog: Flags
    may_lose_sales: Flags
    price: Prices
    bill: Bill
    setup_hours: Floats  # (families, 1)
    setup_uses: Floats  # (resources, families)
    min_lot: Floats  # (families, months)
    in_lots: Flags  # (families, 1): it has a set-up or a least lot
    steadied: Flags  # (made and bought, families, 1): the orders that are kept steady
    covered: Flags  # (COVERED, families, 1): the levels that follow demand
    cover: Floats | None = None  # (..., COVERED, families, months): what those come to

    def with_cover(self, cover: Floats | None) -> "Figures":
        """With the levels that some demand gives; they may have a leading path axis."""
        if cover is None:
            return self
        levels: dict[str, Any] = {
            name: np.where(self.covered[index], cover[..., index, :, :], getattr(self, name))
            for index, name in enumerate(COVERED)
        }
        return replace(self, cover=cover, **levels)

    @property
    def may_owe(self) -> Flags:
        """Whether demand beyond the stock stays on the books, rather than being lost."""
        return self.may_backlog | ~self.may_lose_sales

    @property
    def floor(self) -> Floats:
        """The least stock that a month may end with."""
        return np.maximum(self.minimum, np.where(self.final_is_dated, self.final, -np.inf))

    @property
    def weight(self) -> Floats:
        """Hours per unit for comparing families; one that takes no hours still counts."""
        return np.where(self.hours_per_unit > 0, self.hours_per_unit, 1.0)

    def unit_cost(self, bought_share: Floats | Flags | float = 0.0) -> Floats:
        """By family and month: of a unit with its components, when that share of each family is
        bought and the rest is made in regular time."""
        price, made_share = self.price, 1.0 - np.broadcast_to(bought_share, self.weight.shape)
        making = self.hours_per_unit * price.regular + price.material
        own = made_share * making + (1 - made_share) * price.subcontract
        return self.bill.rolled_up(own, made_share=made_share[:, 0])


def figures_for(plant: Plant, months: tuple[date, ...]) -> Figures:
    def table(figures: Iterable[ByMonth | None], absent: float = 0.0) -> Floats:
        rows = [figure.over(months) if figure else [absent] * len(months) for figure in figures]
        return np.array(rows, dtype=float).reshape(-1, len(months))

    def given(figures: Iterable[ByMonth | None]) -> Flags:
        return np.array([[figure is not None] for figure in figures])

    def by_resource(key: str) -> Floats:
        rows = [[getattr(f, key).get(name, 0.0) for f in families] for name in plant.resources]
        return np.array(rows).reshape(-1, len(families))

    families = plant.families
    stocks = [family.inventory for family in families]
    costs = [family.costs for family in families]
    may_backlog = given(cost.backlog for cost in costs)
    may_subcontract = given(cost.subcontract for cost in costs)
    minimum = table(stock.minimum for stock in stocks)
    in_lots = np.array([[plant.has_lots and family.is_made_in_lots] for family in families])
    # The rate steadies a plant's only family, which plans as in the paper unless it asks for more.
    wants_steady = len(families) > 1 or plant.planning.steadiness > 0
    return Figures(
        months=months,
        regular_days=np.array(plant.calendar.regular(months)),
        overtime_days=np.array(plant.calendar.overtime(months)),
        max_rate=table([plant.capacity.max_rate], np.inf)[0],
        max_overtime=table([plant.capacity.max_overtime], np.inf)[0],
        resources=table(plant.resources.values()),
        uses=by_resource("uses"),
        hours_per_unit=np.array([[family.hours_per_unit] for family in families]),
        # A minimum of 0 only says that the shelf can be empty, which a backlog does not break.
        minimum=np.where(may_backlog & (minimum == 0), -np.inf, minimum),
        band_low=table(stock.band_low for stock in stocks),
        band_high=table(stock.band_high or stock.band_low for stock in stocks),
        maximum=table((stock.maximum for stock in stocks), np.inf),
        final=table((stock.final for stock in stocks), -np.inf),
        final_is_dated=np.array(
            [[bool(s.final and m in s.final.exceptions) for m in months] for s in stocks]
        ),
        max_subcontract=table((family.max_subcontract for family in families), np.inf),
        may_subcontract=may_subcontract,
        may_backlog=may_backlog,
        may_lose_sales=given(cost.lost_sale for cost in costs),
        price=Prices(
            regular=table([plant.costs.regular])[0],
            overtime=table([plant.costs.overtime])[0],
            rate_increase=table([plant.costs.rate_increase])[0],
            rate_decrease=table([plant.costs.rate_decrease])[0],
            material=table(cost.material for cost in costs),
            excess=table(cost.excess for cost in costs),
            shortage=table(cost.shortage for cost in costs),
            subcontract=table(cost.subcontract for cost in costs),
            backlog=table(cost.backlog for cost in costs),
            lost_sale=table(cost.lost_sale for cost in costs),
            setup=table(cost.setup for cost in costs),
            lost_revenue=table(family.price for family in families),
        ),
        bill=plant.bill,
        setup_hours=np.array([[family.setup_hours] for family in families]),
        setup_uses=by_resource("setup_uses"),
        min_lot=table(family.min_lot for family in families),
        in_lots=in_lots,
        steadied=np.array([~in_lots, may_subcontract]) & wants_steady,
        covered=np.logical_or.accumulate(months_of_cover(plant) > 0)[..., None],
    )


def months_of_cover(plant: Plant) -> Floats:
    """(COVERED, families); 0 where a level does not follow demand."""
    covers = [family.inventory.cover for family in plant.families]
    return np.array([[getattr(cover, name, 0.0) for cover in covers] for name in COVERED])
