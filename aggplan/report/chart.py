"""A chart, described once for both the page and the workbook."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from aggplan.report.blocks import Table

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
)
INK, GREY, PALE = "#1A1A1A", "#8C8C8C", "#D5E8F5"
COLOURS = (BLUE, ORANGE, GREEN, PINK, RED, SKY)


@dataclass(frozen=True)
class ChartSeries:
    """Bars stack. A band fills from `low` up to `values`. A value that is not finite is a gap."""

    name: str
    kind: Literal["bar", "line", "limit", "band"]
    colour: str
    values: Sequence[float]
    low: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    x: Sequence[date] | Sequence[int] | Sequence[str]  # strings give horizontal bars
    series: Sequence[ChartSeries]
    x_title: str = "Month"
    from_zero: bool = False

    @property
    def shown(self) -> list[ChartSeries]:
        """The series to draw: those with a finite value, except bars that are all zero."""
        return [
            series
            for series in self.series
            if any(math.isfinite(v) and (v or series.kind != "bar") for v in series.values)
        ]

    def table(self) -> Table:
        columns: list[tuple[str, Iterable[float]]] = []
        for series in self.shown:
            if series.kind == "band":
                columns += [
                    (f"{series.name}, low", series.low),
                    (f"{series.name}, high", series.values),
                ]
            else:
                columns.append((series.name, series.values))
        cells = [[float(v) if math.isfinite(v) else None for v in values] for _, values in columns]
        headings = [self.x_title, *(name for name, _ in columns)]
        return Table(
            f"{self.title} ({self.unit})", headings, list(zip(self.x, *cells, strict=True))
        )
