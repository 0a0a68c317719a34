"""The Prefect API that a command's flows report to."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import httpx
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings

from aggplan.errors import AggplanError

from .server import local_server, reporting_to, served_api_url
from .steps import TASKS_STARTED

log = logging.getLogger("aggplan")

RECORDING_SECONDS = 120


@contextmanager
def session() -> Iterator[None]:
    """The user's own server if one is set, else that of `aggplan serve`, else a temporary one."""
    with ExitStack() as stack:
        if own := get_current_settings().api.url:
            _require(own)
        elif served := served_api_url():
            stack.enter_context(reporting_to(served))
        else:
            log.info(
                "Starting a temporary Prefect server; `aggplan serve` or --direct saves the wait."
            )
            api_url = stack.enter_context(local_server(temporary=True))
            stack.enter_context(reporting_to(api_url))
            stack.callback(_wait_until_recorded)
        try:
            yield
        except httpx.HTTPError as error:
            raise AggplanError(
                f"The Prefect server failed: {error}. What was stored is safe. "
                "Check the server and run the command again, or add --direct."
            ) from None


def _require(api_url: str) -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise AggplanError(
                f"The Prefect server at {api_url} does not answer: {error}. "
                "Start it, unset PREFECT_API_URL, or add --direct."
            )


def _wait_until_recorded() -> None:
    """Task runs travel as events, and a server that stops too soon loses them."""
    EventsWorker.drain_all()
    APILogWorker.drain_all()
    ended = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
    query = {"flow_runs": {"id": {"any_": list(TASKS_STARTED)}}, "task_runs": {"state": ended}}
    deadline, started = time.monotonic() + RECORDING_SECONDS, TASKS_STARTED.total()
    with get_client(sync_client=True) as client:
        while started and client.request("POST", "/task_runs/count", json=query).json() < started:
            if time.monotonic() > deadline:
                log.warning("Prefect did not record every task run. The plan's history is whole.")
                break
            time.sleep(0.2)
    TASKS_STARTED.clear()
