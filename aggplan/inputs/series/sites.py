"""Join a file's column of sites to its items, as in "mowers@Leeds"."""

from dataclasses import replace

import polars as pl

from aggplan.inputs.cells.words import name_key
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.layout.entries import Entries, Label
from aggplan.inputs.series.choosing import how_to_filter
from aggplan.plant.family import at_site

_HEADINGS = frozenset({"site", "sites", "standort"})


def with_sites(entries: Entries, cells: pl.DataFrame, job: Job) -> tuple[Entries, pl.DataFrame]:
    column = _site_column(entries, job)
    if column is None:
        return entries, cells
    cells = column.beside(cells.with_columns(pl.col("item").cast(pl.String)), "site")
    pairs = cells.group_by("item", "site").agg(pl.col("row").min()).sort("row")
    names = []
    unknown: dict[str, int] = {}  # each with its first row
    for item, written, row in pairs.iter_rows():
        site = job.sites.get(name_key(written))
        if site is None and written.strip():
            unknown.setdefault(written, row)
        own = at_site(item.strip(), site) if item else site or ""
        # A family without a site is one stock, wherever it is sold.
        is_without_site = name_key(own) not in job.names and name_key(item) in job.without_site
        names.append(item if is_without_site else own)
    if unknown:
        first, row = next(iter(unknown.items()))
        job.refuse(
            f"{entries.grid.row_name(row)}: {quoted(first)} in {column.name} is not a site of the "
            f"plant; use one of {quoted_list(job.sites.values())}, or to leave such rows out, "
            + how_to_filter("drop_rows", column, job, list(unknown))
        )
    named = pairs.select("item", "site", named=pl.Series(names, dtype=pl.String))
    cells = cells.join(named, on=["item", "site"], how="left", maintain_order="left")
    entries = replace(
        entries,
        roles={**entries.roles, "sites": column.name},
        labels=[label for label in entries.labels if label is not column],
    )
    return entries, cells.with_columns(item="named").drop("site", "named")


def _site_column(entries: Entries, job: Job) -> Label | None:
    """The one that the setting names, or that holds the plant's sites, or is headed so."""
    if not job.sites:
        return None
    for setting in (job.setting("site_column"), job.habit("site_column")):
        for label in entries.labels if setting else ():
            if name_key(setting) in map(name_key, label.choices):
                return label
        if job.setting("site_column"):
            known = quoted_list(label.choices[0] for label in entries.labels) or "none"
            job.refuse(
                f"site_column names {quoted(setting)}; the table's other columns are {known}"
            )
    holding = [
        label
        for label in entries.labels
        if any(name_key(value) in job.sites for value in label.sample)
    ]
    headed = [label for label in holding or entries.labels if label.says(_HEADINGS)]
    if len(found := headed or holding) > 1:
        job.refuse(
            f"{found[0].name} and {found[1].name} may each hold the site; to choose, "
            + job.how_to_set("site_column", *(label.choices[0] for label in found[:2]))
        )
    return found[0] if found else None
