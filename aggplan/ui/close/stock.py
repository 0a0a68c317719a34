"""The Stock step: month-end book stock, beside what was made, scrapped and counted."""

import asyncio
from datetime import date
from typing import Any

from nicegui import events, ui

import aggplan
from aggplan.common.months import add_months
from aggplan.ui import widgets
from aggplan.ui.formats import exact, figure, month_text, signed_figure
from aggplan.ui.grid.sheet import Column, Line, Sheet, Typed
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.screen import GoTo, Screen

Figures = dict[tuple[str, str], float | None]  # by series and family

_TYPED = ("production", "scrap", "stock_counts")
_TITLES = {
    "opening": "Opening stock",
    "demand": "Sold",
    "planned_production": "Planned to make",
    "production": "Actually made",
    "scrap": "Scrapped",
    "books": "On hand in the books",
    "stock_counts": "Counted",
    "difference": "Difference",
    "owed": "Backorders",
}
_BEFORE_THE_FIRST_PLAN = ("books", "stock_counts", "difference", "owed")


def is_checked(draft: OpenDraft) -> bool:
    """Whether someone has confirmed the opening stock, or every family has been counted."""
    standing = draft.standing
    counts = standing.stock.filter(month=add_months(standing.month, -1))["stock_counts"]
    return standing.month in draft.ticks.value.stock_checked or not counts.has_nulls()


class StockStep(Screen):
    def __init__(self, draft: OpenDraft, go_to: GoTo) -> None:
        super().__init__(draft, go_to)
        self._waiting: Figures = {}
        self._turn = asyncio.Lock()

    def draw(self) -> None:
        ends = self.standing.stock["month"].unique().sort(descending=True).head(12).to_list()
        self._months: dict[str, date] = {month_text(month): month for month in ends}
        self._month, self._search = ends[0], ""
        self._done: list[Figures] = []  # undo stack: the figures that each entry replaced
        self._undone: list[Figures] = []
        with ui.element().classes("toolbar"):
            months = {text: text for text in self._months}
            widgets.choice(
                "At the end of", months, month_text(self._month), on_change=self._chosen
            ).classes("picker")
            widgets.words(
                "Type or paste what was made, scrapped and counted. Each figure is stored at once. "
                "Where a cell is empty, the book figure is used.",
                "quiet",
            )
            ui.space()
            search = ui.input(placeholder="Find", on_change=self._searched)
            search.props("dense outlined clearable debounce=200 aria-label=Find").classes("w-40")
            widgets.button("The stock is right", self._confirm, main=True)
        with ui.element().classes("split"), ui.element().classes("main"):
            self._sheet = Sheet(
                self._typed, title="Product", label_width=260, header_lines=2
            ).classes("stock-sheet")
            with ui.element().classes("status"):
                self._status = widgets.words("").props("role=status")
        self._sheet.on("undo", widgets.guarded(lambda: self._step(self._done, self._undone)))
        self._sheet.on("redo", widgets.guarded(lambda: self._step(self._undone, self._done)))

    def refresh(self) -> None:
        standing = self.standing
        past = standing.past.filter(month=self._month).select(
            "family", "opening", "demand", "actual"
        )
        stock = standing.stock.filter(month=self._month).join(
            past, on="family", how="left", maintain_order="left"
        )
        self._records = {record["family"]: record for record in stock.to_dicts()}
        shown = _BEFORE_THE_FIRST_PLAN if past.is_empty() else _TITLES
        units = dict(standing.families.select("family", "unit").rows())
        lines = [
            self._line(record, units[name])
            for name, record in self._records.items()
            if self._search in name.casefold()
        ]
        self._sheet.show([Column(key, _TITLES[key], width=104) for key in shown], lines)
        counted = stock["stock_counts"].count()
        self._status.text = f"{counted:,} of {len(stock):,} counted."
        if standing.lacking_actuals and not past.is_empty():
            self._status.text += " Sales in italics are not in yet, so their forecast stands in."

    def lead_to(self, warning: aggplan.Caution) -> None:
        if warning.families:
            self._sheet.go_to(warning.families[0], "stock_counts")

    def _line(self, record: dict[str, Any], unit: str) -> Line:
        cells = {key: (exact if key in _TYPED else figure)(record.get(key)) for key in _TITLES}
        marks: dict[str, list[str]] = (
            {} if record["actual"] is not None else {"demand": ["assumed"]}
        )
        if record["stock_counts"] is not None:
            difference = record["shelf"] - record["books"]
            cells["difference"] = signed_figure(difference)
            if cells["difference"] != "0":
                marks["difference"] = ["low" if difference < 0 else "high"]
        open_ = _TYPED if record["opening"] is not None else ("stock_counts",)
        name = record["family"]
        return Line(name, self.family_label(name), cells, unit=unit, open=open_, marks=marks)

    def _chosen(self, event: events.ValueChangeEventArguments[Any]) -> None:
        self._month, self._done, self._undone = self._months[event.value], [], []
        self.refresh()

    def _searched(self, event: events.ValueChangeEventArguments[Any]) -> None:
        self._search = (event.value or "").strip().casefold()
        self.refresh()

    async def _typed(self, cells: list[Typed]) -> None:
        filled = [cell for cell in cells if cell.text]
        values = await widgets.read_numbers(
            [c.text for c in filled], shown=[c.shown for c in filled]
        )
        figures: Figures = {(cell.column, cell.line): None for cell in cells if cell.shown}
        figures |= {(c.column, c.line): value for c, value in zip(filled, values, strict=True)}
        if figures:
            self._done, self._undone = [*self._done, self._present(figures)], []
            await self._store(figures)

    async def _step(self, source: list[Figures], target: list[Figures]) -> None:
        if source:
            target.append(self._present(figures := source.pop()))
            await self._store(figures)

    def _present(self, figures: Figures) -> Figures:
        return {key: self._waiting.get(key, self._records[key[1]][key[0]]) for key in figures}

    async def _store(self, figures: Figures) -> None:
        """Store the figures. Those typed while a write is running are batched into the next."""
        self._waiting |= figures
        month = self._month
        async with self._turn:
            waiting, self._waiting = self._waiting, {}
            by_series: dict[str, dict[str, float | None]] = {}
            for (series, family), value in waiting.items():
                by_series.setdefault(series, {})[family] = value
            if not by_series:
                return
            await self.calls.write(aggplan.enter, by_series, month=month)
            await self.draft.load()
        if any(
            new is None and self._records[key[1]][key[0]] is not None
            for key, new in waiting.items()
        ):
            ui.notify("A figure that comes from a file stays. Type another over it.")

    async def _confirm(self) -> None:
        self.calls.require_same_person()
        async with self._turn:
            self.draft.ticks.value.stock_checked.append(self.standing.month)
            self.draft.ticks.save()
        await self.go_to("plan", None)
