"""Take a grid apart as its mapping says. All layouts follow one model: the quantities fill some
columns, and each part of a date is in a column, a header row or a title."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from aggplan.inputs.cells.date_forms import TIME, is_date, is_month_of_year, readings, year_in
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.doubts import SAMPLES, Column
from aggplan.inputs.file.grid import (
    HEAD_ROWS,
    Grid,
    as_written,
    letters,
    padded,
    pick,
    plain_text,
    trimmed,
)
from aggplan.inputs.job import Job, MisfitError, quoted
from aggplan.inputs.reader.table.entries import Entries, Label
from aggplan.inputs.reader.table.headings import DATE_ROLES, TITLES, Headings, headings_of
from aggplan.inputs.reader.table.outline import unfolded
from aggplan.inputs.reader.table.rows import Rows, check_field_counts, rows_across, rows_down
from aggplan.inputs.reader.table.spelling import SPELLING_KEYS, month_and_measure, speller


def entries_of(grid: Grid, job: Job) -> Entries:
    grid = as_written(grid, job)
    if job.setting("outline"):
        change = "no longer fits its mapping: its outer rows do not total the rows below them"
        grid = unfolded(grid, job) or job.refuse(change, kind=MisfitError)
    headings = headings_of(grid, job)
    check_field_counts(grid, headings.row, job)
    is_across = job.setting("across") == "months"
    while True:
        written = _loaded(grid, headings, job)
        table = _filled_down(written, headings, job)
        table = table.with_columns(date=_row_dates(table, grid, headings, job))
        if is_across:
            rows = rows_across(grid, headings, written.with_columns(table["date"]), job)
        else:
            rows = rows_down(grid, headings, table, _is_dated(table["date"], headings), job)
        if rows.reordered is None:
            break
        grid = _reordered(grid, headings, rows.reordered)
    first = (job.setting("first_row") or 0) - grid.first_row
    body = table.filter(~pl.col("row").is_in(rows.no_data), pl.col("row") >= first)
    seen = [row for row in body["row"].head(HEAD_ROWS) if row < len(grid.head)]
    fields = [*_columns(grid, headings, table, seen), *_heading_rows(grid, headings, job)]
    if TITLES in job.mapping["roles"] or rows.titles:
        titles = partial(_carried, rows.years if job.role(TITLES) == "year" else rows.titles)
        sample, load = titles(seen).fill_null("").to_list(), partial(titles, range(len(table)))
        fields.append(Label((TITLES,), "", "the title rows", "row", sample, load))
    job.columns = list(_shown(fields, grid, headings, seen))
    cells = _dated(_stacked(body, headings.having("quantity")), rows, fields, job)
    dated_by = headings.having(*DATE_ROLES)[:2]
    has_own_totals = headings.having("total") and not (is_across and dated_by)

    def date_place(row: int, column: int) -> str:
        return grid.cell_name(*((row, dated_by[-1]) if dated_by else (headings.row, column)))

    year_apart = any(job.role(one.name) == "year" for one in fields)
    return Entries(
        job,
        grid,
        cells,
        fields,
        date_place,
        {row: undated for row, undated in rows.undated.items() if row >= first},
        year_apart=year_apart or job.setting("across") == "years",
        rows_are_series=is_across and not dated_by,
        own_totals={"row": _stacked(body, headings.having("total"))} if has_own_totals else {},
    )


def _loaded(grid: Grid, headings: Headings, job: Job) -> pl.DataFrame:
    """Load the table. If dates run down, load only the columns that are sure to be needed."""
    named = {*(job.setting("fill_down") or ()), *job.mapping["known"]}
    wanted = [
        i
        for i, role in enumerate(headings.roles)
        if role not in ("ignored", "added over") or headings.names[i] in named or headings.periods
    ]
    overflow = [grid.width] if grid.separator else []
    table = grid.load(wanted + overflow)
    if overflow and table[f"c{grid.width}"].count():
        long = table.filter(trimmed(grid.width).is_not_null())["row"]
        remedy = f'has more cells than the rows above; put quotes round any "{grid.separator}"'
        job.report((f"{grid.row_name(row)}: {remedy}" for row in long), len(long))
    return table


def _filled_down(table: pl.DataFrame, headings: Headings, job: Job) -> pl.DataFrame:
    """Fill down the `fill_down` columns: merged cells and pivot tables write a label once."""
    named = set(map(name_key, job.setting("fill_down") or ()))
    # A blank row ends a group, so that an unlabelled total below it joins none.
    ends = pl.all_horizontal(pl.exclude("row").is_null()) | (pl.col("row") <= headings.last_row)
    return table.with_columns(
        pl.when(ends).then(pl.lit("")).otherwise(trimmed(i)).forward_fill().alias(f"c{i}")
        for i, name in enumerate(headings.names)
        if name_key(name) in named and f"c{i}" in table.columns
    )


def _row_dates(table: pl.DataFrame, grid: Grid, headings: Headings, job: Job) -> pl.Expr:
    """Join the parts of the date that each row contains into one text."""
    parts = {role: pl.col(f"c{i}") for role in DATE_ROLES for i in headings.having(role)}
    samples = {
        role: [row[headings.having(role)[0]] for row in grid.head[headings.row + 1 :]]
        for role in parts
    }
    if "date" in parts and any(map(job.setting, SPELLING_KEYS)):
        cell = parts["date"].cast(pl.String)
        texts = table.slice(headings.row + 1).select(cell.unique(maintain_order=True).drop_nulls())
        spelt = speller(job, texts.to_series())
        parts["date"] = cell.replace({text: spelt(text) for text in texts.to_series()})
    if list(parts) == ["date"]:
        timed = [text for text in samples["date"] if ":" in text and is_date(text)]
        # Dates are parsed once for each distinct text, so strip the time of day first.
        cell = parts["date"].cast(pl.String) if timed else parts["date"]
        if timed and all(re.match(r"\d{4}-\d\d-\d\d[ T]", text) for text in timed):
            return pl.when(cell.str.slice(4, 1) == "-").then(cell.str.head(10)).otherwise(cell)
        return cell.str.replace(TIME, "") if timed else cell
    if not parts:
        return pl.lit(None, pl.String)
    plain = (
        part.cast(pl.String).str.strip_chars().str.strip_suffix(".0") for part in parts.values()
    )
    texts_of_parts = [text.replace("", None) for text in plain]
    years = [text for text in samples.get("year", ()) if text.isdecimal()]
    if list(parts) == ["year", "date"] and 2 * sum(len(year) == 2 for year in years) > len(years):
        return pl.concat_str(texts_of_parts[::-1], separator="/", ignore_nulls=True)
    separator = "-W" if "week" in parts else "-"
    return pl.concat_str(texts_of_parts, separator=separator, ignore_nulls=True)


def _is_dated(dates: pl.Series, headings: Headings) -> pl.Series:
    """Flag the rows that have a date. Under year columns, a month name or number is enough."""
    texts, test = dates.unique(), is_month_of_year if headings.periods else readings
    odd = texts.filter(pl.Series([not test(str(text).strip()) for text in texts], dtype=pl.Boolean))
    is_odd = dates.is_in(odd.implode(), nulls_equal=True)
    return ~is_odd & (pl.int_range(len(dates), eager=True) > headings.row)


def _reordered(grid: Grid, headings: Headings, start: int) -> Grid:
    """Reorder the columns from row `start` on, to match the first header row."""
    every = range(grid.width)
    cells = grid.load([*every, grid.width] if grid.separator else every)
    own = cells.slice(start, 1).select(map(plain_text, every)).row(0)
    places = {name_key(heading): f"c{i}" for i, heading in enumerate(own) if heading}
    below = (places.get(name_key(heading)) for heading in headings.texts)
    cells = cells.with_columns(
        pl.when(pl.col("row") < start).then(f"c{i}").otherwise(name) for i, name in enumerate(below)
    )
    head = padded(cells.head(HEAD_ROWS).select(f"c{i}" for i in every).rows())
    return replace(grid, head=head, load=partial(pick, cells.lazy()))


def _columns(
    grid: Grid, headings: Headings, table: pl.DataFrame, seen: list[int]
) -> Iterator[Label]:
    def load(i: int) -> pl.Series:
        return (table if f"c{i}" in table.columns else grid.load([i]))[f"c{i}"]

    for i, (name, heading) in enumerate(zip(headings.names, headings.texts, strict=True)):
        sample = [] if i in headings.periods else [grid.head[row][i] for row in seen]
        if i not in headings.periods and (heading or any(sample) or headings.roles[i] != "ignored"):
            place = quoted(heading) if heading else name
            names = name, *filter(None, [heading]), letters(i)
            yield Label(names, heading, place, "row", sample, partial(load, i))


def _heading_rows(grid: Grid, headings: Headings, job: Job) -> Iterator[Label]:
    """Yield a label for each header row with a role. A heading carries on to its right."""
    quantities = headings.having("quantity")
    for at, cells in enumerate(grid.head):
        if (name := f"row {at + 1}") not in job.mapping["roles"]:
            continue
        start, corner = quantities[0], next(filter(None, reversed(cells[: quantities[0]])), "")
        if at == headings.row:
            corner = ""
            cells = [month_and_measure(cell)[1] if headings.periods else cell for cell in cells]
        elif job.role(name) == "year":
            start, cells = 0, ["" if is_date(cell) else year_in(cell) for cell in cells]
        written = {
            i: cell for i, cell in enumerate(cells) if i >= start and (cell or at == headings.row)
        }
        texts = _carried(written, range(grid.width)).fill_null("")
        names = name, *filter(None, [corner])
        yield Label(names, corner, name, "column", texts.gather(quantities).to_list(), texts.clone)


def _shown(
    fields: list[Label], grid: Grid, headings: Headings, seen: list[int]
) -> Iterator[Column]:
    if periods := list(headings.periods):
        span = f"columns {letters(periods[0])} to {letters(periods[-1])} of row {headings.row + 1}"
        ends = " to ".join(headings.texts[i] for i in (periods[0], periods[-1]))
        samples = tuple(grid.head[row][periods[0]] for row in seen[:SAMPLES])
    for one in fields:
        if one.name != TITLES or len(set(one.sample)) > 1:  # one title tells no rows apart
            yield Column(one.name, one.heading, one.place, tuple(one.sample[:SAMPLES]))
    if periods:
        yield Column(span, ends, span, samples, role="quantity", is_fixed=True)


def _carried(texts: Mapping[int, str], places: Sequence[int]) -> pl.Series:
    """Return, for each position, the last of the texts at or before it."""
    found = np.searchsorted(list(texts), np.asarray(places), side="right")
    return pl.Series([None, *texts.values()], dtype=pl.String).gather(found)


def _stacked(body: pl.DataFrame, columns: Sequence[int]) -> pl.DataFrame:
    """Stack the cells of the columns into one long frame: row, date, column and text."""
    frames = [
        body.select("row", "date", column=pl.lit(i, pl.UInt16), text=f"c{i}") for i in columns
    ]
    if len(frames) == 1:
        return frames[0]
    return pl.concat(frames, how="vertical_relaxed").sort("row", "column")


def _dated(cells: pl.DataFrame, rows: Rows, fields: list[Label], job: Job) -> pl.DataFrame:
    """Complete each row's part of the date with the cell's column heading or block title."""
    if across := job.setting("across"):
        periods = [
            (str(at), i, text) for at, own in rows.periods.items() for i, text in own.items()
        ]
        schema = {"table": pl.String, "column": pl.UInt16, "period": pl.String}
        table = _carried({at: str(at) for at in rows.periods}, cells["row"].to_list())
        cells = cells.with_columns(table=table).join(
            pl.DataFrame(periods, schema, orient="row"), ["table", "column"], maintain_order="left"
        )
        own, period = pl.col("date").cast(pl.String).str.strip_chars(), pl.col("period")
        parts = [period, own] if across == "years" else [own.replace("", None), period]
        date = pl.when(period.is_not_null()).then(
            pl.concat_str(parts, separator="-", ignore_nulls=True)
        )
        is_used = period.is_not_null() | pl.col("text").is_not_null()
        cells = cells.filter(is_used).select("row", "column", "text", date=date)
    for one in fields:
        if job.role(one.name) == "year" and (one.along == "column" or one.name == TITLES):
            year = pl.lit(one.of(cells).replace("", None))
            cells = cells.with_columns(
                date=pl.concat_str(year, "date", separator="-", ignore_nulls=True)
            )
    return cells
