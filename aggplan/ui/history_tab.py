"""Past months: plan against actual, who did what, and each family's ledger."""

from pathlib import PurePath
from typing import Any

import polars as pl
from nicegui import ui

from aggplan import Standing
from aggplan.common.keys import split_key
from aggplan.common.months import label
from aggplan.ui import in_worker, widgets
from aggplan.ui.charts import chart
from aggplan.ui.formats import exact, month_text
from aggplan.ui.screen import Screen
from aggplan.ui.widgets import card, words
from aggplan.ui.words import SERIES, fix_words, setting_words, value_words

_ACTIVITY = "FROM activity ORDER BY recorded_at DESC LIMIT 5000"
_LEDGER = """SELECT plant, family, month, movement, quantity, source,
        sum(quantity) OVER (PARTITION BY plant, family_key ORDER BY month) AS closing
    FROM ledger_entries ORDER BY month DESC, movement"""
_SOURCES = {"--inventory": "typed in", "the plant file": "the plant", "format 3": "an earlier plan"}
_REPORTS = {series: name.lower() for series, name in SERIES.items()} | {
    "entered_counts": "a count",
    "entered_production": "production",
    "entered_scrap": "scrap",
    "entered_rate": "the opening rate",
}


class HistoryTab(Screen):
    def draw(self) -> None:
        self._body = ui.element().classes("scrolling stack")
        with self._body:
            words("Reading the history…", "busy")

    async def fetch(self) -> None:
        done, ledger = [await self.calls.read(in_worker.rows, sql) for sql in (_ACTIVITY, _LEDGER)]
        if self._body.is_deleted:
            return
        with self._body.clear():
            if len(self.standing.frozen):
                _draw_against_actual(against_actual(self.standing))
            with card("Who did what"):
                rows = [
                    [
                        one["recorded_at"],
                        self.calls.name_shown(one["run_by"]),
                        deed_words(one),
                        one["reason"],
                    ]
                    for one in done.to_dicts()
                ]
                widgets.table(["When", "Who", "What", "Why"], rows, page=10)
            if len(ledger):
                self._draw_ledger(ledger)

    def _draw_ledger(self, ledger: pl.DataFrame) -> None:
        def show(family: str) -> None:
            rows = [
                [
                    month,
                    _movement_words(movement, source),
                    quantity,
                    closing,
                    _SOURCES.get(source, source),
                ]
                for _, month, movement, quantity, source, closing in ledger.filter(
                    family=family
                ).rows()
            ]
            with lines.clear():
                widgets.table(
                    ["Month", "Movement", "Quantity", "Stock at the month's end", "Source"], rows
                )

        families = {name: self.family_label(name) for name in ledger["family"].unique().sort()}
        with card("The ledger, as each approved plan entered it"):
            chosen = widgets.choice("Product", families, None, with_input=True).classes("w-56")
            lines = ui.element().classes("w-full")
        chosen.on_value_change(lambda event: show(event.value) if event.value else None)
        chosen.value = next(iter(families))


def against_actual(standing: Standing) -> pl.DataFrame:
    """Return planned and actual demand and stock in standard hours, with all corrections to date. A
    month's actuals are null until every family has one."""
    hours, is_known = pl.col("hours_per_unit"), pl.col("actual").is_not_null().all()
    actual = (
        standing.past.join(standing.families, on="family")
        .group_by("month")
        .agg(
            actual_demand=pl.when(is_known).then((pl.col("actual") * hours).sum()),
            actual_inventory=pl.when(is_known).then((pl.col("closing") * hours).sum()),
        )
    )
    return standing.frozen.join(actual, on="month", how="left").sort("month")


def _draw_against_actual(months: pl.DataFrame) -> None:
    with card("Plan against actual, in standard hours"):
        with ui.element().classes("side-by-side"):
            for key, title in (("demand", "Demand"), ("inventory", "Closing stock")):
                lines = {
                    "Planned": months[key].to_list(),
                    "Actual": months[f"actual_{key}"].to_list(),
                }
                chart(title, months["month"].to_list(), lines)
        headings = {
            "month": "Month",
            "demand": "Planned demand",
            "actual_demand": "Actual demand",
            "inventory": "Planned stock",
            "actual_inventory": "Actual stock",
            "rate": "Rate, hours a day",
            "overtime": "Overtime",
            "cost": "Planned cost",
        }
        widgets.table(
            list(headings.values()), months.reverse().select(list(headings)).rows(), page=12
        )


def deed_words(deed: dict[str, Any]) -> str:
    """Describe a row of the `activity` view."""
    action, subject, family = deed["action"], deed["subject"], deed["family"]
    month = month_text(deed["month"]) if deed["month"] else ""
    family = None if family == "all" else family
    match action:
        case "drafted" | "deleted":
            return f"{'Saved' if action == 'drafted' else 'Deleted'} the draft {subject} of {month}"
        case "fixed":
            key = ".".join(filter(None, [subject, family, deed["item"], label(deed["month"])]))
            return f"Fixed {fix_words(key)} at {exact(round(deed['value'], 2))}"
        case "entered" | "withdrew":
            of, value = f" of {family}" if family else "", exact(deed["value"])
            return f"{action.title()} {_REPORTS[subject]}{of} for {month}{value and ': '}{value}"
        case "uploaded":
            return f"Brought in {_REPORTS[subject]} as {PurePath(deed['file']).name}"
        case "edited":
            return _edit_words(subject, deed["old_value"], deed["new_value"])
    return f"{action.title()} {month}"


def _edit_words(key: str, old: str | None, new: str | None) -> str:
    match split_key(key):
        case ["family", _, "name"]:
            return f"Renamed {value_words(old)} to {value_words(new)}"
        case ["family" | "crew" | "extra" as kind, name]:
            return f"Added the {kind.replace('family', 'product')} {name}"
        case ["family", family, "route", name]:
            return f"Added the route {name} to {family}"
        case ["guesses", guessed]:
            return f"{setting_words(guessed)}: no longer a guess"
    return f"{setting_words(key)}: from {value_words(old)} to {value_words(new)}"


def _movement_words(movement: str, source: str) -> str:
    is_delta = movement in ("made", "sold") and source != "plan"
    return movement.replace("_", " ").capitalize() + (", actual against plan" if is_delta else "")
