"""The page: the five steps of the month's close, and beside them Compare, Plant and History."""

from collections.abc import Awaitable, Callable
from functools import partial
from importlib.resources import files
from urllib.parse import urlencode

from nicegui import background_tasks, ui

import aggplan
from aggplan.ui import widgets
from aggplan.ui.calls import Calls
from aggplan.ui.close.actuals import ActualsStep
from aggplan.ui.close.approve import ApproveStep
from aggplan.ui.close.download import DownloadStep
from aggplan.ui.close.plan import PlanStep
from aggplan.ui.close.stock import StockStep, is_checked
from aggplan.ui.compare_tab import CompareTab
from aggplan.ui.editor.plant_tab import PlantTab
from aggplan.ui.formats import month_text
from aggplan.ui.history_tab import HistoryTab
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.screen import Place, Screen

LOOK_EVERY_SECONDS = 1.5  # how often to poll for others' changes
_STEPS: dict[Place, tuple[str, type[Screen]]] = {
    "actuals": ("Actuals", ActualsStep),
    "stock": ("Stock", StockStep),
    "plan": ("Plan", PlanStep),
    "approve": ("Approve", ApproveStep),
    "download": ("Download", DownloadStep),
}
_OTHERS: dict[Place, tuple[str, type[Screen]]] = {
    "compare": ("Compare", CompareTab),
    "plant": ("Plant", PlantTab),
    "history": ("History", HistoryTab),
}


def add_style() -> None:
    ui.add_css(files(__package__).joinpath("page.css").read_text("utf-8"))
    ui.colors(primary="#0b4f79", positive="#2e6b3c", negative="#a3241c")


def unknown_plant(names: list[str]) -> None:
    ui.label("No plant of that name is served here. These are:")
    for name in names:
        ui.link(name, address_of(name))


def address_of(name: str) -> str:
    return f"/?{urlencode({'plant': name})}"


class Page:
    def __init__(self, calls: Calls, *, name: str, names: list[str]) -> None:
        """`names` lists all the plants that are served."""
        self._name, self._draft = name, OpenDraft(calls, name, self._changed)
        self._screens: dict[Place, Screen] = {}
        self._place: Place | None = None
        self._fetched_for: aggplan.Standing | None = None
        self._tabs: dict[Place, ui.button] = {}
        with ui.element("header").classes("top"):
            self._title = widgets.heading(name, 1)
            with ui.element("nav").classes("steps").props("role=tablist"):
                self._draw_tabs(_STEPS, "step")
            ui.space()
            with ui.element("nav").classes("others").props("role=tablist"):
                self._draw_tabs(_OTHERS, "")
            if names[1:]:
                choice = widgets.choice("Plant", {one: one for one in names}, name).classes(
                    "picker"
                )
                choice.on_value_change(lambda event: ui.navigate.to(address_of(event.value)))
            if calls.signed_in:
                widgets.words(f"Signed in as {calls.signed_in}", "quiet")
        with ui.element("main").classes("body") as self._body:
            widgets.words("Opening the plant…", "busy")

    async def start(self) -> None:
        await self._draft.calls.client.connected(timeout=60)
        await self._loading(self._draft.load)
        ui.timer(LOOK_EVERY_SECONDS, self._keep_up)

    async def go_to(self, place: Place, warning: aggplan.Caution | None = None) -> None:
        if not self._draft.is_loaded:
            return
        if place not in self._screens:
            self._screens[place] = (_STEPS | _OTHERS)[place][1](self._draft, self.go_to)
        if place != self._place:
            self._place, self._fetched_for = place, None
            with self._body.clear():
                self._screens[place].open()
            self._changed()
        if warning:
            self._screens[place].lead_to(warning)

    def _draw_tabs(self, places: dict[Place, tuple[str, type[Screen]]], classes: str) -> None:
        for place, (text, _) in places.items():
            tab = ui.button(text, on_click=widgets.guarded(partial(self.go_to, place)))
            self._tabs[place] = tab.props("flat no-caps dense role=tab").classes(f"tab {classes}")

    async def _keep_up(self) -> None:
        if not self._draft.calls.client.has_socket_connection:
            return
        await self._loading(self._draft.keep_up)
        if self._place and self._screens[self._place].shows_the_plan and not self._draft.is_busy:
            await self._draft.plan_again()  # another tab of this person's may have edited it

    async def _loading(self, load: Callable[[], Awaitable[None]]) -> None:
        """Run `load` and show any error. The first load opens the Plan step, or the Actuals step if
        last month's sales are missing and there is no draft yet."""
        try:
            await load()
        except aggplan.AggplanError as error:
            if self._draft.is_loaded:
                widgets.tell_failure(f"The plant cannot be read again. {error}")
                return
            with self._body.clear(), widgets.card("The plant cannot be opened", "refusal"):
                widgets.words(str(error))
                widgets.words("The page opens it as soon as that is put right.", "quiet")
        if self._draft.is_loaded and self._place is None:
            is_waiting = not self._done()["actuals"] and not self._draft.work.is_unsaved
            await self.go_to("actuals" if is_waiting and not self._draft.saved else "plan")

    def _changed(self) -> None:
        if self._place is None or self._body.is_deleted:
            return
        screen, draft = self._screens[self._place], self._draft
        self._show_steps()
        with self._body:
            screen.refresh()
            if self._fetched_for is not draft.standing:
                self._fetched_for = draft.standing
                background_tasks.create(widgets.guarded(screen.fetch)(None))
            if screen.shows_the_plan and not (draft.is_planned or draft.is_busy):
                background_tasks.create(widgets.guarded(draft.plan_again)(None))

    def _is_after_approval(self) -> bool:
        """Whether the header is about the approved month (on Download), not the next one."""
        return self._place == "download" and not self._draft.standing.frozen.is_empty()

    def _done(self) -> dict[Place, bool]:
        draft, standing = self._draft, self._draft.standing
        if self._is_after_approval():
            downloaded = standing.frozen["run_id"][-1] in draft.ticks.value.downloaded
            return dict.fromkeys(_STEPS, True) | {"download": downloaded}
        return dict.fromkeys(_STEPS, False) | {
            "actuals": not (standing.lacking_actuals or standing.file_problem),
            "stock": is_checked(draft),
            "plan": draft.is_stored_as_shown,
        }

    def _show_steps(self) -> None:
        standing, done = self._draft.standing, self._done()
        month = standing.frozen["month"][-1] if self._is_after_approval() else standing.month
        self._title.text = f"{standing.plant}: {month_text(month)}"
        for place, tab in self._tabs.items():
            tab.props["aria-selected"] = str(place == self._place).lower()
            if place in done:
                tab.props["data-done"] = str(done[place]).lower()
                tab.props["aria-description"] = "done" if done[place] else "to do"
