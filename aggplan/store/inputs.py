"""Demand, forecasts and stock counts: each new value supersedes the old, which stays."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import get_args

from aggplan.demand import Records, Series
from aggplan.errors import InputError
from aggplan.inputs.plant_data import DataFile
from aggplan.inputs.series import Kind
from aggplan.model.rows import Row
from aggplan.months import add_months, label
from aggplan.plant import Plant
from aggplan.store.store import LATEST, Store, new_id, now
from aggplan.wording import month_spans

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
    for series in get_args(Kind):
        file = next((file for file in files if file.kind == series), None)
        old = {(r["family"], r["month"]): r["value"] for r in current if r["series"] == series}
        new = {(f, m): value for f, m, value in file.reading.frame.rows()} if file else {}
        changed: dict[Key, float | None] = {k: v for k, v in new.items() if old.get(k) != v}
        withdrawn = sorted(old.keys() - new.keys())
        warnings = file.reading.warnings if file else ()
        if series == "history":
            _refuse_gaps(old.keys() | new.keys(), plant)
            withdrawn, warnings = [], (*warnings, *_doubtful_leftovers(old, new, plant))
        if not (file or withdrawn):
            continue
        added = len(changed.keys() - old.keys())
        report = Ingested(
            series=series,
            file=str(file.path) if file else None,
            summary=file.reading.summary if file else f"The plant names no {series} file any more.",
            warnings=warnings,
            added=added,
            superseded=len(changed) - added,
            withdrawn=len(withdrawn),
            unchanged=len(new) - len(changed),
        )
        reports.append(report)
        values = changed | dict.fromkeys(withdrawn)
        for table, more in value_rows(plant, series, values, file).items():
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


def _doubtful_leftovers(old: dict[Key, float], new: dict[Key, float], plant: Plant) -> list[str]:
    """A file that ends earlier than the stored history, or contradicts most of it, may be of
    another series altogether, such as the one that replaces the sample."""
    families = set(plant.family_names)
    left = [month for family, month in old.keys() - new.keys() if family in families]
    differs = [old[key] != new[key] for key in old.keys() & new.keys()]
    contradicts = len(differs) > 3 and sum(differs) > len(differs) / 2
    if not left or not (contradicts or max(left) > max(month for _, month in new)):
        return []
    return [
        f"{plant.demand.history.name} does not cover {month_spans(left)}, so the demand stored "
        "earlier for those months stays in use. If that is not this plant's, start afresh with "
        "another --db or another name."
    ]
