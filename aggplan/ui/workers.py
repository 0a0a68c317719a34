"""The processes that do the page's work, so that no file can end the page's own."""

import asyncio
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Literal, TypeVar

from aggplan.common.worker import Worker

T = TypeVar("T")

# Each kind has its own queue, so a reader never stands behind a call that waits for the history.
Kind = Literal["read", "write", "risk"]
_AT_ONCE: dict[Kind, int] = {"read": 3, "write": 1, "risk": 1}


class Workers:
    def __init__(self) -> None:
        self._turns = {kind: asyncio.Semaphore(count) for kind, count in _AT_ONCE.items()}
        self._idle = [Worker("aggplan.api.upkeep", "aggplan.api.monthly")]
        self._planners: dict[Path, Worker] = {}  # by plant file: the one that has its month open
        self._choosing = threading.Lock()

    async def call(
        self,
        kind: Kind,
        work: Callable[[], T],
        *,
        progress: Callable[[float], object] | None = None,
        drafts: Path | None = None,
    ) -> T:
        """`drafts` is the plant file, if the work is to draft its month."""
        async with self._turns[kind]:
            return await asyncio.to_thread(self._call, work, progress, drafts)

    def _call(
        self, work: Callable[[], T], progress: Callable[[float], object] | None, drafts: Path | None
    ) -> T:
        worker = self._take(drafts)
        try:
            return worker.call(work, progress)
        finally:
            with self._choosing:
                self._idle.append(worker)

    def _take(self, drafts: Path | None) -> Worker:
        """A further draft is quick where the last was made. Other work goes elsewhere if it can."""
        with self._choosing:
            for ended in [one for one in self._idle if not one.is_alive]:
                self._idle.remove(ended)
                ended.close()
            own = drafts and self._planners.get(drafts)
            self._idle.sort(key=lambda one: (one is own, one not in self._planners.values()))
            worker = self._idle.pop() if self._idle else Worker()
            if drafts:
                self._planners[drafts] = worker
            return worker
