"""The Plant tab. An edit is a what-if of the open draft until it is saved to the plant file."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from nicegui import events, ui

from aggplan import Caution, Parameter, edit_plant
from aggplan.common.months import month_range
from aggplan.ui import changes, widgets
from aggplan.ui.editor import additions, forms
from aggplan.ui.editor.tables import Table, Tables, typed_changes
from aggplan.ui.grid.sheet import Sheet, Typed
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.screen import GoTo, Screen
from aggplan.ui.what_if import ask_what_if, owner_title, unit_of
from aggplan.ui.widgets import button, card, guarded, words

MONTHS_SHOWN = 18
PRODUCTS, ROUTES, BY_MONTH = "Products", "Routes", "Prices and capacities"
CALENDAR, SETTINGS = "Calendar", "Settings"
_PART_OF_A_REMEDY = {"figures": BY_MONTH, "calendar": CALENDAR, "settings": SETTINGS}
_LEGEND = {
    "tried": "being tried",
    "guess": "a guess",
    "varies": "varies by month",
    "usual": "default",
}


class PlantTab(Screen):
    shows_the_plan = True

    def __init__(self, draft: OpenDraft, go_to: GoTo) -> None:
        super().__init__(draft, go_to)
        self._part, self._search, self._every_column = PRODUCTS, "", False
        self._folds: dict[str, bool] = {}
        self._family: str | None = None  # the family under the cursor
        self._filed: Mapping[str, Parameter] = {}
        self._tried: Mapping[str, Parameter] = {}
        self._table = Table([], [], {})
        self._drawn: tuple[object, object] | None = None  # the figures and edits now on screen

    def draw(self) -> None:
        with ui.element().classes("toolbar"):
            with ui.tabs().props("dense no-caps active-color=primary") as self._tabs:
                for part in (PRODUCTS, ROUTES, BY_MONTH, CALENDAR, SETTINGS):
                    ui.tab(part)
            self._tabs.value = self._part
            ui.space()
            self._tools = ui.element().classes("tools")
        with ui.element().classes("split"):
            self._main = ui.element().classes("main")
            with ui.element("aside").classes("side"):
                with card("Being tried"):
                    keep = partial(changes.keep_what_ifs, self.draft)
                    self._keep = button("Keep in the plant…", keep, main=True)
                    self._what_ifs = ui.element().classes("stack")
                self._refusal = ui.element().classes("stack").props("role=alert")
                with card("Guesses", "notice") as self._guesses:
                    words("The figures marked ? were guessed. Type your own, or confirm them.")
                    button(
                        "Some are right…",
                        lambda: additions.confirm_guesses(self.draft, self._filed),
                    )
        self._tabs.on_value_change(self._chosen)
        self._draw_part()

    async def fetch(self) -> None:
        self._filed = await self.draft.parameters()
        self.refresh()

    def refresh(self) -> None:
        if self._main.is_deleted:
            return
        filed, edits = self._drawn or (None, None)
        if filed is not self._filed or edits != self.draft.edits:
            self._tried, self._drawn = (
                self.draft.tried(self._filed),
                (self._filed, self.draft.edits),
            )
            self._fill()
        elif not self.has_news():
            return
        self._draw_results()

    def lead_to(self, warning: Caution) -> None:
        self._tabs.value = _PART_OF_A_REMEDY.get(warning.remedy or "", PRODUCTS)
        if all(key.startswith("family.") for key in warning.facts.get("keys", ["?"])):
            self._tabs.value = PRODUCTS
        if warning.families and self._sheet:
            self._sheet.go_to(warning.families[0], "inventory.band_low")

    def _chosen(self, event: events.ValueChangeEventArguments[Any]) -> None:
        self._part, self._search = event.value, ""
        self._draw_part()
        self.refresh()

    def _draw_part(self) -> None:
        self._drawn = None
        self._sheet: Sheet | None = None
        with self._tools.clear():
            self._draw_tools()
        with self._main.clear():
            if self._part in (CALENDAR, SETTINGS):
                with ui.element().classes("scrolling stack"):
                    self._form, self._days = (ui.element().classes("stack") for _ in range(2))
                return
            is_monthly = self._part == BY_MONTH
            self._sheet = Sheet(
                self._typed,
                label_width={BY_MONTH: 270, ROUTES: 260}.get(self._part, 180),
                header_lines=1 if is_monthly else 3,
            )
            with ui.element().classes("status"):
                self._hint = words("")
                with ui.element().classes("legend"):
                    for mark, text in _LEGEND.items():
                        ui.label(text).classes(f"figure {mark}")
        self._sheet.on_row("fold", self._fold)
        self._sheet.on_row("moved", self._moved_to)
        self._sheet.on("undo", guarded(self.draft.undo)).on("redo", guarded(self.draft.redo))

    def _draw_tools(self) -> None:
        def searched(event: events.ValueChangeEventArguments[Any]) -> None:
            self._search = (event.value or "").strip().casefold()
            self._fill()

        def widened(event: events.ValueChangeEventArguments[Any]) -> None:
            self._every_column = event.value
            self._fill()

        draft = self.draft
        if self._part in (PRODUCTS, ROUTES):
            ui.checkbox("All columns", value=self._every_column, on_change=widened).props("dense")
        if self._part in (PRODUCTS, ROUTES, BY_MONTH):
            search = ui.input(placeholder="Find", on_change=searched).classes("w-40")
            search.props("dense outlined clearable debounce=200 aria-label=Find")
        if self._part == PRODUCTS:
            button("Add a product…", partial(additions.add_product, draft))
            button("Rename…", lambda: additions.rename_product(draft, self._family))
            button("Phase out…", lambda: additions.phase_out_product(draft, self._family))
        elif self._part == ROUTES:
            button("Add a route…", lambda: additions.add_route(draft, self._family))
        elif self._part == BY_MONTH:
            button("Change from a month on…", partial(ask_what_if, draft))
            button("Add a resource…", partial(additions.add_resource, draft))

    def _fill(self) -> None:
        if not self._tried:
            return
        has_started = not self.standing.frozen.is_empty()
        if self._sheet is None:
            with self._form.clear():
                if self._part == CALENDAR:
                    forms.draw_calendars(self._tried, self._try_values)
                else:
                    forms.draw_settings(self._tried, self._try_values, has_started=has_started)
            return
        crews = len({one.name for one in self._tried.values() if one.owner == "crew"})
        tables = Tables(
            tried=self._tried,
            filed=self._filed,
            month=self.standing.month,
            title_of=partial(owner_title, draft=self.draft, crews=crews),
            unit_of=partial(unit_of, draft=self.draft),
            search=self._search,
        )
        if self._part == BY_MONTH:
            self._table = tables.by_month(
                month_range(self.standing.month, MONTHS_SHOWN), self._is_unfolded
            )
            self._hint.text = (
                "A figure under “Usually” applies to every month that has no figure of its own."
            )
        else:
            owner = "family" if self._part == PRODUCTS else "route"
            self._table = tables.by_owner(
                owner, every_column=self._every_column, has_started=has_started
            )
            self._hint.text = "Type or paste to try a figure. Delete resets it to its default."
            if not (self._table.lines or self._search):
                self._hint.text = "Add a route for a second line or a supplier."
        self._sheet.show(self._table.columns, self._table.lines)

    def _is_unfolded(self, first: Parameter, group: str) -> bool:
        is_open = first.owner in ("resource", "extra") or (first.owner, first.name) == (
            "crew",
            "main",
        )
        return self._folds.setdefault(group, is_open)

    def _fold(self, group: str) -> None:
        self._folds[group] = not self._folds.get(group)
        self._fill()

    def _moved_to(self, line: str) -> None:
        own = (one for (row, _), one in self._table.cells.items() if row == line)
        self._family = next((one.name for one in own), None)

    def _draw_results(self) -> None:
        draft = self.draft
        self._keep.enabled = bool(draft.edits.overrides)
        self._guesses.visible = any(one.is_guess for one in self._filed.values())
        with self._what_ifs.clear():
            changes.draw_what_ifs(draft)
            if not draft.edits.overrides:
                words(
                    f"What you change here is first tried in the draft {draft.name}, so that you "
                    "see what it costs. Then keep it, or take it back.",
                    "quiet",
                )
            elif not draft.is_planned:
                words("Planning…", "busy")
        with self._refusal.clear():
            if draft.is_planned:
                changes.draw_refusal(draft)
        if self._part == CALENDAR and draft.plan:
            with self._days.clear():
                forms.draw_working_days(draft.plan)

    async def _typed(self, cells: list[Typed]) -> None:
        await self._try(await typed_changes(cells, self._table, self.standing.month))

    async def _try_values(self, values: Mapping[str, object]) -> None:
        texts = {key: self._filed[key].with_value(value) for key, value in values.items()}
        if not all(key.startswith("demand.") for key in texts):
            await self._try(texts)
            return
        # `demand.` settings cannot be what-ifs, because the books depend on them.
        expected = {key: self._filed[key].text for key in texts}
        try:
            await self.calls.write(edit_plant, texts, expected=expected)
        finally:
            await self.draft.load()
        widgets.tell_done("The plant is saved.")

    async def _try(self, texts: Mapping[str, str]) -> None:
        filed = {key: self._filed[key].text for key in texts}
        await self.draft.change(lambda edits: edits.trying(texts, filed))
