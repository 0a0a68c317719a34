"""A list of warnings, each linked to its cell or to the screen where it can be corrected."""

from collections.abc import Sequence
from functools import partial

from nicegui import ui

from aggplan import Caution
from aggplan.ui import widgets
from aggplan.ui.screen import Place, Screen
from aggplan.ui.words import warning_words

_REMEDIES: dict[str | None, tuple[str, Place]] = {
    "files": ("Bring in a file", "actuals"),
    "count": ("Check the stock", "stock"),
    "products": ("Edit the product", "plant"),
    "figures": ("Edit the figures", "plant"),
    "calendar": ("Edit the calendar", "plant"),
    "settings": ("Open the settings", "plant"),
}


def draw_warnings(screen: Screen, cautions: Sequence[Caution]) -> None:
    for caution in cautions:
        with ui.element().classes(f"warning {'grave' if caution.kind == 'guesses' else ''}"):
            widgets.words(warning_words(caution, screen.standing.names))
            if caution.families or caution.facts.keys() & {"crew", "resource"}:
                widgets.link("Show", partial(screen.go_to, "plan", caution))
            if caution.remedy in _REMEDIES:
                text, place = _REMEDIES[caution.remedy]
                widgets.link(text, partial(screen.go_to, place, caution))
