"""The month's drafts side by side: by family, in all, and under risk."""

from functools import partial
from typing import Any

import polars as pl
from nicegui import ui

import aggplan
from aggplan.common.wording import COST_NAMES, DRAFT_MEASURES, cost_column, money
from aggplan.ui import changes, in_worker, widgets
from aggplan.ui.charts import chart
from aggplan.ui.draft_bar import save_asking
from aggplan.ui.edits import Edits
from aggplan.ui.formats import figure, month_text, signed_figure
from aggplan.ui.in_worker import ShownPlan
from aggplan.ui.screen import Screen
from aggplan.ui.widgets import bullets, button, card, words
from aggplan.ui.words import sentence

RISK_PATHS, RISK_MONTHS = 200, 6
_CHANCES = {"shortage": "Below the band", "stockout": "Out of stock", "overtime": "Overtime"}


class CompareTab(Screen):
    def draw(self) -> None:
        self._compared: object = None
        self._body = ui.element().classes("scrolling stack")
        with self._body:
            words("Comparing…", "busy")

    async def fetch(self) -> None:
        drafts = [one for one in self.standing.drafts if one.month == self.standing.month]
        names = [one.name for one in drafts]
        # A risk run also changes the history, and redrawing would clear its result.
        if (drafts, self.draft.work.is_unsaved) == self._compared:
            return
        self._compared = drafts, self.draft.work.is_unsaved
        found = await self.calls.read(in_worker.compared, names) if drafts else None
        if self._body.is_deleted:
            return
        with self._body.clear():
            if self.draft.work.is_unsaved:
                with card(f"The draft {self.draft.name} has unsaved changes", "notice"):
                    words("They are not compared until they are saved.")
                    button(
                        "Save them", partial(save_asking, self.draft, self.draft.name), main=True
                    )
            if found is None:
                with card("No draft is saved yet"):
                    words(
                        "Save one in the plan, change something, and save a copy to compare with."
                    )
                return
            measures, plans = found
            with ui.element().classes("side-by-side"):
                for one in drafts:
                    self._draw_draft(one, plans[one.name])
            self._risk = ui.element().classes("stack")
            if names[1:]:
                self._draw_differences(plans)
            self._draw_totals(measures, plans)

    def _draw_draft(self, saved: aggplan.SavedDraft, plan: ShownPlan) -> None:
        async def open_it(place: Any) -> None:
            await self.draft.open(saved.name)
            await self.go_to(place, None)

        with card(saved.name, "draft"):
            why = f": {saved.reason}" if saved.reason else ""
            words(f"By {self.calls.name_shown(saved.run_by)}{why}", "quiet")
            said = [one.text for one in changes.what_ifs_of(Edits.of(saved))]
            said += [sentence(self.calls.plain(text)) for text in plan.fixes["text"]]
            bullets([*said[:4], *([f"And {len(said) - 4:,} more"] if said[4:] else [])])
            if saved.stale:
                words(f"Out of date: {self.calls.plain(saved.stale)}.", "warning")
            with ui.row().classes("gap-2 mt-auto"):
                button("Open", partial(open_it, "plan"))
                button("Review and approve", partial(open_it, "approve"))
                if not saved.stale:
                    button("Run risk", partial(self._run_risk, saved.name))

    def _draw_differences(self, plans: dict[str, ShownPlan]) -> None:
        first, *others = plans
        rows = differences(plans, dict(self.standing.families.select("family", "unit").rows()))
        with card(f"Differences by product, against {first}"):
            if rows:
                shown = [[self.family_label(family), *rest] for family, *rest in rows]
                headings = ["Product", "Figure", first, *others]
                widgets.table(headings, shown, page=10, right=range(2, len(headings)))
            else:
                words("Every product is planned alike in these drafts.", "quiet")

    def _draw_totals(self, measures: pl.DataFrame, plans: dict[str, ShownPlan]) -> None:
        kinds = {cost_column(kind): f"Cost: {name.lower()}" for kind, name in COST_NAMES.items()}
        rows = [
            [name, *measures[key].cast(pl.Float64)]
            for key, name in (DRAFT_MEASURES | kinds).items()
            if key in measures.columns and measures[key].cast(pl.Float64).abs().sum()
        ]
        with ui.element().classes("side-by-side"):
            with card(f"The whole plant; money in {self.standing.currency}"):
                widgets.table(["", *plans], rows, page=40)
            with card("By month"):
                months = max((plan.months["month"].to_list() for plan in plans.values()), key=len)
                for key, title in (("rate", "Rate, hours a day"), ("inventory", "Stock, hours")):
                    chart(
                        title, months, {name: p.months[key].to_list() for name, p in plans.items()}
                    )

    async def _run_risk(self, name: str) -> None:
        with self._risk, card(f"The risk of {name}"):
            bar, result = ui.linear_progress(show_value=False), ui.element().classes("stack")
        try:
            options = {"draft": name, "paths": RISK_PATHS, "months": RISK_MONTHS}
            risk = await self.calls.watched("risk", bar.set_value, aggplan.risk, **options)
        finally:
            bar.visible = False
        costs = risk.policies.row(0, named=True)
        mean, bad = (money(costs[key], self.standing.currency) for key in ("mean_cost", "p95_cost"))
        chances = {said: (100 * risk.chances[key]).to_list() for key, said in _CHANCES.items()}
        with result:
            words(
                f"Over {RISK_PATHS} futures of {RISK_MONTHS} months it costs {mean} on average, "
                f"and more than {bad} in one of twenty."
            )
            chart("Chance in each month, %", risk.chances["month"].to_list(), chances)


def differences(plans: dict[str, ShownPlan], units: dict[str, str]) -> list[list[str]]:
    """Return a row for each family figure in which the drafts differ, most changed family first."""
    month = next(iter(plans.values())).month
    now, short = pl.col("month") == month, (pl.col("band_low") - pl.col("inventory")).clip(0)
    figures = {
        f"Made in {month_text(month)}": pl.col("made").filter(now).sum(),
        f"Bought in {month_text(month)}": pl.col("bought").filter(now).sum(),
        f"Stock at the end of {month_text(month)}": pl.col("inventory").filter(now).sum(),
        "Demand in all months": pl.col("demand").sum(),
        "Made in all months": pl.col("made").sum(),
        "Bought in all months": pl.col("bought").sum(),
        "Turned away in all months": pl.col("lost").sum(),
        "Mean stock": pl.col("inventory").mean(),
        "Furthest below the band": short.max(),
    }
    found = [
        plan.families.group_by("family")
        .agg(**figures)
        .rows_by_key("family", named=True, unique=True)
        for plan in plans.values()
    ]
    blocks = []
    for family in dict.fromkeys(
        name for plan in plans.values() for name in plan.families["family"]
    ):
        size, rows = 0.0, []
        for name in figures:
            first, *others = (one.get(family, {}).get(name, 0.0) for one in found)
            if any(figure(other) != figure(first) for other in others):
                size = max(
                    size, *(abs(other - first) / (abs(first) + abs(other) + 1) for other in others)
                )
                moves = [
                    f"{figure(n)} ({signed_figure(n - first)})"
                    if figure(n) != figure(first)
                    else figure(n)
                    for n in others
                ]
                rows.append(
                    [family, f"{name}, {units.get(family, 'units')}", figure(first), *moves]
                )
        blocks.append((-size, rows))
    return [row for _, rows in sorted(blocks, key=lambda block: block[0]) for row in rows]
