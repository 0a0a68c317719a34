"""Match the labels in a file to the plant's families."""

from collections.abc import Mapping

import polars as pl

from aggplan.inputs.catalogue import Catalogue, Share, suggestion
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.reader.series.parts import Places
from aggplan.inputs.reader.table.choosing import dropping
from aggplan.plant.plant import SOLE_FAMILY

_MOST_DROPPED = 200
_SCHEMA = {"item": pl.String, "key": pl.String, "family": pl.String, "units": pl.Float64}


def match_items(
    sums: pl.DataFrame,
    places: Places,
    job: Job,
    catalogue: Catalogue,
    table: Mapping[str, Share] | None,
) -> pl.DataFrame:
    """Return the key, family and units of each `item` in `sums` (item, row) that counts.

    `key` is one spelling for all of an item's spellings. Unknown items are reported and left out.
    """
    families, entries = catalogue.families, places.parts[0].entries
    labels = sums.group_by("item").agg(pl.col("row").min()).sort("row", "item")
    if not entries.item and not any(labels["item"]):
        families = [name for name in families if name not in catalogue.components]
        if len(families) > 1:
            named = [one.name for one in entries.labels if len(set(one.sample)) > 1][:4]
            remedy = (
                f", or if one is there, {job.how_to_set('item_column', *named)}" if named else ""
            )
            job.refuse(
                f"names no items, but the plant has the families {quoted_list(families)}; add a "
                f"column of them{remedy}"
            )
        return pl.DataFrame([("", "", next(iter(families)), 1.0)], _SCHEMA, orient="row")

    # A family's old and new names are one item.
    renamed = {k: name_key(name) for k, name in catalogue.by_key.items() if k not in (table or ())}
    keys = {item: renamed.get(name_key(item), name_key(item)) for item in labels["item"]}
    spelling: dict[str, str] = {}
    rows: dict[str, str] = {}
    for item, row in labels.iter_rows():
        spelling.setdefault(keys[item], " ".join(item.split()))
        rows.setdefault(keys[item], places.row_name(row))

    def to_drop(some: list[str]) -> str:
        if entries.item is None:
            return "remove it"
        return job.offer(dropping([spelling[key] for key in some], entries.item, job))

    counted = list(spelling)
    if "" in counted and (len(counted) > 1 or len(families) > 1):
        where = f" in {entries.item.place}" if entries.item else ""
        job.problems.append(
            f"{rows['']}: the item{where} is blank, here and perhaps below; fill it in, or to "
            f"leave such rows out, {to_drop([''])}"
        )
        counted.remove("")
    shares = {key: Share(name, 1.0) for key, name in catalogue.by_key.items()} | dict(table or {})
    if catalogue.is_open:
        shares = {key: Share(spelling[key] or SOLE_FAMILY, 1.0) for key in counted}
    elif catalogue.is_one_total and table is None:
        shares = dict.fromkeys(counted, Share(SOLE_FAMILY, 1.0))
        if len(counted) > 1:
            job.warn(
                f"{len(counted):,} items ({quoted_list(spelling[key] for key in counted)}) are "
                "added up as standard hours, one for one; to weigh them, give an item table "
                "(`items`)"
            )
    unknown = [key for key in counted if key not in shares]
    remedy = (
        "is not in the item table{}; add it there"
        if table is not None
        else "is not a family of the plant{}; correct it, or list it in an item table (`items`)"
    )
    for key in [key for key in unknown if key.partition("@")[0] in catalogue.by_product]:
        unknown.remove(key)
        job.problems.append(
            f"{rows[key]}: {quoted(spelling[key])} is none of "
            f"{quoted_list(catalogue.by_product[key.partition('@')[0]])}; give its site in a "
            "column headed site, or add a [[family]] for that site"
        )
    job.report(
        (
            f"{rows[key]}: {quoted(spelling[key])} "
            + remedy.format(suggestion(key, {name: name for name in shares}))
            for key in unknown
        ),
        len(unknown),
    )
    if 0 < len(unknown) <= _MOST_DROPPED and len(unknown) < len(counted):
        job.problems.append(f"if the plant does not make what is unknown, {to_drop(unknown)}")
    kept = set(counted) & set(shares)
    found = [
        (i, spelling[k], shares[k].family, shares[k].units) for i, k in keys.items() if k in kept
    ]
    return pl.DataFrame(found, _SCHEMA, orient="row")
