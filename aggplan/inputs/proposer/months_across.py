"""The layout with a column per month, and a row per item, per year, or per item and year."""

from aggplan.inputs.cells.date_forms import (
    is_date,
    is_date_or_month_name,
    is_month_of_year,
    is_year,
    readings,
    resembles_date,
    year_in,
)
from aggplan.inputs.cells.month_names import month_number
from aggplan.inputs.cells.names import pattern_of
from aggplan.inputs.cells.numbers import is_blank, is_number
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import (
    SAMPLE_ROWS,
    Layout,
    Sample,
    columns_of,
    heading_candidates,
)
from aggplan.inputs.proposer.date_columns import runs_like_dates
from aggplan.inputs.proposer.value_columns import item_column
from aggplan.inputs.reader.table.headings import TITLES, heading_texts, told_roles
from aggplan.inputs.reader.table.rows import FEWEST_MONTHS


def months_across(grid: Grid, job: Job) -> Layout | None:
    found = {
        row: _month_columns(grid, row) for row in heading_candidates(grid, job, SAMPLE_ROWS // 2)
    }
    at = max(found, key=lambda row: (len(found[row]), any(map(is_date, grid.head[row]))), default=0)
    if not (months := found.get(at)):
        return None
    texts = [cell for cell in (grid.head[at + 1 :] or [[]])[0][months[0] :] if not is_blank(cell)]
    last = at + (len(texts) >= len(months) and not any(map(is_number, texts)))
    layout = Layout(at, across="months")
    layout.add_heading_rows(grid, range(max(at - 2, 0), last + 1), months)
    trial = job.for_part(job.path, job.sheet)
    trial.mapping |= {"heading_row": at + 1, "across": "months", "roles": layout.rows}
    header = heading_texts(grid, trial)
    months = [
        i for i, text in enumerate(header) if text in {header[i] for i in months} and i >= months[0]
    ]
    rows = [row for row in grid.head[last + 1 :] if any(is_number(row[i]) for i in months)]
    others = [column for column in columns_of(header, rows) if column.index not in months]
    # Quarter, year and unheaded total columns change as months are added, so skip them by pattern.
    dated_rows = [row for row in grid.head if _count_months(row) >= FEWEST_MONTHS]
    between = {
        cell for row in (header, *dated_rows) for cell in row[months[0] :] if _is_subtotal(cell)
    }
    between |= {
        c.heading
        for c in others
        if c.index > months[0] and not c.heading and c.share(is_number) > 0.5
    }
    layout.skip_columns = sorted(set(map(pattern_of, between)))
    changing = {
        c
        for c in others
        if c.index > months[0] and c.heading in between and not c.heading.isalpha()
    }
    others = [column for column in others if column not in changing]
    layout.roles = {
        c.index: "total" if words.is_total(c.heading) and c.share(is_number) else "ignored"
        for c in others
    }
    told = told_roles(header, trial)
    others = [c for c in others if c.index not in told and (c.filled or c.heading)]
    year = None
    if "year" not in told.values() and not any(_has_year(header[i]) for i in months):
        year = _year_column(
            [c for c in others if c.index < months[0] or c.heading.casefold() in words.YEAR]
        )
        if year and year.says(words.FISCAL):
            job.refuse(
                f'{year.name} counts fiscal years; if they are calendar years, head it "Year"'
            )
        layout.roles |= {year.index: "year"} if year else {}
        layout.rows |= {} if year else _place_of_years(grid, at, len(dated_rows))
    others = [column for column in others if column != year]
    if "item" not in told.values() and (
        item := item_column(others, job) or _row_labels(others, months[0], bool(year))
    ):
        layout.roles[item.index] = "item"
    left = [c for c in columns_of(header, rows)[: months[0]] if c.filled or c.heading]
    layout.merged = [column.index for column in left if left[1:] and column.is_merged]
    return layout


def _count_months(row: list[str]) -> int:
    return 0 if any(map(is_number, row[1:])) else sum(map(is_date_or_month_name, row))


def _is_subtotal(heading: str) -> bool:
    is_of_a_year = year_in(heading) and not is_date(heading) and not resembles_date(heading)
    return words.is_summary(heading) or is_year(heading) or bool(is_of_a_year)


def _place_of_years(grid: Grid, at: int, tables: int) -> dict[str, str]:
    """Find the years: in the titles of stacked tables, or in the row above the months."""
    titles = (row for row in grid.head if not any(is_number(c) and not is_year(c) for c in row))
    if tables > 1 and len({year_in(" ".join(row)) for row in titles} - {""}) > 1:
        return {TITLES: "year"}
    above = [cell for cell in grid.head[at - 1] if not is_date(cell)] if at else []
    has_years = any(map(is_year, above)) or len(set(map(year_in, above)) - {""}) > 1
    return {f"row {at}": "year"} if has_years else {}


def _has_year(cell: str) -> bool:
    return any(parts.year for parts in readings(cell).values())


def _month_columns(grid: Grid, at: int) -> list[int]:
    """Return the columns that row `at` heads with months, or [] if it is no such header."""
    row = grid.head[at]
    below = grid.head[at + 1 : at + SAMPLE_ROWS]
    found = [i for i, cell in enumerate(row) if is_date(cell)]
    # "Marca" and "Set" are months in some language, but not beside dates or over names.
    named = [i for i, cell in enumerate(row) if month_number(cell)]
    if len(named) > len(found):
        found = [
            i for i in sorted(found + named) if not _holds_names([cells[i] for cells in below])
        ]
    spelt_out = bool(found)
    if not spelt_out and len(row) > 3:
        found = [i for i, cell in enumerate(row) if _has_year(cell)]
        if not runs_like_dates([row[i] for i in found]):
            found = [i for i, cell in enumerate(row) if is_month_of_year(cell)]
            if [row[i].lstrip("Mm0") for i in found] != [str(n) for n in range(1, 13)]:
                return []
    if not found or (len(found) == 1 and not words.says(row[0], words.ITEM)):
        return []
    if len(found) > 1 and len({row[i] for i in found}) == 1:
        return []  # a note on each column, such as the day of its publication
    if found[0] and len({cells[0] for cells in below if is_date(cells[0])}) > 2:
        return []  # a note on each column of a table whose dates run down
    if len(found) < 4 or not spelt_out:
        # Two or three dates side by side are more often a title, or an order's dates.
        figures = [cells for cells in below if any(is_number(cells[i]) for i in found)]
        dated = any(is_date_or_month_name(cell) for cells in figures for cell in cells)
        numbers = [cell for cell in row[found[0] :] if is_number(cell)]
        is_headed = len(found) > 2 or words.says(row[0], words.ITEM)
        in_data = spelt_out and numbers and not (is_headed and all(map(is_year, numbers)))
        if dated or in_data or not figures:
            return []
    elif sum(is_date(cells[found[1]]) for cells in below) > len(below) / 2:
        return []
    # Keep a mistyped month, so that it is reported. Drop totals, quarters and years in between.
    return [
        i
        for i, cell in enumerate(row)
        if i in found
        or (
            abs(i - min(found, key=lambda month: abs(month - i))) == 1
            and resembles_date(cell)
            and not (_is_subtotal(cell) or words.says(cell, words.YEAR))
            and i > 0
        )
    ]


def _holds_names(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and not any(is_number(cell) or readings(cell) for cell in filled)


def _year_column(labels: list[Sample]) -> Sample | None:
    years = [c for c in labels if c.share(is_year) > 0.5 or c.says(words.YEAR)]
    return min(years, key=lambda column: not column.says(words.YEAR), default=None)


def _row_labels(labels: list[Sample], first_month: int, has_years: bool) -> Sample | None:
    left = [c for c in labels if c.index < first_month and not c.says(words.NOTE | words.SPLIT)]
    left = [c for c in left if not words.names_kinds(c.heading)] or left
    if has_years:
        left = [c for c in left if len(set(c.filled)) < len(c.cells) and not c.share(is_number)]
    return max(left, key=lambda c: (c.share(is_number) < 0.5, len(set(c.filled))), default=None)
