"""Charts by month. Series differ in their marks and dashes too, not in colour alone."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from nicegui import ui

from aggplan.ui.formats import month_text

Values = Sequence[float | None]

_LINES = ("#0b4f79", "#D55E00", "#009E73", "#CC79A7", "#555555")
_BARS = ("#f0b98a", "#9cc7e4")
_NUMBER = "(value) => value == null ? '' : value.toLocaleString('en-US')"


def chart_options(
    months: Sequence[date],
    *,
    lines: Mapping[str, Values],
    bars: Mapping[str, Values] | None = None,
    band: tuple[Values, Values] | None = None,
) -> dict[str, Any]:
    def rounded(values: Values) -> list[float | None]:
        return [None if value is None else round(value, 2) for value in values]

    marks, dashes = ("circle", "rect", "triangle", "diamond"), ("solid", "dashed", "dotted")
    series: list[dict[str, Any]] = [
        {"type": "bar", "name": name, "data": rounded(values), "color": _BARS[n % 2], "barGap": 0}
        for n, (name, values) in enumerate((bars or {}).items())
    ]
    series += [
        {
            "type": "line",
            "name": "Band",
            "data": rounded(edge),
            "color": "#3f7d4e",
            "symbol": "none",
        }
        | {"lineStyle": {"type": "dashed", "width": 1}}
        for edge in band or ()
    ]
    series += [
        {"type": "line", "name": name, "data": rounded(values), "color": _LINES[n % len(_LINES)]}
        | {"symbol": marks[n % 4], "symbolSize": 6, "lineStyle": {"type": dashes[n % 3]}}
        for n, (name, values) in enumerate(lines.items())
    ]
    small = {"fontSize": 11}
    return {
        "tooltip": {"trigger": "axis", "renderMode": "richText", ":valueFormatter": _NUMBER},
        "legend": {"bottom": 0, "padding": 0, "itemWidth": 12, "itemHeight": 8, "itemGap": 5}
        | {"textStyle": small},
        "grid": {"top": 10, "bottom": 42, "left": 8, "right": 14},
        "xAxis": {"type": "category", "data": list(map(month_text, months)), "axisLabel": small},
        "yAxis": {"type": "value", "splitNumber": 4, "axisLabel": small | {":formatter": _NUMBER}},
        "series": series,
        "animation": False,
    }


def chart(title: str, months: Sequence[date], lines: Mapping[str, Values]) -> None:
    with ui.column().classes("chart-with-title"):
        ui.label(title).classes("heading-3")
        ui.echart(chart_options(months, lines=lines)).classes("chart")
