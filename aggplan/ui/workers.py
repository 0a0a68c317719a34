"""The processes that do the page's work, so that no file can end the page's own."""

import asyncio
from collections.abc import Callable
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

    async def call(
        self, kind: Kind, work: Callable[[], T], progress: Callable[[float], object] | None = None
    ) -> T:
        async with self._turns[kind]:
            return await asyncio.to_thread(self._call, work, progress)

    def _call(self, work: Callable[[], T], progress: Callable[[float], object] | None) -> T:
        worker = self._take()
        try:
            return worker.call(work, progress)
        finally:
            self._idle.append(worker)

    def _take(self) -> Worker:
        """The one that was used last, whose caches are most likely to fit."""
        while True:
            try:
                worker = self._idle.pop()
            except IndexError:
                return Worker()
            if worker.is_alive:
                return worker
            worker.close()
