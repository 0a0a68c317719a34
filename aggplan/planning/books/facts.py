"""What has been reported of the frozen months, as it was known at any moment."""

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
# The series in which a report is kept that was typed in, by the one that its file has.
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
    """Columns count months from `first`. A count belongs to the month that it opens."""

    rows: Sequence[Row]  # of the query `facts`
    keys: Sequence[str]
    first: date
    tables: Sequence[ItemTable]  # by column; empty if items have always converted alike

    def reported(self, months: int, before_entry: int) -> Reported:
        """Of so many months. Of two reports for one month, the one stored later holds."""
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
        """The families with a newer count of the opening stock of one of the first `months`."""
        rows = (row for row in self._current(before_entry) if row["entry"] > entry)
        return {
            row["family"]
            for row in rows
            if _FIELDS[row["series"]] == "counted" and self._column(row) < months
        }

    def sources(self) -> dict[tuple[str, str, int], str]:
        """Where the latest news came from, by field of `Reported`, family and column."""
        return {
            (_FIELDS[row["series"]], row["family"], self._column(row)): _source(row)
            for row in self.rows
            if row["series"] in _FIELDS
        }

    def entered_rates(self, month: date) -> dict[str, float]:
        """As `month` opens, by the name of the crew; the main crew's has none."""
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
                latest.pop(key, None)  # so that the order stays that of the latest news
                if row["value"] is not None:
                    latest[key] = row
        return list(latest.values())

    def _column(self, row: Row) -> int:
        return months_between(self.first, row["month"]) + (_FIELDS[row["series"]] == "counted")

    @staticmethod
    def _convert(rows: list[Row], table: ItemTable, values: Floats, place: dict[str, int]) -> None:
        """Put one month's items into the families and units that they had in that month."""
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
    """The same pieces in other units, or the same units now with their pieces, are no news."""
    same_pieces = row["items"] is not None and row["items"] == earlier["items"]
    return bool(same_pieces or row["value"] == earlier["value"])


def _source(row: Row) -> str:
    if row["reason"]:
        return f"withdrawn: {row['reason']}"
    if row["series"] in ENTERED.values() and not row["file"]:
        return "typed in"
    name = Path(row["file"]).name if row["file"] else "its file"
    return name if row["value"] is not None else f"no longer in {name}"
