"""Compare new data with the stored data, and warn of or refuse what looks wrong."""

from collections import defaultdict
from contextlib import suppress
from datetime import date

import numpy as np

from aggplan.common.errors import InputError
from aggplan.common.months import YEAR, add_months, label, month_range, months_between
from aggplan.common.wording import month_spans, number, some
from aggplan.inputs.plant_data import DataFile
from aggplan.pipeline.data.wrong_history import History, facts_differ
from aggplan.planning.monthly.expectation import expect
from aggplan.store.books import Books
from aggplan.store.inputs import Inputs, Key, last_result

# A month is far from its forecast if one is FAR_RATIO times the other, and they also differ by
# FAR_CHANGES times the family's usual change. The second test keeps erratic families quiet.
FAR_RATIO, FAR_CHANGES = 1.6, 1.5
MUCH_REVISED = 0.1  # a share of a family's total over the months both stored and in the file


def check_result(books: Books, file: DataFile, stored: History, read: History) -> bool:
    """Raise InputError if a query returns much less than last time, as when its table is being
    reloaded. Return True if the query or its row count has changed, and so must be recorded."""
    if file.rows is None:
        return False
    least = books.plant.demand.databases[file.kind].min_share
    last = last_result(books.store, books.key, file.kind)
    shared = stored.keys() & read.keys() if file.kind == "history" else set()
    stored_total, read_total = (
        sum(values[key].units for key in shared) for values in (stored, read)
    )
    if last and file.rows < least * last["rows_read"]:
        finding = f"{file.rows:,} rows, against {last['rows_read']:,} last time"
    elif read_total < least * stored_total:
        finding = f"{number(read_total)} for months that are stored with {number(stored_total)}"
    else:
        return last != {"query": file.query, "rows_read": file.rows}
    raise InputError(
        f"{file.path} returns {finding}, so nothing was stored. Check the query and the database; "
        f"if that is right, add min_share = 0 to `{file.kind}` under [demand] for one ingest."
    )


def of_history(books: Books, inputs: Inputs, read: History) -> list[str]:
    stored, name = inputs.get("history", {}), books.plant.demand.history.name
    added = sorted(read.keys() - stored.keys())
    revised = sorted(
        key for key in read.keys() & stored.keys() if facts_differ(stored[key], read[key])
    )
    if not (stored and (added or revised)):
        return []
    usual = _usual_changes(stored)

    def is_far(key: Key, expected: float) -> bool:
        low, high = sorted((read[key].units, expected))
        return high > FAR_RATIO * low and high - low > FAR_CHANGES * usual.get(key[0], np.inf)

    def whose(family: str) -> str:
        return f" of {books.identity.planned[family]}" if books.plant.family else ""

    def against(key: Key, expected: float, source: str) -> str:
        figure = f"{number(read[key].units)}{whose(key[0])}"
        return f"{figure} in {label(key[1])} ({source}: {number(expected)})"

    said, forecasts = [], _forecasts(books, inputs, added)
    if far := [
        against(key, forecasts[key], "forecast")
        for key in added
        if key in forecasts and is_far(key, forecasts[key])
    ]:
        said.append(
            f"{name}: new demand is far from its forecast: {some(far)}. Check that the export is "
            "complete, has no line twice, and is in the usual units."
        )
    changes = [
        against(key, stored[key].units, "stored")
        for key in revised
        if is_far(key, stored[key].units)
    ]
    months: dict[str, list[date]] = defaultdict(list)
    for family, month in read.keys() & stored.keys() if revised else ():
        months[family].append(month)
    for family in dict.fromkeys(family for family, _ in revised):
        old, new = (
            np.array([one[family, m].units for m in months[family]]) for one in (stored, read)
        )
        if np.abs(new - old).sum() > MUCH_REVISED * old.sum():
            span = month_spans(months[family])
            changes.insert(
                0, f"{number(new.sum())}{whose(family)} in {span} (stored: {number(old.sum())})"
            )
    if changes:
        said.append(
            f"{name}: past months differ a lot from what is stored, and will replace it: "
            f"{some(changes)}. If this is the wrong export, load the right one."
        )
    return said


def _usual_changes(stored: History) -> dict[str, float]:
    """Return each family's mean absolute change: month on month, or year on year if smaller."""
    by_family: dict[str, list[float]] = defaultdict(list)
    for key in sorted(stored):
        by_family[key[0]].append(stored[key].units)
    recent = {family: np.array(values[-3 * YEAR :]) for family, values in by_family.items()}
    return {
        family: min(
            np.abs(past[lag:] - past[:-lag]).mean() for lag in (1, YEAR) if len(past) > lag + 1
        )
        for family, past in recent.items()
        if len(past) > 2
    }


def _forecasts(books: Books, inputs: Inputs, added: list[Key]) -> dict[Key, float]:
    """Return the last plan's forecasts or, if there is none, what a plan would have forecast."""
    if books.frozen:
        rows = books.store.query("forecasts", run_id=books.frozen[-1].run_id)
        return {(row["family"], row["month"]): row["demand"] for row in rows}
    first = add_months(max(month for _, month in inputs["history"]), 1)
    count = min(max((months_between(first, month) + 1 for _, month in added), default=0), YEAR)
    if count > 0:
        with suppress(InputError):  # too little is stored to forecast from
            demand = expect(books.records_of(inputs), first, count).demand
            return {
                (family, month): float(value)
                for family, own in zip(books.identity.planned, demand, strict=True)
                for month, value in zip(month_range(first, count), own, strict=True)
            }
    return {}
