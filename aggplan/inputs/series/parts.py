"""One sheet or file of a series, as dated numbers; and several of them as one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from aggplan.common.wording import month_spans
from aggplan.inputs.cells.words import name_key
from aggplan.inputs.job import Job, quoted
from aggplan.inputs.layout.entries import Entries
from aggplan.inputs.series.choosing import chosen
from aggplan.inputs.series.sites import with_sites
from aggplan.inputs.series.totals import check_own_totals, without_totals
from aggplan.inputs.table.amounts import read_amounts
from aggplan.inputs.table.dates import Dates, read_dates
from aggplan.inputs.table.foreign_months import refuse_half_known_months

_PART_ROWS = 10**8  # by which each part's rows are numbered on, in the joined table


@dataclass(frozen=True)
class Part:
    job: Job
    entries: Entries
    cells: pl.DataFrame  # row, column, item, value, day and month
    dates: Dates
    unread_dates: int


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


def read_part(entries: Entries, job: Job, family_of: Mapping[str, str]) -> Part:
    refuse_half_known_months(entries.grid, entries.cells["date"], job)
    entries = chosen(entries, job)
    grid, own_name = entries.grid, job.sheet or job.path.stem
    item = own_name if not entries.item and grid.title and name_key(own_name) in job.names else ""
    cells = entries.cells.with_columns(pl.col("item").fill_null(item))
    amounts = read_amounts(cells, job, grid.cell_name, grid.separator)
    cells = cells.with_columns((0 - amounts if job.setting("negate") else amounts).alias("value"))
    dated, dates = _with_days(cells, entries, job)
    if dates.are_yearless and not any(len(set(one.sample)) > 1 for one in entries.labels):
        dated, dates = _running_on(dated, dates)
    if entries.year_apart:
        _refuse_fiscal_years(dated, entries, job)
    kept = without_totals(dated.drop("date", "text"), entries, job, family_of)
    check_own_totals(kept, entries, job)
    entries, kept = with_sites(entries, kept, job)
    return Part(job, entries, kept, dates, len(cells) - len(dated))


def joined(parts: Sequence[Part], period: str, job: Job) -> pl.DataFrame:
    """All parts' cells. An item's `period`, a day or a month, comes from one part alone."""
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
    """The cells with their `day` and `month`. Those without a date are reported and left out."""
    distinct = cells["date"].unique(maintain_order=True).drop_nulls()
    texts = distinct.cast(pl.String).to_list()

    def place(text: str) -> str:
        first = cells.filter(pl.col("date") == distinct[texts.index(text)])
        return entries.date_place(first["row"][0], first["column"][0])

    dates = read_dates(texts, job, place)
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
    return cells.drop_nulls("day"), dates


def _running_on(cells: pl.DataFrame, dates: Dates) -> tuple[pl.DataFrame, Dates]:
    """Months without a year that come round again, each item's in order, are the next year's."""
    month = pl.col("month")
    starts_again = (month.shift() == month.dt.offset_by("11mo")).fill_null(False)
    later = pl.format("{}y", starts_again.cum_sum().over("item"))
    cells = cells.with_columns(pl.col("day", "month").dt.offset_by(later))
    return cells, replace(dates, days={str(day): day for day in cells["day"].unique()})


def _refuse_fiscal_years(cells: pl.DataFrame, entries: Entries, job: Job) -> None:
    """April to March under one year leaves no gap, yet dates three months a year early."""
    number = pl.col("month").dt.month()
    wraps = (number == 1) & (number.shift() == 12) & (number.shift(2) == 11)
    months = cells.unique(["item", "month"], keep="first", maintain_order=True)
    found = months.filter(wraps.over("item", pl.col("month").dt.year()))
    if len(found):
        job.refuse(
            f"{entries.grid.cell_name(found['row'][0], found['column'][0])}: the months run past "
            "the year's end under one year, as in a fiscal year; give each its calendar year"
        )
