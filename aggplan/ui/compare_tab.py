"""Drafts side by side, their risk, and the approval of one."""

import asyncio
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import polars as pl
from nicegui import ui

import aggplan
from aggplan.common.months import label
from aggplan.common.wording import DRAFT_MEASURES, money, month_name, some
from aggplan.ui.calls import Plant, telling_failures
from aggplan.ui.widgets import bullets, button, card, chart, table, written

RISK_PATHS, RISK_MONTHS = 200, 6


class CompareTab:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._body = plant, ui.column().classes("w-full gap-2")
        self._approvers: tuple[str, ...] = ()

    async def load(self) -> None:
        with telling_failures():
            frozen = await self._plant.rows("FROM current_plan ORDER BY month")
            found = await self._plant.read(aggplan.compare) if self._plant.db.exists() else None
            self._approvers = await self._plant.approvers()
            with self._body.clear():
                if len(frozen):
                    self._frozen(frozen.row(-1, named=True))
                if not found or not found.plans or found.drafts["month"][0] in frozen["month"]:
                    ui.label("There is no open draft. Save one on the Plan tab.")
                else:
                    self._drafts(found)
                if self._approvers:
                    ui.label(f"Approvers: {some(self._approvers, 20)}").classes("quiet words")

    def _frozen(self, plan: dict[str, Any]) -> None:
        month = plan["month"]

        async def download(name: str) -> None:
            def write(file: Any, db: Any) -> bytes:
                if name.endswith(".xlsx"):
                    return written(
                        name, lambda out: aggplan.write_report(file, out, month=month, db=db)
                    )
                return written(
                    name, aggplan.plan(file, month=month, dry_run=True, db=db).write_orders
                )

            with telling_failures():
                ui.download.content(await self._plant.read(write), name)

        with card(f"{month_name(month)} is frozen", "w-full"), ui.row().classes("items-center"):
            why = f": {plan['reason']}" if plan["reason"] else ""
            ui.label(f"By {plan['approved_by'] or plan['run_by']}{why}").classes("words")
            button("Download its workbook", partial(download, f"plan-{label(month)}.xlsx"))
            button("Download its orders", partial(download, f"orders-{label(month)}.csv"))
            button("Reopen…", self._reopening(month).open)

    def _reopening(self, month: date) -> ui.dialog:
        async def reopen() -> None:
            if not reason.value.strip():
                ui.notify("Give a reason; it is kept in the history.")
                return
            dialog.close()
            with self._body, telling_failures():
                await self._plant.write(aggplan.reopen, reason=reason.value, month=month)
                ui.notify(f"Reopened {month_name(month)}: do not order from its plan.")
            with self._body:
                await self.load()

        with ui.dialog() as dialog, card(f"Withdraw the plan of {month_name(month)}", "w-96"):
            reason = ui.input("Why reopen").props("autofocus").classes("w-full")
            with ui.row():
                button("Reopen the month", reopen, main=True)
                button("Cancel", dialog.close)
        return dialog

    def _drafts(self, found: aggplan.Comparison) -> None:
        drafts, plans = found.drafts, found.plans
        with ui.row().classes("w-full items-stretch gap-2"):
            for draft in drafts.iter_rows(named=True):
                self._draft_card(draft, plans[draft["name"]])
        kinds = [c for c in drafts.columns if c.endswith("_cost") and c not in DRAFT_MEASURES]
        names = DRAFT_MEASURES | {
            c: f"Cost: {c.removesuffix('_cost').replace('_', ' ')}"
            for c in kinds
            if drafts[c].sum()
        }
        rows = [
            [name, *drafts[key].cast(pl.Float64)]
            for key, name in names.items()
            if drafts[key].count()
        ]
        with ui.row(wrap=False).classes("w-full items-start gap-2"):
            with card(f"Drafts for {month_name(drafts['month'][0])}", "flex-1"):
                table(["", *plans], rows, page=30)
            with card("By month", "flex-1"), ui.row().classes("w-full"):
                months = max((plan.months["month"].to_list() for plan in plans.values()), key=len)
                for key, title in (("rate", "Rate, hours a day"), ("inventory", "Stock, hours")):
                    chart(
                        title, months, {name: p.months[key].to_list() for name, p in plans.items()}
                    )

    def _draft_card(self, draft: dict[str, Any], plan: aggplan.MonthPlan) -> None:
        async def download(name: str, write: Callable[[Any], None]) -> None:
            with telling_failures():
                content = await self._plant.read(lambda file, db: written(name, write))
                ui.download.content(content, name)

        with card(draft["name"], "draft flex-1 min-w-80"):
            ui.label(": ".join(filter(None, [f"By {draft['run_by']}", draft["reason"]]))).classes(
                "quiet words"
            )
            bullets([*filter(None, [draft["what_ifs"]]), *plan.fixes["text"].head(6)])
            if draft["stale"]:
                bullets([f"Stale: since it was saved, {draft['stale']}. Save it again."], sign="⚠")
            with ui.row().classes("gap-2"):
                if not draft["stale"]:
                    button("Approve…", self._approval(plan).open, main=True)
                    button("Run risk", lambda: self._risk(plan, outcome))
                button("Workbook", partial(download, "draft.xlsx", plan.write_workbook))
                button("Orders", partial(download, "draft-orders.csv", plan.write_orders))
            outcome = ui.column().classes("w-full gap-1")

    def _approval(self, plan: aggplan.MonthPlan) -> ui.dialog:
        async def approve() -> None:
            if not (reason.value.strip() and (by is None or by.value.strip())):
                ui.notify(f"Give {'your name and ' if by else ''}a reason, to keep with the plan.")
                return
            dialog.close()
            with self._body, telling_failures():
                options = {
                    "by": by and by.value,
                    "reason": reason.value,
                    "solver": self._plant.solver,
                }
                done = await self._plant.write(
                    aggplan.approve, plan.name, run_id=plan.run_id, **options
                )
                ui.notify(done.message, type="positive")
            with self._body:
                await self.load()

        with (
            ui.dialog() as dialog,
            card(f"Freeze {month_name(plan.month)} as in {plan.name}", "w-96"),
        ):
            # A typed name proves nothing, so it is taken only where no right depends on it.
            is_known = self._plant.signed_in or self._approvers
            by = None if is_known else ui.input("Your name").classes("w-full")
            reason = ui.input("Why").classes("w-full").on("keydown.enter", approve)
            (by or reason).props("autofocus")
            with ui.row():
                button("Approve and freeze", approve, main=True)
                button("Cancel", dialog.close)
        return dialog

    async def _risk(self, plan: aggplan.MonthPlan, outcome: ui.column) -> None:
        with outcome.clear(), telling_failures():
            bar, loop = ui.linear_progress(show_value=False), asyncio.get_running_loop()
            try:
                risk = await self._plant.risk(
                    lambda share: loop.call_soon_threadsafe(bar.set_value, share),
                    draft=plan.name,
                    paths=RISK_PATHS,
                    months=RISK_MONTHS,
                )
            finally:
                bar.visible = False
            costs = risk.policies.row(0, named=True)
            mean, bad = (money(costs[key], plan.currency) for key in ("mean_cost", "p95_cost"))
            ui.label(
                f"Over {RISK_PATHS} futures of {RISK_MONTHS} months it costs {mean} on average, "
                f"and more than {bad} in one of twenty."
            )
            names = {
                "shortage": "Below the band",
                "stockout": "Out of stock",
                "overtime": "Overtime",
            }
            chances = {name: (100 * risk.chances[key]).to_list() for key, name in names.items()}
            with ui.row().classes("w-full"):
                chart("Chance in each month, %", risk.chances["month"].to_list(), chances)
