"""The planning grid: months across, and a row for each figure of the plant and its families."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl
from nicegui import ui

from aggplan import MonthPlan
from aggplan.common.months import label
from aggplan.common.wording import MONEY

LEGEND = (
    "Type or paste over a blue figure to fix it; Delete frees it.    "
    "● fixed    ▼ below the band    ▲ above it, or full    ■ frozen    underlined: just moved"
)
_PLANT = {
    "rate": "Rate a day",
    "workers": "Heads",
    "overtime": "Overtime",
    **{key: MONEY[key] for key in ("cost", "sales_margin", "profit")},
}
_FAMILY = {
    "demand": "Demand",
    "made": "Made",
    "bought": "Bought",
    "arrived": "Arrives",
    "used": "Used",
    "shipped_out": "Shipped out",
    "lost": "Lost",
    "owed": "Owed",
    "inventory": "Stock",
}
_CAN_BE_FIXED = ("rate", "overtime", "demand", "made", "bought")
_ONLY_IF_USED = ("lost", "used", "shipped_out", "owed")
_ROW_PIXELS, _MOST_ROWS_SHOWN = 26, 19


@dataclass
class Row:
    id: str
    group: str
    figure: str
    key: str | None  # of its fixes, without the month; None if it cannot be fixed
    values: dict[str, float | None] = field(default_factory=dict)  # by month
    marks: dict[str, list[str]] = field(default_factory=dict)


def rows_of(plan: MonthPlan, past: dict[str, pl.DataFrame], *, worst_first: bool) -> list[Row]:
    """`past` has the latest frozen months, for the plant and by family."""
    months = pl.concat([past["plant"], plan.months], how="diagonal_relaxed")
    rows = [
        _row("Plant", figure, name, name if name in _CAN_BE_FIXED else None, months)
        for name, figure in _PLANT.items()
        if name in plan.months.columns
    ]
    rows += [*_loads(plan), *_crews_and_extras(plan)]
    fixed = set(plan.fixes.filter(kind="order")["family"])
    routes = plan.routes.partition_by("family", as_dict=True)
    families = pl.concat([past["families"], plan.families], how="diagonal_relaxed")
    by_name = families.partition_by("family", as_dict=True)
    for name in _in_order(plan, worst_first):
        own = by_name[name,]
        for kind, figure in _FAMILY.items():
            if kind == "arrived" and (name,) in routes:
                rows += _routes(plan, routes[name,], is_fixed=name in fixed)
            is_shown = kind in own.columns and (kind not in _ONLY_IF_USED or own[kind].sum())
            if is_shown and not (kind == "arrived" and _arrives_at_once(own)):
                key = f"{kind}.{name}" if plan.has_families else kind
                group = name if plan.has_families else "Hours"
                rows.append(_row(group, figure, kind, key if kind in _CAN_BE_FIXED else None, own))
        for month, stock, low, high in (
            own.drop_nulls("band_low").select("month", "inventory", "band_low", "band_high").rows()
        ):
            room = 1e-6 * max(abs(stock), 1)
            if not low - room <= stock <= high + room:
                rows[-1].marks[label(month)] = ["low" if stock < low else "high"]
    by_key = {row.key: row for row in rows}
    for key in plan.fixes["key"]:
        figure, _, month = key.rpartition(".")
        by_key[figure].marks.setdefault(month, []).append("fixed")
    return rows


def _routes(plan: MonthPlan, own: pl.DataFrame, *, is_fixed: bool) -> Iterator[Row]:
    """Unless "Made" and "Bought" say all that there is to say."""
    if set(own["route"]) <= {"make", "buy"} and not is_fixed:
        return
    for (family, route), orders in own.partition_by("family", "route", as_dict=True).items():
        figure = f"from {route}" if orders["kind"][0] != "made" else f"on {route}"
        key = f"order.{family}.{route}" if plan.has_families else f"order.{route}"
        row = _row(family if plan.has_families else "Hours", figure, "quantity", key, orders)
        row.id += f"|{route}"
        yield row


def _crews_and_extras(plan: MonthPlan) -> Iterator[Row]:
    for (crew,), own in list(plan.crews.partition_by("crew", as_dict=True).items())[1:]:
        for name in ("rate", "overtime"):
            yield _row(f"Crew {crew}", _PLANT[name], name, f"{name}.{crew}", own)
    for (extra,), own in plan.extras.partition_by("extra", as_dict=True).items():
        row = _row("To arrange", extra, "quantity", f"extra.{extra}", own)
        row.id += f"|{extra}"
        yield row


def _arrives_at_once(own: pl.DataFrame) -> bool:
    return bool((own["arrived"] - own["made"] - own["bought"]).abs().sum() < 1e-6)


def _row(group: str, figure: str, column: str, key: str | None, frame: pl.DataFrame) -> Row:
    values = dict(zip(map(label, frame["month"]), frame[column], strict=True))
    return Row(
        f"{'family' if 'family' in frame else 'plant'}|{column}|{group}", group, figure, key, values
    )


def _loads(plan: MonthPlan) -> Iterator[Row]:
    loads = plan.resources.with_columns(
        load=(100 * pl.col("used") / pl.col("capacity")).fill_nan(0)
    )
    for (name,), own in loads.partition_by("resource", as_dict=True).items():
        row = _row("Plant", f"{name}, % used", "load", None, own)
        row.id += f"|{name}"
        row.marks = {month: ["full"] for month, load in row.values.items() if (load or 0) > 99.999}
        yield row


def _in_order(plan: MonthPlan, worst_first: bool) -> list[str]:
    short = (pl.col("band_low") - pl.col("inventory")).clip(0) + pl.col("lost")
    worst = plan.families.group_by("family", maintain_order=True).agg(
        short=(short.sum() / (pl.col("demand").sum() + 1)).round(6)
    )
    return (worst.sort("short", descending=True, maintain_order=True) if worst_first else worst)[
        "family"
    ].to_list()


def mark_moves(rows: Sequence[Row], before: Sequence[Row]) -> int:
    """How many figures differ."""
    old, count = {row.id: row.values for row in before}, 0
    for row in rows:
        for month, value in row.values.items():
            was = old.get(row.id, {}).get(month)
            if value is not None and was is not None and abs(value - was) > 1e-4 * max(abs(was), 1):
                row.marks.setdefault(month, []).append("moved")
                count += 1
    return count


class Grid:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.open_months: list[str] = []
        self._columns: list[dict[str, Any]] = []
        options = {
            "defaultColDef": {"sortable": False, "suppressMovable": True, "cellDataType": False},
            "rowHeight": _ROW_PIXELS,
            "headerHeight": 30,
            "readOnlyEdit": True,
            "stopEditingWhenCellsLoseFocus": True,
            "rowClassRules": {":first-of-group": "(row) => row.data.first"},
            ":getRowId": "(row) => row.data.id",
            ":onCellEditRequest": "planGrid.edited",
            ":onGridReady": "planGrid.ready",
        }
        self._grid = ui.aggrid(options, auto_size_columns=False).classes("plan-grid w-full")

    def show(self, rows: list[Row], frozen: Sequence[date], plan: MonthPlan) -> None:
        self.rows, self.open_months = rows, [label(month) for month in plan.months["month"]]
        data = [
            {"id": row.id, "group": row.group, "figure": row.figure, "open": bool(row.key)}
            | {"marks": row.marks, "first": above is None or above.group != row.group}
            | row.values
            for above, row in zip([None, *rows], rows, strict=False)
        ]
        columns = [
            {
                "field": "group",
                "headerName": "",
                "pinned": "left",
                "width": 130,
                "tooltipField": "group",
            },
            {"field": "figure", "headerName": "", "pinned": "left", "width": 115},
            *(_month_column(month, "false", is_frozen=True) for month in frozen),
            *(
                _month_column(month, "cell.data.figure === 'Demand'", is_frozen=True)
                if month in plan.held_months
                else _month_column(month, "cell.data.open", is_frozen=False)
                for month in plan.months["month"]
            ),
        ]
        if columns != self._columns:
            self._grid.style(f"height: {_ROW_PIXELS * min(len(rows), _MOST_ROWS_SHOWN) + 50}px")
            self._columns = columns
            self._grid.options |= {"columnDefs": columns, "rowData": data}
            self._grid.update()
            return
        # Not `update`, which would build the grid anew and lose the keyboard's place in it.
        with self._grid.props.suspend_updates():
            self._grid.options["rowData"] = data
        self._grid.run_grid_method("setGridOption", "rowData", data)
        self._grid.run_grid_method("refreshCells", {"force": True})

    def search(self, text: str | None) -> None:
        self._grid.run_grid_method("setGridOption", "quickFilterText", text or "")


def _month_column(month: date, is_open: str, *, is_frozen: bool) -> dict[str, Any]:
    def has(*marks: str) -> str:
        return f"(cell) => planGrid.marks(cell).some((mark) => {list(marks)}.includes(mark))"

    return {
        "field": label(month),
        "headerName": f"{'■ ' * is_frozen}{month:%b %y}",
        "type": "rightAligned",
        "flex": 1,
        "minWidth": 74,
        "cellEditorParams": {"useFormatter": True},
        ":editable": f"(cell) => {is_open}",
        ":valueFormatter": "planGrid.format",
        ":getQuickFilterText": "() => ''",
        "cellClassRules": {
            ":frozen": f"() => {str(is_frozen).lower()}",
            ":open": f"(cell) => {is_open}",
            ":fixed": has("fixed"),
            ":outside": has("low", "high", "full"),
            ":moved": has("moved"),
        },
    }
