"""Report whether the planner's forecast overrides were more accurate than aggplan's forecast."""

from collections.abc import Sequence

from aggplan.common.wording import number
from aggplan.maths.model.rows import Row
from aggplan.planning.books.frozen_month import FrozenFamilies
from aggplan.planning.monthly.expectation import FIX, PLANNER, SCALED
from aggplan.report.blocks import Table, Text
from aggplan.report.section import Section
from aggplan.store.inputs import Inputs

_SOURCES = {FIX: "by fix", PLANNER: "by the forecast file", SCALED: "by scaling"}
_COLUMNS = ["Month", "Family", "Changed", "Ours", "Used", "Actual", "Nearer"]
_MOST_ROWS = 200


def forecast_value(
    changed: Sequence[Row], months: Sequence[FrozenFamilies], known: Inputs
) -> list[Section]:
    """Build the section from rows of the query `changed_forecasts`; [] until one has an actual."""
    families, history = {one.month: one.families for one in months}, known.get("history", {})
    rows: list[list[object]] = []
    misses: dict[str, list[tuple[float, float]]] = {}
    for row in changed:
        if (actual := history.get((row["family"], row["month"]))) is None:
            continue
        family, source = families[row["month"]][row["family"]], _SOURCES[row["source"]]
        ours, used = abs(row["own"] - actual.units), abs(row["demand"] - actual.units)
        nearer = "neither" if abs(ours - used) < 1e-6 else "ours" if ours < used else "the change"
        figures = row["own"], row["demand"], actual.units
        rows.append([row["month"], family["family"], source, *figures, nearer])
        hours = family["hours_per_unit"]
        misses.setdefault(source, []).append((hours * ours, hours * used))
    if not rows:
        return []
    verdicts = Text([_verdict(source, pairs) for source, pairs in misses.items()])
    table = Table("The latest changes (own units)", _COLUMNS, rows[-_MOST_ROWS:])
    return [Section("Changes to the forecast", [verdicts, table])]


def _verdict(source: str, misses: list[tuple[float, float]]) -> str:
    ours, used = (sum(column) for column in zip(*misses, strict=True))
    wins = sum(theirs < own - 1e-6 for own, theirs in misses)
    return (
        f"Changes {source} were nearer than our forecast in {wins} of {len(misses)} cases. They "
        f"missed by {number(used)} hours in all, and ours by {number(ours)}."
    )
