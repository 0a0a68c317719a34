"""A plan over some months, and what it costs at the plant's true prices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aggplan.arrays import Floats
from aggplan.model.problem import Decision, State
from aggplan.plant import Figures

PLANT_COSTS = ("regular", "overtime", "rate_increase", "rate_decrease")
FAMILY_COSTS = ("excess", "shortage", "material", "subcontract", "backlog", "lost_sale")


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

    @property
    def regular(self) -> Floats:
        return self.figures.regular_days * self.rate

    @property
    def idle(self) -> Floats:
        paid = self.regular + self.overtime
        idle = paid - self.hours(self.made)
        return np.where(idle > 1e-9 * paid, idle, 0.0)

    @property
    def outside_limits(self) -> Floats:
        """Units above the maximum, or as a negative number, below the minimum."""
        return self.inventory - np.clip(self.inventory, self.figures.minimum, self.figures.maximum)

    def hours(self, units: Floats) -> Floats:
        """The plant's total, in standard hours, of a quantity given by family."""
        total: Floats = (self.figures.hours_per_unit * units).sum(axis=-2)
        return total

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """By kind: PLANT_COSTS a month, FAMILY_COSTS a family and month."""
        figures, price = self.figures, self.figures.price
        change = np.diff(self.rate, prepend=np.asarray(self.opening_rate)[..., None])
        return {
            "regular": price.regular * self.regular,
            "overtime": price.overtime * self.overtime,
            "rate_increase": price.rate_increase * np.maximum(change, 0),
            "rate_decrease": price.rate_decrease * np.maximum(-change, 0),
            "excess": price.excess * np.maximum(self.inventory - figures.band_high, 0),
            "shortage": price.shortage * np.maximum(figures.band_low - self.inventory, 0),
            "material": price.material * self.made,
            "subcontract": price.subcontract * self.bought,
            "backlog": price.backlog * np.maximum(-self.inventory, 0),
            "lost_sale": price.lost_sale * self.lost,
        }

    @cached_property
    def plant_costs(self) -> dict[str, Floats]:
        """By kind and month, with the families added up."""
        return {
            kind: cost.sum(axis=-2) if kind in FAMILY_COSTS else cost
            for kind, cost in self.costs.items()
        }

    @cached_property
    def cost(self) -> Floats:
        """By month."""
        return sum(self.plant_costs.values(), np.zeros_like(self.rate))

    def decision(self, month: int) -> Decision:
        rate, overtime = float(self.rate[month]), float(self.overtime[month])
        return Decision(rate, overtime, self.made[:, month], self.bought[:, month])

    def state_after(self, month: int) -> State:
        return State(self.inventory[:, month], float(self.rate[month]))
