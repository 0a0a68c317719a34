"""Decide whether several rows for one item and date are parts to add up, or a mistake."""

from datetime import date

import polars as pl

from aggplan.common.months import add_months, label
from aggplan.inputs.job import listing, quoted
from aggplan.inputs.reader.series.count_dates import FIRST_DAYS
from aggplan.inputs.reader.series.parts import Part, is_repeated
from aggplan.inputs.reader.table.entries import Entries, Label

_MANY_LINES = 100_000  # from this size, only one item's lines are checked for a doubled export


def repeated(cells: pl.DataFrame, keys: list[str], labels: list[Label]) -> pl.DataFrame:
    """Return the cells that share the keys and all the labels with another cell."""
    cells = cells.filter(pl.len().over(keys) > 1)
    texts = {f"label{number}": one.of(cells) for number, one in enumerate(labels) if len(cells)}
    return cells.with_columns(**texts).filter(pl.len().over(*keys, *texts) > 1)


def report_repeats(part: Part, items: pl.DataFrame, period: str) -> None:
    """Report rows of one item and `period` that no "added over" column tells apart."""
    job, grid = part.entries.job, part.entries.grid
    if job.setting("add_rows") or job.lists_open_orders or job.kind == "scrap":
        return
    cells = part.cells.join(items.select("item", "key"), on="item", maintain_order="left")
    again = repeated(cells, ["key", period], part.entries.added_over)
    if again.is_empty():
        return
    keys = ["key", period, *(name for name in again.columns if name.startswith("label"))]
    groups = again.group_by(keys, maintain_order=True).agg("row", "column")
    is_the_rule = len(again) > max(len(cells) / 4, 5)  # too many to be a mistake
    to_add = job.how_to_set("add_rows", True, likely=is_the_rule)

    def complaint(key: str, when: date, rows: list[int], columns: list[int]) -> str:
        places = [grid.cell_name(*at) for at in zip(rows[:4], columns, strict=False)]
        times = "twice" if len(rows) == 2 else f"{len(rows):,} times"
        others = f", and so do {len(groups) - 1:,} more" if is_the_rule and len(groups) > 1 else ""
        return (
            f"{' and '.join(places)}: {label(when) if when.day == 1 else when} appears {times}"
            f"{f' for {quoted(key)}' if key else ''}{others}; if all of them count, {to_add}; if "
            "one is there by mistake, remove it"
        )

    found = groups.select("key", period, "row", "column").head(1 if is_the_rule else len(groups))
    job.report((complaint(*group) for group in found.iter_rows()), len(found))


def doubt_repeated_lines(entries: Entries) -> None:
    """Doubt a run of repeated lines, or two with one order number. Others may be chance."""
    job, cells = entries.job, entries.cells
    if job.setting("repeated_lines") or cells.is_empty():
        return
    is_short = len(cells) < _MANY_LINES
    cells = cells if is_short else cells.filter(pl.col("item") == cells["item"][0])
    cells = cells.filter(pl.col("value") != 0)

    def is_no_chance(again: pl.Series) -> bool:
        in_a_run = (again & again.shift(1) & again.shift(2)).any()
        return in_a_run or again.sum() > 0.4 * len(again)

    alike = cells.select(~pl.struct("item", "day", "value").is_first_distinct()).to_series()
    is_numbered = any(len(set(one.sample)) > max(len(one.sample) / 3, 5) for one in entries.labels)
    is_numbered &= len(entries.cells) <= len(entries.grid.head)
    if not (alike.any() and (is_numbered or is_no_chance(alike))):
        return
    again = is_repeated(cells, entries)
    if again.any() and (is_numbered or is_no_chance(again)):
        rows = [entries.grid.row_name(row) for row in cells["row"].filter(again).unique().sort()]
        ways = [
            job.choice("to count each once", repeated_lines="once"),
            job.choice("if all of them count", repeated_lines="all"),
        ]
        job.doubt(
            f"lines that repeat an earlier one in every column are counted twice: {listing(rows)}",
            *(ways if is_numbered else ways[::-1]),
        )


def standing_counts(cells: pl.DataFrame, places: list[Label]) -> pl.DataFrame:
    """Add `is_last` for an item's last count of a month, and `is_earlier` for the final count of a
    place that was last counted before that."""
    texts = {f"place{number}": one.of(cells) for number, one in enumerate(places)}
    month, day = ["item", "month"], pl.col("day")
    counts = cells.with_columns(**texts, is_last=day == day.max().over(month))
    is_own_last = (day == day.max().over(*month, *texts)) & ~pl.col("is_last")
    # If all places are listed on each date, one that is missing from the last list is empty.
    counts = counts.with_columns(
        is_listed=pl.col("is_last").any().over(*month, *texts) & ~pl.col("is_last")
    )
    return counts.with_columns(is_earlier=is_own_last & ~pl.col("is_listed").any().over(month))


def last_counts(part: Part) -> Part:
    """Keep each place's last count of the month: stock is a level, never a sum over dates."""
    job = part.entries.job
    counts = standing_counts(part.cells.drop_nulls("value"), part.entries.added_over)
    last = counts.filter(
        pl.col("is_last") | (pl.col("is_earlier") & (job.setting("add_rows") is not False))
    )
    if len(last) < len(counts):
        job.warn("where a month has several counts, the last one is taken")
    days: list[date] = last["day"].unique().sort().to_list()
    early = [d for d in days if d.day > FIRST_DAYS and (add_months(d, 1) - d).days > FIRST_DAYS]
    if early:
        job.warn(f"the counts of {listing(list(map(str, early)))} stand for the end of their month")
    return part.with_cells(last.select(part.cells.columns))
