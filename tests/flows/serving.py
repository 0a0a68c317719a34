"""`aggplan serve` as a process, and the processes that it starts."""

import os
from contextlib import suppress

import psutil

from tests.conftest import COMMAND
from tests.flows.api import eventually
from tests.loopback import free_port

MONTHLY = {"flows": {"name": {"any_": ["monthly"]}}}
PARTS = {"server": "aggplan.flows.server_process", "run": "aggplan.flows.run_process", "page": "ui"}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def kill(processes):
    """All at one moment: none gets to see another die."""
    for signal in (psutil.Process.suspend, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                signal(process)
    eventually(lambda: not any(map(is_alive, processes)), pause=0.02)


class Serve:
    def __init__(self, folder, environment, *words):
        port = free_port()
        self.api_url, self._log = f"http://127.0.0.1:{port}/api", folder / f"serve-{port}.log"
        self.api_url = environment.get("PREFECT_API_URL", self.api_url)
        self._command = [*COMMAND, "serve", *map(str, words), "--port", str(port)]
        self._environment = os.environ | environment | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        self._log.touch()

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill_all()
            raise
        return self

    def __exit__(self, *_):
        self.kill_all()

    def start(self):
        greetings = self.printed().count("Ctrl-C stops it")
        with self._log.open("a") as log:
            self.process = psutil.Popen(
                self._command, env=self._environment, stderr=log, stdout=log, start_new_session=True
            )
        eventually(
            lambda: (
                self.printed().count("Ctrl-C stops it") > greetings or not is_alive(self.process)
            )
        )
        assert is_alive(self.process), self.printed()

    def printed(self):
        return self._log.read_text()

    def part(self, name):
        """None if it has no such process now."""
        if name == "serve":
            return self.process
        for child in self.process.children():
            with suppress(psutil.Error):
                if PARTS[name] in child.cmdline():
                    return child
        return None

    def kill_all(self):
        if is_alive(self.process):
            self.process.suspend()
            kill([self.process, *self.process.children(recursive=True)])
        self.process.wait()
