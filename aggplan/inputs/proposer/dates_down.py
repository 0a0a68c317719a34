"""Layouts with a row per date: one quantity, item and quantity, or a column per item or year."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from aggplan.common.errors import InputError
from aggplan.inputs.cells.date_forms import is_date, is_month_of_year, is_year, readings, year_in
from aggplan.inputs.cells.month_names import month_number
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.grid import Grid, column_names
from aggplan.inputs.job import Job
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import (
    SAMPLE_ROWS,
    Layout,
    Sample,
    columns_of,
    has_few_values,
    heading_candidates,
)
from aggplan.inputs.proposer.date_columns import DatedTable, find_dated_table
from aggplan.inputs.proposer.value_columns import doubt_values, item_column, value_columns
from aggplan.inputs.reader.table.headings import TITLES, told_roles
from aggplan.inputs.reader.table.rows import check_field_counts


def dates_down(grid: Grid, job: Job) -> Layout | None:
    table = find_dated_table(grid, job)
    if table is None:
        return None
    layout = Layout(-1 if table.header_row is None else table.header_row)
    header = [column.heading for column in table.columns]
    told = told_roles(header, job)
    settled = told | {column.index: role for role, column in table.dates.items()}
    rest = [column for column in table.columns if column.index not in settled]
    if "item" not in settled.values() and (
        item := item_column(rest, job) or _unheaded_items(table, rest)
    ):
        settled[item.index] = "item"
    names = column_names(header)
    job.mapping["roles"] |= {names[i]: role for i, role in settled.items()}  # for a refusal to show
    spill = check_field_counts(grid, layout.heading_row, job)
    rest = [c for c in rest if c.index not in settled and c.index not in spill]
    has_items = "item" in settled.values()
    named = [column for column in table.columns if told.get(column.index) == "quantity"]
    values = _quantities(named, [c for c in rest if c not in named], has_items, job)
    if not values:
        return None
    _check_calendar(table, job)
    layout.roles = dict.fromkeys(range(grid.width), "ignored") | settled
    layout.roles |= {column.index: "quantity" for column in values}
    if (
        not has_items
        and table.header_row is not None
        and (values[1:] or name_key(values[0].heading) in job.names)
    ):
        _with_items_across(layout, table, values, grid)
    labels = [c for c in rest if c.index < values[0].index and has_few_values(c.heading, c.cells)]
    labels += [c for c in table.columns if settled.get(c.index) == "item"]
    layout.merged = [c.index for c in (next(iter(table.dates.values())), *labels) if c.is_merged]
    if _has_years_in_titles(table, grid):
        layout.rows[TITLES] = "year"
    return layout


def _quantities(told: list[Sample], rest: list[Sample], has_items: bool, job: Job) -> list[Sample]:
    """Pick the quantity columns. `told` ones join the item columns, or replace the guess."""
    if told and (has_items or job.setting("value_column")):
        return told
    if not told:
        values = value_columns(rest, has_items, job)
    else:
        proposed = told
        with suppress(InputError):  # `told` already answers its question
            proposed = value_columns(sorted(told + rest, key=_place), has_items, job)
        are_items = not (set(told) <= set(proposed) or any(c.says(words.MEASURE) for c in proposed))
        values = [c for c in proposed if are_items or name_key(c.heading) in job.names]
        values = sorted({*told, *values}, key=_place)
    if values:
        doubt_values(
            values, [c for c in rest if c not in values], has_items, job, is_told=bool(told)
        )
    return values


def _place(column: Sample) -> int:
    return column.index


def _with_items_across(layout: Layout, table: DatedTable, values: list[Sample], grid: Grid) -> None:
    """Take item names from the header row, or from the row above if "Qty, Value" repeats."""
    at, columns = layout.heading_row, [column.index for column in values]
    near = range(max(at - 2, 0), table.first_row)[:8]
    around = [row for row in near if row < at or not is_year(grid.head[row][0])]
    layout.add_heading_rows(grid, around, columns)
    above = [cell for cell in grid.head[at - 1][1:] if cell] if at else []
    are_names = len(set(above)) > 1 and not any(is_number(n) or words.is_measure(n) for n in above)
    recur = all(c.shares_heading and c.says(words.MEASURE) for c in values)
    layout.rows[f"row {at + 1}"] = "ignored"
    layout.rows[f"row {at}" if are_names and recur else f"row {at + 1}"] = "item"


def _has_years_in_titles(table: DatedTable, grid: Grid) -> bool:
    """Whether each year's months are headed by a row such as "2024" or "Sales 2024"."""
    if list(table.dates) != ["date"] or table.dates["date"].share(month_number) <= 0.5:
        return False
    labels = [row[table.dates["date"].index] for row in grid.head]
    last = max(row for row, text in enumerate(labels) if month_number(text))
    titles = [t for t in labels[:last] if year_in(t) and not (is_date(t) or words.is_total(t))]
    return any(is_year(text) or text in labels[table.first_row :] for text in titles)


def _unheaded_items(table: DatedTable, rest: list[Sample]) -> Sample | None:
    """Return a text column whose names recur once per date: the items, whatever its heading."""
    dates = list(zip(*(column.cells for column in table.dates.values()), strict=True))
    repeats = Counter(dates)
    for column in sorted(rest, key=lambda column: words.names_kinds(column.heading)):
        if column.says(words.NOTE | words.SPLIT) or column.share(is_number) > 0.2:
            continue
        names = Counter(column.filled)
        if len(column.filled) < 0.8 * len(dates) or len(names) < 2 or column.share(readings):
            continue
        if len(names) == len(dates) and len(repeats) > 1:  # document numbers never recur
            continue
        mostly_repeated = sum(count > 1 for count in repeats.values()) > len(repeats) / 2
        if mostly_repeated and len(set(zip(dates, column.cells, strict=True))) >= 0.9 * len(dates):
            return column
    return None


def _check_calendar(table: DatedTable, job: Job) -> None:
    """Refuse dates that parse well but do not mean the month that they show."""
    first = next(iter(table.dates.values()))
    if any(column.says(words.FISCAL) for column in table.dates.values()) and not job.setting(
        "date_column"
    ):
        job.refuse(
            f"{first.name} counts fiscal periods; give calendar dates, or if the two agree, "
            + job.how_to_set("date_column", first.choice)
        )
    with_days = first.share(lambda cell: any(parts.day for parts in readings(cell).values()))
    if len(table.dates) == 1 and first.says(words.WEEK) and with_days < 0.5:
        job.refuse(f"{first.name} numbers weeks; write them as 2024-W05, or as dates")
    if first.share(re.compile(r"[T ]2[1-3]:00:00(?:\.0+)?(?:Z|\+00:?00| UTC)$").search) == 1:
        job.refuse(
            f"{first.name} holds UTC times that look like midnight of the next day in Europe, "
            "which would shift months; export local dates"
        )


def years_across(grid: Grid, job: Job) -> Layout | None:
    """Detect the layout with a row for each month of the year and a column for each year."""
    at = next(
        (row for row in heading_candidates(grid, job, SAMPLE_ROWS) if _heads_months(grid, row)),
        None,
    )
    if at is None:
        return None
    years = _year_columns(grid.head[at])
    month = years[0] - 1
    columns = columns_of(
        grid.head[at], [r for r in grid.head[at + 1 :] if is_month_of_year(r[month])]
    )
    left = [column for column in columns[:month] if column.filled]
    roles = {i: "ignored" for i in range(grid.width) if i not in years} | {month: "date"}
    roles |= {item.index: "item"} if (item := item_column(left, job)) else {}
    return Layout(at, "years", roles, merged=[c.index for c in left if c.is_merged])


def _year_columns(row: Sequence[str]) -> list[int]:
    """Return the columns that this row heads with years. Return [] if they follow a date or a
    number, since 2024 is then a quantity or the row's own year."""
    years = [i for i, cell in enumerate(row) if is_year(cell)]
    if not years or years[0] == 0:
        return []
    corner = row[years[0] - 1]
    return [] if readings(corner) or is_number(corner) or is_month_of_year(corner) else years


def _heads_months(grid: Grid, at: int) -> bool:
    years = _year_columns(grid.head[at])
    if not years:
        return False
    labels = [row[years[0] - 1] for row in grid.head[at + 1 :] if any(row[i] for i in years)]
    labels = [label for label in labels if label and not words.is_summary(label)]
    months = list(filter(is_month_of_year, labels))
    return len(set(months)) >= 3 and len(months) >= 0.75 * len(labels)
