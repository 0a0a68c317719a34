"""The Actuals step: upload an export, preview how it is read and what it changes, and store it."""

from functools import partial
from pathlib import Path
from typing import Any

from nicegui import events, ui

import aggplan
from aggplan.common.months import add_months
from aggplan.common.wording import plural, some
from aggplan.ui import widgets
from aggplan.ui.close import file_checks
from aggplan.ui.file_preview import FilePreview, totals_words
from aggplan.ui.formats import month_text, months_text
from aggplan.ui.screen import Screen
from aggplan.ui.widgets import bullets, button, card, words
from aggplan.ui.words import SERIES

MOST_MONTHS_LISTED = 6


class ActualsStep(Screen):
    def draw(self) -> None:
        self._preview = FilePreview(
            read=self._try,
            draw_result=self._draw_result,
            plain=self.calls.plain,
            is_known=lambda: bool(self._known_file["file"]),
        )
        with ui.element().classes("split"):
            with ui.element("aside").classes("side files"):
                self._state = ui.element().classes("stack")
                with card("What the file holds"):
                    self._series = ui.radio(SERIES, value="history", on_change=self._chosen)
                    self._series.props("dense").classes("series")
                    self._known = ui.element().classes("stack")
            with ui.element().classes("main scrolling stack"):
                self._preview.draw_drop()
                self._preview.draw_body()

    def drawn_from(self) -> tuple[object, ...]:
        standing = self.standing
        return (
            str(standing.month),
            standing.file_problem,
            standing.lacking_actuals,
            standing.files.rows(),
        )

    def refresh(self) -> None:
        if not self.has_news():
            return
        standing, last = self.standing, month_text(add_months(self.standing.month, -1))
        with self._state.clear():
            if standing.file_problem:
                with card("A file cannot be read", "refusal"):
                    words(self.calls.plain(standing.file_problem))
                    words("Bring in a new export in its place.")
            elif lacking := standing.lacking_actuals:
                with card(f"The sales of {last} are not in", "notice"):
                    if len(lacking) < len(standing.families):
                        words(f"They are missing for {some(lacking)}.")
                    words("Bring in an export that has them. Until then, their forecast stands in.")
            else:
                with card(f"The sales of {last} are in", "approved"):
                    button("Check the stock", partial(self.go_to, "stock", None), main=True)
        self._draw_known()

    def lead_to(self, warning: aggplan.Caution) -> None:
        if warning.kind.startswith(("supply", "unused_on_order")):
            self._series.value = "supply"
        elif warning.kind in ("overruled", "orders_out_of_date", "ran_empty"):
            self._series.value = "orders"

    @property
    def _known_file(self) -> dict[str, Any]:
        return self.standing.files.filter(series=self._series.value).row(0, named=True)

    def _draw_known(self) -> None:
        known = self._known_file
        with self._known.clear():
            if known["first"]:
                span = " to ".join(
                    dict.fromkeys(month_text(known[end]) for end in ("first", "last"))
                )
                words(f"{SERIES[known['series']]} so far: {span}.", "quiet")
            if known["file"]:
                widgets.link(
                    f"See how {known['file']} is read",
                    partial(self._preview.begin, known["file"], None),
                )
            if known["series"] in ("stock_counts", "production", "scrap"):
                widgets.link("Type or paste them instead", partial(self.go_to, "stock", None))

    async def _chosen(self, event: events.ValueChangeEventArguments[Any]) -> None:
        self._draw_known()
        if self._preview.file:
            await self._preview.read_again()
        else:
            self._preview.discard()

    async def _try(self, file: Path | None, **options: Any) -> aggplan.FileReading:
        return await self.calls.read(
            aggplan.try_file, file, series=self._series.value, confirm=True, **options
        )

    def _draw_result(self, found: aggplan.FileReading) -> None:
        assert found.changes is not None
        series, standing = self._series.value, self.standing
        headings = [column.heading for column in found.columns if column.role == "quantity"]
        suspect = file_checks.suspicions(standing, series, found.changes, headings)
        with card("Totals"):
            words(f"{SERIES[series]}: {totals_words(found)}.", "result")
            months = file_checks.by_month(standing, series, found.changes)
            words(f"It changes {plural(len(found.changes), 'figure')}.")
            if len(months):
                columns = [c for c in ("month", "stored", "new", "expected") if months[c].count()]
                rows = months.select(columns).tail(MOST_MONTHS_LISTED).rows()
                widgets.table([column.title() for column in columns], rows)
            if earlier := months["month"].to_list()[:-MOST_MONTHS_LISTED]:
                words(f"And in {months_text(earlier)}.", "quiet")
            bullets(suspect, "warning grave")
            bullets(self._preview.other_warnings(found), "warning")
            with ui.row().classes("gap-2"):
                text = (
                    "Store it anyway"
                    if suspect
                    else "Store it"
                    if self._preview.file
                    else "Confirm it"
                )
                button(text, partial(self._store, series), main=not suspect)
                button("Discard it", self._preview.discard, main=bool(suspect))
        if len(found.changes):
            with card("The changes by product"):
                rows = (
                    found.changes.reverse()
                    .select("month", "family", "stored", "new")
                    .head(2000)
                    .rows()
                )
                shown = [[month, self.family_label(family), *rest] for month, family, *rest in rows]
                widgets.table(["Month", "Product", "Stored", "New"], shown, page=6)

    async def _store(self, series: str) -> None:
        options = self._preview.options | {"series": series, "confirm": True}
        await self.calls.write(aggplan.take_file, self._preview.file, **options)
        await self.draft.load()
        self._preview.discard()
        widgets.tell_done(f"Stored the {SERIES[series].lower()}.")
