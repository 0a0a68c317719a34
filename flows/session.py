"""The Prefect API that a command's flows report to."""

import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from prefect import get_client
from prefect.context import get_settings_context
from prefect.events.worker import EventsWorker
from prefect.exceptions import PrefectException, PrefectSignal
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL

from aggplan.common.advice import shell_words
from aggplan.common.errors import AggplanError
from aggplan.pipeline.after_commit import first_line

from .server import local_server, own_api_url, reporting_to, served_api_url
from .steps import TASKS_STARTED

log = logging.getLogger("aggplan")

RECORDING_SECONDS = 120
SERVER_FAULTS = (httpx.HTTPError, PrefectException, PrefectSignal)


@contextmanager
def session() -> Iterator[None]:
    """Report to the user's server if set, else that of `aggplan serve`, else a temporary one."""
    with ExitStack() as stack:
        if own_api_url():
            require_own_server(otherwise="add --direct")
        elif served := served_api_url():
            stack.enter_context(reporting_to(served))
        else:
            log.info("Starting a temporary Prefect server; --direct saves the wait.")
            api_url = stack.enter_context(local_server(temporary=True))
            stack.enter_context(reporting_to(api_url))
            stack.callback(_wait_until_recorded)
        with server_faults("Check the server, or add --direct."):
            yield


@contextmanager
def server_faults(remedy: str) -> Iterator[None]:
    try:
        yield
    except SERVER_FAULTS as error:
        raise AggplanError(
            f"The Prefect server failed: {first_line(error)}. What was stored is safe. {remedy}"
        ) from None


def require_own_server(otherwise: str | None = None) -> None:
    """Raise if the user's own server does not answer. `otherwise` is an extra remedy to offer."""
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            ways = ["Start it", *filter(None, [otherwise]), f"or {_how_to_unset_the_address()}"]
            raise AggplanError(
                f"The Prefect server at {own_api_url()} does not answer: {first_line(error)}. "
                f"{', '.join(ways)} so that aggplan starts a server of its own."
            )


def _how_to_unset_the_address() -> str:
    """Say how to unset the API URL in every place that sets it, since each hides the next."""
    places = []
    if "PREFECT_API_URL" in map(str.upper, os.environ):
        places.append("unset the environment variable PREFECT_API_URL")
    address = re.compile(r"PREFECT_API_URL|^\[(tool\.prefect\.)?api\]|^api\.url", re.MULTILINE)
    for file in map(Path, (".env", "prefect.toml", "pyproject.toml")):
        with suppress(OSError):
            if address.search(file.read_text(encoding="utf-8", errors="replace")):
                places.append(f"remove Prefect's API address from {file}")
    profile = get_settings_context().profile
    if profile.settings.get(PREFECT_API_URL):
        unset = f"prefect --profile {shell_words([profile.name])} config unset PREFECT_API_URL"
        places.append(f"run `{unset} --yes`")
    return " and ".join(places) or "take its address out of Prefect's settings"


def _wait_until_recorded() -> None:
    """Wait for the server to record all task runs. They are events, lost if it stops too soon."""
    recorded = False
    with suppress(httpx.HTTPError, KeyboardInterrupt):
        EventsWorker.drain_all()
        APILogWorker.drain_all()
        recorded = _all_tasks_arrive()
    if not recorded:
        log.warning("Prefect did not record every task run. The plan's history is whole.")
    TASKS_STARTED.clear()


def _all_tasks_arrive() -> bool:
    ended = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
    query = {"flow_runs": {"id": {"any_": list(TASKS_STARTED)}}, "task_runs": {"state": ended}}
    deadline, started = time.monotonic() + RECORDING_SECONDS, TASKS_STARTED.total()
    with get_client(sync_client=True) as client:
        while started and client.request("POST", "/task_runs/count", json=query).json() < started:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.2)
    return True
