"""Run a pipeline's steps as Prefect tasks and sub-flows, and publish its results as artifacts."""

import asyncio
import base64
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import Any, TypeVar

from prefect import Task, flow, get_client, runtime, task
from prefect.artifacts import create_image_artifact, create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogHandler

from aggplan.common.errors import BusyError, UnreachableError
from aggplan.common.wording import slug
from aggplan.pipeline.after_commit import first_line
from aggplan.pipeline.steps import Steps, call
from aggplan.report.blocks import Block, as_markdown
from aggplan.store import Store

from . import stay_offline

log = logging.getLogger("aggplan")

T = TypeVar("T")

QUERY_RETRY_DELAYS = (1.0, 5.0, 15.0)  # seconds, where the flow has none of its own
TASKS_STARTED: Counter[str] = Counter()  # by flow run, for a temporary server to wait on

_to_the_ui = APILogHandler()
_to_the_ui.addFilter(lambda record: runtime.flow_run.id is not None)
log.addHandler(_to_the_ui)


def _is_transient_fault(task: Task[..., Any], run: object, state: State[Any]) -> bool:
    """Whether to retry: a lock or an outage passes, but a bad file or infeasibility does not."""
    return isinstance(state.result(raise_on_failure=False), BusyError | UnreachableError)


@cache
def _task(kind: str, retry_delays: tuple[float, ...]) -> Task[..., None]:
    @task(
        name=kind,
        task_run_name="{name}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(retry_delays),
        retry_delay_seconds=list(retry_delays) or None,
        retry_condition_fn=_is_transient_fault,
    )
    def step(name: str, work: Callable[[], None]) -> None:
        work()

    return step


async def _send_events() -> None:
    """Flush a worker's task-run events, which are lost if it stops too soon."""
    await asyncio.to_thread(EventsWorker.drain_all, timeout=10)


class PrefectSteps(Steps):
    """Runs steps under Prefect. Results bypass Prefect, which would walk every array in them."""

    commit_seconds = 0.0  # a task that shows as completed has stored its row

    def __init__(self, retry_delays: Sequence[float] = ()) -> None:
        self.flow_run_id = runtime.flow_run.id
        self._retry_delays = tuple(retry_delays)
        self._held_back: list[Callable[[], None]] | None = None

    def title(self, name: str) -> None:
        with get_client(sync_client=True) as client:
            client.update_flow_run(runtime.flow_run.id, name=name)

    def task(self, kind: str, name: str, work: Callable[[], T]) -> T:
        results: list[T] = []
        TASKS_STARTED[runtime.flow_run.id] += 1
        delays = self._retry_delays or (QUERY_RETRY_DELAYS if kind == "query" else ())
        _task(kind, delays)(name, lambda: results.append(work()))
        return results[0]

    def flow(self, kind: str, name: str, work: Callable[[], T]) -> T:
        results: list[T] = []

        @flow(name=kind, flow_run_name=lambda: name, persist_result=False)
        def step() -> None:
            results.append(work())

        step()
        return results[0]

    @contextmanager
    def dask_client(self, address: str, timeout: float, temporary: bool) -> Iterator[Any]:
        from prefect_dask.client import PrefectDaskClient

        client: Any = PrefectDaskClient
        with client(address, timeout=timeout, set_as_default=False) as connected:
            # Turns Prefect's telemetry off on the workers, before a task imports it there.
            connected.run(stay_offline, on_error="ignore")
            yield connected
            if temporary:
                with suppress(OSError):  # the results are in; only the UI's record is at stake
                    connected.run(_send_events, on_error="ignore")

    def dask_task(self, kind: str) -> Callable[..., Any]:
        named = task(name=kind, task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
        return named(call)

    @contextmanager
    def opened(self, opener: Callable[[], AbstractContextManager[Store]]) -> Iterator[Store]:
        """Delay artifacts until the history is released: a failing server can block for minutes."""
        held_back = self._held_back = []
        try:
            with super().opened(opener) as store:
                yield store
        except (KeyboardInterrupt, SystemExit):
            held_back.clear()
            raise
        finally:
            self._held_back = None
            for show in held_back:
                show()

    def publish(self, key: str, blocks: Sequence[Block]) -> None:
        self._show(key, lambda: create_markdown_artifact(as_markdown(blocks), key=slug(key)))

    def publish_image(self, key: str, png: Callable[[], bytes]) -> None:
        def create() -> None:
            address = "data:image/png;base64," + base64.b64encode(png()).decode()
            create_image_artifact(address, key=slug(key))

        self._show(key, create)

    def _show(self, key: str, create: Callable[[], object]) -> None:
        if self._held_back is not None:
            self._held_back.append(lambda: self._show(key, create))
            return
        try:
            create()
        except Exception as error:
            why = first_line(error)
            log.warning("The Prefect UI will lack the artifact %s: %s.", slug(key), why)
