"""Look up the frozen months' reported demand, production, scrap and counts as of any entry."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, months_between
from aggplan.maths.model.rows import Row
from aggplan.planning.books.conversions import ItemTable, in_units
from aggplan.planning.books.ledger import Reported

ENTERED_COUNTS, ENTERED_RATE = "entered_counts", "entered_rate"  # typed in, not read from a file
# Series read from a file -> the series that stores the same figure when it is typed in.
ENTERED = {
    "stock_counts": ENTERED_COUNTS,
    "production": "entered_production",
    "scrap": "entered_scrap",
}
_FIELDS = {
    "history": "demand",
    "production": "made",
    "scrap": "scrapped",
    "stock_counts": "counted",
}
_FIELDS |= {entered: _FIELDS[series] for series, entered in ENTERED.items()}


@dataclass(frozen=True)
class Facts:
    """A plant's reported figures. Column 0 is month `first`; a count is in the month it opens."""

    rows: Sequence[Row]  # from the query `facts`
    keys: Sequence[str]
    first: date
    tables: Sequence[ItemTable]  # one per column; empty if the item table has never changed

    def reported(self, months: int, before_entry: int) -> Reported:
        """Return the first `months` as known before `before_entry`. The later report wins."""
        widths = {"demand": months, "made": months, "scrapped": months, "counted": months + 1}
        arrays = {name: np.full((len(self.keys), n), np.nan) for name, n in widths.items()}
        place = {key: index for index, key in enumerate(self.keys)}
        pieces: dict[tuple[str, int], list[Row]] = defaultdict(list)
        for row in self._current(before_entry):
            name, column = _FIELDS[row["series"]], self._column(row)
            if 0 <= column < widths[name]:
                if row["family"] in place:
                    arrays[name][place[row["family"]], column] = row["value"]
                if self.tables:
                    pieces[name, column].append(row)
        for (name, column), rows in pieces.items():
            self._convert(rows, self.tables[column], arrays[name][:, column], place)
        return Reported(**arrays)

    def counted_since(self, entry: int, months: int, before_entry: int) -> set[str]:
        """Return the families with an opening count in the first `months` stored after `entry`."""
        rows = (row for row in self._current(before_entry) if row["entry"] > entry)
        return {
            row["family"]
            for row in rows
            if _FIELDS[row["series"]] == "counted" and self._column(row) < months
        }

    def sources(self) -> dict[tuple[str, str, int], str]:
        """Return the source of the latest report, by (field of `Reported`, family, column)."""
        return {
            (_FIELDS[row["series"]], row["family"], self._column(row)): _source(row)
            for row in self.rows
            if row["series"] in _FIELDS
        }

    def entered_rates(self, month: date) -> dict[str, float]:
        """Return the typed-in opening rates of `month` by crew name ("" for the main crew)."""
        opens = (row for row in self.rows if add_months(row["month"], 1) == month)
        latest = {row["family"]: row["value"] for row in opens if row["series"] == ENTERED_RATE}
        return {crew: rate for crew, rate in latest.items() if rate is not None}

    def _current(self, before_entry: int) -> list[Row]:
        latest: dict[tuple[str, str, date], Row] = {}
        for row in self.rows:
            if row["entry"] < before_entry and row["series"] in _FIELDS:
                key = row["series"], row["family"], row["month"]
                earlier = latest.get(key)
                if earlier and _is_restated(row, earlier):
                    latest[key] = row | {"entry": earlier["entry"]}
                    continue
                latest.pop(key, None)  # re-insert, to keep the dict in order of latest change
                if row["value"] is not None:
                    latest[key] = row
        return list(latest.values())

    def _column(self, row: Row) -> int:
        return months_between(self.first, row["month"]) + (_FIELDS[row["series"]] == "counted")

    @staticmethod
    def _convert(rows: list[Row], table: ItemTable, values: Floats, place: dict[str, int]) -> None:
        """Overwrite `values` with one month's item quantities, converted by that month's table."""
        latest = {row["family"]: row for row in rows}
        itemised = {family: row for family, row in latest.items() if row["items"]}
        pieces: dict[str, float] = {}
        for row in itemised.values():
            pieces |= json.loads(row["items"])
        totals = dict.fromkeys(itemised, 0.0) | in_units(pieces, table)
        for family, units in totals.items():
            if family in place and (family in itemised or family not in latest):
                values[place[family]] = units


def _is_restated(row: Row, earlier: Row) -> bool:
    """Return whether `row` only restates `earlier`: the same pieces, or the same total units."""
    same_pieces = row["items"] is not None and row["items"] == earlier["items"]
    return bool(same_pieces or row["value"] == earlier["value"])


def _source(row: Row) -> str:
    if row["reason"]:
        return f"withdrawn: {row['reason']}"
    if row["series"] in ENTERED.values() and not row["file"]:
        return "typed in"
    name = Path(row["file"]).name if row["file"] else "its file"
    return name if row["value"] is not None else f"no longer in {name}"
