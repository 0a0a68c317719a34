"""The Approve step: review exactly what will be frozen, and approve it."""

import time
from functools import partial

from nicegui import ui

from aggplan import Caution, InputError, StaleDraftError
from aggplan.ui import changes, in_worker, widgets
from aggplan.ui.close.orders import draw_orders
from aggplan.ui.draft_bar import DraftBar, save_asking
from aggplan.ui.formats import month_text
from aggplan.ui.in_worker import ShownPlan
from aggplan.ui.screen import Screen
from aggplan.ui.warning_list import draw_warnings
from aggplan.ui.widgets import bullets, button, card, words

_STAGES = ("Saving the draft", "Checking and freezing the plan", "Writing the report", "Finishing")


class ApproveStep(Screen):
    shows_the_plan = True

    def draw(self) -> None:
        self._reviewed: ShownPlan | None = None
        self.shows_the_plan = True  # false during approval, when the open month advances
        with ui.element().classes("toolbar"):
            self._bar = DraftBar(self.draft)
        with ui.element().classes("split"):
            with ui.element().classes("main scrolling"):
                self._orders = ui.element().classes("stack")
            with ui.element("aside").classes("side wide"):
                self._findings = ui.element().classes("stack")
        with ui.element().classes("toolbar foot"):
            self._note = words("")
            ui.space()
            self._seen = ui.checkbox("I approve it although figures are guesses").props("dense")
            # A typed name proves nothing, so ask for one only if no permission depends on it.
            is_known = self.calls.signed_in or self.standing.approvers
            signs_as = self.draft.desk.value.signs_as
            self._by = None if is_known else widgets.field("Your name", signs_as).classes("w-40")
            self._reason = widgets.field("Note (optional)").classes("w-56")
            self._approve = button("Approve", self._approving, main=True)

    def refresh(self) -> None:
        draft = self.draft
        self._bar.refresh()
        if self.shows_the_plan:
            is_ready = draft.is_planned and not (draft.is_busy or draft.refusal)
            self._approve.enabled = is_ready
            if self.has_news() or is_ready != (self._reviewed is not None):
                self._review(draft.plan if is_ready else None)

    def _review(self, plan: ShownPlan | None) -> None:
        draft, self._reviewed = self.draft, plan
        self._approve.text = f"Approve {month_text(self.standing.month)}"
        self._note.text = self._note_words()
        self._seen.visible = any(one.kind == "guesses" for one in plan.cautions) if plan else False
        with self._orders.clear():
            if plan:
                with card(f"Orders for {month_text(plan.month)}"):
                    draw_orders(self.standing, plan)
            elif draft.refusal and draft.is_planned:
                changes.draw_refusal(draft)
            else:
                words("Planning…", "busy")
        with self._findings.clear():
            if plan:
                self._draw_findings(plan)

    def _note_words(self) -> str:
        draft, approvers = self.draft, self.standing.approvers
        if approvers and self.calls.person not in approvers:
            return f"Only {', '.join(approvers)} may approve. Save the draft, and ask one of them."
        if draft.work.is_unsaved:
            return f"This review has your unsaved changes. Approving saves them in {draft.name}."
        if draft.saved and draft.saved.stale:
            return f"The draft {draft.name} was out of date. This review is on today's figures."
        return "Approving freezes these orders. A month can be reopened."

    def _draw_findings(self, plan: ShownPlan) -> None:
        sections: dict[str, list[Caution]] = {
            "Guesses": [],
            "Doubts about the files": [],
            "Warnings": [],
        }
        titles = {"guesses": "Guesses", "file": "Doubts about the files"}
        for caution in plan.cautions:
            sections[titles.get(caution.kind, "Warnings")].append(caution)
        if plan.limits == "broken":
            with card("A shortfall is accepted", "refusal"):
                words("This plan breaks the plant's stock limits.")
        if what_ifs := [one.text for one in changes.what_ifs_of(self.draft.edits)]:
            with card("What-ifs", "notice"):
                bullets(what_ifs)
                words(
                    "These orders assume them. Later plans will not, unless you keep them in the "
                    "plant."
                )
                if self.draft.edits.overrides:
                    button("Keep in the plant…", partial(changes.keep_what_ifs, self.draft))
        for title, cautions in sections.items():
            if cautions:
                with card(title):
                    draw_warnings(self, cautions)
        if fixes := [one.text for one in changes.fixes_of(self.draft)]:
            with card("Fixes"):
                bullets(fixes[:50])
                if fixes[50:]:
                    words(f"And {len(fixes) - 50:,} more.", "quiet")
        found = {"what-ifs": what_ifs, "fixes": fixes} | {t.lower(): c for t, c in sections.items()}
        if absent := [name for name, listed in found.items() if not listed]:
            with card("Checked"):
                bullets((f"No {name}" for name in absent), "fine")

    async def _approving(self) -> None:
        reviewed, by = self._reviewed, self._by and self._by.value.strip()
        if reviewed is None:
            return
        if self._by and not by:
            raise InputError("Give your name; it is kept with the plan.")
        if self._seen.visible and not self._seen.value:
            raise InputError("Some figures are still guesses. Put in your own, or tick the box.")
        self.shows_the_plan = is_frozen = False
        try:
            is_frozen = await self._freeze(reviewed, by or None)
        except StaleDraftError:
            await self.draft.load()
            raise
        finally:
            self.shows_the_plan = not is_frozen
        if is_frozen:
            await self.go_to("download", None)

    async def _freeze(self, reviewed: ShownPlan, by: str | None) -> bool:
        draft, name = self.draft, self.draft.name
        with _Progress(f"Approving {month_text(reviewed.month)}") as progress:
            if draft.is_stored_as_shown:
                stored: ShownPlan | None = (await self.calls.read(in_worker.compared, [name]))[1][
                    name
                ]
            else:
                stored = await save_asking(draft, name)
            if stored is None:
                return False
            if not stored.orders_as(reviewed):
                self.has_news()
                self._review(stored)
                raise InputError(
                    "The plan has changed since you began to review it. Look at it again."
                )
            progress.show(1 / 3)
            await self.calls.watched(
                "write",
                progress.show,
                in_worker.approved,
                name=draft.name,
                run_id=stored.run_id,
                by=by,
                reason=self._reason.value.strip() or None,
            )
            draft.desk.value.signs_as = by or ""
            await draft.close()
        return True


class _Progress:
    """A dialog that shows the current stage and the elapsed time."""

    def __init__(self, title: str) -> None:
        self._began, self._stage = time.monotonic(), _STAGES[0]
        with widgets.dialog(title) as self._dialog:
            self._bar = ui.linear_progress(0.05, show_value=False, size="8px")
            self._label = words(f"{self._stage}…").props("role=status")
            ui.timer(1, self._tell)
        self._dialog.props("persistent")

    def __enter__(self) -> "_Progress":
        self._dialog.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._dialog.close()

    def show(self, share: float) -> None:
        self._bar.value, self._stage = share, _STAGES[round(share * (len(_STAGES) - 1))]
        self._tell()

    def _tell(self) -> None:
        self._label.text = f"{self._stage}… {time.monotonic() - self._began:.0f} s"
