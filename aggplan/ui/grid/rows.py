"""The planning grid's rows, as numbers. Values are by month, which is written as in a fix's key."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from aggplan.common.months import label

Values = Mapping[str, float | None]
Record = dict[str, Any]


@dataclass(frozen=True)
class Row:
    name: str  # within its group
    label: str
    values: Values
    unit: str = ""
    style: Literal["", "total", "memo", "detail"] = ""
    under: str | None = None  # the row under which it folds away
    is_flow: bool = False  # its months add up to a total
    is_kept: bool = False  # it is shown even if it is always zero
    fix: str | None = None  # the key of its fixes, without the month
    scale: float = 1.0  # of the fix, for each unit that is typed here
    marks: Mapping[str, str] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_zero(self) -> bool:
        return not any(value and abs(value) >= 0.005 for value in self.values.values())


@dataclass(frozen=True)
class Drawing:
    lines: Mapping[str, Values]
    bars: Mapping[str, Values] = field(default_factory=dict)
    band: tuple[Values, Values] | None = None


@dataclass(frozen=True)
class Group:
    """Its rows and its chart are worked out only if they are shown."""

    kind: Literal["crew", "resource", "site", "money", "total", "family"]
    name: str
    title: str
    unit: str
    summary: Row  # what it shows while it is folded
    rows: Callable[[], list[Row]]
    drawing: Callable[[], Drawing]

    @property
    def id(self) -> str:
        return line_id(self.kind, self.name)


def line_id(*parts: str) -> str:
    """Of a group, or with a row's name of that row. A user's name may hold any character."""
    return json.dumps(parts, ensure_ascii=False)


def parts_of(line: str) -> list[str]:
    return json.loads(line)  # type: ignore[no-any-return]


def by_month(records: Iterable[Record], column: str) -> dict[str, float | None]:
    return {label(record["month"]): record.get(column) for record in records}


def added_up(records: Iterable[Record], column: str, when: str = "month") -> dict[str, float]:
    totals: dict[str, float] = {}
    for record in records:
        totals[label(record[when])] = totals.get(label(record[when]), 0.0) + record[column]
    return totals
