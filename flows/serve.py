"""`aggplan serve`: keep a Prefect server and the page running, and start the runs that are due."""

import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

from filelock import FileLock, Timeout
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.responses import SetStateStatus
from prefect.exceptions import ObjectNotFound
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings
from prefect.states import Pending

from aggplan.common.children import start_python, stop
from aggplan.common.errors import AggplanError
from aggplan.common.page_address import PROXY_SECRET, Proxy
from aggplan.common.serial import fingerprint
from aggplan.pipeline.after_commit import first_line
from aggplan.plant import Plant
from aggplan.store.dated_copies import days_to_keep

from .heartbeat import heartbeat_address
from .notices import PAGE, VARIABLE, check_addresses, say
from .outage import FAILURES_BEFORE_A_NOTICE, Outage
from .page_process import PageProcess
from .plant_files import plants_to_serve
from .recovery import SERVED, mark, under_way
from .served_plant import ServedPlant
from .server import LocalServer, own_api_url, own_folder, reporting_to, server_of_serve, ui_url
from .session import SERVER_FAULTS, require_own_server, server_faults

log = logging.getLogger("aggplan")

_TICK_SECONDS = 0.2


def serve(
    files: Sequence[Path],
    *,
    database: Path,
    solver: str,
    port: int,
    page_port: int | None,
    proxy: Proxy | None,
) -> None:
    """Serve until interrupted. The schedule stays active afterwards, so a month that is missed
    while this is down runs late instead of being skipped."""
    receivers = check_addresses()
    days_to_keep()
    now, plants = datetime.now(UTC), plants_to_serve(files, database)
    heartbeat_address(plants[0].name)
    served = [ServedPlant(one, database=database, solver=solver, started=now) for one in plants]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        for plant in plants:
            stack.enter_context(_sole_runner(plant, database))
        page = PageProcess(plants, database=database, solver=solver, port=page_port, proxy=proxy)
        server = None
        if api_url := own_api_url():
            require_own_server()
        else:
            log.info("Starting the Prefect server.")
            server = stack.enter_context(server_of_serve(port, database))
            api_url = server.api_url
        ui = ui_url(api_url)
        stack.enter_context(reporting_to(api_url))
        # A client that waited for a dead server would keep this process from starting it again.
        stack.enter_context(temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}))
        stack.callback(page.stop)
        page.start()
        supervisor = Supervisor(served, page, server, api_url)
        stack.callback(supervisor.stop)
        timetables = supervisor.begin()
        sent = f", and sent to {VARIABLE}" if receivers else f"; {VARIABLE} can send them too"
        greeting = [
            f"Prefect UI: {ui}",
            f"Planning page: {page.in_words(at_a_terminal=sys.stderr.isatty())}",
            *timetables,
            f"Outcomes are printed here{sent}. Ctrl-C stops it.",
        ]
        log.info("%s", "\n".join(greeting))
        supervisor.keep_going()
    log.info("Stopped.")


@contextmanager
def _sole_runner(plant: Plant, database: Path) -> Iterator[None]:
    """Lock the plant, since a second `serve` would treat this one's runs as crashed."""
    lock = FileLock(own_folder() / f"serve-{fingerprint([plant.name, database])}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise AggplanError(f"{plant.name} is being served already; stop that first.") from None
    try:
        yield
    finally:
        lock.release()


class Supervisor:
    """Executes one flow run at a time, in a child process. So when it has no such child, any run
    that Prefect shows as in progress has crashed."""

    def __init__(
        self,
        plants: Sequence[ServedPlant],
        page: PageProcess,
        server: LocalServer | None,
        api_url: str,
    ) -> None:
        self._plants, self._page, self._server, self._api_url = plants, page, server, api_url
        self._run: tuple[UUID, subprocess.Popen[bytes]] | None = None
        self._outage = Outage("The Prefect server fails, and no month is planned until it is back.")

    def begin(self) -> list[str]:
        """Register the plants, with retries. Return a description of each one's next run."""
        for _ in range(FAILURES_BEFORE_A_NOTICE - 1):
            with suppress(*SERVER_FAULTS, RuntimeError):
                return self._register()
            time.sleep(1)
        with server_faults("Check the server, then start this command again."):
            return self._register()

    def _register(self) -> list[str]:
        self._keep_the_server_running()
        with get_client(sync_client=True) as client:
            for plant in self._plants:
                plant.register(client)
                plant.keep_up(client, self._page.link(plant.name))
            return [plant.catch_up(client) for plant in self._plants]

    def keep_going(self) -> None:
        next_poll = 0.0
        while True:
            self._page.keep_running()
            if self._run and self._run[1].poll() is not None:
                self._stop_the_run()
                next_poll = 0.0
            if time.monotonic() >= next_poll or (self._server and self._server.has_died):
                for plant in self._plants:
                    plant.deliver(self._page.link(plant.name))
                self._poll()
                next_poll = time.monotonic() + get_current_settings().runner.poll_frequency
            time.sleep(_TICK_SECONDS)

    def stop(self) -> None:
        """Stop the current run. It stays in the journal, so the next start retries it."""
        if self._run:
            self._stop_the_run()
            with suppress(*SERVER_FAULTS, RuntimeError), get_client(sync_client=True) as client:
                for run in under_way(client, self._deployment_ids):
                    mark(client, run)

    @property
    def _deployment_ids(self) -> list[UUID]:
        return [one for plant in self._plants for one in plant.entrypoints]

    def _poll(self) -> None:
        if not self._outage.is_time_to_try:
            return
        try:
            self._keep_the_server_running()
            with get_client(sync_client=True) as client:
                if self._run and _is_being_cancelled(client, self._run[0]):
                    self._stop_the_run()
                if not self._run:
                    for plant in self._plants:
                        plant.keep_up(client, self._page.link(plant.name))
                    self._start_the_next_run(client)
        except Exception as error:  # Prefect wraps a server's failure in several kinds
            self._outage.note(f"{first_line(error)}.")
        else:
            self._outage.end()

    def _keep_the_server_running(self) -> None:
        server = self._server
        if server and (not server.is_running or self._outage.is_lasting):
            say("The Prefect server has stopped working, and is started again.")
            self._stop_the_run()  # it would wait for minutes, and hold the history meanwhile
            server.stop()
            server.start()

    def _start_the_next_run(self, client: SyncPrefectClient) -> None:
        due = client.get_scheduled_flow_runs_for_deployments(
            self._deployment_ids, scheduled_before=datetime.now(UTC), limit=1
        )
        for run in due:
            if client.set_flow_run_state(run.id, Pending()).status != SetStateStatus.ACCEPT:
                continue
            (plant,) = (one for one in self._plants if run.deployment_id in one.entrypoints)
            environment = os.environ | {
                "PREFECT_API_URL": self._api_url,
                SERVED: "1",
                PAGE: self._page.link(plant.name) or "",
                PROXY_SECRET: "",
                "PYTHONWARNINGS": "ignore:resource_tracker",  # which tidies up after a killed run
            }
            assert run.deployment_id is not None
            words = [
                "-m",
                "aggplan.flows.run_process",
                plant.entrypoints[run.deployment_id],
                run.id,
            ]
            self._run = run.id, start_python(*words, environment=environment)

    def _stop_the_run(self) -> None:
        if self._run:
            stop(self._run[1])
            self._run = None


def _is_being_cancelled(client: SyncPrefectClient, flow_run_id: UUID) -> bool:
    try:
        state = client.read_flow_run(flow_run_id).state
    except ObjectNotFound:  # deleted in the UI; it may finish
        return False
    return bool(state and state.is_cancelling())
