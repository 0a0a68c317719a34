"""The page: four tabs, each of which loads anew when it is opened."""

from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

from nicegui import app, events, ui

from aggplan.ui.calls import Plant
from aggplan.ui.compare_tab import CompareTab
from aggplan.ui.data_tab import DataTab
from aggplan.ui.history_tab import HistoryTab
from aggplan.ui.plan_tab import PlanTab


def unknown_plant(names: list[str]) -> None:
    ui.label("No plant of that name is served here. These are:")
    for name in names:
        ui.link(name, _address_of(name))


def _address_of(name: str) -> str:
    return f"/?{urlencode({'plant': name})}"


async def page(plant: Plant, *, name: str, names: list[str]) -> None:
    """`names` are those of all the plants that are served."""
    own = files(__package__)
    ui.add_css(own.joinpath("page.css").read_text("utf-8"))
    ui.add_head_html(f"<script>{own.joinpath('grid.js').read_text('utf-8')}</script>")
    ui.colors(primary="#005a8e")
    await ui.context.client.connected(timeout=60)

    with ui.row(wrap=False).classes("w-full items-center"):
        with ui.tabs().props("dense no-caps align=left active-color=primary") as tabs:
            for title in ("Plan", "Compare", "Data", "History"):
                ui.tab(title)
        ui.space()
        if names[1:]:
            choice = ui.select(names, value=name, label="Plant").props("dense outlined")
            choice.classes("w-48").on_value_change(lambda e: ui.navigate.to(_address_of(e.value)))
        if plant.signed_in:
            ui.label(f"Signed in as {plant.signed_in}").classes("quiet words")
    with ui.tab_panels(tabs, value="Plan", animated=False).classes("w-full"):
        with ui.tab_panel("Plan"):
            plan = PlanTab(plant, app.storage.tab.setdefault(f"{plant.signed_in} {name}", {}))
        with ui.tab_panel("Compare"):
            compare = CompareTab(plant)
        with ui.tab_panel("Data"):
            DataTab(plant)
        with ui.tab_panel("History"):
            history = HistoryTab(plant)

    async def opened(event: events.ValueChangeEventArguments[Any]) -> None:
        if load := {"Plan": plan.load, "Compare": compare.load, "History": history.load}.get(
            event.value
        ):
            await load()

    tabs.on_value_change(opened)
    await plan.load()
