"""The item table: each item's family and standard hours per unit."""

from dataclasses import dataclass

import polars as pl

from aggplan.inputs.catalogue import Catalogue, Share, suggestion
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.formats import refusing_damage
from aggplan.inputs.file.grid import Grid, column_named, trimmed
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import SAMPLE_ROWS, Sample, columns_of
from aggplan.inputs.proposer.notation import read_amounts
from aggplan.inputs.proposer.sheets import find_table
from aggplan.inputs.reader.table.rows import check_field_counts

_OTHER_TIMES = frozenset({"min", "mins", "minutes", "minuten", "sec", "seconds", "setup"})


@dataclass(frozen=True)
class _Layout:
    grid: Grid
    header_row: int
    item: int
    family: int | None
    hours: int


def read_item_table(job: Job, catalogue: Catalogue) -> dict[str, Share]:
    """Return each item's `Share`, keyed by `name_key`."""
    families, by_key = catalogue.hours_per_unit, catalogue.by_key
    with refusing_damage(job):
        layout = find_table(job, _recognise)
        if layout is None or (layout.family is None and len(families) > 1):
            job.refuse("is not an item table; head its columns item, family and hours_per_unit")
        rows = _rows(layout, job)
    # A plant without families plans in hours, whatever groups its item table names.
    only = next(iter(families)) if layout.family is None or catalogue.is_one_total else None
    shares: dict[str, Share] = {}
    first_rows: dict[str, int] = {}
    faults = []
    for row, item, written, hours in rows.iter_rows():
        where, key = layout.grid.row_name(row), name_key(item or "")
        family = only or by_key.get(name_key(written or ""))
        # An item of a product kept at several sites is valid at each, with the same weight.
        at_sites = catalogue.by_product.get(name_key(written or ""), [])
        family = family or max(at_sites, key=lambda name: bool(families.get(name)), default=None)
        if not key:
            faults.append(f"{where}: the item has no name; fill it in")
        if family is None:
            faults.append(
                f"{where}: {quoted(written or '')} is not a family of the plant"
                f"{suggestion(written or '', by_key)}; use one of {quoted_list(families)}"
            )
        if hours is None or hours < 0:
            faults.append(f"{where}: {quoted(item or '')} needs its hours per unit, zero or more")
        elif key and family and hours == hours:  # NaN was already reported as not a number
            per_unit = families.get(family)  # a family without hours is counted in pieces
            share = Share(family, hours / per_unit if per_unit else 1.0)
            first = first_rows.setdefault(key, row)
            own = {f"{key}@{name_key(catalogue.at_sites[name])}": name for name in at_sites}
            own |= {key: family} if len(at_sites) < 2 else {}
            new = {label: Share(name, share.units) for label, name in own.items()}
            if any(shares.setdefault(label, one) != one for label, one in new.items()):
                faults.append(
                    f"{where}: {quoted(item)} is also in {layout.grid.row_name(first)}, with "
                    "other values; keep one"
                )
    job.report(faults, len(faults))
    job.stop_if_problems()
    return shares


def _rows(layout: _Layout, job: Job) -> pl.DataFrame:
    grid = layout.grid
    check_field_counts(grid, layout.header_row, job)
    family = layout.item if layout.family is None else layout.family
    cells = (
        grid.load([layout.item, family, layout.hours])
        .filter(pl.col("row") > layout.header_row)
        .select(
            "row",
            column=pl.lit(layout.hours),
            item=trimmed(layout.item),
            family=trimmed(family),
            text=pl.col(f"c{layout.hours}"),
        )
    )
    # A row with nothing but a first cell is a footer.
    beside = pl.col("text").is_not_null()
    cells = cells.filter(
        beside if layout.family is None else beside | pl.col("family").is_not_null()
    )
    hours = read_amounts(cells, grid, job)
    return cells.select("row", "item", "family", hours)


def _recognise(grid: Grid, job: Job) -> _Layout | None:
    for at, header in enumerate(grid.head[:SAMPLE_ROWS]):
        if sum(map(bool, header)) < 2 or any(map(is_number, header)):
            continue
        columns = [c for c in columns_of(header, grid.head[at + 1 :]) if c.heading]
        numeric = [c for c in columns if c.share(is_number) >= 0.5]
        hours = [c for c in columns if c.says(words.HOURS) and not c.says(_OTHER_TIMES)]
        family = [c for c in columns if c.says(words.FAMILY)] or [
            c for c in columns if c.share(lambda cell: name_key(cell) in job.names) > 0.5
        ][-1:]
        items = [c for c in columns if c not in hours + family[:1]]
        items = [c for c in items if c.says(words.ITEM)] or items[:1]
        if not hours and family:
            hours = [c for c in numeric if c not in items + family]
            hours = [c for c in hours if not c.says(words.MONEY | words.QUANTITY | _OTHER_TIMES)]
        if items and hours:
            coded = [column for column in items if column.says(words.CODE)]
            return _Layout(
                grid,
                at,
                _one(job, "item_column", header, (coded or items)[:1]),
                family[0].index if family else None,
                _one(job, "value_column", header, hours),
            )
    return None


def _one(job: Job, key: str, header: list[str], found: list[Sample]) -> int:
    if told := job.setting(key):
        return column_named(told if isinstance(told, str) else told[0], key, header, job)
    if len(found) > 1:
        job.refuse(
            f"{quoted_list(c.heading for c in found)} may each be the hours per unit; to choose, "
            + job.how_to_set(key, found[0].choice)
        )
    return found[0].index
