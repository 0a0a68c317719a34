"""Spread independent jobs over Dask. Workers only compute; the caller alone writes the history."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar

from aggplan.common.errors import AggplanError, InputError
from aggplan.pipeline.steps import Steps

T = TypeVar("T")
Jobs = Iterable[tuple[str, Callable[[], T]]]  # each with its name
Spread = Callable[[Jobs[T]], Iterator[T]]

MAX_WORKERS = 256
CONNECT_SECONDS = 15
WORKERLESS_SECONDS = 120  # how long a cluster may have no workers, as while it scales up
_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Cluster:
    """Where jobs run: on local workers, on a running scheduler, or by default in this process."""

    workers: int | None = None
    scheduler: str | None = None

    def __bool__(self) -> bool:
        return self.workers is not None or self.scheduler is not None

    def check(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("--workers starts a cluster and --scheduler names one; give only one.")
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"--workers is {self.workers}; give 1 to {MAX_WORKERS}.")
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("--scheduler is empty; write it as tcp://HOST:8786.")
        if self and not find_spec("prefect_dask"):
            raise InputError(
                "--workers and --scheduler need Dask, which is not installed. "
                "Run `pip install prefect-dask`, or leave the option out."
            )

    @contextmanager
    def started(self, steps: Steps, kind: str) -> Iterator[Spread[Any]]:
        """Start the cluster, and yield a function that runs jobs and yields results in order."""
        self.check()
        if not self:
            yield lambda jobs: (steps.task(kind, name, work) for name, work in jobs)
            return
        with ExitStack() as stack:
            address = self.scheduler or stack.enter_context(_local(self.workers)).scheduler_address
            try:
                connecting = steps.dask_client(address, CONNECT_SECONDS, not self.scheduler)
                client = stack.enter_context(connecting)
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {address} ({error}). Start one, write its "
                    "address as tcp://HOST:8786, or use --workers N."
                ) from None
            yield partial(_spread, client, steps.dask_task(kind))


def _local(workers: int | None) -> Any:
    from distributed import LocalCluster

    # Dask serves a status page even without a dashboard, by default on every interface.
    return LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def _spread(client: Any, task: Callable[..., T], jobs: Jobs[T]) -> Iterator[T]:
    """Yield results in order. Submit only a few jobs per worker, so results do not pile up."""
    out: deque[Any] = deque()
    for name, work in jobs:
        out.append(client.submit(task, name, work, pure=False))
        while len(out) > 4 * max(sum(client.nthreads().values()), 1):
            yield _result(client, out.popleft())
    while out:
        yield _result(client, out.popleft())


def _result(client: Any, future: Any) -> Any:
    """Wait for a job's result, and fail if the cluster stays without workers. The scheduler
    reassigns a dead worker's job, but would wait for a new worker for ever."""
    from distributed import KilledWorker
    from distributed.client import FutureCancelledError

    last_seen = time.monotonic()
    try:
        while time.monotonic() - last_seen < WORKERLESS_SECONDS:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                last_seen = time.monotonic() if client.nthreads() else last_seen
        reason = f"it has had no worker for {WORKERLESS_SECONDS} seconds"
    except ImportError as error:
        reason = f"a worker cannot load its job ({error})"
    except KilledWorker:
        reason = "one worker after another died on the same job"
    except (FutureCancelledError, OSError):
        reason = "its scheduler went away"
    raise AggplanError(
        f"The Dask cluster failed: {reason}. Check that its workers run, have memory to spare and "
        "have this version of aggplan."
    )
