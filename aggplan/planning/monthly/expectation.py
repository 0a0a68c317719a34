"""Build a plan's expected demand: the planner's forecast where given, otherwise aggplan's."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.common.errors import InputError
from aggplan.common.months import label, month_range, months_between
from aggplan.maths.forecast import forecast
from aggplan.maths.forecast.gaps import filled
from aggplan.maths.forecast.statistical import forecasts
from aggplan.planning.monthly.steering import Steering
from aggplan.plant.records import Records

# Source labels for demand that does not come from aggplan's own forecast.
PLANNER, FIX, SCALED, ORDERS = "planner", "fix", "scaled", "orders"


@dataclass(frozen=True)
class Expectation:
    months: tuple[date, ...]
    demand: Floats  # (families, months)
    sources: list[list[str]]  # (families, months): the forecast method, or a label from above
    own: Floats  # aggplan's forecast, even where it is overridden; NaN without a history
    # The most months of history missing before the first month, among families aggplan forecasts.
    unreported: int


def expect(
    records: Records, first: date, count: int, steering: Steering | None = None
) -> Expectation:
    """Return the expected demand of `count` months from `first`, using only earlier history."""
    months, records = month_range(first, count), records.before(first)
    given = records.forecast.over(months)
    own, methods, unreported = _our_forecast(records, first, count)
    demand = np.where(np.isnan(given), own, given)
    for row in np.flatnonzero(np.isnan(demand).any(axis=1)).tolist():
        demand[row], methods[row] = _continued(demand[row], months, records, row)
    sources = np.where(np.isnan(given), np.array(methods)[:, None], PLANNER).tolist()
    longest = int(unreported.max(initial=0, where=np.isnan(given).any(axis=1)))
    expected = Expectation(months, demand, sources, own, longest)
    if steering:
        expected = _steered(expected, steering, list(records.history.values))
    if (ordered := records.ordered(months)) is None:
        return expected
    sources = np.where(ordered > expected.demand, ORDERS, expected.sources).tolist()
    return replace(expected, demand=np.maximum(expected.demand, ordered), sources=sources)


def _our_forecast(records: Records, first: date, count: int) -> tuple[Floats, list[str], Ints]:
    """Return by family: the forecast (or NaN), its method, and the months of missing history."""
    histories = list(records.history.values.values())
    own, methods = np.full((len(histories), count), np.nan), [PLANNER] * len(histories)
    unreported, span = np.zeros(len(histories), dtype=np.int64), records.history.span()
    table, alike = records.to_learn_from(span), defaultdict(list)
    for row, history in enumerate(histories):
        if history:
            alike[min(history), max(history)].append(row)
    for (start, end), rows in alike.items():
        gap = unreported[rows] = months_between(end, first) - 1
        past = filled(table[rows, span.index(start) : span.index(end) + 1])
        made = forecasts(past, gap + count, records.planning.forecaster)
        for row, one in zip(rows, made, strict=True):
            own[row], methods[row] = one.values[gap:], one.method
    return own, methods, unreported


def _continued(
    given: Floats, months: tuple[date, ...], records: Records, row: int
) -> tuple[Floats, str]:
    """Extend the planner's forecast for a family without history, treating it as the history."""
    known = int(np.isnan(given).argmax())
    if not known:
        families = list(records.history.values)
        whose = f" of {families[row]}" if len(families) > 1 else ""
        raise InputError(
            f"There is no history{whose} before {label(months[0])} to forecast that month from. "
            "Add earlier history, move start.month later, or give the month in a [demand] "
            "forecast file."
        )
    made = forecast(given[:known], len(given) - known)
    return np.where(
        np.isnan(given), np.concatenate([given[:known], made.values]), given
    ), made.method


def _steered(expected: Expectation, steering: Steering, families: list[str]) -> Expectation:
    demand, sources = expected.demand * steering.scale_demand, expected.sources
    if steering.scale_demand != 1:
        sources = [[SCALED] * len(row) for row in sources]
    for fix in steering.fixes:
        if fix.family and not fix.is_decision and fix.month in expected.months:
            row, column = families.index(fix.family), expected.months.index(fix.month)
            demand[row, column], sources[row][column] = fix.value, FIX
    return replace(expected, demand=demand, sources=sources)
