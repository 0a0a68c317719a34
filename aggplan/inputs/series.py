"""Read a plant's history, forecast or stock counts as one value a family and month."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from aggplan.inputs.amounts import is_number
from aggplan.inputs.coverage import family_months
from aggplan.inputs.date_forms import resembles_date
from aggplan.inputs.entries import Entries
from aggplan.inputs.formats import find_table, open_grids, refusing_damage
from aggplan.inputs.grid import Grid
from aggplan.inputs.item_table import read_item_table
from aggplan.inputs.job import Job, Kind, quoted_list
from aggplan.inputs.layouts import recognise
from aggplan.inputs.monthly import ItemMonths, item_months
from aggplan.inputs.series_checks import report_faults, validated, warn_of_slips
from aggplan.inputs.words import name_key
from aggplan.months import label
from aggplan.plant.sources import Sources

__all__ = ["Kind", "Reading", "read_series"]

_COLUMNS = pl.Schema({"family": pl.String(), "month": pl.Date(), "value": pl.Float64()})
_GRAINS = {
    "monthly": "one value a month",
    "weekly": "weekly, each week in the month of its date",
    "daily": "by day or order line",
}


@dataclass(frozen=True)
class Reading:
    frame: pl.DataFrame
    """Columns family, month and value, in the family's own units, sorted by family and month."""
    summary: str
    """Two lines on what was understood: columns and date order, then span and total."""
    warnings: tuple[str, ...]


def read_series(path: Path, kind: Kind, sources: Sources, families: Mapping[str, float]) -> Reading:
    """`families` gives each family's hours per unit. Any refusal is one InputError."""
    job = Job(path, kind, sources, frozenset(map(name_key, families)))
    table = None
    if sources.items:
        table_job = Job(sources.items, "items", sources, job.names, warnings=job.warnings)
        table = read_item_table(table_job, families)
        job.names |= set(table)
    with refusing_damage(job):
        grids = open_grids(job)
        entries = find_table(grids, job, recognise)
        if entries is None:
            return _without_table(grids, job)
        items = item_months(entries, job, families, table)
        months = _rounded(family_months(items, job))
        report_faults(months, families, entries.grid, job)
        job.stop_if_problems()
        warn_of_slips(months, families, entries.grid, job)
        frame = validated(months.select(_COLUMNS.names()), kind)
    return Reading(frame, _summary(frame, entries, items, job), tuple(job.warnings))


def _rounded(months: pl.DataFrame) -> pl.DataFrame:
    """A float sum depends on the order of its lines; a file read twice must not look revised."""
    values = [round(float(f"{value:.12g}"), 9) + 0.0 for value in months["value"]]
    return months.with_columns(value=pl.Series(values, dtype=pl.Float64))


def _without_table(grids: list[Grid], job: Job) -> Reading:
    if not all(map(_is_only_headings, grids)):
        top = next(row for row in grids[0].head if any(row))
        job.refuse(
            f"no dates with quantities beside them were found (it starts {quoted_list(top)}); "
            "it needs months such as 2024-03 down a column or across a row; if they are there, "
            + job.how_to_set("date_column", "month")
        )
    if job.kind == "history":
        job.refuse("has headings but no rows; a history needs at least one month")
    return Reading(pl.DataFrame(schema=_COLUMNS), f"{job.title}: headings only\nno months yet", ())


def _is_only_headings(grid: Grid) -> bool:
    *titles, last = [[cell for cell in row if cell] for row in grid.head if any(row)]
    has_data = any(is_number(cell) for cell in last) or resembles_date(last[0])
    return len(last) > 1 and not has_data and all(len(row) == 1 for row in titles)


def _summary(frame: pl.DataFrame, entries: Entries, items: ItemMonths, job: Job) -> str:
    order = f"dates {items.date_order}" if items.date_order else "date order not in doubt"
    understood = f"{job.title}: {entries.description}; {order}; {_GRAINS[items.grain]}"
    if frame.is_empty():
        return f"{understood}\nno months yet"
    months, families = frame["month"].unique().sort(), frame["family"].n_unique()
    total = "total"
    if job.kind == "stock_counts":
        frame, total = frame.filter(pl.col("month") == months[-1]), "last total"
    return (
        f"{understood}\n{label(months[0])} to {label(months[-1])}, {len(months):,} "
        f"month{'s' * (len(months) > 1)}{f', {families:,} families' if families > 1 else ''}, "
        f"{total} {frame['value'].sum():,.12g}"
    )
