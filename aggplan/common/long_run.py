"""Say what a run is doing, once it has taken more than a few seconds."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass

log = logging.getLogger(__name__)

QUIET_SECONDS = 4.0
REPEAT_SECONDS = 20.0  # between reports of the same step
LOOK_SECONDS = 1.0


@dataclass
class _Run:
    step: str


_run: ContextVar[_Run | None] = ContextVar("run", default=None)


def now_doing(step: str) -> None:
    if run := _run.get():
        run.step = step


@contextmanager
def showing_progress(first_step: str) -> Iterator[None]:
    run, ended, began = _Run(first_step), threading.Event(), time.monotonic()

    def tell() -> None:
        told, told_at, wait = "", began, QUIET_SECONDS
        while not ended.wait(wait):
            now, step, wait = time.monotonic(), run.step, LOOK_SECONDS
            if step != told or now - told_at >= REPEAT_SECONDS:
                log.info("%s (%.0f s so far)", step, now - began)
                told, told_at = step, now

    token = _run.set(run)
    # With this context, the lines also reach the log of a Prefect flow run.
    threading.Thread(target=copy_context().run, args=(tell,), name="progress", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        _run.reset(token)
