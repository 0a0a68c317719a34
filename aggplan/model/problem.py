"""What one stage is asked: everything needed to solve it, now or years later."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from aggplan.arrays import Floats
from aggplan.months import month_range
from aggplan.plant import Figures, Plant, figures_for


@dataclass(frozen=True)
class State:
    """What one month hands to the next."""

    inventory: Floats  # by family, in its own units; below zero is a backlog
    rate: float  # standard hours a day

    @classmethod
    def at_start(cls, plant: Plant) -> "State":
        return cls(np.array([f.start_inventory for f in plant.families]), plant.start.rate)


@dataclass(frozen=True)
class Decision:
    """What is ordered for a month. Stock and cost follow from it and from demand."""

    rate: float
    overtime: float
    made: Floats  # by family
    bought: Floats


@dataclass(frozen=True)
class Problem:
    plant: Plant
    first: date
    opening: State
    demand: Floats  # (families, months)
    ending: str = "free"
    futures: Floats | None = None  # (futures, families, months after the horizon), for the ending
    scenarios: Floats | None = None  # (scenarios, families, months) to hedge the first month over
    held: tuple[Decision, ...] = ()  # the first months, fixed by an earlier run
    clear_backlog: bool = False  # no backlog may outlast the horizon
    ends_in: State | None = None  # fixes the last state, in place of `final`
    soft: bool = False  # stock limits may be broken, as little as possible

    @cached_property
    def months(self) -> tuple[date, ...]:
        return month_range(self.first, self.demand.shape[1])

    @cached_property
    def figures(self) -> Figures:
        return figures_for(self.plant, self.months)

    @cached_property
    def sizes(self) -> Floats:
        """Each family's order of magnitude, (families, 1): tolerances are relative to it."""
        figures = self.figures
        quantities = [self.demand, self.opening.inventory[:, None], figures.minimum, figures.final]
        sizes = np.abs(np.concatenate(quantities, axis=1))
        largest = sizes.max(axis=1, keepdims=True, where=np.isfinite(sizes), initial=0.0)
        return np.where(largest > 0, largest, 1.0)
