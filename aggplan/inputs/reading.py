"""Read one of a plant's series: by its mapping, by a proposed one, or from a query's rows."""

from pathlib import Path

import polars as pl

from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.database import part_of_rows
from aggplan.inputs.file.formats import refusing_damage
from aggplan.inputs.item_table import read_item_table
from aggplan.inputs.job import Job, as_toml
from aggplan.inputs.proposer.proposal import proposed_parts
from aggplan.inputs.reader.series.parts import read_parts
from aggplan.inputs.reader.series.reading import Reading, series_of
from aggplan.plant.sources import Kind, Sources

__all__ = ["Reading", "read_series"]


def read_series(
    path: Path, kind: Kind, sources: Sources, catalogue: Catalogue, rows: pl.DataFrame | None = None
) -> Reading:
    """Read a file, or the `rows` that the query in `path` returned. Raise one InputError."""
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
    for key in job.stated.keys() & set(job.setting("assumed") or ()):
        job.doubt(f"{key} = {as_toml(job.stated[key])} was assumed, and nobody has confirmed it")
    with refusing_damage(job):
        if rows is not None:
            parts = part_of_rows(rows, job)
        else:
            parts = read_parts(job) if job.is_confirmed else proposed_parts(job, family_of)
        return series_of(parts, job, catalogue, table)
