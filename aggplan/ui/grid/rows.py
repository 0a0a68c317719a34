"""The planning grid's rows, as numbers. Values are keyed by month, written as in "2025-03"."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from aggplan.common.months import label

Values = Mapping[str, float | None]
Record = dict[str, Any]


@dataclass(frozen=True)
class Row:
    name: str  # unique within its group
    label: str
    values: Values
    unit: str = ""
    style: Literal["", "total", "memo", "detail"] = ""
    under: str | None = None  # the parent row, which hides this one when folded
    is_flow: bool = False  # its months add up to a total
    is_kept: bool = False  # shown even if it is always zero
    fix: str | None = None  # the key of its fixes, without the month
    scale: float = 1.0  # a typed value times this is the fix's value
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
    """A foldable block of rows. Its rows and its chart are computed only when shown."""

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
    """Return the id of a group (kind, name) or a row (kind, name, row). It is JSON because a user's
    name may contain any character."""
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
