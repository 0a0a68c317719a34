"""A month's opening state, and the adjustments that separate it from the last plan's close."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.state import Held, State

# Column of `stage_families` -> the ledger movements that it sums.
ADJUSTMENTS = {
    "demand_adjustment": ("sold", "owed"),
    "count_adjustment": ("counted", "scrapped", "unexplained"),
    "production_adjustment": ("made", "used", "on_order", "bought", "shipped_in", "shipped_out"),
    "revaluation": ("revalued",),
}
FOLLOWS = "follows from other news"  # the source of a posting that has none of its own


@dataclass(frozen=True)
class Posting:
    """One ledger line, posted by a run when its month opens."""

    family_key: str
    family: str
    movement: str
    quantity: float
    source: str
    corrects: date | None = None  # the already settled month that this line corrects
    arrives: date | None = None  # for open supply: the month of arrival, which dates the line


@dataclass(frozen=True)
class Reports:
    """How to interpret the plant's files when a month opens, and their backorders and open supply.

    Arrays are by family, and NaN where the files have no usable figure.
    """

    history_is: str
    production_is: str
    overdue: Floats  # open sales orders of earlier months
    coming: Floats | None = None  # (families, months): all open supply, from this month on
    late: Floats | None = None  # the overdue part of this month's open supply

    def mapped(self, change: Callable[[Floats], Floats]) -> Self:
        arrays: dict[str, Any] = {
            name: change(part) for name, part in vars(self).items() if isinstance(part, np.ndarray)
        }
        return replace(self, **arrays)


@dataclass(frozen=True)
class Position:
    """The opening stock is the last plan's closing stock plus the adjustments, by family."""

    state: State
    adjustments: dict[str, Floats]  # keyed as ADJUSTMENTS
    held: Held | None = None
    assumed: tuple[date, ...] = ()  # months with no actual yet, taken at their forecast
    keys: tuple[str, ...] | None = None  # the families' keys in the books
    unit_change: Floats | None = None  # `MonthStart.revaluation`
    first_on_order: Floats | None = None  # `MonthStart.first_on_order`
    reports: Reports | None = None
    postings: tuple[Posting, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def after_demand(cls, state: State, surprise: Floats) -> Self:
        """Return a position whose only adjustment is `surprise`, caused by actual demand."""
        none = dict.fromkeys(ADJUSTMENTS, np.zeros_like(surprise))
        return cls(state, none | {"demand_adjustment": surprise})
