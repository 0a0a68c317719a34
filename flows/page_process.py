"""The planning page, as a process that `aggplan serve` keeps running."""

import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlencode

from aggplan.common.advice import command
from aggplan.common.children import how_it_ended, start_python, stop
from aggplan.common.errors import AggplanError
from aggplan.common.page_address import Proxy, listen_for_the_page, local_address, usual_port
from aggplan.common.tokens import lasting_token, stored_token
from aggplan.plant import Plant

from .notices import say
from .outage import Outage

_STEADY_SECONDS = 30


class PageProcess:
    def __init__(
        self,
        plants: Sequence[Plant],
        *,
        database: Path,
        solver: str,
        port: int | None,
        proxy: Proxy | None,
    ) -> None:
        """Choose the page's port, and raise if it is in use."""
        with listen_for_the_page(database, port, "--page-port") as probe:
            self._port: int = probe.getsockname()[1]
        if proxy is None:
            lasting_token(database)
        self._database, self._proxy, self._has_several = database, proxy, len(plants) > 1
        self._words = [
            *(plant.file.resolve() for plant in plants),
            *(f"--name={plant.name}" for plant in plants),
            *("--db", database, "--solver", solver, "--port", self._port),
        ]
        if proxy:
            self._words += ["--public-url", proxy.public_url, "--user-header", proxy.user_header]
        self._process: subprocess.Popen[bytes] | None = None
        self._started = 0.0
        self._outage = Outage("The planning page is down, and cannot be started again.")

    def start(self) -> None:
        words = ["-m", "aggplan", "ui", *self._words, "--until-stdin-closes"]
        self._process = start_python(*words, stdout=subprocess.PIPE)
        self._started = time.monotonic()
        assert self._process.stdout is not None
        if not self._process.stdout.readline() and self._process.wait() >= 0:
            raise AggplanError("The planning page did not start; see its message above.")

    def keep_running(self) -> None:
        if self._is_running:
            if time.monotonic() > self._started + _STEADY_SECONDS:
                self._outage.end()
            return
        if self._process:
            ending = how_it_ended(self._process)
            say(f"The planning page stopped ({ending}), and is started again.")
            if self._process.returncode >= 0:  # not killed, so it may well stop again
                self._outage.note(f"It stops with {ending}. The log of aggplan serve says why.")
            self.stop()
        if self._outage.is_time_to_try:
            try:
                self.start()
            except AggplanError:
                return  # the next call records the failure

    def stop(self) -> None:
        if self._process:
            stop(self._process)
            self._process = None

    @property
    def _is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def link(self, plant: str) -> str | None:
        """Return the page's link for a notice, or None while the page is down."""
        if not self._is_running:
            return None
        query = {} if self._proxy else {"token": stored_token(self._database) or ""}
        if self._has_several:
            query["plant"] = plant
        address = self._proxy.public_url if self._proxy else local_address(self._port)
        return f"{address}?{urlencode(query)}" if query else address

    def in_words(self, *, at_a_terminal: bool) -> str:
        """Describe the page's address. Only a terminal gets the token, to keep it out of logs."""
        if self._proxy:
            return f"{self._proxy.public_url} (its proxy is to call {local_address(self._port)})"
        if at_a_terminal:
            return local_address(self._port, stored_token(self._database))
        port = [] if self._port == usual_port(self._database) else ["--port", self._port]
        link = command("link", *port, db=self._database)
        return f"{local_address(self._port)} ({link} prints it with its token)"
