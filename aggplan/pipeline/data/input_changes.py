"""Work out what ingesting a plant's files would change in the stored inputs."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.months import add_months, label
from aggplan.common.serial import to_json
from aggplan.common.wording import month_runs, month_spans
from aggplan.inputs.job import OPEN_ORDERS
from aggplan.inputs.plant_data import DataFile
from aggplan.maths.model.rows import Row
from aggplan.pipeline.data import surprises, wrong_history
from aggplan.plant.records import Records
from aggplan.plant.sources import KINDS
from aggplan.store.books import Books
from aggplan.store.inputs import (
    Inputs,
    Key,
    Value,
    item_tables,
    merged,
    stored_inputs,
    value_rows,
)
from aggplan.store.runs import user

_MOST_COMMANDS = 4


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
class InputChanges:
    """The effect of an ingest. Nothing is stored until the caller appends `rows`."""

    inputs: Inputs  # the inputs once `rows` are appended
    records: Records
    rows: dict[str, list[Row]]
    files: list[Ingested]
    leftovers: list[Key]  # stored demand history that the file no longer has

    @property
    def warnings(self) -> list[str]:
        return [warning for file in self.files for warning in file.warnings]


def input_changes(books: Books, files: list[DataFile]) -> InputChanges:
    """Compare the files with the stored inputs. A stored value that its file no longer has is
    withdrawn, except for demand history (exports often cover recent years only) and for counts,
    production and scrap that a frozen month was planned from."""
    identity, by_kind = books.identity, {file.kind: file for file in files}
    inputs = stored_inputs(books.store, books.key)
    tables, reports, leftovers = [{"names": identity.rows}, _item_table(books, files)], [], []
    for series in KINDS:
        file = by_kind.get(series)
        old = {k: v for k, v in inputs.get(series, {}).items() if k[0] in identity.planned}
        new = _values(books, file, old) if file else {}
        gone = sorted(old.keys() - new.keys())
        warnings = list(file.reading.warnings) if file else []
        is_new_result = file is not None and surprises.check_result(books, file, old, new)
        if series == "history":
            doubts = wrong_history.check(books, old, new)
            _refuse_gaps(books, old.keys(), new.keys())
            leftovers, gone = gone, []
            warnings += [*doubts, *_doubtful_leftovers(books, old, new)]
            warnings += surprises.of_history(books, inputs, new)
        elif series not in ("forecast", *OPEN_ORDERS):
            gone = [key for key in gone if not _is_used_by_a_frozen_plan(books, key[1], old[key])]
        if not (file or gone):
            continue
        changed = {key: value for key, value in new.items() if old.get(key) != value}
        if file and series == "history":
            changed |= _last_actuals_of_retired(books, file, inputs.get(series, {}))
        added = len(changed.keys() - old.keys())
        superseded = sum(key in old and old[key].units != changed[key].units for key in changed)
        reports.append(
            Ingested(
                series=series,
                file=str(file.path) if file else None,
                summary=file.reading.summary if file else f"The plant names no {series} file now.",
                warnings=tuple(warnings),
                added=added,
                superseded=superseded,
                withdrawn=len(gone),
                unchanged=len(new.keys() & old.keys()) - superseded,
            )
        )
        source: Row = {"run_by": user()}
        if file:
            source |= {
                "file": str(file.path),
                "sha256": file.sha256,
                "summary": file.reading.summary,
                "query": file.query,
                "rows_read": file.rows,
            }
        if changed or gone or is_new_result:
            tables.append(value_rows(books.key, series, changed | dict.fromkeys(gone), **source))
        kept = inputs.get(series, {}) | changed
        inputs[series] = {key: kept[key] for key in kept.keys() - gone}
    records = books.records_of(inputs)
    return InputChanges(inputs, records, merged(tables), reports, leftovers)


def leftover_warnings(books: Books, leftovers: Iterable[Key]) -> list[str]:
    """Return a warning about stored demand that its file lacks, with commands to withdraw it."""
    months: dict[str, list[date]] = {}
    for family, month in leftovers:
        months.setdefault(family, []).append(month)
    if not months:
        return []
    planned = books.identity.planned
    common = set.intersection(*(set(months.get(family, ())) for family in planned))
    spans: list[tuple[date, date, list[str]]] = [(*run, []) for run in month_runs(common)]
    for family, own in months.items():
        spans += [(*run, ["--family", planned[family]]) for run in month_runs(set(own) - common)]
    withdraw = ("withdraw", books.plant.file, "--series", "history")
    reason = ("--reason", "no longer in the file")
    commands = [
        command(*withdraw, "--from", first, "--to", last, *family, *reason, db=books.store.path)
        for first, last, family in spans[:_MOST_COMMANDS]
    ]
    return [
        f"{books.plant.demand.history.name} does not cover "
        f"{month_spans([month for own in months.values() for month in own])}, so the demand stored "
        f"earlier for those months stays in use. If it is wrong, run {' and '.join(commands)}"
        + (", and the next plan will name the rest." if spans[_MOST_COMMANDS:] else ".")
    ]


def _values(books: Books, file: DataFile, old: dict[Key, Value]) -> dict[Key, Value]:
    reading, values = file.reading, {}
    for family, month, units in reading.frame.rows():
        key = books.identity.keys[family], month
        items = reading.pieces.get((family, month), {} if reading.pieces else None)
        if items is not None and key in old:
            # An item that has since moved to a retired family was still sold by this one.
            was = old[key].items or {}
            items = {item: was[item] for item in was.keys() & reading.retired} | dict(items)
        values[key] = Value(units, items or None)
    if reading.first_is_part and values and file.kind in ("history", "production"):
        # The first month is incomplete. Skip it if that month is already stored or frozen, since it
        # must not count as the month's actual.
        first = min(month for _, month in values)
        if any(month == first for _, month in old) or any(f.month == first for f in books.frozen):
            values = {key: value for key, value in values.items() if key[1] != first}
    return values


def _last_actuals_of_retired(
    books: Books, file: DataFile, stored: dict[Key, Value]
) -> dict[Key, Value]:
    """Return retired families' actuals for the last frozen month, if they are not yet stored. A
    family is often retired just as that actual comes in."""
    if not (file.reading.of_retired and books.frozen):
        return {}
    last, planned = books.frozen[-1].month, books.families[-1].families
    actuals = {
        (books.identity.keys[family], month): Value(units)
        for (family, month), units in file.reading.of_retired.items()
        if month == last and units >= 0
    }
    return {key: one for key, one in actuals.items() if key[0] in planned and key not in stored}


def _item_table(books: Books, files: list[DataFile]) -> dict[str, list[Row]]:
    keys = books.identity.keys
    table = {
        item: (keys[share.family], share.units)
        for file in files
        for item, share in file.reading.shares.items()
    }
    stored = list(item_tables(books.store, books.key).values())
    if table.items() <= (stored[-1] if stored else {}).items():
        return {}
    return {"item_tables": [{"plant": books.key, "shares": to_json(table, sort_keys=True)}]}


def _is_used_by_a_frozen_plan(books: Books, month: date, value: Value) -> bool:
    return any(frozen.month > month and frozen.entry > value.since for frozen in books.frozen[-1:])


def _refuse_gaps(books: Books, old: Iterable[Key], new: Iterable[Key]) -> None:
    """Raise InputError if the history would have a gap, unless `aggplan withdraw` left it."""
    keys, plant = {*old, *new}, books.plant
    gaps = [
        (family, add_months(month, 1), add_months(later, -1))
        for (family, month), (same, later) in pairwise(sorted(keys))
        if family == same and later != add_months(month, 1)
    ]
    rows = books.store.query("months_ever_stored", plant=books.key) if gaps else []
    ever = {(row["family"], row["month"]) for row in rows}
    for family, first, last in gaps:
        if not {(family, first), (family, last)} <= ever:
            whose = f" of {books.identity.planned[family]}" if plant.family else ""
            raise InputError(
                f"With the history stored for {plant.name}, {plant.demand.history.name} would "
                f"leave a gap{whose} from {label(first)} to {label(last)}. Add those months to the "
                "file, or, if this is another plant, change its name or --db."
            )


def _doubtful_leftovers(books: Books, old: dict[Key, Value], new: dict[Key, Value]) -> list[str]:
    """Warn of stored months that the file lacks, if it ends before the stored history or
    contradicts most of it. It may then be another series, such as real data after the sample."""
    left = old.keys() - new.keys()
    last = max((month for _, month in new), default=date.min)
    if wrong_history.contradicts(old, new) or any(month > last for _, month in left):
        return leftover_warnings(books, sorted(left))
    return []
