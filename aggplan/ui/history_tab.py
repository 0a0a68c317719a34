"""Past months: plan against actual, who changed what, and each family's ledger."""

import polars as pl
from nicegui import ui

from aggplan.ui.calls import Plant, telling_failures
from aggplan.ui.widgets import card, chart, frame_table

_MONTHS = """SELECT plant, month, rate, overtime, cost, planned_demand, actual_demand,
        planned_inventory, actual_inventory
    FROM (SELECT plant, month, rate, overtime, cost FROM current_plan)
    JOIN (SELECT plant, month, COLUMNS('planned_|actual_') FROM plan_vs_actual) USING (plant, month)
    ORDER BY month"""
_CHANGES = """
    SELECT plant, recorded_at, coalesce(approved_by, run_by) AS who, month, reason,
        CASE WHEN approved_by IS NOT NULL THEN 'approved' WHEN revision > 1 THEN 'revised'
            ELSE 'froze' END AS what
    FROM plan_revisions
    UNION ALL BY NAME
    SELECT plant, recorded_at, run_by AS who, month, reason,
        concat_ws(' ', 'fixed', kind, family, 'at', printf('%.10g', round(value, 2)))
            || ' (' || status || ')' AS what
    FROM overrides WHERE status <> 'draft'
    UNION ALL BY NAME
    SELECT plant, recorded_at, run_by AS who, month, reason, 'reopened' AS what FROM reopened_months
    UNION ALL BY NAME
    SELECT plant, recorded_at, run_by AS who, month, reason,
        concat_ws(' ', 'withdrew', series, family) AS what
    FROM withdrawals
    UNION ALL BY NAME
    SELECT plant, recorded_at, run_by AS who,
        concat_ws(' ', 'uploaded', replace(series, '_', ' '), 'as', parse_filename(file)) AS what
    FROM uploaded_files
    ORDER BY recorded_at DESC"""
_LEDGER = """SELECT plant, family, month, quantity, source,
        CASE WHEN movement IN ('made', 'sold') AND source <> 'plan'
            THEN movement || ', actual against plan'
            ELSE replace(movement, '_', ' ') END AS movement,
        sum(quantity) OVER (PARTITION BY plant, family ORDER BY month) AS closing
    FROM ledger_entries ORDER BY month DESC, movement"""


class HistoryTab:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._body = plant, ui.column().classes("w-full gap-2")

    async def load(self) -> None:
        with telling_failures():
            months, changes, ledger = [
                await self._plant.rows(sql) for sql in (_MONTHS, _CHANGES, _LEDGER)
            ]
            with self._body.clear():
                if months.is_empty():
                    ui.label("No month is frozen yet.")
                else:
                    _against_actual(months)
                with card("Who changed what", "w-full"):
                    headings = {"recorded_at": "When (UTC)", "who": "Who", "what": "What"}
                    frame_table(changes, headings | {"month": "Month", "reason": "Why"})
                if not months.is_empty():
                    _ledger(ledger)


def _against_actual(months: pl.DataFrame) -> None:
    with card("Plan against actual, in hours", "w-full"):
        with ui.row().classes("w-full"):
            for key, title in (("demand", "Demand"), ("inventory", "Closing stock")):
                lines = {
                    name.title(): months[f"{name}_{key}"].to_list()
                    for name in ("planned", "actual")
                }
                chart(title, months["month"].to_list(), lines)
        headings = {
            c: c.replace("_", " ").replace("inventory", "stock").capitalize()
            for c in months.columns
        }
        frame_table(months.reverse(), headings)


def _ledger(ledger: pl.DataFrame) -> None:
    def show(family: str) -> None:
        with lines.clear():
            headings = {"month": "Month", "movement": "Movement", "quantity": "Quantity"}
            headings |= {"closing": "Stock at the month's end", "source": "Source"}
            frame_table(ledger.filter(family=family), headings)

    families = ledger["family"].unique().sort().to_list()
    with card("Ledger", "w-full"):
        choice = ui.select(
            families, label="Family", with_input=True, on_change=lambda e: show(e.value)
        )
        choice.props("dense outlined").classes("w-64")
        lines = ui.column().classes("w-full")
        choice.value = next(iter(families), None)
