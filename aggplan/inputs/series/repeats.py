"""Several rows for one item and date: parts of a whole, different figures, or a slip."""

from datetime import date

import polars as pl

from aggplan.common.months import add_months, label
from aggplan.inputs.cells import words
from aggplan.inputs.job import listing, quoted, quoted_list
from aggplan.inputs.layout.entries import Label
from aggplan.inputs.series.choosing import fitting, how_to_filter, may_be_added, values_of
from aggplan.inputs.series.count_dates import FIRST_DAYS
from aggplan.inputs.series.parts import Part


def added_over(part: Part, items: pl.DataFrame, period: str) -> list[Label]:
    """The labels in which rows of one item and `period` differ. Reports any that are not known
    to be parts of one whole."""
    job, keys = part.job, ["key", period]
    cells = part.cells.join(items.select("item", "key"), on="item", maintain_order="left")
    repeated = cells.filter(pl.len().over(keys) > 1)
    if repeated.is_empty():
        return []
    differing: dict[str, Label] = {}
    for number, one in enumerate(part.entries.labels):
        if one.is_few or one.along == "column" or may_be_added(one, job):
            repeated = one.beside(repeated, f"label{number}")
            if repeated.select(pl.col(f"label{number}").n_unique().over(keys).max()).item() > 1:
                differing[f"label{number}"] = one
    keys += [column for column, one in differing.items() if may_be_added(one, job)]
    unexplained = repeated.filter(pl.len().over(keys) > 1)
    if len(unexplained) and not (
        job.setting("add_rows") or job.lists_open_orders or job.kind == "scrap"
    ):
        doubtful = [one for column, one in differing.items() if column not in keys]
        slips = max(len(cells) / 4, 2 if doubtful else 5)  # more rows than these are no slip
        _report(part, unexplained, keys, doubtful, is_the_rule=len(unexplained) > slips)
    return list(differing.values())


def _report(
    part: Part, cells: pl.DataFrame, keys: list[str], doubtful: list[Label], is_the_rule: bool
) -> None:
    job, grid = part.job, part.entries.grid
    groups = cells.sort("row", "column").group_by(keys, maintain_order=True).agg("row", "column")
    to_add = job.how_to_set("add_rows", True, likely=is_the_rule and not doubtful)
    remedy = f"if all of them count, {to_add}; if one is there by mistake, remove it"
    if doubtful and is_the_rule:
        one = min(doubtful, key=lambda one: len(set(one.sample)))
        values = values_of(one, cells)
        best = fitting(values, job)
        choices = ([value] for value in list(dict.fromkeys([*best, *values]))[:4])
        ways = [
            f"if they are parts of one whole, {to_add}",
            f"if only some count, {how_to_filter('rows', one, job, *choices)}",
        ]
        are_figures = any(words.says(value, words.MEASURE | words.FIGURE) for value in values)
        ways = ways[::-1] if are_figures or one.along == "column" else ways
        remedy = f"the rows differ in {one.name} ({quoted_list(values)}); {'; '.join(ways)}"

    def complaint(key: str, when: date, rows: list[int], columns: list[int]) -> str:
        places = [grid.cell_name(*at) for at in zip(rows[:4], columns, strict=False)]
        times = "twice" if len(rows) == 2 else f"{len(rows):,} times"
        others = f", and so do {len(groups) - 1:,} more" if is_the_rule and len(groups) > 1 else ""
        return (
            f"{' and '.join(places)}: {label(when) if when.day == 1 else when} appears {times}"
            f"{f' for {quoted(key)}' if key else ''}{others}; {remedy}"
        )

    found = groups.select(*keys[:2], "row", "column").head(1 if is_the_rule else len(groups))
    job.report((complaint(*group) for group in found.iter_rows()), len(found))


def last_counts(part: Part) -> pl.DataFrame:
    """Stock is a level, so a month's stock is each place's last count, never a sum over dates."""
    job, counts = part.job, part.cells.drop_nulls("value")
    month, day = ["item", "month"], pl.col("day")
    is_last = day == day.max().over(month)
    places = [one for one in part.entries.labels if may_be_added(one, job) or one.is_few]
    places = [one for one in places if not one.says(words.NOTE | words.WEEK)]
    for number, one in enumerate(places):
        counts = one.beside(counts, f"place{number}")
    place = [*month, *(f"place{number}" for number in range(len(places)))]
    # Where all places are listed on each date, one that is gone from the last list is empty.
    counts = counts.with_columns(is_last=is_last).with_columns(
        is_own_last=(day == day.max().over(place)) & ~pl.col("is_last"),
        is_listed=pl.col("is_last").any().over(place) & ~pl.col("is_last"),
    )
    earlier = pl.col("is_own_last") & ~pl.col("is_listed").any().over(month)
    adds = job.setting("add_rows")
    unsure = [one for one in places if not may_be_added(one, job) and len(set(one.sample)) > 1]
    if adds is None and unsure and counts.select(earlier.any()).item():
        job.refuse(
            f"rows that differ in {unsure[0].name} were counted on different days of one month; if "
            f"they are different stock, {job.how_to_set('add_rows', True)}; if the later count "
            f"replaces the earlier, {job.how_to_set('add_rows', False)}"
        )
    last = counts.filter(pl.col("is_last") | (earlier & (adds is not False)))
    if len(last) < len(counts):
        job.warn("where a month has several counts, the last one is taken")
    days: list[date] = last["day"].unique().sort().to_list()
    early = [d for d in days if d.day > FIRST_DAYS and (add_months(d, 1) - d).days > FIRST_DAYS]
    if early:
        job.warn(f"the counts of {listing(list(map(str, early)))} stand for the end of their month")
    return last.select(part.cells.columns)
