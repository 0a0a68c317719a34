"""Where the plant stands as a month opens, worked out afresh from all that is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.arrays import Floats
from aggplan.demand import Records, Series
from aggplan.model.problem import State
from aggplan.monthly.settlement import settle
from aggplan.months import add_months
from aggplan.plant import Plant, figures_for


@dataclass(frozen=True)
class FrozenFamily:
    book_opening: float  # before any count
    supply: float  # made and bought
    demand: float  # as expected
    lost: float
    inventory: float


@dataclass(frozen=True)
class FrozenMonth:
    month: date
    rate: float
    families: Mapping[str, FrozenFamily]


@dataclass(frozen=True)
class Position:
    """The opening stock is the last plan's closing stock plus the two adjustments, by family."""

    state: State
    demand_adjustment: Floats  # actual and revised demand, against what was expected
    count_adjustment: Floats  # what new stock counts found
    assumed: tuple[date, ...] = ()  # months with no actual yet, taken at their forecast


def position(
    plant: Plant, month: date, frozen: Sequence[FrozenMonth], records: Records, old_counts: Series
) -> Position:
    """`frozen` are the months before `month`; `old_counts` are those that the last of them knew."""
    stock, assumed = _walk(plant, month, frozen, records.history, records.stock_counts)
    book, _ = _walk(plant, month, frozen, records.history, old_counts)
    last = frozen[-1].families if frozen else {}
    planned = [
        last[family.name].inventory if family.name in last else family.start_inventory
        for family in plant.families
    ]
    rate = frozen[-1].rate if frozen else plant.start.rate
    return Position(State(stock, rate), book - planned, stock - book, assumed)


def _walk(
    plant: Plant, month: date, frozen: Sequence[FrozenMonth], history: Series, counts: Series
) -> tuple[Floats, tuple[date, ...]]:
    """Roll the stock from the first frozen month on. So a late or revised actual reaches the
    next opening stock, unless a later count has already said what is there."""
    names, figures = plant.family_names, figures_for(plant, (month,))
    first_seen = {n: f.book_opening for m in reversed(frozen) for n, f in m.families.items()}
    stock = np.array([first_seen.get(f.name, f.start_inventory) for f in plant.families])
    assumed_in: list[list[date]] = [[] for _ in names]

    def count(at_end_of: date) -> None:
        counted = counts.over([at_end_of])[:, 0]
        for index in np.flatnonzero(~np.isnan(counted)):
            stock[index], assumed_in[index] = counted[index], []

    count(add_months(frozen[0].month if frozen else month, -1))
    for past in frozen:
        planned = np.flatnonzero([name in past.families for name in names])
        supply, expected, lost = np.zeros((3, len(names)))
        for index in planned:
            family = past.families[names[index]]
            supply[index], expected[index], lost[index] = family.supply, family.demand, family.lost
        actual = history.over([past.month])[:, 0]
        for index in planned[np.isnan(actual[planned])]:
            assumed_in[index].append(past.month)
        actual = np.where(np.isnan(actual), expected, actual)
        stock[planned] = settle(figures, stock + supply, expected, lost, actual)[0][planned]
        count(past.month)
    return stock, tuple(sorted({month for months in assumed_in for month in months}))
