"""Separate a table's data rows from its titles, repeated headers and undated rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import polars as pl

from aggplan.inputs.cells.date_forms import (
    is_date,
    is_date_or_month_name,
    is_year,
    readings,
    resembles_date,
    year_in,
)
from aggplan.inputs.cells.names import fits, name_key
from aggplan.inputs.cells.numbers import is_blank, is_number
from aggplan.inputs.file.grid import Grid, plain_text
from aggplan.inputs.job import Job
from aggplan.inputs.reader.table.headings import TITLES, Headings
from aggplan.inputs.reader.table.spelling import speller

FEWEST_MONTHS = 3  # fewer dates in a row may be a title's "from" and "to"


@dataclass(frozen=True)
class Undated:
    """A row without a date. It is skipped only if the mapping says so."""

    date: str  # the text in place of the date
    cells: list[str]
    has_number: bool
    is_inside: bool  # with rows of data above and below it

    @property
    def label(self) -> str:
        return self.date or next((cell for cell in self.cells if cell and not is_number(cell)), "")


@dataclass
class Rows:
    """A table's non-data rows, by row. A title, year or period header applies to those below."""

    periods: dict[int, dict[int, str | None]]  # by header row, then by column
    no_data: list[int] = field(default_factory=list)
    undated: dict[int, Undated] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)
    years: dict[int, str] = field(default_factory=dict)
    reordered: int | None = None  # the first row that has the headings in another order


def looks_like_a_date(label: str) -> bool:
    """True of "Mar 2024 (prov.)", an unreadable month, but not of "Source: ledger 2024"."""
    starts = (label[: end.end()] for end in re.finditer(r"\d+", label))
    return resembles_date(label) or any(map(is_date, starts))


def rows_down(
    grid: Grid, headings: Headings, table: pl.DataFrame, is_dated: pl.Series, job: Job
) -> Rows:
    """Classify the undated rows of a table whose dates run down the rows."""
    rows, quantities = Rows({0: dict(headings.periods)}), headings.having("quantity")
    dated, odd = table["row"].filter(is_dated), table.filter(~is_dated)
    first, last = (dated[0], dated[-1]) if len(dated) else (len(table), 0)
    rows.no_data = odd["row"].to_list()
    labels = odd["date"].cast(pl.String).fill_null("").str.strip_chars()
    # Loading the other columns of a long file takes time, and a footer does not need them.
    if (
        TITLES in job.mapping["roles"]
        or ((odd["row"] < last) & (odd["row"] > first)).any()
        or (odd.filter(labels == "", pl.col("row") > headings.row)[f"c{quantities[0]}"].count())
    ):
        odd = grid.load(range(grid.width)).filter(~is_dated)
    needed = [headings.texts[i] for i in headings.having("date", "item", "quantity")]
    corner = headings.texts[headings.having("date", "week")[0]]
    for row, label, cells in zip(rows.no_data, labels, _texts(odd, grid), strict=True):
        figures = [cells[i] for i in quantities]
        if year := year_in(label):
            rows.years[row] = year
        if not any(cells) or row == headings.row or cells == headings.texts:
            continue
        if (
            row > headings.row
            and headings.periods
            and label == corner
            and any(map(is_year, figures))
        ):
            rows.periods[row] = {i: cells[i][:4] if is_year(cells[i]) else None for i in quantities}
        elif first < row < last and _has_in_another_order(cells, needed, headings):
            rows.reordered = row
            break
        else:
            is_mistyped = looks_like_a_date(label) and not all(map(is_blank, figures))
            has_number = row > headings.row and (is_mistyped or any(map(is_number, figures)))
            _note(rows, row, label, cells, has_number=has_number, is_inside=first < row < last)
    rows.no_data = [
        r for r in rows.no_data if not (r in rows.undated and rows.undated[r].has_number)
    ]
    return rows


def _has_in_another_order(cells: list[str], needed: list[str], headings: Headings) -> bool:
    """Whether the row is the header in another order, as when two exports are concatenated."""
    own, first, keys = ([name_key(t) for t in texts] for texts in (cells, headings.texts, needed))
    is_each_once = all(key and own.count(key) == first.count(key) == 1 for key in keys)
    return is_each_once and any(own.index(key) != first.index(key) for key in keys)


def rows_across(grid: Grid, headings: Headings, table: pl.DataFrame, job: Job) -> Rows:
    """Classify the rows of a table with month columns. Stacked tables each have their months."""
    rows, months, spelt = Rows({}), list(headings.periods), speller(job)
    above = [r for r in range(headings.row) if job.role(f"row {r + 1}") != "ignored"]
    top = [grid.head[r] for r in (*above, headings.row, headings.last_row)]
    item = headings.having("item")
    corner = _letters(" ".join(grid.head[headings.row][: months[0]]))
    follows_data, others = False, {}
    for row, (cells, year) in enumerate(zip(_texts(table, grid), table["date"], strict=True)):
        left, figures = " ".join(filter(None, cells[: months[0]])), [cells[i] for i in months]
        is_lone_year = not left and job.role(TITLES) == "year" and is_year("".join(figures))
        is_heading = row >= headings.row and cells in top and any(figures)
        has_number = not (is_heading or is_lone_year) and any(map(is_number, figures))
        is_dated = not has_number and _are_months(figures, spelt)
        if row == headings.row:
            rows.periods[row] = dict(headings.periods)
        # Right under a data row, dates with a label of their own are a remark, not a header.
        elif is_dated and (_letters(left) == corner or not follows_data):
            rows.periods[row] = _own_periods(cells, headings, spelt, job)
        elif item and has_number and cells[item[0]] == headings.texts[item[0]] != "":
            job.problems.append(
                f"{grid.row_name(row)}: a second table starts here; keep one a sheet"
            )
        elif not is_heading and not all(map(is_blank, figures)):  # so that its faults are reported
            has_number |= is_year(year or "") or any(name_key(cells[i]) in job.names for i in item)
        if follows_data := has_number and bool(rows.periods):
            if headings.having("year") and not re.fullmatch(r"\d\d|\d{4}", year or ""):
                others[row] = year or "", cells, True
            continue
        rows.no_data.append(row)
        if named := year_in("".join(figures) if is_lone_year else left):
            rows.years[row] = named
        if any(cells) and not (is_heading or row in rows.periods):
            others[row] = left, cells if is_dated else [left], False
    data = sorted(set(range(len(table))) - {*rows.no_data, *others}) or [0]
    for row, (label, cells, has_number) in others.items():
        _note(rows, row, label, cells, has_number=has_number, is_inside=data[0] < row < data[-1])
    return rows


def _are_months(cells: list[str], spelt: Callable[[str], str]) -> bool:
    return sum(is_date_or_month_name(spelt(cell)) for cell in cells if cell) >= FEWEST_MONTHS


def _own_periods(
    cells: list[str], headings: Headings, spelt: Callable[[str], str], job: Job
) -> dict[int, str | None]:
    """Return a later header's months. A shorter table has blanks, or a total, in some columns."""
    if headings.last_row > headings.row:
        return dict(headings.periods)
    texts = {i: spelt(cells[i]) for i in headings.periods}
    skipped = job.setting("skip_columns")
    return {i: text or None for i, text in texts.items() if not (text and fits(text, skipped))}


def _note(
    rows: Rows, row: int, label: str, cells: list[str], *, has_number: bool, is_inside: bool
) -> None:
    if not has_number and any(cells):
        rows.titles[row] = re.sub(r"^[^:]*:\s*", "", " ".join(filter(None, cells)))  # "Item: Nuts"
    if has_number or is_inside:
        rows.undated[row] = Undated(label, cells, has_number, is_inside)


def _texts(table: pl.DataFrame, grid: Grid) -> list[list[str]]:
    """Return each row's cells as text. A column that was not loaded is empty."""
    columns = (
        plain_text(i) if f"c{i}" in table.columns else pl.lit("").alias(f"c{i}")
        for i in range(grid.width)
    )
    return [list(cells[1:]) for cells in table.select("row", *columns).iter_rows()]


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text.casefold()))


def check_field_counts(grid: Grid, header_row: int, job: Job) -> set[int]:
    """Report rows that an unquoted 1,234 has split. Returns the columns that they spill into."""
    if header_row < 0 or grid.separator not in (",", " "):
        return set()
    expected = grid.field_counts[header_row]
    rows = (
        [
            i
            for i in range(header_row + 1, len(grid.head))
            if any(map(readings, grid.head[i][:expected]))
        ]
        if grid.width > expected
        else []
    )
    ragged = len({grid.field_counts[i] for i in rows}) > 1

    def is_split(row: int) -> bool:
        cells = grid.head[row]
        pairs = any(a.lstrip("-").isdecimal() and b[:1].isdecimal() for a, b in pairwise(cells))
        return pairs and grid.field_counts[row] > expected and (ragged or any(cells[expected:]))

    split = [row for row in rows if is_split(row)]
    remedy = (
        "has more cells than there are headings; put quotes round any number or name with a "
        f'"{grid.separator}" in it, or add the missing heading'
    )
    job.report((f"{grid.row_name(row)}: {remedy}" for row in split), len(split))
    return set(range(expected, grid.width)) if split else set()
