"""Download any approved month's orders, and reopen the latest."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from nicegui import ui

import aggplan
from aggplan.common.months import add_months, label
from aggplan.common.wording import money
from aggplan.ui import in_worker, widgets
from aggplan.ui.formats import moment_text, month_text
from aggplan.ui.screen import Screen
from aggplan.ui.widgets import button, card, words

_FILES: dict[str, tuple[str, Callable[..., bytes]]] = {
    "Orders for Excel": ("orders-{}.xlsx", in_worker.orders_file),
    "Orders as CSV": ("orders-{}.csv", in_worker.orders_file),
    "Whole plan for Excel": ("plan-{}.xlsx", in_worker.report_file),
    "Report to print": ("plan-{}.html", in_worker.report_file),
}


class DownloadStep(Screen):
    def draw(self) -> None:
        self._body = ui.element().classes("sheet-of-paper")

    def drawn_from(self) -> tuple[object, ...]:
        return (self.standing.frozen["run_id"].to_list(),)

    def refresh(self) -> None:
        if not self.has_news():
            return
        months = self.standing.frozen.reverse().to_dicts()
        with self._body.clear():
            if not months:
                with card("No month is approved yet"):
                    words("Its orders can be downloaded here once it is.")
                    button("Review and approve", partial(self.go_to, "approve", None), main=True)
                return
            self._draw_latest(months[0])
            if months[1:]:
                with card("Earlier months"):
                    for month in months[1:]:
                        self._draw_earlier(month)

    def _draw_latest(self, frozen: dict[str, Any]) -> None:
        month = frozen["month"]
        with card(f"{month_text(month)} is approved", "approved"):
            words(self._signature(frozen))
            with ui.row().classes("gap-2"):
                for place, text in enumerate(_FILES):
                    button(text, partial(self._download, frozen, text), main=place == 0)
        with card("What next"):
            words(f"Once {month_text(month)} has ended, bring in its sales to plan the next month.")
            with ui.row().classes("gap-2"):
                following = month_text(add_months(month, 1))
                button(f"Go on to {following}", partial(self.go_to, "actuals", None))
                button(f"Reopen {month_text(month)}…", partial(self._ask_to_reopen, month))

    def _draw_earlier(self, frozen: dict[str, Any]) -> None:
        with ui.element().classes("listed earlier-month"):
            ui.label(month_text(frozen["month"])).classes("heading-3 w-20")
            words(self._signature(frozen), "quiet")
            for text in _FILES:
                widgets.link(text, partial(self._download, frozen, text))

    def _signature(self, frozen: dict[str, Any]) -> str:
        who, when = self.calls.name_shown(frozen["signed_by"]), moment_text(frozen["recorded_at"])
        note = f" “{frozen['reason']}”" if frozen["reason"] else ""
        return f"By {who} on {when}. Cost: {money(frozen['cost'], self.standing.currency)}.{note}"

    async def _download(self, frozen: dict[str, Any], text: str) -> None:
        pattern, write = _FILES[text]
        name = pattern.format(label(frozen["month"]))
        ui.download.content(await self.calls.read(write, name, frozen["month"]), name)
        if frozen["run_id"] not in self.draft.ticks.value.downloaded:
            self.draft.ticks.value.downloaded.append(frozen["run_id"])
            self.draft.ticks.save()
            self.draft.tell()

    def _ask_to_reopen(self, month: date) -> None:
        async def reopen() -> None:
            if not reason.value.strip():
                raise aggplan.InputError("Give a reason; it is kept in the history.")
            try:
                await self.calls.write(aggplan.reopen, reason=reason.value.strip(), month=month)
            finally:
                asking.close()
            await self.draft.load()
            widgets.tell_done(f"Reopened {month_text(month)}: do not order from its old plan.")
            await self.go_to("plan", None)

        with widgets.dialog(f"Reopen {month_text(month)}") as asking:
            words("Its orders no longer stand, and it is planned again. Its fixes are kept.")
            reason = widgets.field("Why").props("autofocus").classes("w-full")
            widgets.dialog_buttons(asking, "Reopen the month", reopen)
        asking.open()
