"""Combine the parts that were read into one checked series: a value per family and month."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from aggplan.common.months import label
from aggplan.common.wording import plural
from aggplan.inputs.catalogue import Catalogue, Share
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.doubts import Column, Doubt
from aggplan.inputs.job import Job, listing, quoted_list
from aggplan.inputs.reader.series import checks
from aggplan.inputs.reader.series.coverage import family_months, with_returns_netted
from aggplan.inputs.reader.series.item_months import ItemMonths, item_months
from aggplan.inputs.reader.series.parts import Part
from aggplan.inputs.reader.table.entries import FEW

_COLUMNS = pl.Schema({"family": pl.String(), "month": pl.Date(), "value": pl.Float64()})
_ROLES = {  # in the order and the words of the summary
    **{role: f"{role}s in" for role in ("year", "date", "week", "day", "item", "site")},
    **{"quantity": "quantities in", "unit": "units in", "sign": "signs in", "filter": "kept by"},
    **{"added over": "added over", "total": "totals in", "ignored": "ignored"},
}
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
    shares: Mapping[str, Share] = field(default_factory=dict)
    """The share of each item in the item table or the file, by `name_key`."""
    pieces: Mapping[tuple[str, date], Mapping[str, float]] = field(default_factory=dict)
    """Each item's pieces, by family and month. Empty if the items are simply the families."""
    retired: frozenset[str] = frozenset()
    """The retired items, whose rows were skipped."""
    of_retired: Mapping[tuple[str, date], float] = field(default_factory=dict)
    """The totals of the retired items, by family and month."""
    first_is_part: bool = False
    columns: Sequence[Column] = ()
    left_out: Sequence[str] = ()
    doubts: Sequence[Doubt] = ()
    mapping: Mapping[str, Any] = field(default_factory=dict)
    """The mapping with which the file was read."""


def series_of(
    parts: list[Part], job: Job, catalogue: Catalogue, table: Mapping[str, Share] | None
) -> Reading:
    if not parts:
        if job.kind == "history":
            job.refuse("has headings but no rows; a history needs at least one month")
        job.stop_if_problems()
        summary = f"{job.title}: headings only\nno months yet"
        return Reading(pl.DataFrame(schema=_COLUMNS), summary, ())
    items = item_months(parts, job, catalogue, table)
    months = checks.without_unreported_zeros(_rounded(family_months(items, job)), job)
    if job.setting("net_returns"):
        months = with_returns_netted(months, job)
    checks.report_faults(months, catalogue, items, job)
    job.stop_if_problems()
    checks.check_control_total(items, months["month"], job)
    families = max(catalogue.families, list(set(months["family"])), key=len)
    checks.warn_of_slips(months, families, items.places, job)
    frame = checks.validated(months.select(_COLUMNS.names()), job.kind)
    seen = items.frame.filter(pl.col("key") != "").select("key", "family", "units").unique()
    shares = {name_key(key): Share(family, units) for key, family, units in seen.iter_rows()}
    are_families = table is None and shares.keys() <= catalogue.by_key.keys()
    is_netted = bool(job.setting("net_returns"))  # so its pieces no longer add up to its months
    return Reading(
        frame=frame,
        summary=_summary(frame, items, job),
        warnings=tuple(dict.fromkeys(job.warnings)),
        shares={**shares, **(table or {})},
        pieces={} if are_families or is_netted else _pieces(items.frame),
        retired=items.retired,
        of_retired=items.of_retired,
        first_is_part=items.first_is_part,
        columns=parts[0].entries.job.columns_with_roles,
        doubts=tuple(dict.fromkeys(job.doubts)),
        mapping=job.mapping,
        left_out=tuple(job.left_out),
    )


def _pieces(items: pl.DataFrame) -> dict[tuple[str, date], dict[str, float]]:
    lines = items.filter(pl.col("key") != "").drop_nulls("pieces").sort("key")
    keys = {key: name_key(key) for key in lines["key"].unique()}
    months = lines.group_by("family", "month").agg(
        pl.col("key").replace_strict(keys, return_dtype=pl.String),
        pl.col("pieces").round_sig_figs(12),
    )
    return {
        (family, month): dict(zip(names, pieces, strict=True))
        for family, month, names, pieces in months.iter_rows()
    }


def _rounded(months: pl.DataFrame) -> pl.DataFrame:
    """Round off float noise from the order of lines, so a reread file does not look revised."""
    values = [round(float(f"{value:.12g}"), 9) + 0.0 for value in months["value"]]
    return months.with_columns(value=pl.Series(values, dtype=pl.Float64))


def _roles(parts: Sequence[Part]) -> str:
    places: dict[str, dict[str, None]] = defaultdict(dict)
    for part in parts:
        job = part.entries.job
        for column in job.columns_with_roles:
            label = next((one for one in part.entries.fields if one.name == column.name), None)
            is_few = label and len(set(label.sample)) <= FEW
            values = (
                label.values(part.cells)
                if label and is_few and column.role in ("filter", "added over")
                else []
            )
            places[column.role][column.place + f" ({quoted_list(values, FEW)})" * bool(values)] = (
                None
            )
    return ", ".join(
        f"{said} {listing([*places[r]], 40)}" for r, said in _ROLES.items() if places[r]
    )


def _summary(frame: pl.DataFrame, items: ItemMonths, job: Job) -> str:
    parts = items.places.parts
    orders = " and ".join(sorted({part.dates.order for part in parts if part.dates.order}))
    said = [_roles(parts), f"dates {orders}" if orders else "date order not in doubt"]
    said.append(_GRAINS[items.grain])
    if len(parts) > 1:
        said.insert(0, f"one series of {listing([part.entries.grid.title for part in parts])}")
    if job.left_out:
        said.append(f"rows left out: {listing(job.left_out)}")
    understood = f"{job.title}: {'; '.join(said)}"
    if frame.is_empty():
        return f"{understood}\nno months yet"
    months, families = frame["month"].unique().sort(), frame["family"].n_unique()
    total = "total"
    if job.kind == "stock_counts":
        frame, total = frame.filter(pl.col("month") == months[-1]), "last total"
    several = f", {families:,} families" if families > 1 else ""
    return (
        f"{understood}\n{label(months[0])} to {label(months[-1])}, "
        f"{plural(len(months), 'month')}{several}, {total} {frame['value'].sum():,.12g}"
    )
