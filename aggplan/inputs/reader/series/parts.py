"""Read each sheet or file of a series as dated numbers (a part), and join the parts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from aggplan.common.wording import month_spans
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.file.formats import files_of, open_grids, refusing_damage
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job, MisfitError, quoted, quoted_list
from aggplan.inputs.reader.table.amounts import Amounts
from aggplan.inputs.reader.table.choosing import (
    filtered,
    refuse_new_labels,
    skipping,
    without_undated,
)
from aggplan.inputs.reader.table.dates import Dates, read_dates
from aggplan.inputs.reader.table.entries import Entries
from aggplan.inputs.reader.table.factors import with_factors
from aggplan.inputs.reader.table.layout import entries_of
from aggplan.inputs.reader.table.own_totals import check_own_totals
from aggplan.inputs.reader.table.rows import looks_like_a_date
from aggplan.inputs.reader.table.sites import with_sites

_PART_ROWS = 10**8  # the offset between the row numbers of successive parts in the joined table


@dataclass(frozen=True)
class Part:
    entries: Entries  # its cells are now row, column, item, value, day and month
    dates: Dates
    unread_dates: int

    @property
    def cells(self) -> pl.DataFrame:
        return self.entries.cells

    def with_cells(self, cells: pl.DataFrame) -> "Part":
        return replace(self, entries=replace(self.entries, cells=cells))


@dataclass(frozen=True)
class Places:
    """Names the cells of the joined table."""

    parts: Sequence[Part]

    def row_name(self, row: int) -> str:
        part, row = divmod(row, _PART_ROWS)
        return self.parts[part].entries.grid.row_name(row)

    def cell_name(self, row: int, column: int) -> str:
        part, row = divmod(row, _PART_ROWS)
        return self.parts[part].entries.grid.cell_name(row, column)


def read_parts(job: Job) -> list[Part]:
    """Return a part for each sheet and file that has rows."""
    parts = (read_part(grid, own) for grid, own in grids_of(job, _mapped_sheets))
    return [part for part in parts if len(part.cells) or part.unread_dates]


def grids_of(job: Job, sheets_of: Callable[[Job], list[Grid]]) -> Iterator[tuple[Grid, Job]]:
    """Yield each grid with its job. If there are several, each gets its own title and job."""
    files = files_of(job.path)
    for file in files:
        own = job if files == [job.path] else job.for_part(file, None)
        with refusing_damage(own):
            grids = sheets_of(own)
        for grid in grids:
            title = [file.name] * (len(files) > 1) + [f'sheet "{grid.sheet}"'] * (len(grids) > 1)
            part = own.for_part(file, None) if grids[1:] else own
            part.sheet = grid.sheet
            yield replace(grid, title=" ".join(title)), part


def _mapped_sheets(job: Job) -> list[Grid]:
    grids = open_grids(job)
    if grids[1:] and not job.setting("sheet"):
        sheets = quoted_list(grid.sheet or "" for grid in grids)
        job.refuse(f"no longer fits its mapping: it now has the sheets {sheets}", kind=MisfitError)
    return grids


def read_part(grid: Grid, job: Job) -> Part:
    entries = without_undated(entries_of(grid, job))
    refuse_new_labels(entries)
    entries = filtered(entries, "rows", "drop_rows")
    return finished(parsed(entries, Amounts(entries.cells, job)))


def parsed(entries: Entries, amounts: Amounts) -> Part:
    """Parse each cell's item, number and day, without applying signs or units."""
    job, cells = entries.job, entries.cells
    own_name = job.sheet or job.path.stem  # one of several may be named for its item
    item = own_name if entries.grid.title and name_key(own_name) in job.names else ""
    cells = cells.with_columns(
        amounts.values(job, entries.grid.cell_name),
        item=entries.item.of(cells) if entries.item else pl.lit(item),
    )
    dated, dates = _with_days(cells, entries, job)
    if dates.are_yearless and not any(len(set(one.sample)) > 1 for one in entries.labels):
        dated, dates = _with_year_rollover(dated, dates)
    if entries.year_apart and not dates.are_yearless:
        _refuse_fiscal_years(dated, entries, job)
    return Part(replace(entries, cells=dated.drop("date", "text")), dates, len(cells) - len(dated))


def finished(part: Part) -> Part:
    """Drop subtotals and repeated lines, and apply signs, unit factors and sites."""
    entries = filtered(part.entries, "subtotals")
    job, cells = entries.job, entries.cells
    check_own_totals(entries)
    if job.setting("repeated_lines") == "once":
        cells = cells.filter(~is_repeated(cells, entries))
        if count := entries.cells["row"].n_unique() - cells["row"].n_unique():
            job.left_out.append(f"{count:,} that repeat an earlier line")
    if job.setting("negate"):
        cells = cells.with_columns(value=0 - pl.col("value"))
    return part.with_cells(with_sites(with_factors(cells, entries), entries))


def is_repeated(cells: pl.DataFrame, entries: Entries) -> pl.Series:
    """Flag each cell whose value, day and labels all equal those of an earlier one."""
    labels = {f"label{number}": one.of(cells) for number, one in enumerate(entries.labels)}
    lines = cells.select("item", "day", "column", "value", **labels)
    return lines.select(~pl.struct(pl.all()).is_first_distinct()).to_series()


def joined(parts: Sequence[Part], period: str, job: Job) -> pl.DataFrame:
    """Join all parts' cells. One part supplies an item's `period`, unless `overlap` is add."""
    if len(parts) == 1:
        return parts[0].cells
    cells = pl.concat(
        part.cells.with_columns(pl.col("row").cast(pl.Int64) + number * _PART_ROWS, part=number)
        for number, part in enumerate(parts)
    )
    keys = {item: name_key(item) for item in cells["item"].unique()}
    cells = cells.with_columns(key=pl.col("item").replace_strict(keys, return_dtype=pl.String))
    place, value = ["key", period], pl.col("value")
    sums = cells.drop_nulls("value").group_by(*place, "part").agg(value.sum())
    shared = sums.filter(pl.len().over(place) > 1).sort("part")
    if shared.is_empty() or job.setting("overlap") == "add":
        return cells.drop("key", "part")
    differing = shared.filter(~value.is_close(value.first().over(place), rel_tol=1e-9))
    first = (shared if differing.is_empty() else differing).select(place).head(1)
    both = shared.join(first, on=place)["part"].sort()
    names = " and ".join(parts[number].entries.grid.title for number in both[:2])
    overlap = f"{names} overlap"
    months = month_spans((differing if len(differing) else shared)[period].dt.month_start())
    if len(differing) and job.setting("overlap") is None:
        job.refuse(
            f"{overlap}, and the figures for {months} differ; to take those of the later file or "
            f"sheet, or to add them up, {job.how_to_set('overlap', 'last', 'add')}"
        )
    job.warn(
        f"{overlap}; the figures for {months} count once, as the later has them; if they are to be "
        f"added up, {job.how_to_set('overlap', 'add')}"
    )
    latest = shared.group_by(place).agg(latest=pl.col("part").max())
    cells = cells.join(latest, on=place, how="left", maintain_order="left")
    is_latest = pl.col("latest").is_null() | (pl.col("latest") == pl.col("part"))
    return cells.filter(is_latest).drop("key", "part", "latest")


def _with_days(cells: pl.DataFrame, entries: Entries, job: Job) -> tuple[pl.DataFrame, Dates]:
    """Add `day` and `month` to the cells. Those without a date are reported and left out."""
    distinct = entries.dates
    texts = distinct.cast(pl.String).to_list()
    dates = read_dates(texts, job, entries.place_of_date)
    days = pl.Series([dates.days.get(text) for text in texts], dtype=pl.Date)
    calendar = pl.DataFrame({"date": distinct, "day": days, "month": days.dt.month_start()})
    cells = cells.join(calendar, on="date", how="left", maintain_order="left")
    if not cells["day"].has_nulls():
        return cells, dates
    bad = cells.filter(pl.col("day").is_null()).select("row", "column", "date")
    bad = bad.unique(["row", "date"], keep="first", maintain_order=True)
    order = f" in {dates.order} order, as the others are" if dates.order else ""
    faults = (
        f"{entries.date_place(row, column)}: "
        + (f"{quoted(text)} is not a date{order}" if text else "the date is blank")
        + "; write it as 2024-03 or 2024-03-31"
        for row, column, text in bad.iter_rows()
    )
    job.report(faults, len(bad))
    for undated in [entries.undated[row] for row in bad["row"] if row in entries.undated][:1]:
        if not looks_like_a_date(undated.label):
            job.problems.append(f"if they are totals, {job.offer(skipping(undated.label, job))}")
    return cells.drop_nulls("day"), dates


def _with_year_rollover(cells: pl.DataFrame, dates: Dates) -> tuple[pl.DataFrame, Dates]:
    """For months without a year, start a new year each time an item goes from Dec to Jan."""
    month = pl.col("month")
    starts_again = (month.shift() == month.dt.offset_by("11mo")).fill_null(False)
    later = pl.format("{}y", starts_again.cum_sum().over("item"))
    cells = cells.with_columns(pl.col("day", "month").dt.offset_by(later))
    return cells, replace(dates, days={str(day): day for day in cells["day"].unique()})


def _refuse_fiscal_years(cells: pl.DataFrame, entries: Entries, job: Job) -> None:
    """Refuse April to March under one year: it leaves no gap, yet misdates three months."""
    number = pl.col("month").dt.month()
    wraps = (number == 1) & (number.shift() == 12) & (number.shift(2) == 11)
    months = cells.unique(["item", "month"], keep="first", maintain_order=True)
    found = months.filter(wraps.over("item", pl.col("month").dt.year()))
    if len(found):
        job.refuse(
            f"{entries.grid.cell_name(found['row'][0], found['column'][0])}: the months run past "
            "the year's end under one year, as in a fiscal year; give each its calendar year"
        )
