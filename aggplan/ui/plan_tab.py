"""The month to be decided, and the planner's changes to it."""

import asyncio
from collections.abc import Callable, MutableMapping
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import polars as pl
from nicegui import events, ui

import aggplan
from aggplan.common.months import label
from aggplan.common.wording import month_name, number
from aggplan.ui import grid, summary
from aggplan.ui.calls import Plant, telling_failures
from aggplan.ui.edits import Edits, typed_number
from aggplan.ui.widgets import bullets, button, card

_MONTHS_BACK = 2
_LATEST = f"""SELECT run_id FROM current_plan
    QUALIFY row_number() OVER (PARTITION BY plant ORDER BY month DESC) <= {_MONTHS_BACK}"""
_PAST = {
    "plant": f"""SELECT plant, month, rate, workers, overtime, cost
        FROM current_plan WHERE run_id IN ({_LATEST})""",
    "families": f"""SELECT plant, month, family, demand, made, bought, inventory
        FROM stage_families WHERE run_id IN ({_LATEST})""",
}
_VARIED = {
    "demand": "All demand, % of forecast",
    "capacity.max_rate": "Top rate, hours a day",
    "capacity.max_overtime": "Most overtime, hours a month",
    "costs.regular": "Price of a regular hour",
    "costs.overtime": "Price of an overtime hour",
}


class PlanTab:
    """`kept` outlasts a reload. It holds every state of the edits, the latest last."""

    def __init__(self, plant: Plant, kept: MutableMapping[str, Any]) -> None:
        self._plant, self._kept, self._busy = plant, kept, asyncio.Lock()
        self._plan: aggplan.MonthPlan | None = None
        self._past: dict[str, pl.DataFrame] = {}
        kept.setdefault("edits", [Edits()])
        with ui.row().classes("w-full items-center"):
            self._title = (
                ui.label("Planning…").classes("text-xl").props("role=heading aria-level=1")
            )
            self._spinner = ui.spinner()
            ui.space()
            self._name = ui.input("Draft name", value="base").props("dense outlined")
            self._reason = ui.input("Reason").props("dense outlined")
            button("Save draft", self._save, main=True)
        self._summary = ui.row().classes("w-full items-stretch gap-2")
        self._refusal = ui.column().classes("w-full").props("role=alert")
        with ui.row().classes("w-full items-center"):
            search = ui.input("Search").props("dense outlined clearable")
            self._worst_first = ui.checkbox("Worst first", on_change=lambda: self._show_grid())
            button("Undo", self._undo)
            self._moved = ui.label().props("role=status").classes("font-medium")
        self._grid = grid.Grid()
        search.on_value_change(lambda event: self._grid.search(event.value))
        ui.label(grid.LEGEND).classes("quiet words")
        with ui.row().classes("w-full items-stretch gap-2"):
            with card("Fixes", "flex-1"):
                self._fixes = ui.column().classes("gap-1")
            with card("What if", "flex-1"):
                self._what_if_form()
        ui.on("cells", self._cells_changed)

    @property
    def edits(self) -> Edits:
        return self._kept["edits"][-1]  # type: ignore[no-any-return]

    async def load(self) -> None:
        """From the files and the history as they are now. A freeze ends the edits."""
        async with self._busy:
            try:
                self._past = {name: await self._plant.rows(sql) for name, sql in _PAST.items()}
            except aggplan.AggplanError as error:
                self._refuse(error)
                return
            latest = self._past["plant"]["month"].max()
            if self._kept.setdefault("after", latest) != latest:
                self._kept.update(after=latest, edits=[Edits()])
            self._plan = None
            self._moved.text = ""
            await self._plan_again()

    async def _change(self, change: Callable[[Edits], Edits]) -> None:
        async with self._busy:
            self._kept["edits"].append(change(self.edits))
            await self._plan_again(may_be_wrong=True)

    async def _undo(self) -> None:
        async with self._busy:
            if self._kept["edits"][1:]:
                self._kept["edits"].pop()
                await self._plan_again()

    async def _plan_again(self, may_be_wrong: bool = False) -> None:
        """An edit that is wrong is taken back. One that cannot be met stays, to be mended."""
        self._spinner.visible = True
        try:
            plan = await self._draft(dry_run=True)
        except aggplan.AggplanError as error:
            if may_be_wrong and not isinstance(error, aggplan.InfeasibleError):
                self._kept["edits"].pop()
            self._refuse(error)
        else:
            self._show(plan)
        self._spinner.visible = False

    async def _draft(self, **options: Any) -> aggplan.MonthPlan:
        call = self._plant.read if options.get("dry_run") else self._plant.write
        return await call(aggplan.draft, solver=self._plant.solver, **self.edits.options, **options)

    async def _save(self) -> None:
        async with self._busy:
            with telling_failures():
                name, reason = self._name.value.strip(), self._reason.value.strip() or None
                self._show(saved := await self._draft(name=name, reason=reason))
                ui.notify(f"Saved the draft {name} for {month_name(saved.month)}.", type="positive")

    def _show(self, plan: aggplan.MonthPlan) -> None:
        before, self._plan = self._plan, plan
        self._title.text = f"{plan.plant}: {month_name(plan.month)}"
        self._refusal.clear()
        with self._summary.clear():
            summary.cards(plan)
        if before is None and plan.families["family"].n_unique() > summary.MOST_FAMILIES:
            self._worst_first.value = True
        moved = self._show_grid(mark_moves=before is not None)
        if before is not None:
            self._moved.text = summary.what_moved(before, plan, moved)
        self._varied.set_options(
            _VARIED
            | {f'resources."{name}"': f"Capacity of {name}" for name in plan.resources["resource"]}
        )
        self._list_edits(plan)

    def _show_grid(self, mark_moves: bool = False) -> int:
        if self._plan is None:
            return 0
        rows = grid.rows_of(self._plan, self._past, worst_first=bool(self._worst_first.value))
        moved = grid.mark_moves(rows, self._grid.rows) if mark_moves else 0
        self._grid.show(rows, self._past["plant"]["month"].sort().to_list(), self._plan)
        return moved

    def _list_edits(self, plan: aggplan.MonthPlan) -> None:
        edits = self.edits
        with self._fixes.clear():
            for key, text in plan.fixes.select("key", "text").rows():
                with ui.row(wrap=False).classes("items-center"):
                    free = partial(Edits.freeing, key=key)
                    button("Free", partial(self._change, free)).props("dense")
                    ui.label(text[:1].upper() + text[1:]).classes("words")
            bullets([f"{key} is released" for key in edits.released])
            if plan.fixes.is_empty():
                ui.label("None. Type over a figure in the grid to fix it.").classes("quiet")
        with self._what_ifs.clear():
            lines = [f"{self._varied.options.get(k, k)}: {v}" for k, v in edits.overrides.items()]  # type: ignore[union-attr]
            if edits.scale_demand != 1:
                lines.append(f"Demand at {number(100 * edits.scale_demand)}%")
            lines += [f"Opening stock {name} {number(n)}" for name, n in edits.inventory.items()]
            if edits.ending:
                lines.append(f"Ending {edits.ending}")
            if edits.accept_shortfall:
                lines.append("A shortfall is accepted")
            bullets([*lines, *filter(None, [plan.what_if])])
            if lines:
                button(
                    "Clear what-ifs", partial(self._change, lambda e: Edits(e.fixes, e.released))
                )

    def _refuse(self, error: aggplan.AggplanError) -> None:
        self._spinner.visible = False
        if self._plan is None:
            self._title.text = "No plan yet"
        why = getattr(error, "explanation", None)
        with (
            self._refusal.clear(),
            card("This cannot be met" if why else "That did not work", "refusal"),
        ):
            if why is None:
                ui.label(str(error)).classes("words")
                if self._plan is None and self.edits != Edits():
                    button("Drop my changes", partial(self._change, lambda _: Edits()))
                return
            ui.label(why.text.splitlines()[0]).classes("words")
            bullets(f"{c.words}, in {', '.join(map(label, c.months))}" for c in why.conflicts[:6])
            shown = "The grid shows the plan before this change. " if self._plan else ""
            ui.label(f"{shown}Undo a change, or try one of these:")
            with ui.row().classes("gap-2"):
                for remedy in (remedy for remedy in why.remedies if remedy.options):
                    text = remedy.text[:1].upper() + remedy.text[1:]
                    mend = partial(Edits.with_remedy, options=remedy.options)
                    button(text, partial(self._change, mend))
                if why.gaps and not self.edits.accept_shortfall:
                    accept = partial(replace, accept_shortfall=True)
                    button("Accept the shortfall", partial(self._change, accept))

    def _what_if_form(self) -> None:
        async def vary() -> None:
            key, figure = self._varied.value, value.value
            if figure is None:
                ui.notify("Give the new figure first.")
            elif key == "demand":
                await self._change(lambda edits: replace(edits, scale_demand=figure / 100))
            else:
                await self._change(lambda edits: edits.with_remedy(("--set", f"{key}={figure}")))

        with ui.row().classes("items-center"):
            self._varied = (
                ui.select(_VARIED, value="demand", label="Vary")
                .props("dense outlined")
                .classes("w-64")
            )
            value = (
                ui.number("New figure", min=0)
                .props("dense outlined")
                .classes("w-32")
                .on("keydown.enter", vary)
            )
            button("Try it", vary)
        self._what_ifs = ui.column().classes("gap-1")

    async def _cells_changed(self, event: events.GenericEventArguments) -> None:
        keys, months = {row.id: row.key for row in self._grid.rows}, self._grid.open_months
        first, fixes, freed = event.args["month"], {}, []
        try:
            for row, line in zip(event.args["rows"], event.args["lines"], strict=True):
                if not keys.get(row) or first not in months:
                    raise ValueError("Only the blue figures can be changed.")
                if len(line) > len(later := months[months.index(first) :]):
                    raise ValueError(
                        f"That is {len(line)} figures, but {len(later)} months are left."
                    )
                for month, text in zip(later, line, strict=False):
                    if text.strip():
                        fixes[f"{keys[row]}.{month}"] = typed_number(
                            text, event.args["decimalMark"]
                        )
                    else:
                        freed.append(f"{keys[row]}.{month}")
        except ValueError as error:
            ui.notify(f"{error} Nothing was changed.", type="negative")
            return
        in_force = {*self.edits.fixes, *(self._plan.fixes["key"] if self._plan else ())}
        freed = [key for key in freed if key in in_force]
        if fixes or freed:
            await self._change(lambda edits: reduce(Edits.freeing, freed, edits.fixing(fixes)))
