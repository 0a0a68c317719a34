"""Write the report as a workbook: one sheet per section, with typed cells and native charts."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from aggplan.report.blocks import Table, Text
from aggplan.report.chart import Chart
from aggplan.report.export import add_sheet, workbook
from aggplan.report.section import Report

CHART_ROWS = 17
MONTH = "mmm yyyy"


def write_workbook(report: Report, path: Path) -> None:
    with workbook(path) as book:
        for index, section in enumerate(report.sections):
            sheet = _Sheet(book, section.title)
            sheet.heading(report.title if index == 0 else section.title, size=16)
            if index == 0:
                sheet.text(Text([report.subtitle]))
            if index == 0 and report.decision:
                rows = [[figure.name, figure.value, figure.unit] for figure in report.decision]
                sheet.table(Table("Decision", ["Figure", "Value", "Unit"], rows), decimals=1)
            for item in section.items:
                if isinstance(item, Chart):
                    sheet.chart(item)
                elif isinstance(item, Table):
                    sheet.table(item)
                else:
                    sheet.text(item)


class _Sheet:
    """A worksheet that is filled from the top down."""

    def __init__(self, book: Any, title: str) -> None:
        self._book, self._sheet, self._row = book, add_sheet(book, title), 0
        self._style = cache(lambda **properties: book.add_format(properties))
        self._widths: dict[int, int] = {}
        self._breaks: list[int] = []
        self._sheet.hide_gridlines(2)
        self._sheet.fit_to_pages(1, 0)

    def heading(self, title: str, size: int = 12) -> None:
        if title:
            self._sheet.write(self._row, 0, title, self._style(bold=True, font_size=size))
            self._row += 1

    def text(self, text: Text) -> None:
        self.heading(text.title)
        self._sheet.write_column(self._row, 0, list(text.lines))
        self._row += len(text.lines) + 1

    def table(self, table: Table, decimals: int | None = None) -> int:
        """Write the table, and return the row index of its column headings."""
        self.heading(table.title)
        top, texts = self._row, table.as_text()
        for column, heading in enumerate(table.columns):
            digits = table.decimals(column)
            align = "left" if digits is None else "right"
            head = self._style(bold=True, bottom=1, bg_color="#F1F7FB", align=align)
            self._sheet.write(top, column, heading, head)
            numbers = f"{1234:,.{decimals or digits or 0}f}".replace("1,234", "#,##0")
            for offset, row in enumerate(table.rows, 1):
                form = MONTH if isinstance(row[column], date) else numbers
                self._sheet.write(
                    top + offset, column, row[column], self._style(num_format=form, align=align)
                )
            needed = max(len(text) for text in [heading, *(row[column] for row in texts)]) + 3
            self._widths[column] = min(max(self._widths.get(column, 12), needed), 80)
            self._sheet.set_column(column, column, self._widths[column])
        self._row += len(table.rows) + 2
        return top

    def chart(self, chart: Chart) -> None:
        """Write the chart above its data, so that a planner can restyle or reuse either."""
        anchor = self._row
        if self._row > CHART_ROWS:  # start a new page, so that printing does not split the chart
            self._breaks.append(anchor)
            self._sheet.set_h_pagebreaks(self._breaks)
        self._row += CHART_ROWS
        table = chart.table()
        top, name = self.table(table), self._sheet.name
        by_name = isinstance(chart.x[0], str)
        bars = self._book.add_chart({"type": "bar" if by_name else "column", "subtype": "stacked"})
        lines = self._book.add_chart({"type": "line"})
        drawn = [series for series in chart.shown for _ in range(1 + (series.kind == "band"))]
        # Lines go last, so that no band hides them.
        for column, series in sorted(enumerate(drawn, 1), key=lambda pair: pair[1].kind == "line"):
            cells = {
                "name": [name, top, column],
                "categories": [name, top + 1, 0, top + len(chart.x), 0],
                "values": [name, top + 1, column, top + len(chart.x), column],
            }
            colour = {"color": series.colour}
            if series.kind == "bar":
                bars.add_series(cells | {"fill": colour, "gap": 50})
            elif series.kind == "line":
                marker = {"type": "circle", "size": 5, "fill": colour, "border": colour}
                lines.add_series(cells | {"line": colour | {"width": 2}, "marker": marker})
            else:
                dash = {"dash_type": "dash" if series.kind == "limit" else "solid"}
                width = {"width": 1.5 if series.kind == "limit" else 4}
                lines.add_series(cells | {"line": colour | dash | width})
        native = bars if bars.series else lines
        if bars.series and lines.series:
            bars.combine(lines)
        if native.series:
            self._place(native, chart, anchor, by_name)

    def _place(self, native: Any, chart: Chart, row: int, by_name: bool) -> None:
        def literal(text: str) -> str:
            # XlsxWriter takes a name of the form Sheet!A1 for a reference.
            return text.replace("!", "!\N{WORD JOINER}").replace("=", "\N{WORD JOINER}=")

        along: dict[str, object] = {"name": chart.x_title, "reverse": by_name, "text_axis": True}
        along |= {"label_position": "low"}
        if isinstance(chart.x[0], date):
            along["num_format"] = MONTH
        grid = {"visible": True, "line": {"color": "#E6E6E6"}}
        across: dict[str, object] = {"name": literal(chart.unit), "major_gridlines": grid}
        if chart.from_zero and not any(v < 0 for series in chart.shown for v in series.values):
            across["min"] = 0
        native.set_x_axis(across if by_name else along)
        native.set_y_axis(along if by_name else across)
        native.set_title({"name": literal(chart.title), "name_font": {"size": 12}})
        native.set_legend({"none": by_name, "position": "bottom"})
        native.set_size({"width": 760, "height": 20 * (CHART_ROWS - 1)})
        self._sheet.insert_chart(row, 0, native, {"object_position": 2})
