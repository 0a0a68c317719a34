"""Find the column, or the year and month columns, that date the rows of a table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from aggplan.inputs.cells.date_forms import (
    CERTAIN,
    is_bare_number,
    is_date,
    is_month_of_year,
    is_year,
    readings,
)
from aggplan.inputs.cells.month_names import month_number
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job, listing
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import (
    SAMPLE_ROWS,
    Sample,
    columns_of,
    header_above,
    heading_candidates,
    shown,
)
from aggplan.inputs.reader.table.headings import DATE_ROLES, told_roles


@dataclass(frozen=True)
class DatedTable:
    header_row: int | None
    first_row: int  # of the data
    columns: list[Sample]
    """Sampled from the dated rows only."""
    dates: dict[str, Sample]
    """By role: one column of dates, or year and month (or week), or year, month and day."""


def find_dated_table(grid: Grid, job: Job) -> DatedTable | None:
    tests = (is_date, _is_yearless_month, _is_period_number, is_year, is_month_of_year)
    # Statistics offices list years and quarters first, so the months may start far down.
    for top, test in [*((grid.head[:SAMPLE_ROWS], test) for test in tests), (grid.head, is_date)]:
        hits = [[i for i, row in enumerate(top) if test(row[c])] for c in range(grid.width)]
        for column in sorted(range(grid.width), key=lambda c: -len(hits[c]))[:4]:
            rows = [i for i in hits[column] if sum(map(bool, top[i])) > 1] or hits[column]
            if not rows:
                break
            first = _first_of_data(grid, rows, column)
            header_row = header_above(grid, first, column)
            if "heading_row" in job.stated:
                header_row = next(iter(heading_candidates(grid, job, 0)), None)
                first = max(first, job.stated["heading_row"])
            header = [""] * grid.width if header_row is None else grid.head[header_row]
            body = [row for row in grid.head[first:] if _is_data(row, column, header)]
            columns = columns_of(header, body)
            job.columns = shown(columns)
            if dates := _date_columns(columns, job):
                return DatedTable(header_row, first, columns, dates)
    return None


def runs_like_dates(cells: Sequence[str]) -> bool:
    """Whether bare numbers step as months, weeks or days do, which quantities do not."""
    parts = [readings(cell).get(CERTAIN) for cell in set(cells)]
    days = sorted(date(int(p.year), p.month, p.day or 1) for p in parts if p and len(p.year) == 4)
    steps = Counter(min((b - a).days, 28) for a, b in pairwise(days) if (b - a).days <= 31)
    regular = max(steps[1], steps[7], steps[28])
    return len(days) >= max(3, 0.9 * len(parts)) and regular >= 0.7 * (len(days) - 1)


def _is_yearless_month(cell: str) -> bool:
    return month_number(cell) is not None


def _is_period_number(cell: str) -> bool:
    return is_bare_number(cell) and CERTAIN in readings(cell)


def _first_of_data(grid: Grid, rows: list[int], column: int) -> int:
    """Return the first data row, skipping dates in a title block above the header row."""
    for row in rows[:6]:
        later = next((i for i in rows if i > row), row)
        between = grid.head[row + 1 : later]
        headed = any(
            sum(map(bool, cells)) > 1
            and not any(map(is_number, cells))
            and words.says(cells[column], words.DATE | words.YEAR)
            and ":" not in cells[column]
            and sorted(cells) not in map(sorted, grid.head[:row])
            for cells in between
        )
        has_number = any(is_number(c) for i, c in enumerate(grid.head[row]) if i != column)
        is_title = any(words.says(c, words.STAMP) or c.endswith(":") for c in grid.head[row])
        if not headed and (has_number or (later - row <= 1 and not is_title)):
            return row
    return rows[0]


def _is_data(row: Sequence[str], column: int, header: Sequence[str]) -> bool:
    label = row[column]
    if not label:
        return any(map(is_number, row)) and not any(map(words.is_summary, row))
    if readings(label):
        return True
    return row != header and not words.is_summary(label) and any(map(is_number, row))


def _date_columns(columns: list[Sample], job: Job) -> dict[str, Sample]:
    told = told_roles([column.heading for column in columns], job)
    chosen = {role: columns[i] for i, role in told.items() if role in DATE_ROLES}
    parts = _date_parts([c for c in columns if c.index not in told or c in chosen.values()])
    if chosen:
        return parts if set(chosen.values()) <= set(parts.values()) else chosen
    whole = [c for c in columns if c.index not in told and _holds_dates(c, columns)]
    # A row of notes may have been mistaken for the header, with "Code" over the dates.
    whole = whole or [
        c for c in columns[:1] if c.share(is_date) > 0.5 and runs_like_dates(c.filled)
    ]
    # Ignore an export date, which is the same on every row.
    varying = [c for c in whole if len(set(c.filled)) > 1 and not c.says(words.STAMP)]
    if parts and not varying:
        return parts
    whole = varying or whole
    if not whole:
        named = [column for column in columns if column.share(_is_yearless_month) > 0.5]
        whole = [c for c in named if c.share(_is_yearless_month) + c.share(is_year) > 0.8][:1]
    monthly = [column for column in whole if column.says(words.MONTH)]
    if len(monthly) == 1 and not monthly[0].says(words.FISCAL):
        agreeing = [c for c in whole if c not in monthly and _same_months([c, *monthly])]
        whole = agreeing or monthly  # prefer full dates, whose days reveal a partial month
    elif not _same_months(whole):
        job.ask(
            f"{listing([column.name for column in whole])} all hold dates",
            *(job.choice(f"to go by {c.name}", date_column=c.choice) for c in whole),
        )
    return {"date": whole[0]} if whole else {}


def _holds_dates(column: Sample, columns: list[Sample]) -> bool:
    if column.share(is_date) >= 0.5:
        # Codes such as 10-12 can be read as dates. A pivot table heads its dates "Row Labels".
        is_code = column.says(words.ITEM | words.CODE | words.NOTE)
        return column.says(words.DATE | {"labels"}) or not is_code
    if column.share(_is_period_number) < 0.6 or column.says(words.MEASURE):
        return False
    if any(other.share(is_date) >= 0.5 for other in columns):
        return column.says(words.DATE) and runs_like_dates(column.filled)
    if column.says(words.DATE):
        return True
    if column.says(words.CODE | words.SPLIT | words.ITEM):
        return False
    rivalled = any(other.says(words.DATE) for other in columns)
    return not rivalled and runs_like_dates(column.filled)


def _same_months(columns: list[Sample]) -> bool:
    for cells in zip(*(column.cells for column in columns), strict=True):
        options = [
            {(p.year[-2:], p.month) for p in readings(cell).values()}
            for cell in cells
            if readings(cell)
        ]
        if options and not set.intersection(*options):
            return False
    return True


def _date_parts(columns: list[Sample]) -> dict[str, Sample]:
    def short_year(cell: str) -> bool:
        return cell.isdigit() and len(cell) <= 2

    years = [
        c for c in columns if c.says(words.YEAR) and c.share(is_year) + c.share(short_year) > 0.6
    ]
    years = years or [c for c in columns if c.share(is_year) > 0.9 and not c.says(words.MEASURE)]
    rest = [column for column in columns if column not in years[:1]]
    months = [c for c in rest if c.share(_is_yearless_month) > 0.6]
    months = months or [c for c in rest if c.says(words.MONTH) and c.share(is_month_of_year) > 0.6]
    weeks = [c for c in rest if c.says(words.WEEK) and c.share(short_year) > 0.6]
    if years and not months and not weeks:
        months = [c for c in rest if _counts_months(c)]
    days = [c for c in rest if c.says(words.DAY) and c.share(short_year) > 0.6]
    if not years:
        return {}
    if weeks and not months:
        return {"year": years[0], "week": weeks[0]}
    if not months or (not years[0].says(words.YEAR) and months[0].index > years[0].index + 2):
        return {}
    if not years[0].says(words.YEAR) and len(set(years[0].filled)) > len(years[0].cells) / 2 + 1:
        return {}  # quantities near 2000, not years
    return {"year": years[0], "date": months[0]} | ({"day": days[0]} if days else {})


def _counts_months(column: Sample) -> bool:
    """Whether a column has just the numbers 1 to 12: beside years, those are months."""
    return column.share(is_month_of_year) == 1 and len(set(column.filled)) == 12
