"""Detect dates that need a setting to be read: weeks, quarters, counted or foreign months."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from aggplan.common.months import YEAR
from aggplan.inputs.cells.date_forms import is_year, readings, year_in
from aggplan.inputs.cells.month_names import month_number
from aggplan.inputs.cells.names import fold
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.grid import HEAD_ROWS, Grid, letters
from aggplan.inputs.job import Job, quoted
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import SAMPLE_ROWS
from aggplan.inputs.reader.table.entries import Entries
from aggplan.inputs.reader.table.spelling import FORMS, NAME, speller

Line = tuple[str, int]  # ("column", 0) or ("row", 0)

_NO_PERIOD = words.CODE | words.SPLIT | words.ITEM | words.MEASURE
_NO_MONTHS = words.YEAR | words.WEEK | words.DAY | words.ITEM | words.SPLIT | words.ASIDE
_TYPING_SLIPS = 2  # up to this many unknown names are reported as typos, cell by cell


def plainly_dated(grid: Grid, job: Job) -> Iterator[tuple[Grid, dict[Line, str]]]:
    """Yield the grid with its head's dates in standard form, and each line's original form.
    Quarters are tried last, because among months a quarter is a subtotal."""
    grid = _with_stated_months(grid, job)
    first = {"year fractions": _are_twelfths, "unix time": _are_unix_times, "weeks": _are_weeks}
    later = {"with measures": _have_measures}, {"quarters": _have_quarters}
    for tests in (first, *later):
        forms = {
            line: form
            for line, cells in _lines(grid)
            for form, test in tests.items()
            if test(cells)
        }
        if told := job.stated.get("date_form"):
            forms = {
                line: told
                for line, cells in _lines(grid)
                if sum(map(bool, map(FORMS[told], cells))) > 2
                and not words.says(cells[0], words.MEASURE)
            }
        if any(kind == "column" for kind, _ in forms) and "weeks" in forms.values():
            forms = {line: form for line, form in forms.items() if line[0] == "column"}
        spelt = grid
        for line, form in forms.items():
            spelt = _respelt(spelt, line, FORMS[form])
        if forms or tests is first:
            yield spelt, forms


def _lines(grid: Grid) -> Iterator[tuple[Line, Sequence[str]]]:
    yield from ((("column", i), cells) for i, cells in enumerate(zip(*grid.head, strict=True)))
    yield from ((("row", i), cells) for i, cells in enumerate(grid.head[:SAMPLE_ROWS]))


def _respelt(grid: Grid, line: Line, spelt: Callable[[str], str | None]) -> Grid:
    head = [
        [
            (line in (("row", at), ("column", i)) and spelt(cell)) or cell
            for i, cell in enumerate(row)
        ]
        for at, row in enumerate(grid.head)
    ]
    return replace(grid, head=head)


def _are_weeks(cells: Sequence[str]) -> bool:
    """Whether 202405 means week 5, not May: the heading says so, or 202413 and later occur."""
    short = [cell for cell in cells if 6 <= len(cell) <= 7]
    if len(short) < 2 or not FORMS["weeks"](short[len(short) // 2]):
        return False
    found = [(cell, week) for cell in short if (week := FORMS["weeks"](cell))]
    heading = " ".join(cells[: cells.index(found[0][0])][-3:])
    if len(found) < 0.6 * sum(map(bool, cells)) - 2:
        return False
    if words.says(heading, words.WEEK):
        return True
    late = {int(week[-2:]) for _, week in found} - set(range(13))
    is_named_otherwise = words.says(heading, _NO_PERIOD) and not words.says(heading, words.DATE)
    is_heading_row = len(set(short)) == len(short) and words.says(heading, words.ITEM)
    runs_on = len(late) > 2 and max(late) - min(late) < 1.2 * len(late)
    return runs_on and (is_heading_row or not is_named_otherwise)


def _are_twelfths(cells: Sequence[str]) -> bool:
    top = cells[:SAMPLE_ROWS]
    months = [
        month for cell in top if is_year(cell[:4]) and (month := FORMS["year fractions"](cell))
    ]
    return len({month[-2:] for month in months}) == YEAR and len(months) >= sum(map(is_number, top))


def _are_unix_times(cells: Sequence[str]) -> bool:
    """Whether a column has Unix times. Only its heading tells them from document numbers."""
    heading, *below = cells[:SAMPLE_ROWS]
    is_headed = any(below) and words.says(heading, words.DATE | {"ts", "epoch", "unix"})
    return is_headed and all(FORMS["unix time"](cell) for cell in below if cell)


def _have_measures(cells: Sequence[str]) -> bool:
    return len(set(filter(FORMS["with measures"], cells[:SAMPLE_ROWS]))) > 2


def _have_quarters(cells: Sequence[str]) -> bool:
    return any(map(FORMS["quarters"], cells))


def _with_stated_months(grid: Grid, job: Job) -> Grid:
    """Apply `first_month`, and `month_names` where several occur: one alone may be a product."""
    if names := set(map(fold, job.setting("month_names") or ())):
        for line, cells in list(_lines(grid)):
            if len(names.intersection(fold(_name_in(cell)) for cell in cells)) > 1:
                grid = _respelt(grid, line, speller(job))
    if job.setting("first_month"):
        line, labels = _count_in(grid) or job.refuse(
            "first_month is set, but no column or row counts the months; remove that line"
        )
        spelt = speller(job, labels)
        ends = (f"{quoted(text)} is {spelt(text)}" for text in (labels[0], labels[-1]))
        job.warn(f"in {_place(line)}, {' and '.join(ends)}")
        grid = _respelt(grid, line, spelt)
    return grid


def _place(line: Line) -> str:
    return f"row {line[1] + 1}" if line[0] == "row" else f"column {letters(line[1])}"


def _count_in(grid: Grid) -> tuple[Line, list[str]] | None:
    """Find the line that counts the months: the header, else the period or first column."""

    def counted(cells: Sequence[str]) -> list[str]:
        others = (is_year, words.is_summary, lambda text: words.says(text, _NO_MONTHS))
        texts = dict.fromkeys(cell for cell in cells if re.search(r"\d", cell))
        return [text for text in texts if not any(is_other(text) for is_other in others)]

    at = next((i for i, row in enumerate(grid.head) if sum(map(bool, row)) > 1), 0)
    header = grid.head[at]
    if len(across := counted(header[1:])) > 2 and not words.says(header[0], words.DATE):
        return ("row", at), across
    column = next((i for i, cell in enumerate(header) if words.says(cell, words.DATE)), 0)
    down = counted([row[column] for row in grid.head[at + (not any(map(is_number, header))) :]])
    is_count = len(down) > 2 and not words.says(header[column], _NO_MONTHS)
    return (("column", column), down) if is_count else None


def how_to_date(grid: Grid, job: Job) -> str:
    """Return advice for a grid in which no dates were found."""
    if names := _foreign_month_names(grid):
        return f"if these are the months, January first, {job.how_to_set('month_names', names)}"
    if count := _count_in(grid):
        remedy = job.how_to_set("first_month", f"{year_in(count[1][0]) or 2021}-01", to_edit=True)
        return (
            f"if {_place(count[0])} counts months one after another, {remedy} with the month that "
            "the count starts in"
        )
    return "if they have names in another language, list the twelve as month_names"


def refuse_half_known_months(entries: Entries) -> None:
    """Refuse month names of an unknown language that shares a few with a known one."""
    found = {_name_in(text) for text in map(str, entries.dates.head(HEAD_ROWS)) if readings(text)}
    is_some = 0 < len(found) < YEAR - _TYPING_SLIPS and "" not in found
    if (
        is_some
        and not entries.job.setting("month_names")
        and found <= set(_foreign_month_names(entries.grid))
    ):
        remedy = how_to_date(entries.grid, entries.job)
        entries.job.refuse(f"only some of its months can be read; {remedy}")


def _foreign_month_names(grid: Grid) -> list[str]:
    """Return twelve names from a column or row if several are unknown months, or else []."""
    rows = [row for row in grid.head if sum(map(bool, row)) > 1]
    columns = [list(cells) for cells in zip(*rows[1:], strict=True)]  # below their headings
    if years := next((cells for cells in columns if cells and all(map(is_year, cells))), None):
        columns = [[" ".join(pair) for pair in zip(years, cells, strict=True)] for cells in columns]
    for names in map(_twelve_names, (*columns, *(row[1:] for row in rows[:SAMPLE_ROWS]))):
        if sum(month_number(name) is None for name in names) > _TYPING_SLIPS:
            return names
    return []


def _name_in(cell: str) -> str:
    return found[0] if (found := NAME.search(cell)) else ""


def _twelve_names(cells: Sequence[str]) -> list[str]:
    """Return the names of the first year that has twelve, in chronological order."""
    by_year: defaultdict[str, list[str]] = defaultdict(list)
    for cell in cells:
        year, name = re.search(r"\d{4}|\d\d(?!.*\d)", cell), _name_in(cell)
        if name and name not in (names := by_year[year[0] if year else ""]):
            names.append(name)
    years = [year for year in by_year if year]
    runs_back = years[:1] > years[-1:]
    whole = (names for names in by_year.values() if len(names) == YEAR)
    return next((names[::-1] if runs_back else names for names in whole), [])
