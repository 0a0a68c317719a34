"""Start, find and stop a local Prefect server."""

import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock, Timeout
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from aggplan.common.children import start_python, stop
from aggplan.common.errors import AggplanError
from aggplan.common.page_address import is_listening, listen
from aggplan.common.serial import fingerprint

START_SECONDS = 300
_MOST_STARTS = 3
_RUNS = "runs"
_NOT_OURS = re.compile(r"PREFECT_.*(DATABASE|MEMO_STORE|UI_STATIC)|AGGPLAN_", re.IGNORECASE)


def home() -> Path:
    folder = get_current_settings().home
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def own_folder() -> Path:
    """Return the folder for the files of aggplan's servers. They never open the user's prefect.db:
    a server migrates its database, and an older Prefect could then not open it."""
    folder = home() / "aggplan"
    folder.mkdir(exist_ok=True)
    return folder


@contextmanager
def reporting_to(api_url: str) -> Iterator[None]:
    """Point Prefect at a server on this machine, bypassing any proxy that the user has set."""
    for name in ("no_proxy", "NO_PROXY"):
        hosts = os.environ.get(name) or os.environ.get(name.swapcase(), "")
        if hosts != "*" and "127.0.0.1" not in hosts:
            os.environ[name] = f"{hosts},127.0.0.1".lstrip(",")
    with temporary_settings({PREFECT_API_URL: api_url}):
        yield


def answers(api_url: str) -> bool:
    try:
        return httpx.get(f"{api_url}/health", timeout=5, trust_env=False).is_success
    except (httpx.HTTPError, httpx.InvalidURL):
        return False


def ui_url(api_url: str) -> str:
    """Return the URL of Prefect's current UI. The one at the root goes away in Prefect 3.10."""
    root = get_current_settings().ui_url if api_url == own_api_url() else None
    root = (root or api_url.removesuffix("/api")).rstrip("/")
    with suppress(httpx.HTTPError, httpx.InvalidURL, ValueError, AttributeError):
        settings = httpx.get(f"{root}/ui-settings", timeout=5, trust_env=False).json()
        if path := settings.get("v2_base_url"):
            return str(httpx.URL(root).copy_with(path=f"{path}/"))
    return root


def own_api_url() -> str | None:
    """Return the API URL of the user's own server, if Prefect's settings name one."""
    return get_current_settings().api.url


def served_api_url() -> str | None:
    """Return the API URL of a running `aggplan serve`, or None."""
    for file in sorted(own_folder().glob("runs*.address"), key=lambda file: len(file.name)):
        with suppress(OSError):
            if answers(api_url := file.read_text()):
                return api_url
    return None


class LocalServer:
    """A Prefect server in a child process. A temporary one has no UI and no scheduler."""

    def __init__(
        self, port: int, *, temporary: bool, runs: str = _RUNS, database: Path | None = None
    ) -> None:
        """`runs` names Prefect's database. Other users need the token of history `database`."""
        with listen(port, "--port") as probe:
            self._port: int = probe.getsockname()[1]
        self.api_url = f"http://127.0.0.1:{self._port}/api"
        self._temporary, self._database = temporary, database
        self._runs = own_folder() / f"{runs}.db"
        self._log = home() / f"aggplan-server{runs.removeprefix(_RUNS)}.log"
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def has_died(self) -> bool:
        return self._process is not None and not self.is_running

    def start(self) -> None:
        # Two servers that both find Prefect's database new would both try to create it.
        with FileLock(home() / "aggplan-server.lock"):
            for _ in range(_MOST_STARTS):
                if self._came_up():
                    return
                was_killed = self.has_died and self._process and self._process.returncode < 0
                self.stop()
                if not was_killed:
                    break
        raise AggplanError(
            f"The Prefect server did not start; {self._log} says why."
            + (" --direct runs without Prefect." if self._temporary else "")
        )

    def stop(self) -> None:
        if self._process:
            stop(self._process)
            self._process = None

    def _came_up(self) -> bool:
        # A server that is killed while it creates its database leaves one that none can open.
        unfinished = self._runs.with_suffix(".unfinished")
        if unfinished.exists() or not self._runs.exists():
            unfinished.touch()
            for ending in ("", "-wal", "-shm"):
                Path(f"{self._runs}{ending}").unlink(missing_ok=True)
        mode = "temporary" if self._temporary else "full"
        words = [self._port, mode, *filter(None, [self._database])]
        with self._log.open("w") as output:
            self._process = start_python(
                *("-m", "aggplan.flows.server_process", *words),
                environment=self._environment(),
                stdout=output,
                stderr=output,
            )
        deadline = time.monotonic() + START_SECONDS
        while not (is_listening(self._port) and answers(self.api_url)):
            if not self.is_running or time.monotonic() > deadline:
                return False
            time.sleep(0.1)
        unfinished.unlink(missing_ok=True)
        return True

    def _environment(self) -> dict[str, str]:
        return {
            # At the default of one at a time, the recorder falls far behind a study's tasks.
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "500",
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
            **{name: value for name, value in os.environ.items() if not _NOT_OURS.match(name)},
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{self._runs}",
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "true",
            "PREFECT_SERVER_MEMO_STORE_PATH": str(own_folder() / "memo_store.toml"),
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(own_folder() / "ui"),
            "PREFECT_SERVER_UI_ENABLED": str(not self._temporary),
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.api_url.removesuffix("/api"),
            "PREFECT_API_URL": self.api_url,
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        }


@contextmanager
def local_server(*, port: int = 0, temporary: bool) -> Iterator[str]:
    """Run a local server within this block, and yield its API URL."""
    server = LocalServer(port, temporary=temporary)
    try:
        server.start()
        yield server.api_url
    finally:
        server.stop()


@contextmanager
def server_of_serve(port: int, database: Path) -> Iterator[LocalServer]:
    """Run the Prefect server of one `aggplan serve`. If another is using the default database of
    runs, this one gets a separate database for its history, and uses that from then on."""
    with ExitStack() as stack:
        own = f"{_RUNS}-{fingerprint(database)[:12]}"
        names = [own] if (own_folder() / f"{own}.db").exists() else [_RUNS, own]
        for runs in [*names, *(f"{own}-{number}" for number in range(2, 100))]:
            with suppress(Timeout):
                stack.enter_context(FileLock(own_folder() / f"{runs}.lock").acquire(blocking=False))
                break
        server = LocalServer(port, temporary=False, runs=runs, database=database)
        stack.callback(server.stop)
        server.start()
        address = own_folder() / f"{runs}.address"  # for other commands to report to
        address.write_text(server.api_url)
        stack.callback(address.unlink, missing_ok=True)
        yield server
