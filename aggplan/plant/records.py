"""A plant's demand history and its planner's forecast."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from aggplan.common.advice import command
from aggplan.common.arrays import Floats
from aggplan.common.errors import InputError
from aggplan.common.months import add_months, label, month_range, months_between
from aggplan.plant.settings import Planning


@dataclass(frozen=True)
class Series:
    """Values by family, in the plant's order, and month."""

    values: Mapping[str, Mapping[date, float]]

    @classmethod
    def of(cls, families: Sequence[str], rows: Iterable[tuple[str, date, float]]) -> Self:
        values: dict[str, dict[date, float]] = {family: {} for family in families}
        for family, month, value in rows:
            if family in values:
                values[family][month] = value
        return cls(values)

    @classmethod
    def from_array(cls, families: Sequence[str], first: date, table: Floats) -> Self:
        months = month_range(first, table.shape[1])
        rows = (dict(zip(months, row, strict=True)) for row in table.tolist())
        return cls(dict(zip(families, rows, strict=True)))

    def over(self, months: Sequence[date]) -> Floats:
        """Return the values as (families, months), with NaN where there is none."""
        places, table = self._table
        return table[:, [places.get(month, -1) for month in months]].copy(order="C")

    @cached_property
    def _table(self) -> tuple[dict[date, int], Floats]:
        """Return each month's column number, and the values with a last column of NaN."""
        months = sorted(set().union(*self.values.values()))
        rows = [
            [known.get(m, np.nan) for m in (*months, date.max)] for known in self.values.values()
        ]
        table = np.array(rows, dtype=float).reshape(len(rows), len(months) + 1)
        return {month: place for place, month in enumerate(months)}, table

    def before(self, month: date) -> "Series":
        if max(self._table[0], default=date.min) < month:
            return self
        return Series(
            {f: {m: v for m, v in known.items() if m < month} for f, known in self.values.items()}
        )

    def filled_from(self, others: Mapping[str, Mapping[date, float]]) -> "Series":
        return Series({f: {**others.get(f, {}), **known} for f, known in self.values.items()})

    def scaled(self, factor: float) -> "Series":
        return Series(
            {f: {m: factor * v for m, v in known.items()} for f, known in self.values.items()}
        )

    def span(self) -> tuple[date, ...]:
        """Return every month from the earliest that any family has to the latest."""
        months = self._table[0]
        return (
            month_range(min(months), months_between(min(months), max(months)) + 1) if months else ()
        )

    def shared_months(self) -> tuple[date, ...]:
        """Return the span of months that every family covers."""
        if not all(self.values.values()):
            return ()
        first = max(min(known) for known in self.values.values())
        last = min(max(known) for known in self.values.values())
        return month_range(first, months_between(first, last) + 1)


@dataclass(frozen=True)
class Records:
    history: Series
    forecast: Series  # the planner's own
    planning: Planning = Planning()  # noqa: RUF009 (it is frozen)
    used: Series | None = None  # what past plans expected of their own month, if not our forecast
    orders: Series | None = None  # open customer orders

    @classmethod
    def of_history(cls, history: Series, planning: Planning | None = None) -> Self:
        empty = Series({family: {} for family in history.values})
        return cls(history, empty, planning or Planning())

    def to_learn_from(self, months: Sequence[date]) -> Floats:
        """Return the history with NaN in `planning.ignore` months, unless that empties a row."""
        history = self.history.over(months)
        kept = np.where([month in self.planning.ignore for month in months], np.nan, history)
        return np.where(np.isnan(kept).all(axis=1, keepdims=True), history, kept)

    def ordered(self, months: Sequence[date]) -> Floats | None:
        """Return open customer orders, (families, months), 0 where none; None if there are none."""
        if self.orders is None or not any(self.orders.values.values()):
            return None
        return np.nan_to_num(self.orders.over(months))

    def before(self, month: date) -> "Records":
        """Return the records as known when `month` was planned: with earlier history only."""
        return replace(self, history=self.history.before(month))

    def scaled(self, factor: float) -> "Records":
        return replace(
            self, history=self.history.scaled(factor), forecast=self.forecast.scaled(factor)
        )

    def ends_just_before(self, month: date) -> bool:
        """Return whether the history that all families share ends in the month before `month`."""
        return self.history.shared_months()[-1:] == (add_months(month, -1),)

    def actual(self, first: date, count: int) -> Floats:
        """Return `count` months of history from `first`. Raise InputError if any is missing."""
        months, known = month_range(first, count), self.history.shared_months()
        remedy = "Add history, or ask for fewer months or a shorter horizon"
        if len(known) >= count:
            remedy += f", or begin earlier or later: --start {label(known[-count])} fits"
        return self._complete(self.history.over(months), months, "history", remedy)

    def certain(self, first: date, count: int, plant_file: Path) -> Floats:
        """Return demand from the history, else the planner's forecast.
        Raise InputError on a gap."""
        months = month_range(first, count)
        history = self.history.over(months)
        demand = np.where(np.isnan(history), self.forecast.over(months), history)
        remedy = (
            "Add the month to the history or to a [demand] forecast file, change start.month or "
            f"shorten --horizon; {command('plan', plant_file, '--dry-run')} forecasts for you"
        )
        return self._complete(demand, months, "history or forecast", remedy)

    def _complete(self, demand: Floats, months: Sequence[date], source: str, remedy: str) -> Floats:
        missing = np.argwhere(np.isnan(demand.T))
        if len(missing):
            month, family = missing[0]
            whose = f" of {list(self.history.values)[family]}" if len(demand) > 1 else ""
            known = self.history.shared_months()
            span = f"runs from {label(known[0])} to {label(known[-1])}" if known else "is empty"
            raise InputError(
                f"There is no demand {source}{whose} for {label(months[month])}: this needs "
                f"{label(months[0])} to {label(months[-1])}, and the history {span}. {remedy}."
            )
        return demand
