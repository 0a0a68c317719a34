"""The state of a browser tab's open draft and of its plant. This module draws nothing."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import aggplan
from aggplan.common.keys import without_month
from aggplan.ui import in_worker
from aggplan.ui.calls import Calls
from aggplan.ui.desk import Work, desk_of, ticks_of
from aggplan.ui.edits import Edits
from aggplan.ui.formats import month_text
from aggplan.ui.in_worker import ShownPlan

BASE = "base"


class OpenDraft:
    """Stores each edit at once and solves afterwards; edits made during a solve share the next. An
    edit that cannot be met stays, with its `refusal`, until it is corrected or undone."""

    standing: aggplan.Standing  # `standing` and `name` are set by the first load
    name: str

    def __init__(self, calls: Calls, plant: str, on_change: Callable[[], object]) -> None:
        self.calls, self.tell = calls, on_change
        self.desk, self.ticks = desk_of(calls.db, plant, calls.person), ticks_of(calls.db, plant)
        self.plan: ShownPlan | None = None  # the latest plan that solved
        self.before: ShownPlan | None = None  # the previous plan, if an edit led to `plan`
        self.refusal: aggplan.AggplanError | None = None
        self.is_busy = False
        self._planned: Edits | None = None
        self._parameters: dict[str, aggplan.Parameter] | None = None
        self._paths: tuple[Path, ...] = (calls.file,)
        self._loaded: object = None  # file stamps at the last load and (below) the last poll
        self._last_seen: object = None
        self._turn = asyncio.Lock()

    @property
    def is_loaded(self) -> bool:
        return hasattr(self, "standing")

    @property
    def work(self) -> Work:
        if self.name not in self.desk.value.works:  # another tab has approved or deleted it
            self._open(self.name)
        return self.desk.value.works[self.name]

    @property
    def edits(self) -> Edits:
        return self.work.edits

    @property
    def saved(self) -> aggplan.SavedDraft | None:
        return self.saved_as(self.name)

    def saved_as(self, name: str) -> aggplan.SavedDraft | None:
        return next((one for one in self.standing.drafts if one.name == name), None)

    @property
    def is_stored_as_shown(self) -> bool:
        saved, work = self.saved, self.work
        return bool(
            saved and not saved.stale and saved.run_id == work.run_id and not work.is_unsaved
        )

    @property
    def is_planned(self) -> bool:
        """Whether `plan` or `refusal` reflects the latest edit."""
        return self._planned == self.edits

    @property
    def names(self) -> list[str]:
        """The names of the saved drafts, of those with unsaved edits, and of the open one."""
        unsaved = [name for name, work in self.desk.value.works.items() if work.is_unsaved]
        return list(dict.fromkeys([*(d.name for d in self.standing.drafts), *unsaved, self.name]))

    async def load(self) -> None:
        """Reload from the current files and history."""
        async with self._turn:
            await self._load()
        self.tell()

    async def keep_up(self) -> None:
        """Reload if others have changed the files, once they are unchanged between two polls."""
        stamp, before = self._stamp(), self._last_seen
        self._last_seen = stamp
        if stamp == before != self._loaded and not self._turn.locked():
            await self.load()

    async def plan_again(self) -> None:
        """Solve the draft, unless the latest edit already has a plan or a refusal."""
        async with self._turn:
            if self.is_planned:
                return
            self.is_busy = True
            self.tell()
            try:
                await self._plan()
            finally:
                self.is_busy = False
            self.tell()

    async def change(self, change: Callable[[Edits], Edits]) -> None:
        await self._edit(lambda work: work.push(change(work.edits)))

    async def undo(self) -> None:
        await self._edit(Work.undo)

    async def redo(self) -> None:
        await self._edit(Work.redo)

    async def open(self, name: str) -> None:
        async with self._turn:
            self._open(name)
            self.desk.save()
            self.plan = self._planned = None
        await self.plan_again()

    async def save(
        self, name: str, *, reason: str | None = None, replaces: str | None = None
    ) -> ShownPlan:
        """Save the edits as `name`; under another name they move to the copy. Raise DraftTakenError
        unless the name is free or belongs to the run `replaces`. For the draft's own name, that
        defaults to the run that was opened."""
        work, works, edits = self.work, self.desk.value.works, self.edits
        if name == self.name:
            replaces = replaces or work.run_id
            reason = reason or (self.saved.reason if self.saved else None)
        plan = await self.calls.draft(
            "write", in_worker.saved, name=name, replaces=replaces, reason=reason, **edits.options
        )
        work.month, work.run_id, work.saved = plan.month, plan.run_id, edits
        works[name] = works.pop(self.name, work)
        self.name = self.desk.value.opened = name
        self.desk.save()
        async with self._turn:
            await self._load()
            if self._fits(plan):
                self.before, self.plan, self.refusal, self._planned = None, plan, None, edits
        self.tell()
        return plan

    async def close(self) -> None:
        """Drop the draft's edits after it is approved or deleted, and open another draft."""
        async with self._turn:
            self.desk.value.works.pop(self.name, None)
            self.desk.value.opened, self.plan = None, None
            await self._load(choose=True)
            self.desk.save()
        self.tell()

    def rename_families(self, names: Mapping[str, str]) -> None:
        for work in self.desk.value.works.values():
            work.saved = work.saved.renamed(names)
            work.states, work.undone = [state.renamed(names) for state in work.states], []
        self.desk.save()

    async def parameters(self) -> dict[str, aggplan.Parameter]:
        """Return the plant file's parameters by key, without the what-ifs."""
        if self._parameters is None:
            self._parameters = {one.key: one for one in await self.calls.read(in_worker.parameters)}
        return self._parameters

    def tried(self, filed: Mapping[str, aggplan.Parameter]) -> dict[str, aggplan.Parameter]:
        """Return the `filed` parameters with the what-ifs applied."""
        tried = dict(filed)
        for key, text in self.edits.overrides.items():
            if (own := without_month(key)) in tried:
                tried[own] = tried[own].under(key, text)
        return tried

    async def _edit(self, edit: Callable[[Work], object]) -> None:
        self.calls.require_same_person()
        edit(self.work)
        self.desk.value.opened = self.name
        self.desk.save()
        if self._turn.locked():
            self.tell()
        await self.plan_again()

    async def _plan(self) -> None:
        edits, is_a_step = self.edits, self._planned is not None
        try:
            plan = await self.calls.draft("read", in_worker.tried, **edits.options)
        except aggplan.AggplanError as error:
            self.refusal, self._planned = error, edits
            return
        if not self._fits(plan):
            await self._load()
            if not self._fits(plan):
                return
        self.before, self.plan = self.plan if is_a_step else None, plan
        self.refusal, self._planned = None, edits

    def _fits(self, plan: ShownPlan) -> bool:
        families = plan.families.filter(month=plan.month)["family"]
        return plan.month == self.standing.month and families.equals(
            self.standing.families["family"]
        )

    async def _load(self, *, choose: bool = False) -> None:
        stamp, choose = self._stamp(), choose or not self.is_loaded
        self._loaded = stamp  # a plant that cannot be read is not tried again until it changes
        standing = await self.calls.read(aggplan.standing)
        choose = choose or standing.month != self.standing.month
        self.standing, self.calls.names = standing, standing.names
        if self._paths != standing.paths:
            self._paths = standing.paths
            self._loaded = (*stamp[:2], *self._stamp()[2:])
        self._planned = self._parameters = None
        if self.plan and not self._fits(self.plan):
            self.plan = None
        for name in list(self.desk.value.works):
            self._sync_work(name)
        self._open(self._default_draft_name() if choose else self.name)

    def _sync_work(self, name: str) -> None:
        """Drop outdated work that has no unsaved edits. Carry unsaved edits into the new month."""
        works, saved, month = self.desk.value.works, self.saved_as(name), self.standing.month
        work = works[name]
        is_behind = work.month != month or work.run_id != (saved and saved.run_id)
        if not work.is_unsaved and (is_behind or work.saved != Edits.of(saved)):
            del works[name]
        elif work.month != month:
            run_id, edits = saved.run_id if saved else None, work.edits.carried_to(month)
            works[name] = Work(month, run_id, Edits.of(saved), [edits])

    def _default_draft_name(self) -> str:
        desk, month = self.desk.value, self.standing.month
        own = [one.name for one in self.standing.drafts if one.month == month]
        if desk.opened and (desk.opened in desk.works or desk.opened in own):
            return desk.opened
        # Do not start this month from a base draft left over from an earlier month.
        return own[-1] if own else f"{BASE} {month_text(month)}" if self.saved_as(BASE) else BASE

    def _open(self, name: str) -> None:
        saved, self.name = self.saved_as(name), name
        edits = Edits.of(saved)
        fresh = Work(self.standing.month, saved.run_id if saved else None, edits, [replace(edits)])
        self.desk.value.works.setdefault(name, fresh)
        self.desk.value.opened = name

    def _stamp(self) -> tuple[object, ...]:
        def stamp(path: Path) -> object:
            with suppress(OSError):
                found = (path.parent if "*" in path.name else path).stat()
                return found.st_mtime_ns, found.st_size
            return None

        return tuple(map(stamp, (self.calls.db, *self._paths)))
