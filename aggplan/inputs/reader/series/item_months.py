"""Sum dated cells to one value for each item and month."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import polars as pl

from aggplan.common.months import add_months, label, months_between
from aggplan.common.wording import month_spans
from aggplan.inputs.catalogue import Catalogue, Share
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.job import Job, listing, quoted_list
from aggplan.inputs.reader.series.count_dates import with_months_closed
from aggplan.inputs.reader.series.families import match_items
from aggplan.inputs.reader.series.grain import Grain, held_grain, part_months
from aggplan.inputs.reader.series.parts import Part, Places, joined
from aggplan.inputs.reader.series.repeats import doubt_repeated_lines, last_counts, report_repeats

_FIRST_CELL = (pl.col("row").first(), pl.col("column").first())


@dataclass(frozen=True)
class ItemMonths:
    frame: pl.DataFrame
    """Columns family, key, units, month, pieces, value, and its first cell's row and column.

    The value is in the family's units. It is null if blank, and NaN if reported as invalid.
    """
    places: Places
    grain: Grain
    unread_dates: int
    retired: frozenset[str]
    of_retired: Mapping[tuple[str, date], float]  # skipped totals, by retired family and month
    first_is_part: bool
    last_is_part: bool  # the last month was partial, and so was left out


def item_months(
    parts: list[Part], job: Job, catalogue: Catalogue, table: Mapping[str, Share] | None
) -> ItemMonths:
    places, is_stock = Places(parts), job.kind == "stock_counts"
    days = sorted({day for part in parts for day in part.dates.days.values()})
    grain = held_grain(days, any(part.dates.have_days for part in parts), job)
    is_quarterly = grain == "monthly" and not is_stock and _is_quarterly(days, parts, job)
    are_lines = grain != "monthly" and not is_stock
    if is_stock:
        parts = [with_months_closed(part) for part in parts]
    counted = [last_counts(part) for part in parts] if is_stock else parts
    cells = _up_to_last_month(joined(counted, "day" if are_lines else "month", job), job)
    # Reduce first: everything after this works on months, however many lines there were.
    sums = _sum(cells, ["item", "month"])
    first_is_part = last_is_part = False
    if are_lines and (cells["value"].has_nulls() or job.setting("last_month")):
        days = cells.drop_nulls("value")["day"].unique().sort().to_list()
    if are_lines and days and not (job.lists_open_orders or job.kind == "scrap"):
        first_is_part, last_is_part = part_months(days, grain, job)
    if last_is_part:  # drop it before matching items, so one that is new in it is not refused
        sums = sums.filter(pl.col("month") < days[-1].replace(day=1))
        job.left_out.append(f"the part month {label(days[-1])}")
    items = match_items(sums, places, job, catalogue, table)
    is_retired = pl.col("family").is_in(catalogue.retired)
    retired, items = items.filter(is_retired), items.filter(~is_retired)
    skipped = sums.join(retired, on="item").drop_nulls("value").group_by("family", "month")
    of_retired = skipped.agg((pl.col("value") * pl.col("units")).sum())
    sums = sums.join(items, on="item")
    for part in parts:
        if are_lines or job.setting("add_rows"):
            doubt_repeated_lines(part.entries)
        if not are_lines:
            report_repeats(part, items, "day" if is_stock else "month")
    if are_lines and days:
        _check_lines(cells, items, days, places, job)
    sums = _by_month_of_quarter(sums) if is_quarterly else sums
    sums = _with_empty_months(sums, job) if job.setting("empty_months") else sums
    frame = _sum(sums.sort("row", "column"), ["family", "key", "units", "month"])
    if len(retired):
        job.left_out.append(f"the retired {quoted_list(retired['key'].unique().sort())}")
    return ItemMonths(
        frame=frame.with_columns(pieces=pl.col("value"), value=pl.col("value") * pl.col("units")),
        places=places,
        grain=grain,
        unread_dates=sum(part.unread_dates for part in parts),
        retired=frozenset(map(name_key, retired["key"])),
        of_retired={(family, month): value for family, month, value in of_retired.iter_rows()},
        first_is_part=first_is_part,
        last_is_part=last_is_part,
    )


def _is_quarterly(days: list[date], parts: list[Part], job: Job) -> bool:
    steps = {months_between(day, later) for day, later in pairwise(days)}
    if len(days) > 2 and steps == {12} and not job.may_skip_months:
        job.refuse("has one figure a year; a plan needs months, so export them, or quarters")
    is_quarterly = len(days) > 2 and steps == {3} and not job.may_skip_months
    if not (
        is_quarterly or any(part.entries.job.setting("date_form") == "quarters" for part in parts)
    ):
        return False
    if not job.setting("spread_quarters"):
        job.refuse(
            "the figures are quarterly, and must be spread over months; export months, or to give "
            f"each a third of its quarter, {job.how_to_set('spread_quarters', True)}"
        )
    return True


def _up_to_last_month(cells: pl.DataFrame, job: Job) -> pl.DataFrame:
    if not (last := job.setting("last_month")):
        return cells
    later = cells.filter(pl.col("month") >= add_months(last, 1), pl.col("value") != 0)["month"]
    if len(later):
        job.warn(f"last_month leaves out the figures of {month_spans(later.unique())}")
    return cells.filter(pl.col("month") <= last)


def _sum(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    value = pl.col("value")
    sums = cells.lazy().group_by(keys).agg(*_FIRST_CELL, value.sum(), filled=value.count())
    return sums.with_columns(pl.when(pl.col("filled") > 0).then(value)).drop("filled").collect()


def _by_month_of_quarter(frame: pl.DataFrame) -> pl.DataFrame:
    start, thirds = pl.col("month").dt.truncate("1q"), pl.col("value") / 3
    return pl.concat(
        frame.with_columns(thirds, month=start.dt.offset_by(f"{later}mo")) for later in range(3)
    )


def _with_empty_months(frame: pl.DataFrame, job: Job) -> pl.DataFrame:
    months = pl.DataFrame({"month": job.setting("empty_months")}, {"month": pl.Date})
    items = frame.unique(["family", "key", "units"], keep="first").drop("month", "value")
    zeros = items.join(months, how="cross").with_columns(value=0.0)
    return pl.concat([frame, zeros.select(frame.columns)])


def _check_lines(
    cells: pl.DataFrame, items: pl.DataFrame, days: list[date], places: Places, job: Job
) -> None:
    """Look for blanks and repeated dates in the lines themselves, since a sum hides both."""
    if cells["value"].has_nulls() and not job.setting("sparse"):
        is_counted = pl.col("item").is_in(items["item"].implode())
        is_inside = pl.col("day").is_between(days[0], days[-1])
        blank = cells.filter(pl.col("value").is_null(), is_counted)
        if job.lists_open_orders and len(rows := blank.filter(~is_inside)["row"].unique().sort()):
            job.warn(f"no quantity, so left out: {listing(list(map(places.row_name, rows)))}")
        blank = blank.filter(is_inside)
        job.report(
            (
                f"{places.cell_name(row, column)}: the quantity of {day} is missing, "
                f"not zero; fill it in, or if it is 0, {job.how_to_set('sparse', True)}"
                for row, column, day in blank.select("row", "column", "day").iter_rows()
            ),
            len(blank),
        )
    is_split = any(part.entries.added_over for part in places.parts)
    if not is_split and len(cells) <= 1.1 * len(days) * len(items) + 1:
        again = cells.filter(~pl.struct("item", "day").is_first_distinct())["row"].unique().sort()
        if 0 < len(again) <= max(1, len(cells) // 20):
            named = listing([places.row_name(row) for row in again])
            job.warn(f"a date comes a second time, and is added, in {named}")
