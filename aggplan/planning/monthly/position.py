"""Where the plant stands as a month opens, and why that is not where the last plan left it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.state import Held, State

# Each is a column of `stage_families`, with the movements that it sums.
ADJUSTMENTS = {
    "demand_adjustment": ("sold", "owed"),
    "count_adjustment": ("counted", "scrapped", "unexplained"),
    "production_adjustment": ("made", "used", "on_order", "bought", "shipped_in", "shipped_out"),
    "revaluation": ("revalued",),
}
FOLLOWS = "follows from other news"  # the source of a posting that has none of its own


@dataclass(frozen=True)
class Posting:
    """One line of the ledger, which a run enters as its month opens."""

    family_key: str
    family: str
    movement: str
    quantity: float
    source: str
    corrects: date | None = None  # an earlier month that had been settled
    arrives: date | None = None  # of what is still on its way: the line is dated then


@dataclass(frozen=True)
class Reports:
    """What the plant's files mean as a month opens, and what they say is owed and coming.

    Arrays are by family, and NaN where the files say nothing that holds.
    """

    history_is: str
    production_is: str
    overdue: Floats  # open sales orders of earlier months
    coming: Floats | None = None  # (families, months): all open supply, from this month on
    late: Floats | None = None  # the part of this month's that was due earlier

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        arrays: dict[str, Any] = {
            name: change(part) for name, part in vars(self).items() if isinstance(part, np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class Position:
    """The opening stock is the last plan's closing stock plus the adjustments, by family."""

    state: State
    adjustments: dict[str, Floats]  # by ADJUSTMENTS
    held: Held | None = None
    assumed: tuple[date, ...] = ()  # months with no actual yet, taken at their forecast
    keys: tuple[str, ...] | None = None  # of the families, in the books
    unit_change: Floats | None = None  # `MonthStart.revaluation`
    first_on_order: Floats | None = None  # `MonthStart.first_on_order`
    reports: Reports | None = None
    postings: tuple[Posting, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def after_demand(cls, state: State, surprise: Floats) -> Self:
        """Where demand is the only news."""
        none = dict.fromkeys(ADJUSTMENTS, np.zeros_like(surprise))
        return cls(state, none | {"demand_adjustment": surprise})
