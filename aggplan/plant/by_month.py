"""A figure that may vary by month: one number, twelve, or a table with exceptions and changes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from aggplan.common.months import label, month_range, months_between, parse_month

LARGEST = 1e15
FROM = "from "  # as in "from 2025-08": the figure applies from that month on


@dataclass(frozen=True)
class ByMonth:
    usual: tuple[float, ...]  # one value, or twelve with January first
    exceptions: Mapping[date, float] = field(default_factory=dict)  # each applies to one month
    changes: Mapping[date, float] = field(default_factory=dict)  # each applies from its month on

    @property
    def every_value(self) -> tuple[float, ...]:
        return *self.usual, *self.exceptions.values(), *self.changes.values()

    def at(self, month: date) -> float:
        if month in self.exceptions:
            return self.exceptions[month]
        if self.changes and (since := [first for first in self.changes if first <= month]):
            return self.changes[max(since)]
        return self.usual[(month.month - 1) % len(self.usual)]

    def over(self, months: Sequence[date]) -> list[float]:
        if len(self.usual) == 1 and not (self.exceptions or self.changes):
            return [self.usual[0]] * len(months)
        return [self.at(month) for month in months]

    def exceeding(self, other: "ByMonth") -> tuple[float, float, str] | None:
        """Return (own, other's, " in July") for a month in which this exceeds `other`, or None."""
        dated = (*self.exceptions, *other.exceptions, *self.changes, *other.changes)
        for month in (*month_range(date(1, 1, 1), 12), *dated):
            if self.at(month) > other.at(month):
                when = f" in {label(month)}" if month.year > 1 else ""
                if not when and len(self.usual) + len(other.usual) > 2:
                    when = f" in {month:%B}"
                return self.at(month), other.at(month), when
        return None

    def map(self, change: Callable[[float], float]) -> "ByMonth":
        return ByMonth(
            usual=tuple(map(change, self.usual)),
            exceptions={month: change(value) for month, value in self.exceptions.items()},
            changes={month: change(value) for month, value in self.changes.items()},
        )

    def as_written(self) -> Any:
        """Return the value as a plant file writes it: a number, a list or a table."""
        usual = self.usual[0] if len(self.usual) == 1 else list(self.usual)
        dated = {label(month): value for month, value in sorted(self.exceptions.items())}
        dated |= {FROM + label(month): value for month, value in sorted(self.changes.items())}
        return {"default": usual} | dated if dated else usual

    def as_toml(self) -> str:
        written = self.as_written()
        if not isinstance(written, dict):
            return str(written)
        return "{ " + ", ".join(f'"{key}" = {value}' for key, value in written.items()) + " }"


ZERO, ONE = ByMonth((0.0,)), ByMonth((1.0,))


def _number(value: object, low: float = 0, high: float = LARGEST) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{value!r} is not a number; write one without quotes, such as 4.5")
    if value == high:
        return float(value)
    if value < low == 0:
        raise ValueError(f"{value} is negative; give 0 or more")
    ceiling = min(high, LARGEST)
    if not low <= value <= ceiling:
        raise ValueError(f"{value} is out of range; give a number from {low:g} to {ceiling:g}")
    return float(value)


def _monthly(value: object, low: float = 0, high: float = LARGEST) -> ByMonth:
    if isinstance(value, ByMonth):
        return value
    exceptions: dict[date, float] = {}
    changes: dict[date, float] = {}
    if isinstance(value, dict):
        if "default" not in value:
            raise ValueError('a table needs a default, as in { default = 20, "2025-08" = 10 }')
        for key, figure in value.items():
            if isinstance(key, str) and key.startswith(FROM):
                changes[parse_month(key.removeprefix(FROM))] = _number(figure, low, high)
            elif key != "default":
                exceptions[parse_month(key)] = _number(figure, low, high)
        value = value["default"]
    if isinstance(value, list) and len(value) != 12:
        raise ValueError(f"the list has {len(value)} values; give one, or twelve from January")
    usual = value if isinstance(value, list) else [value]
    return ByMonth(tuple(_number(figure, low, high) for figure in usual), exceptions, changes)


def by_month(written: object) -> ByMonth:
    """Parse a figure that has already been validated, without its key's range limits."""
    return _monthly(written, -LARGEST, math.inf)


_WRITTEN = PlainSerializer(lambda figure: figure.as_written())

Number = Annotated[float, PlainValidator(lambda value: _number(value))]
SignedNumber = Annotated[float, PlainValidator(lambda value: _number(value, -LARGEST))]
Month = Annotated[date, PlainValidator(parse_month), PlainSerializer(label)]


def _varying(low: float = 0, high: float = LARGEST) -> PlainValidator:
    check = partial(_monthly, low=low, high=high)
    return PlainValidator(lambda value: check(value))


Amount = Annotated[ByMonth, _varying(), _WRITTEN]
SignedAmount = Annotated[ByMonth, _varying(low=-LARGEST), _WRITTEN]
Share = Annotated[ByMonth, _varying(high=1.0), _WRITTEN]
Cap = Annotated[ByMonth, _varying(high=math.inf), _WRITTEN]  # `inf` lifts the cap for a month


def _months(value: object) -> tuple[date, ...]:
    """Expand a list such as ["2020-03 to 2020-06", "2021-01"] into sorted months."""
    months: set[date] = set()
    for span in value if isinstance(value, list | tuple) else [value]:
        ends = span.split(" to ", 1) if isinstance(span, str) else [span]
        first, last = parse_month(ends[0]), parse_month(ends[-1])
        if last < first:
            raise ValueError(f"{span!r} ends before it begins; write the earlier month first")
        months.update(month_range(first, months_between(first, last) + 1))
    return tuple(sorted(months))


MonthSpans = Annotated[
    tuple[date, ...],
    PlainValidator(_months),
    PlainSerializer(lambda months: [label(month) for month in months]),
]
