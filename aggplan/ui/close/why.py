"""Explain the plan: its costs, its binding limits, and what changed since the last plan."""

from functools import partial

import polars as pl
from nicegui import ui

from aggplan.common.wording import COST_NAMES, money, plural
from aggplan.ui import in_worker, widgets
from aggplan.ui.edits import Edits
from aggplan.ui.formats import signed_figure, signed_money
from aggplan.ui.in_worker import ShownPlan
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.widgets import words
from aggplan.ui.words import sentence

MOST_LIMITS = 6
_CAUSES = {
    "horizon": "Time",
    "demand": "Demand",
    "stock": "Stock",
    "parameters": "The plant",
    "fixes": "Fixes",
    "rounding": "Rounding",
}


async def explain(draft: OpenDraft) -> None:
    causes, binding = await draft.calls.draft("read", in_worker.explained, **draft.edits.options)
    with widgets.dialog("Why the plan is as it is", "wide") as asking:
        if draft.plan:
            words(_cost_words(draft.plan, draft.standing.currency))
        _draw_binding(draft, binding, asking)
        _draw_causes(draft, causes)
        widgets.button("Close", asking.close).classes("self-end")
    asking.open()


def _cost_words(plan: ShownPlan, currency: str) -> str:
    totals = plan.months.select(pl.selectors.ends_with("_cost")).sum().row(0, named=True)
    parts = [
        f"{COST_NAMES[column.removesuffix('_cost')].lower()} {money(cost, currency)}"
        for column, cost in sorted(totals.items(), key=lambda pair: -pair[1])
        if cost >= 0.5
    ]
    return (
        "It is the cheapest plan that keeps your limits and fixes, with an eye on the months that "
        f"follow it. It costs {money(plan.total_cost, currency)}: {'; '.join(parts)}."
    )


def _draw_binding(draft: OpenDraft, binding: pl.DataFrame, asking: ui.dialog) -> None:
    async def attempt(options: list[str]) -> None:
        asking.close()
        await draft.change(partial(Edits.with_remedy, options=options))

    widgets.heading("Limits that hold it back", 3)
    # The rows come with the largest saving first, so each limit shows its best month.
    limits = binding.group_by("constraint", "item", maintain_order=True).agg(
        pl.first("text", "options"), months=pl.len()
    )
    for text, options, months in limits.head(MOST_LIMITS).drop("constraint", "item").rows():
        also = f" It also binds in {plural(months - 1, 'other month')}." if months > 1 else ""
        with ui.element().classes("listed"):
            words(f"{sentence(draft.calls.plain(text))}.{also}")
            if options:
                widgets.link("Try it", partial(attempt, options))
    if binding.is_empty():
        words("No single limit was found that costs money. A what-if prices any change.", "quiet")


def _draw_causes(draft: OpenDraft, causes: pl.DataFrame) -> None:
    widgets.heading("How this month differs from what the last plan had for it", 3)
    rows = [
        [
            f"{_CAUSES[cause['cause']]}: {draft.calls.plain(cause['detail'])}",
            *(signed_figure(cause[key]) for key in ("rate", "overtime", "inventory")),
            signed_money(cause["cost"], draft.standing.currency),
        ]
        for cause in causes.to_dicts()
    ]
    if rows:
        headings = ["Cause", "Rate, hours a day", "Overtime, hours", "Stock, hours", "Cost"]
        widgets.table(headings, rows, right=range(1, 5))
    else:
        words("It does not, or there is no earlier plan.", "quiet")
