import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from aggplan.cli import main
from tests.advice import check_advice

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "aggplan"]


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def pytest_addoption(parser):
    parser.addoption("--kills", metavar="SEED", type=int, help="kill every set of processes once")
    parser.addoption("--pictures", metavar="FOLDER", help="keep the tutorial's pictures there")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that need a server as slow, and put the slowest files first, so that no worker
    is left alone with one at the end."""
    start_servers = {"test_access", "test_cluster", "test_database", "test_package"}
    for item in items:
        needs_server = item.path.parent.name == "flows" or item.path.stem in start_servers
        if needs_server or {"browser", "prefect_process", "shell"} & set(item.fixturenames):
            item.add_marker("slow")
    longest = {"test_serve", "test_failures", "test_a_plants_life", "test_deployments", "test_page"}
    longest |= {"test_kills", "test_team_server", "test_three_months"}
    items.sort(key=lambda item: item.path.stem not in longest)


def pytest_configure(config):
    """No test may reach the developer's Prefect server, profile or history.

    Prefect reads its settings when it is imported, which collecting the tests does.
    """
    home = tempfile.TemporaryDirectory(prefix="prefect-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    for name in [name for name in os.environ if name.startswith(("PREFECT_", "AGGPLAN_"))]:
        del os.environ[name]
    os.environ["PREFECT_HOME"] = home.name
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
    os.environ["DO_NOT_TRACK"] = "1"
    os.environ["PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY"] = "false"


@pytest.fixture(scope="session", autouse=True)
def one_blank_history(tmp_path_factory):
    """Creating the tables and views takes longer than most tests, so it is done once."""
    from aggplan.store import access

    blank = tmp_path_factory.mktemp("blank") / "blank.duckdb"
    access._create(blank)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(access, "_create", lambda path: shutil.copyfile(blank, path))
        yield


@pytest.fixture
def without_reports(monkeypatch):
    """Drawing takes a second a report, and has its own tests."""
    monkeypatch.setattr("aggplan.pipeline.monthly.plan.write_report", lambda *_: None)


@pytest.fixture
def case(folder):
    """Copies one of tests/faults into the working folder."""
    return lambda name: shutil.copytree(ROOT / "tests/faults" / name, folder, dirs_exist_ok=True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the example plants in `example` and `families`."""
    for name in ("example", "families"):
        shutil.copytree(ROOT / "data" / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, capsys):
    """Runs a command in this process, and checks its exit code."""

    def run(*arguments, code=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        ran = Ran(stop.value.code, *capsys.readouterr())
        assert code in (None, ran.code), ran.err + ran.out
        check_advice(arguments, ran.err)
        return ran

    return run


@pytest.fixture
def query(cli):
    return lambda sql, *options: cli("sql", sql, "--json", *options).json


@pytest.fixture
def shell(folder):
    """Runs a command as a process of its own. Use it for whatever goes through Prefect."""

    def run(*arguments, code=0, env=None, encoding="utf-8"):
        done = subprocess.run(
            [*COMMAND, *map(str, arguments)],
            env=os.environ | (env or {}),
            capture_output=True,
            encoding=encoding,
            timeout=500,
        )
        assert code in (None, done.returncode), done.stderr + done.stdout
        assert "Traceback" not in done.stderr
        check_advice(arguments, done.stderr)
        return Ran(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture(scope="session")
def prefect_process():
    from aggplan.flows.server import LocalServer

    server = LocalServer(0, temporary=False)
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="session")
def prefect_server(prefect_process):
    """A real server with its UI, as the environment for `shell(..., env=prefect_server)`."""
    return {"PREFECT_API_URL": prefect_process.api_url}


@pytest.fixture(scope="session", params=["gurobi", "highs"])
def solver(request):
    from aggplan.maths.solvers import Solver

    with Solver(request.param) as chosen:
        yield chosen


@pytest.fixture(scope="session")
def highs():
    from aggplan.maths.solvers import Solver

    with Solver("highs") as chosen:
        yield chosen


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium that can resolve no host name but this machine's."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])))
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"]
    flags.append("--disable-3d-apis")  # the Prefect UI's timeline would keep a core busy
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=flags)
        yield chromium
        chromium.close()
