"""Worker processes for the page, so that a bad file cannot crash the page's own process."""

import asyncio
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Literal, TypeVar

from aggplan.common.worker import Worker

T = TypeVar("T")

# Each kind has its own queue, so a read never waits behind a call that is waiting for the history.
Kind = Literal["read", "write", "risk"]
_AT_ONCE: dict[Kind, int] = {"read": 3, "write": 1, "risk": 1}


class Workers:
    def __init__(self) -> None:
        self._turns = {kind: asyncio.Semaphore(count) for kind, count in _AT_ONCE.items()}
        self._idle = [Worker("aggplan.api.upkeep", "aggplan.api.monthly")]
        self._planners: dict[Path, Worker] = {}  # by plant file: the worker that cached its month
        self._choosing = threading.Lock()

    async def call(
        self,
        kind: Kind,
        work: Callable[[], T],
        *,
        progress: Callable[[float], object] | None = None,
        drafts: Path | None = None,
    ) -> T:
        """Run `work` in a worker. If it drafts a month, pass the plant file as `drafts`."""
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
        """Pick a worker. A draft prefers the one with its month cached; other work avoids it."""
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
