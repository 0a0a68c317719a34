"""Store and read demand, forecasts, counts and production. Superseded values are kept."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from aggplan.common.serial import to_json
from aggplan.maths.model.rows import Row
from aggplan.planning.books.conversions import ItemTable
from aggplan.plant.records import Records, Series
from aggplan.plant.settings import Planning
from aggplan.store.store import LATEST, Store, new_id, now

Key = tuple[str, date]  # a family's key, and a month
NO_FAMILY = ""


@dataclass(frozen=True)
class Value:
    """A quantity in the family's units, with its pieces by item if the file lists items."""

    units: float
    items: Mapping[str, float] | None = None
    since: int = field(default=LATEST, compare=False)  # the entry of its first version


Inputs = dict[str, dict[Key, Value]]  # by series


def stored_inputs(store: Store, plant_key: str, before_entry: int = LATEST) -> Inputs:
    inputs: Inputs = {}
    for row in store.query("inputs", plant=plant_key, before_entry=before_entry):
        value = Value(row["value"], json.loads(row["items"] or "null"), row["since"])
        inputs.setdefault(row["series"], {})[row["family"], row["month"]] = value
    return inputs


def as_records(inputs: Inputs, families: Mapping[str, str], planning: Planning) -> Records:
    """Convert to Records. `families` maps the planned families' keys to names, in plant order."""

    def series(name: str) -> Series:
        values = inputs.get(name, {}).items()
        rows = ((families[k], month, value.units) for (k, month), value in values if k in families)
        return Series.of(list(families.values()), rows)

    return Records(
        history=series("history"),
        forecast=series("forecast"),
        planning=planning,
        orders=series("orders"),
    )


def value_rows(
    plant_key: str, series: str, values: Mapping[Key, Value | None], **source: object
) -> dict[str, list[Row]]:
    """Return the rows that store `values`; None withdraws one. `source` adds `ingests` columns."""
    if not (values or source.get("query")):  # a query is recorded even if it changes nothing
        return {}
    key = {"ingest_id": new_id(), "plant": plant_key, "series": series}
    return {
        "ingests": [key | source | {"values_stored": len(values), "recorded_at": now()}],
        "inputs": [
            key | {"family": family, "month": month} | _columns(value)
            for (family, month), value in values.items()
        ],
    }


def _columns(value: Value | None) -> Row:
    if value is None:
        return {"value": None, "items": None}
    return {"value": value.units, "items": to_json(value.items) if value.items else None}


def item_tables(store: Store, plant_key: str) -> dict[int, ItemTable]:
    """Return the item tables, keyed by the entry at which each took effect."""
    return {
        row["entry"]: {item: tuple(share) for item, share in json.loads(row["shares"]).items()}
        for row in store.query("item_tables", plant=plant_key)
    }


def last_result(store: Store, plant_key: str, series: str) -> Row | None:
    """Return the `query` and `rows_read` of the series' last ingest from a database."""
    return next(iter(store.query("last_result", plant=plant_key, series=series)), None)


def merged(tables: Iterable[Mapping[str, list[Row]]]) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = {}
    for more in tables:
        for table, added in more.items():
            rows.setdefault(table, []).extend(added)
    return rows
