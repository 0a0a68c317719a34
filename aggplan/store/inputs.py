"""Demand, forecasts and stock counts: each new value supersedes the old, which stays."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from aggplan.demand import Records, Series
from aggplan.errors import InputError
from aggplan.inputs.plant_data import DataFile
from aggplan.model.rows import Row
from aggplan.months import add_months, label
from aggplan.plant import Plant
from aggplan.store.store import LATEST, Store, new_id, now

Key = tuple[str, date]  # family and month
ENTERED = "entered_counts"


@dataclass(frozen=True)
class Ingested:
    series: str
    file: str | None
    summary: str
    warnings: tuple[str, ...]
    added: int
    superseded: int
    withdrawn: int
    unchanged: int


@dataclass(frozen=True)
class Update:
    """What reading the files would change. Nothing is stored until `rows` are appended."""

    records: Records
    rows: dict[str, list[Row]]
    files: list[Ingested]


def stored_records(store: Store, plant: Plant, before_entry: int = LATEST) -> Records:
    return _records(plant, store.query("inputs", plant=plant.name, before_entry=before_entry))


def plan_update(store: Store, plant: Plant, files: list[DataFile]) -> Update:
    """History that a file no longer reaches stays current: exports often hold recent years only.
    Forecasts and counts are withdrawn when they leave their file."""
    current = store.query("inputs", plant=plant.name, before_entry=LATEST)
    rows: dict[str, list[Row]] = {"ingests": [], "inputs": []}
    reports = []
    for series in ("history", "forecast", "stock_counts"):
        file = next((file for file in files if file.kind == series), None)
        old = {(r["family"], r["month"]): r["value"] for r in current if r["series"] == series}
        new = {(f, m): value for f, m, value in file.reading.frame.rows()} if file else {}
        changed: dict[Key, float | None] = {k: v for k, v in new.items() if old.get(k) != v}
        withdrawn = [] if series == "history" else sorted(old.keys() - new.keys())
        if series == "history":
            _refuse_gaps(old.keys() | new.keys(), plant)
        if file or withdrawn:
            added = len(changed.keys() - old.keys())
            counts = (added, len(changed) - added, len(withdrawn), len(new) - len(changed))
            if file:
                said = file.reading
                reports.append(
                    Ingested(series, str(file.path), said.summary, said.warnings, *counts)
                )
            else:
                reports.append(Ingested(series, None, f"No {series} file any more.", (), *counts))
        for table, more in value_rows(
            plant, series, changed | dict.fromkeys(withdrawn), file
        ).items():
            rows[table] += more
    return Update(_records(plant, current + rows["inputs"]), rows, reports)


def value_rows(
    plant: Plant, series: str, values: Mapping[Key, float | None], file: DataFile | None = None
) -> dict[str, list[Row]]:
    if not values:
        return {}
    key = {"ingest_id": new_id(), "plant": plant.name, "series": series}
    source: Row = {"values_stored": len(values), "recorded_at": now()}
    if file:
        source |= {"file": str(file.path), "sha256": file.sha256, "summary": file.reading.summary}
    return {
        "ingests": [key | source],
        "inputs": [key | {"family": f, "month": m, "value": v} for (f, m), v in values.items()],
    }


def _records(plant: Plant, oldest_first: list[Row]) -> Records:
    latest: dict[tuple[str, str, date], float] = {}
    for row in oldest_first:
        key = (row["series"], row["family"], row["month"])
        latest.pop(key, None)  # so that the order stays that of the latest writing
        if row["value"] is not None:
            latest[key] = row["value"]

    def series(*names: str) -> Series:
        rows = ((f, m, value) for (name, f, m), value in latest.items() if name in names)
        return Series.of(plant.family_names, rows)

    return Records(series("history"), series("forecast"), series("stock_counts", ENTERED))


def _refuse_gaps(keys: set[Key], plant: Plant) -> None:
    for (family, month), (same, later) in pairwise(sorted(keys)):
        if family == same and later != add_months(month, 1):
            whose = f" of {family}" if plant.family else ""
            first, last = label(add_months(month, 1)), label(add_months(later, -1))
            raise InputError(
                f"With the history stored for {plant.name}, {plant.demand.history.name} would "
                f"leave a gap{whose} from {first} to {last}. Add those months to the file, or, "
                "if this is another plant, change its name or --db."
            )
