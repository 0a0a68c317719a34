"""The toolbar of the open draft: its name, whether it is saved, and its actions."""

from typing import Any

from nicegui import events, ui

import aggplan
from aggplan.common.wording import slug, some
from aggplan.ui import in_worker, widgets
from aggplan.ui.edits import Edits
from aggplan.ui.formats import moment_text
from aggplan.ui.in_worker import DraftTakenError, ShownPlan
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.widgets import button, guarded


class DraftBar:
    def __init__(self, draft: OpenDraft) -> None:
        self._draft = draft
        self._picker = widgets.choice("Draft", {draft.name: draft.name}, draft.name)
        self._picker.classes("picker").on_value_change(guarded(self._picked, with_event=True))
        self._save = button("Save", self._saving, main=True)
        more = ui.button(icon="more_horiz").props("flat dense aria-label='More for this draft'")
        with more, ui.menu().props("auto-close transition-duration=0"):
            for text, action in {
                "Save a copy…": self._copy,
                "Start a new draft…": self._new,
                "Discard unsaved changes": self._discard,
                "Download its workbook": self._download,
                "Delete it…": self._delete,
            }.items():
                ui.menu_item(text, guarded(action)).props("dense")
        self._mark = ui.label().classes("draft-mark")
        self.refresh()

    def refresh(self) -> None:
        draft = self._draft
        saved, is_unsaved = draft.saved, draft.work.is_unsaved
        if self._picker.value != draft.name or list(self._picker.options) != draft.names:
            self._picker.set_options({name: name for name in draft.names}, value=draft.name)
        is_stale = bool(saved and saved.stale)
        self._mark.text = (
            "● Unsaved changes" if is_unsaved
            else "Out of date" if is_stale
            else "Saved" if saved
            else "Not saved yet"
        )  # fmt: skip
        self._mark.classes(replace=f"draft-mark {'unsaved' if is_unsaved or is_stale else ''}")
        self._save.text = "Bring up to date" if is_stale and not is_unsaved else "Save"
        self._save.enabled = not draft.is_stored_as_shown

    async def _picked(self, event: events.ValueChangeEventArguments[Any]) -> None:
        if event.value and event.value != self._draft.name:
            await self._draft.open(event.value)

    async def _saving(self) -> None:
        if await save_asking(self._draft, self._draft.name):
            widgets.tell_done(f"Saved the draft {self._draft.name}.")

    async def _copy(self) -> None:
        named = await _ask_name("Save a copy of this draft", "Save the copy", with_reason=True)
        if named and await save_asking(self._draft, named[0], reason=named[1]):
            widgets.tell_done(f"Saved the draft {named[0]}.")

    async def _new(self) -> None:
        if named := await _ask_name("Start a new draft", "Start it", with_reason=False):
            if named[0] in self._draft.names:
                raise aggplan.InputError(
                    f"There is a draft “{named[0]}” already; choose another name."
                )
            await self._draft.open(named[0])

    async def _discard(self) -> None:
        """Revert to the saved draft. Undo brings the discarded edits back."""
        draft, saved = self._draft, self._draft.saved
        draft.work.run_id, draft.work.saved = saved.run_id if saved else None, Edits.of(saved)
        await draft.change(lambda _: draft.work.saved)

    async def _download(self) -> None:
        draft = self._draft
        content = await draft.calls.draft(
            "read", in_worker.draft_workbook, name=draft.name, **draft.edits.options
        )
        ui.download.content(content, f"draft-{slug(draft.name)}.xlsx")

    async def _delete(self) -> None:
        draft, name = self._draft, self._draft.name
        question = "Its fixes and what-ifs go with it. The history keeps a record."
        if await widgets.ask(f"Delete the draft {name}?", question, {"Delete it": True}):
            if draft.saved:
                await draft.calls.write(aggplan.delete_draft, name)
            await draft.close()
            widgets.tell_done(f"Deleted the draft {name}.")


async def save_asking(draft: OpenDraft, name: str, reason: str | None = None) -> ShownPlan | None:
    """Save the draft, asking before overwriting a different one. Return None if cancelled."""
    try:
        return await draft.save(name, reason=reason)
    except DraftTakenError:
        await draft.load()
    if (other := draft.saved_as(name)) is None:
        return await draft.save(name, reason=reason)
    who = draft.calls.name_shown(other.run_by)
    question = f"It was saved by {who} on {moment_text(other.recorded_at)}. Replace it with yours?"
    answers = {"Save mine under another name": "rename", "Replace it": "replace"}
    answer = await widgets.ask(f"There is another draft {name}", question, answers)
    if answer == "replace":
        return await draft.save(name, reason=reason, replaces=other.run_id)
    named = answer and await _ask_name("Save under another name", "Save the copy", with_reason=True)
    return await save_asking(draft, *named) if named else None


def draw_staleness(draft: OpenDraft) -> None:
    if not (saved := draft.saved) or not saved.stale:
        return
    with widgets.card("This draft is out of date", "notice"):
        widgets.words(
            f"Since it was saved, {draft.calls.plain(saved.stale)}. You see it on "
            "today's figures, with its fixes and what-ifs kept."
        )
        if saved.lapsed:
            widgets.words(f"These no longer apply: {draft.calls.plain(some(saved.lapsed))}.")


async def _ask_name(title: str, verb: str, *, with_reason: bool) -> tuple[str, str | None] | None:
    def done() -> None:
        if not name.value.strip():
            raise aggplan.InputError("Give the draft a name.")
        asking.submit((name.value.strip(), (reason and reason.value.strip()) or None))

    with widgets.dialog(title) as asking:
        name = widgets.field("Name").props("autofocus maxlength=200").classes("w-full")
        name.on("keydown.enter", guarded(done))
        reason = (
            widgets.field("What it is for (optional)").classes("w-full") if with_reason else None
        )
        widgets.dialog_buttons(asking, verb, done)
    return await asking  # type: ignore[no-any-return]
