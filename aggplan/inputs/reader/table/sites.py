"""Join a file's column of sites to its items, as in "mowers@Leeds"."""

import polars as pl

from aggplan.inputs.cells.names import name_key
from aggplan.inputs.job import quoted, quoted_list
from aggplan.inputs.reader.table.choosing import dropping
from aggplan.inputs.reader.table.entries import Entries
from aggplan.plant.family import at_site


def with_sites(cells: pl.DataFrame, entries: Entries) -> pl.DataFrame:
    """Append each row's site to its item. For a plant without sites, the rows are added up."""
    job, column = entries.job, next(iter(entries.having("site")), None)
    if column is None or not job.sites:
        return cells
    cells = cells.with_columns(site=column.of(cells))
    pairs = cells.group_by("item", "site").agg(pl.col("row").min()).sort("row")
    names = []
    unknown: dict[str, int] = {}  # the first row of each unknown site
    for item, written, row in pairs.iter_rows():
        site = job.sites.get(name_key(written))
        if site is None and written.strip():
            unknown.setdefault(written, row)
        own = at_site(item.strip(), site) if item else site or ""
        # A family without a site is one stock, wherever it is sold.
        is_without_site = name_key(own) not in job.names and name_key(item) in job.without_site
        names.append(item if is_without_site else own)
    for first, row in unknown.items():
        job.ask(
            f"{entries.grid.row_name(row)}: {quoted(first)} in {column.place} is not a site of the "
            f"plant; use one of {quoted_list(job.sites.values())}",
            dropping(list(unknown), column, job),
        )
    named = pairs.select("item", "site", named=pl.Series(names, dtype=pl.String))
    cells = cells.join(named, on=["item", "site"], how="left", maintain_order="left")
    return cells.with_columns(item="named").drop("site", "named")
