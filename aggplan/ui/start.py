"""The screen that starts a new plant from a sales export and a few plain questions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

import aggplan
from aggplan.common.terms import TERMS
from aggplan.ui import in_worker, widgets
from aggplan.ui.calls import Calls
from aggplan.ui.file_preview import FilePreview, totals_words
from aggplan.ui.formats import exact, figure
from aggplan.ui.grid.sheet import Column, Line, Sheet, Typed
from aggplan.ui.widgets import bullets, button, card, number_field, words
from aggplan.ui.words import answer_words

_STEPS = ("Your sales", "Your plant", "Your first plan")
_NEEDED = {"people", "wage"}
_MEANINGS = dict(TERMS["plant"]["demand.history_is"].choices)
_OF_A_PRODUCT = {
    "hours_per_unit": "Work hours per unit",
    "stock": "In stock now",
    "least_stock": "Safety stock",
    "most_stock": "Highest normal stock",
    "value": "Value per unit",
}


class StartScreen:
    """`calls` refers to the plant file that this screen will create."""

    def __init__(self, calls: Calls, on_started: Callable[[str], object]) -> None:
        self._calls, self._on_started = calls, on_started
        self._preview = FilePreview(
            read=self._inspect, draw_result=self._draw_result, plain=calls.plain
        )
        self._typed: dict[str, dict[str, float]] = {}  # by product, and by _OF_A_PRODUCT
        with ui.element("header").classes("top"):
            widgets.heading("Start a plant", 1)
            with ui.element("nav").classes("steps"):
                self._tabs = [
                    ui.button(text).props("flat no-caps dense").classes("tab step")
                    for text in _STEPS
                ]
        self._tabs[0].on_click(partial(self._show_step, 0))
        with ui.element("main").classes("body"):
            with ui.element().classes("scrolling stack") as self._sales:
                with card("Begin with what you have sold"):
                    words(
                        "Export your sales from any system, as they are: by day, week or month, "
                        "and by product if you have several. Two years or more show the seasons."
                    )
                    self._preview.draw_drop()
                self._preview.draw_body()
            self._questions = ui.element().classes("split")
        self._show_step(0)

    def _show_step(self, step: int) -> None:
        self._sales.visible, self._questions.visible = step == 0, step == 1
        for place, tab in enumerate(self._tabs):
            tab.props["aria-selected"] = str(place == step).lower()
            tab.props["data-done"] = str(place < step).lower()

    async def _inspect(self, file: Path, **options: Any) -> aggplan.FileReading:
        return await self._calls.read(in_worker.inspected, file, **options)

    def _draw_result(self, found: aggplan.FileReading) -> None:
        with card("Totals"):
            words(f"Sales: {totals_words(found)}.", "result")
            totals = found.totals.sort("year", "item", descending=[True, False]).head(2000)
            rows = [
                [_label(item), str(year), months, total]
                for item, year, months, total in totals.rows()
            ]
            widgets.table(["Product", "Year", "Months", "Total"], rows, page=6)
            bullets(self._preview.other_warnings(found), "warning")
            button("These are my sales", partial(self._ask, found), main=True)

    def _ask(self, found: aggplan.FileReading) -> None:
        latest = (
            found.totals.sort("year").group_by("item").tail(2).group_by("item").sum().sort("item")
        )
        self._monthly = {
            item: total / months
            for item, total, months in latest.select("item", "total", "months").rows()
        }
        with self._questions.clear():
            with ui.element("aside").classes("side questions"):
                self._draw_questions()
            with ui.element().classes("main"):
                self._sheet = Sheet(
                    self._typed_in, title="Product", label_width=190, header_lines=2
                ).classes("stock-sheet")
                with ui.element().classes("status"):
                    words("Type or paste from Excel. What you leave empty is guessed.")
                    button("Show my first plan", self._start, main=True)
        self._show_products()
        self._show_step(1)

    def _draw_questions(self) -> None:
        with card("Your plant"), ui.element().classes("fields"):
            self._name = widgets.field("Name", self._calls.file.parent.name)
            self._currency = widgets.field("Currency", "$")
            self._meaning = widgets.choice("The sales are", _MEANINGS, "orders").classes(
                "col-span-2"
            )
        with card("People and hours"), ui.element().classes("fields"):
            self._fields = {
                "people": number_field("People in production"),
                "most_people": number_field("Most you could employ"),
                "hours_a_day": number_field("Hours each works a day", 8),
                "working_days": number_field("Working days a month", 21),
                "overtime_days": number_field("Overtime days a month", 4),
            }
        with card("Wages"), ui.element().classes("fields"):
            self._fields |= {
                "wage": number_field("Cost of an hour"),
                "overtime_wage": number_field("Cost of an overtime hour"),
                "hiring": number_field("Cost of hiring a person"),
                "letting_go": number_field("Cost of letting one go"),
            }
        for key, field in self._fields.items():
            field.props["placeholder"] = "needed" if key in _NEEDED else "guessed if empty"

    def _show_products(self) -> None:
        columns = [Column("monthly", "Sold in a month", "past", width=100)]
        columns += [Column(key, title, width=100) for key, title in _OF_A_PRODUCT.items()]
        lines = [
            Line(
                name,
                _label(name),
                {"monthly": figure(monthly)}
                | {k: exact(v) for k, v in self._typed.get(name, {}).items()},
                open=_OF_A_PRODUCT,
            )
            for name, monthly in self._monthly.items()
        ]
        self._sheet.show(columns, lines)

    async def _typed_in(self, cells: list[Typed]) -> None:
        filled = [cell for cell in cells if cell.text]
        values = await widgets.read_numbers(
            [c.text for c in filled], shown=[c.shown for c in filled]
        )
        for cell in cells:
            self._typed.setdefault(cell.line, {}).pop(cell.column, None)
        for cell, value in zip(filled, values, strict=True):
            self._typed[cell.line][cell.column] = value
        self._show_products()

    async def _start(self) -> None:
        given = await widgets.read_fields(self._fields, optional=self._fields.keys() - _NEEDED)
        answers = given | {
            "name": self._name.value.strip(),
            "currency": self._currency.value.strip() or "$",
            "history_is": self._meaning.value,
            "products": {name: self._typed.get(name, {}) for name in self._monthly},
        }
        while True:
            try:
                options = answers | self._preview.options
                self._on_started(
                    await self._calls.write(in_worker.started, self._preview.file, **options)
                )
                return
            except aggplan.InputError as error:
                if not (error.doubts and error.doubts[0].choices):
                    raise
                doubt = error.doubts[0]
            choices = {answer_words(choice.meaning): choice for choice in doubt.choices}
            if not (
                choice := await widgets.ask(
                    "About your sales", self._preview.said(doubt.text), choices
                )
            ):
                return
            self._preview.add_answer(choice)


def _label(item: str) -> str:
    return "All products" if item == "all" else item
