"""The Plan step: the grid, with the warnings and the planner's changes beside it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from aggplan import Caution
from aggplan.common.months import label
from aggplan.ui import changes, widgets
from aggplan.ui.charts import chart_options
from aggplan.ui.close.why import explain
from aggplan.ui.draft_bar import DraftBar, draw_staleness
from aggplan.ui.grid.layout import MOST_UNFOLDED, Layout
from aggplan.ui.grid.rows import Values, line_id, parts_of
from aggplan.ui.grid.sheet import Sheet, Typed
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.screen import GoTo, Screen
from aggplan.ui.warning_list import draw_warnings
from aggplan.ui.what_if import ask_what_if
from aggplan.ui.widgets import button, card, guarded, words

_LEGEND = {
    "open": "type here",
    "fix": "fixed",
    "low": "short",
    "high": "above band",
    "full": "full",
    "moved": "just moved",
}


class PlanStep(Screen):
    shows_the_plan = True

    def __init__(self, draft: OpenDraft, go_to: GoTo) -> None:
        super().__init__(draft, go_to)
        self._layout = Layout(worst_first=len(draft.standing.families) > MOST_UNFOLDED)
        self._layout.details = len(draft.standing.families) == 1
        self._charted: str | None = None  # the id of the group in the chart
        self._wanted: Caution | None = None  # a warning to jump to once there is a plan

    def draw(self) -> None:
        with ui.element().classes("toolbar"):
            self._bar = DraftBar(self.draft)
            widgets.icon_button("undo", "Undo", self.draft.undo)
            widgets.icon_button("redo", "Redo", self.draft.redo)
            button("What if…", partial(ask_what_if, self.draft))
            button("Why this plan…", partial(explain, self.draft))
            ui.space()
            self._draw_view_controls()
            button("Review and approve", partial(self.go_to, "approve", None), main=True)
        with ui.element().classes("split"):
            with ui.element().classes("main"):
                self._sheet = Sheet(self._typed)
                with ui.element().classes("status"):
                    self._status = words("").props("role=status")
                    with ui.element().classes("legend"):
                        for mark, text in _LEGEND.items():
                            ui.label(text).classes(f"figure {mark}")
            with ui.element("aside").classes("side"):
                self._urgent = ui.element().props("role=alert").classes("stack")
                with ui.element("section").classes("part") as self._chart_card:
                    self._chart_title = widgets.heading("")
                    self._chart = ui.echart({}).classes("chart small")
                self._lists = ui.element().classes("stack")
        self._sheet.on_row("fold", lambda line: self._relaid(partial(self._layout.toggle, line)))
        self._sheet.on_row("moved", self._moved_to)
        self._sheet.on("undo", guarded(self.draft.undo)).on("redo", guarded(self.draft.redo))

    def _draw_view_controls(self) -> None:
        layout = self._layout

        def changing(change: Callable[[Any], object]) -> Callable[[Any], None]:
            return lambda event: self._relaid(partial(change, event.value))

        def search(text: str | None) -> None:
            layout.search = text or ""

        def look_back(whole_year: bool) -> None:
            layout.months_back = 12 if whole_year else 2

        self._search = ui.input(placeholder="Find", value=layout.search, on_change=changing(search))
        self._search.props("dense outlined clearable debounce=200 aria-label=Find").classes("w-40")
        with (
            ui.dropdown_button("Show").props("no-caps flat dense"),
            ui.column().classes("p-2 gap-1"),
        ):
            for text, value, change in (
                ("Forecast, band and cover", layout.details, layout.show_details),
                ("Rows that are always zero", layout.zeros, layout.show_zeros),
                (
                    "Worst products first",
                    layout.worst_first,
                    lambda on: layout.sort(worst_first=on),
                ),
                ("The past twelve months", layout.months_back > 2, look_back),
            ):
                ui.checkbox(text, value=value, on_change=changing(change)).props("dense")

    def refresh(self) -> None:
        draft = self.draft
        self._bar.refresh()
        self._status.text = changes.last_step(draft)
        self._status.classes(replace=f"words {'busy' if draft.is_busy else ''}")
        if draft.is_busy or not self.has_news():
            return
        with self._urgent.clear():
            changes.draw_refusal(draft)
            draw_staleness(draft)
        self._chart_card.visible = draft.plan is not None
        self._relaid(lambda: None)
        self._draw_lists()
        if self._wanted and draft.plan:
            self.lead_to(self._wanted)

    def lead_to(self, warning: Caution) -> None:
        self._wanted = None if self.draft.plan else warning
        if self.draft.plan and (cell := self._layout.cell_of(warning)):
            self._search.value = ""
            self._relaid(lambda: None)
            self._sheet.go_to(*cell)

    def _relaid(self, change: Callable[[], object]) -> None:
        change()
        draft, layout = self.draft, self._layout
        if (plan := draft.plan) is None:
            self._sheet.show([], [])
            return
        layout.take(draft.standing, plan, is_a_step=draft.before is not None)
        held = dict(plan.fixes.select("key", "value").rows())
        unmet = {key: value for key, value in draft.edits.fixes.items() if held.get(key) != value}
        lines = layout.lines(unmet, "refused" if draft.refusal else "waiting")
        self._sheet.show(layout.columns(), lines)
        self._draw_chart()

    def _moved_to(self, line: str) -> None:
        if (group := line_id(*parts_of(line)[:2])) != self._charted:
            self._charted = group
            self._draw_chart()

    def _draw_chart(self) -> None:
        groups, months = self._layout.groups, self._layout.months
        if not groups:
            return
        first = next(group for group in groups.values() if group.kind == "family")
        group = groups.get(self._charted or "", first)
        drawing = group.drawing()

        def listed(values: Values) -> list[float | None]:
            return [values.get(label(month)) for month in months]

        self._chart_title.text = ", ".join(filter(None, [group.title, group.unit]))
        self._chart.options.clear()
        self._chart.options.update(
            chart_options(
                months,
                lines={name: listed(values) for name, values in drawing.lines.items()},
                bars={name: listed(values) for name, values in drawing.bars.items()},
                band=drawing.band and (listed(drawing.band[0]), listed(drawing.band[1])),
            )
        )
        self._chart.update()

    def _draw_lists(self) -> None:
        draft = self.draft
        with self._lists.clear():
            if draft.plan:
                with card("Needs attention"):
                    draw_warnings(self, draft.plan.cautions)
                    if not draft.plan.cautions:
                        words("Nothing.", "quiet")
            if any(changes.what_ifs_of(draft.edits)):
                with card("What-ifs"):
                    changes.draw_what_ifs(draft)
                    if draft.edits.overrides:
                        button("Keep in the plant…", partial(changes.keep_what_ifs, draft))
            with card("Fixes"):
                changes.draw_list(draft, fixes := list(changes.fixes_of(draft)))
                if not fixes:
                    words(
                        "Type over a blue figure to fix it. The rest is planned around it.", "quiet"
                    )

    async def _typed(self, cells: list[Typed]) -> None:
        rows = {cell.line: self._layout.rows[cell.line] for cell in cells}
        filled = [cell for cell in cells if cell.text]
        values = await widgets.read_numbers(
            [c.text for c in filled], shown=[c.shown for c in filled]
        )
        fixes = {
            f"{rows[cell.line].fix}.{cell.column}": value * rows[cell.line].scale
            for cell, value in zip(filled, values, strict=True)
        }
        freed = [f"{rows[cell.line].fix}.{cell.column}" for cell in cells if not cell.text]
        approved = self.draft.plan.approved_fixes if self.draft.plan else []
        await self.draft.change(lambda edits: edits.freeing(freed, approved).fixing(fixes))
