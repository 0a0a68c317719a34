"""Which of the grid's rows are shown, in which order, and with which marks.

No edit moves a row: the order changes only when the planner asks, and a row that has been shown
stays, even if it has become zero.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from aggplan import Caution, Standing
from aggplan.common.months import add_months, label
from aggplan.ui.formats import exact, figure, month_text
from aggplan.ui.grid.load_rows import load_groups, money_group
from aggplan.ui.grid.rows import Group, Row, Values, line_id
from aggplan.ui.grid.sheet import Column, Line
from aggplan.ui.grid.stock_rows import StockRows
from aggplan.ui.in_worker import ShownPlan

MOST_UNFOLDED = 8  # families
TOTAL = "total"
_ROW_OF_A_WARNING = {
    **dict.fromkeys(("overruled", "far_forecast", "actual_missing"), "demand"),
    **dict.fromkeys(("top_rate", "top_hiring", "rate_outside_limits", "churn"), "rate"),
    **dict.fromkeys(("full", "over_room"), "load"),
    **dict.fromkeys(("count_differs", "unexplained", "revalued", "owed_differs"), "adjusted"),
    "turned_away": "lost",
    "scrapped": "scrapped",
}


@dataclass
class Layout:
    search: str = ""
    worst_first: bool = False
    details: bool = False
    zeros: bool = False
    months_back: int = 2
    folds: dict[str, bool] = field(default_factory=dict)  # by line: whether it is unfolded
    rows: dict[str, Row] = field(default_factory=dict)  # by line, as last shown
    groups: dict[str, Group] = field(default_factory=dict)
    months: list[date] = field(default_factory=list)
    _order: dict[str, int] = field(default_factory=dict)
    _shown: set[str] = field(default_factory=set)
    _earlier: dict[str, Values] = field(default_factory=dict)  # by line, before the last edit
    _plan: ShownPlan | None = None

    def take(self, standing: Standing, plan: ShownPlan, *, is_a_step: bool) -> None:
        """Set the plan to show. If it follows an edit (`is_a_step`), mark the changed figures."""
        if plan is not self._plan:
            self._earlier = {id: row.values for id, row in self.rows.items()} if is_a_step else {}
        self._plan, since = plan, add_months(plan.month, -self.months_back)
        past = standing.frozen.filter(pl.col("month") >= since)["month"]
        self.months = [*past, *plan.months["month"]]
        stock = StockRows(standing, plan, since)
        families = stock.groups()
        if not self._order:
            self._order = _worst_first(plan) if self.worst_first else {}
        families.sort(key=lambda group: self._order.get(group.name, len(self._order)))
        whole = [*load_groups(standing, plan, since), money_group(standing, plan)]
        totals = [stock.total()] if families[1:] else []
        self.groups = {group.id: group for group in (*whole, *totals, *families)}
        is_only_crew = sum(group.kind == "crew" for group in whole) == 1
        for group in self.groups.values():
            is_shown = group.kind == "family" and len(families) <= MOST_UNFOLDED
            self.folds.setdefault(group.id, is_shown or (group.kind == "crew" and is_only_crew))

    def sort(self, *, worst_first: bool) -> None:
        self.worst_first, self._order = worst_first, {}

    def show_details(self, shown: bool) -> None:
        self.details = shown
        self.folds = {line: fold for line, fold in self.folds.items() if line in self.groups}

    def show_zeros(self, shown: bool) -> None:
        self.zeros, self._shown = shown, set()

    def toggle(self, line: str) -> None:
        self.folds[line] = not self.folds.get(line, self.details)

    def cell_of(self, warning: Caution) -> tuple[str, str | None] | None:
        """Return the line and column that a warning is about, and unfold that line's group."""
        named = [("family", name) for name in warning.families]
        named += [
            (kind, warning.facts[kind]) for kind in ("crew", "resource") if kind in warning.facts
        ]
        row = _ROW_OF_A_WARNING.get(warning.kind, "closing")
        if "resource" in warning.facts and line_id("resource", "") in self.groups:
            named, row = [("resource", "")], f"load {warning.facts['resource']}"
        group = next(
            (self.groups[id] for one in named if (id := line_id(*one)) in self.groups), None
        )
        if group is None:
            return None
        self.folds[group.id], self.search = True, ""
        line = line_id(group.kind, group.name, row)
        self._shown.add(line)
        return line, label(warning.months[0]) if warning.months else None

    def columns(self) -> list[Column]:
        assert self._plan is not None
        now, past = self._plan.month, "Approved. It shows what happened, as far as that is known."
        months = [
            Column(label(month), month_text(month), "past", note=past)
            if month < now
            else Column(label(month), month_text(month), "now" if month == now else "")
            for month in self.months
        ]
        return [*months, Column(TOTAL, "Total", "sum", note="Of the months that are planned")]

    def lines(self, unmet: Mapping[str, float], mark: str) -> list[Line]:
        """Return the visible lines. Fixes not in the plan (`unmet`) show as typed, with `mark`."""
        assert self._plan is not None
        cells = _Cells(self._plan, unmet, mark)
        self.rows, wanted = {}, self.search.strip().casefold()
        return [
            line
            for group in self.groups.values()
            if wanted in group.title.casefold()
            for line in self._of_group(group, cells)
        ]

    def _of_group(self, group: Group, cells: "_Cells") -> Iterator[Line]:
        if not self.folds[group.id]:
            row = self.rows[group.id] = group.summary
            what = "stock" if row.name == "closing" else row.label.lower()
            unit = ", ".join(filter(None, [what, row.unit or group.unit]))
            parts = cells.of(row, self._earlier.get(group.id), may_type=False)
            yield Line(group.id, group.title, unit=unit, style="heading", unfolded=False, **parts)
            return
        yield Line(group.id, group.title, unit=group.unit, style="heading", unfolded=True)
        rows = {line_id(group.kind, group.name, row.name): row for row in group.rows()}
        if not self.zeros:
            self._shown.update(
                line
                for line, row in rows.items()
                if row.is_kept or not row.is_zero or cells.is_fixed(row)
            )
            rows = {line: row for line, row in rows.items() if line in self._shown}
        parents = {row.under for row in rows.values()}
        for line, row in rows.items():
            parent = row.under and line_id(group.kind, group.name, row.under)
            if parent and not self.folds.get(parent, self.details):
                continue
            self.rows[line] = row
            unfolded = self.folds.get(line, self.details) if row.name in parents else None
            parts = cells.of(row, self._earlier.get(line))
            yield Line(line, row.label, unit=row.unit, style=row.style, unfolded=unfolded, **parts)


class _Cells:
    def __init__(self, plan: ShownPlan, unmet: Mapping[str, float], mark: str) -> None:
        self._ahead = [label(month) for month in plan.months["month"]]
        self._free = self._ahead[len(plan.held_months) :]
        self._unmet, self._mark = unmet, mark
        self._fixed = dict(plan.fixes.select("key", "value").rows())
        self._fixed_rows = {key.rpartition(".")[0] for key in (*self._fixed, *unmet)}

    def is_fixed(self, row: Row) -> bool:
        return row.fix in self._fixed_rows

    def of(self, row: Row, earlier: Values | None, *, may_type: bool = True) -> dict[str, Any]:
        """Return the `cells`, `marks`, `notes` and `open` arguments for the row's `Line`."""
        cells = {month: figure(value) for month, value in row.values.items()}
        marks = {month: [mark] for month, mark in row.marks.items()}
        for month in row.values if earlier and earlier != row.values else ():
            if earlier and month in earlier and figure(earlier[month]) != cells[month]:
                marks.setdefault(month, []).append("moved")
        if row.is_flow:
            cells[TOTAL] = figure(sum(row.values.get(month) or 0.0 for month in self._ahead))
        for month in self._ahead if self.is_fixed(row) else ():
            if (key := f"{row.fix}.{month}") in self._unmet:
                cells[month], marks[month] = _as_typed(self._unmet[key], row), [self._mark]
            elif key in self._fixed and row.marks.get(month) != "overruled" and cells.get(month):
                cells[month], marks[month] = _as_typed(self._fixed[key], row), ["fix"]
        is_demand = (row.fix or "").startswith("demand")
        open_months = () if not (row.fix and may_type) else self._ahead if is_demand else self._free
        return {"cells": cells, "marks": marks, "notes": row.notes, "open": open_months}


def _as_typed(fix: float, row: Row) -> str:
    return exact(round(fix / row.scale, 2))


def _worst_first(plan: ShownPlan) -> dict[str, int]:
    """Rank the families by shortage as a share of demand, the worst first."""
    short = (pl.col("band_low") - pl.col("inventory")).clip(0) + pl.col("lost")
    worst = plan.families.group_by("family", maintain_order=True).agg(
        short=(short.sum() / (pl.col("demand").sum() + 1)).round(6)
    )
    names = worst.sort("short", descending=True, maintain_order=True)["family"]
    return {name: place for place, name in enumerate(names)}
