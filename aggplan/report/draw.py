"""Draw a chart with Matplotlib."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from io import BytesIO
from itertools import cycle
from textwrap import shorten
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from aggplan.common.serial import fingerprint
from aggplan.common.wording import number
from aggplan.report.chart import GREY, Chart

WIDE, HALF = (9.6, 3.2), (4.8, 2.9)  # inches
_STYLE: Any = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",  # real text: searchable, and in any script that the reader has
    "text.parse_math": False,  # a dollar sign is money
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
}


def svg(chart: Chart, wide: bool) -> str:
    with _figure(chart, WIDE if wide else HALF) as figure:
        out = BytesIO()
        figure.savefig(
            out, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    text = out.getvalue().decode()
    return re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])  # ids would repeat on a page


def png(chart: Chart) -> bytes:
    with _figure(chart, WIDE) as figure:
        figure.suptitle(chart.title, x=0.01, ha="left", fontweight="bold")
        out = BytesIO()
        figure.savefig(out, format="png", dpi=100)
    return out.getvalue()


@contextmanager
def _figure(chart: Chart, size: tuple[float, float]) -> Iterator[Figure]:
    style = _STYLE | {"svg.hashsalt": fingerprint(chart.title)}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser supplies what this font lacks
        figure = Figure(figsize=size, layout="constrained")
        axes = figure.add_subplot()
        if isinstance(chart.x[0], str):
            _by_name(axes, chart)
        else:
            handles = _along_x(axes, chart, ticks=12 if size == WIDE else 6)
            names = [shorten(series.name, 32, placeholder="…") for series in chart.shown]
            columns = 6 if size == WIDE else 2 if max(map(len, names), default=0) > 12 else 4
            figure.legend(handles, names, loc="outside lower center", ncols=columns, frameon=False)
        yield figure


def _by_name(axes: Axes, chart: Chart) -> None:
    (series,) = chart.series
    bars = axes.barh([str(x) for x in chart.x], series.values, color=series.colour, height=0.6)
    if chart.shown:  # bars that are all zero are not in the table
        axes.bar_label(bars, [row[1] for row in chart.table().as_text()], padding=3)
    axes.set_ylim(max(len(chart.x), 3) - 0.5, -0.5)
    axes.margins(x=0.25)
    axes.set_xlabel(chart.unit)
    axes.xaxis.set_major_locator(MaxNLocator(3 if max(series.values) > 1e5 else 5))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


def _along_x(axes: Axes, chart: Chart, ticks: int) -> list[Any]:
    by_month = isinstance(chart.x[0], date)
    x = np.arange(len(chart.x), dtype=float) if by_month else np.array(chart.x, dtype=float)
    # Limits and bands apply to whole months, so they run from edge to edge.
    edges = np.append(x - 0.5, x[-1] + 0.5)
    stacked, markers, dashes = np.zeros(len(x)), cycle("osD^vP"), cycle(["--", ":", "-."])
    handles: list[Any] = []
    for series in chart.shown:
        values = np.where(np.isfinite(series.values), series.values, np.nan)
        style: dict[str, Any] = {"color": series.colour}
        if series.kind == "bar":
            handles.append(axes.bar(x, values, 0.7, bottom=stacked, **style))
            stacked = stacked + values
        elif series.kind == "band":
            low = np.array(series.low)
            band = axes.stairs(values, edges, baseline=low, fill=True, zorder=0.8, **style)
            band.set_linewidth(2)  # a band of no width still shows
            band.sticky_edges.y.clear()
            handles.append(band)
        elif series.kind == "limit":
            line: dict[str, Any] = {"linestyle": next(dashes), "linewidth": 1.4, "zorder": 2}
            handles.append(axes.stairs(values, edges, baseline=None, **line, **style))
        else:
            handles += axes.plot(x, values, marker=next(markers), markersize=4, zorder=3, **style)
    step = -(-len(x) // ticks) if by_month else 1
    names = [at.strftime("%b\n%Y") if isinstance(at, date) else str(at) for at in chart.x]
    axes.set_xticks(x[::step], names[::step])
    axes.set_xlim(edges[0], edges[-1])
    if not by_month:
        axes.set_xlabel(chart.x_title)
    if chart.from_zero:
        bottom, top = axes.get_ylim()
        axes.set_ylim(bottom if axes.dataLim.ymin < 0 else 0, 1.05 * top)
    axes.set_ylabel(chart.unit)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.grid(axis="y")
    return handles
