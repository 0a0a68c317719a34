"""Read a plant's history, forecast, counts or production as one value a family and month."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl

from aggplan.common.months import label
from aggplan.common.wording import plural
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.cells.date_forms import resembles_date
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.cells.words import is_summary, is_total, name_key
from aggplan.inputs.file.formats import files_of, open_grids, refusing_damage, sheets_to_read
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job, Kind, listing, quoted, quoted_list
from aggplan.inputs.layout.entries import FEW
from aggplan.inputs.layout.recognise import recognise
from aggplan.inputs.series.checks import report_faults, validated, warn_of_slips
from aggplan.inputs.series.choosing import kept_values, values_of
from aggplan.inputs.series.coverage import family_months, with_returns_netted
from aggplan.inputs.series.item_months import ItemMonths, item_months
from aggplan.inputs.series.item_table import Share, read_item_table
from aggplan.inputs.series.parts import Part, read_part
from aggplan.inputs.table.counted_months import how_to_count_months
from aggplan.inputs.table.foreign_months import foreign_month_names, how_to_name_months
from aggplan.plant.sources import Sources

__all__ = ["Kind", "Reading", "read_series"]

_COLUMNS = pl.Schema({"family": pl.String(), "month": pl.Date(), "value": pl.Float64()})
_OTHER_LANGUAGES = "if they have names in another language, list the twelve as month_names"
_NO_MONTHS = "headings only\nno months yet"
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
    """Of the item table's items and the file's own labels, by `name_key`."""
    pieces: Mapping[tuple[str, date], Mapping[str, float]] = field(default_factory=dict)
    """Of each item, by family and month, where the items are not simply the families."""
    retired: frozenset[str] = frozenset()
    """The items that were passed over."""
    of_retired: Mapping[tuple[str, date], float] = field(default_factory=dict)
    """Their totals, by family and month."""
    first_is_part: bool = False
    roles: Sequence[tuple[str, str]] = ()
    """What became of each column and row of headings: its role, and where it stands."""
    left_out: Sequence[str] = ()


def read_series(path: Path, kind: Kind, sources: Sources, catalogue: Catalogue) -> Reading:
    """Any refusal is one InputError."""
    job = Job(path, kind, sources, catalogue.labels, catalogue.sites)
    table = None
    if sources.items:
        table_job = Job(sources.items, "items", sources, job.names, warnings=job.warnings)
        table = read_item_table(table_job, catalogue)
        job.names |= {*table, *(item.rpartition("@")[0] or item for item in table)}
    owners = {**catalogue.by_key, **{item: share.family for item, share in (table or {}).items()}}
    job.without_site = frozenset(k for k, name in owners.items() if name not in catalogue.at_sites)
    # Beside an item table, a family's own row may be the subtotal of its items.
    family_of = {key: name_key(share.family) for key, share in (table or {}).items()}
    family_of = family_of or {key: key for key in job.names if not catalogue.is_one_total}
    with refusing_damage(job):
        parts = _parts(job, family_of)
        if not parts:
            return Reading(pl.DataFrame(schema=_COLUMNS), f"{job.title}: {_NO_MONTHS}", ())
        items = item_months(parts, job, catalogue, table)
        months = _rounded(family_months(items, job))
        if job.setting("net_returns"):
            months = with_returns_netted(months, job)
        report_faults(months, catalogue, items, job)
        job.stop_if_problems()
        warn_of_slips(
            months, max(catalogue.families, list(set(months["family"])), key=len), items.places, job
        )
        frame = validated(months.select(_COLUMNS.names()), kind)
    roles = _roles(parts, items)
    seen = items.frame.filter(pl.col("key") != "").select("key", "family", "units").unique()
    shares = {name_key(key): Share(family, units) for key, family, units in seen.iter_rows()}
    are_families = table is None and shares.keys() <= catalogue.by_key.keys()
    is_netted = bool(job.setting("net_returns"))  # so its pieces no longer add up to its months
    return Reading(
        frame=frame,
        summary=_summary(frame, roles, items, job),
        warnings=tuple(dict.fromkeys(job.warnings)),
        shares=shares | (table or {}),
        pieces={} if are_families or is_netted else _pieces(items.frame),
        retired=items.retired,
        of_retired=items.of_retired,
        first_is_part=items.first_is_part,
        roles=roles,
        left_out=tuple(job.left_out),
    )


def _parts(job: Job, family_of: Mapping[str, str]) -> list[Part]:
    """Of each sheet and file that has rows."""
    files, parts = files_of(job.path), []
    for file in files:
        own = job if files == [job.path] else replace(job, path=file)
        with refusing_damage(own):
            grids = open_grids(own)
            sheets = sheets_to_read(grids, own, recognise)
            for grid in sheets or grids[:1]:
                part = own if len(sheets) < 2 else replace(own)
                part.sheet = grid.sheet if sheets else None
                names = [file.name] if len(files) > 1 else []
                if len(sheets) > 1:
                    names.append(f'sheet "{grid.sheet}"')
                if entries := recognise(replace(grid, title=" ".join(names)), part):
                    parts.append(read_part(entries, part, family_of))
                else:
                    _require_only_headings([grid] if sheets else grids, part)
    if not parts and job.kind == "history":
        job.refuse("has headings but no rows; a history needs at least one month")
    return parts


def _roles(parts: list[Part], items: ItemMonths) -> list[tuple[str, str]]:
    roles = []
    for part in parts:
        entries = part.entries
        roles += [(f"{role} in", place) for role, place in entries.roles.items()]
        for one in entries.labels:
            if kept := kept_values(one, part.job):
                roles.append(("kept by", f"{one.name} ({quoted_list(kept)})"))
            elif one in items.added_over:
                values = values_of(one, part.cells) if one.is_few else []
                named = f" ({listing([quoted(value) for value in values], FEW)})" if values else ""
                roles.append(("added over", one.name + named))
            else:
                roles.append(("ignored", one.name))
    return list(dict.fromkeys(roles))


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
    """A float sum depends on the order of its lines; a file read twice must not look revised."""
    values = [round(float(f"{value:.12g}"), 9) + 0.0 for value in months["value"]]
    return months.with_columns(value=pl.Series(values, dtype=pl.Float64))


def _require_only_headings(grids: list[Grid], job: Job) -> None:
    if all(map(_is_only_headings, grids)):
        return
    rows = [row for row in grids[0].head if any(row)]
    if sum(is_summary(cell) and not is_total(cell) for row in rows for cell in row) > 3:
        job.refuse("the figures seem quarterly; write each quarter in one cell, as 2024-Q1")
    names = foreign_month_names(grids[0])
    remedy = how_to_name_months(names, job) if names else how_to_count_months(grids[0], job)
    job.refuse(
        f"no dates with quantities beside them were found (it starts {quoted_list(rows[0])}); "
        "it needs months such as 2024-03 down a column or across a row; "
        + (remedy or _OTHER_LANGUAGES)
    )


def _is_only_headings(grid: Grid) -> bool:
    *titles, last = [[cell for cell in row if cell] for row in grid.head if any(row)]
    has_data = any(is_number(cell) for cell in last) or resembles_date(last[0])
    return len(last) > 1 and not has_data and all(len(row) == 1 for row in titles)


def _summary(frame: pl.DataFrame, roles: list[tuple[str, str]], items: ItemMonths, job: Job) -> str:
    parts, places = items.places.parts, defaultdict(list)
    for role, place in roles:
        places[role].append(place)
    columns = ", ".join(f"{role} {listing(named, 40)}" for role, named in places.items())
    orders = " and ".join(sorted({part.dates.order for part in parts if part.dates.order}))
    said = [columns, f"dates {orders}" if orders else "date order not in doubt"]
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
