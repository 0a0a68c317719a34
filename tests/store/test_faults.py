"""Locks, crashes and a full disk, with real processes."""

import multiprocessing
import os
import resource
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import duckdb
import pytest

from aggplan.cli import main
from aggplan.store import writing
from tests.conftest import COMMAND
from tests.plants import edit

FROZEN = "SELECT kind, horizon, ending, month, round(regular, 4) r FROM stage_history ORDER BY ALL"
WORK = {
    "ingest": "ingest example",
    "plan": "plan example --month 2023-02 --catch-up --horizon 3",
    "study": "study example --months 4 --horizons 2 --endings penalty",
}


@contextmanager
def analyst(file):
    """Another process that leaves the file open."""
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True)"
    script += "; print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, file], **pipes) as process:
        process.stdout.readline()
        yield process
        process.kill()


def test_an_open_snapshot_does_not_break_the_run_and_is_replaced(cli, history):
    snapshot = history.with_name("aggplan.snapshot.duckdb")
    with analyst(snapshot):
        cli("plan", "example", "--direct")
    assert not snapshot.stat().st_mode & 0o222
    with duckdb.connect(snapshot, read_only=True) as connection:
        assert connection.execute("SELECT count(*) FROM current_plan").fetchone() == (4,)


def test_a_run_does_not_lock_analysts_out(history, shell):
    with writing(history) as store:
        store.append({"checkpoints": [{"recorded_at": "2025-01-01"}]})
        assert shell("sql", "SELECT count(*) n FROM current_plan", "--json").json == [{"n": 3}]


def test_a_writer_waits_for_a_while_and_then_names_the_holder(cli, history, monkeypatch):
    with analyst(history) as holder:
        monkeypatch.setenv("AGGPLAN_LOCK_WAIT", "0.3")
        message = cli("ingest", "example", "--direct", code=1).err
        assert f"PID {holder.pid}" in message and "aggplan.snapshot.duckdb" in message
        monkeypatch.setenv("AGGPLAN_LOCK_WAIT", "60")
        threading.Timer(0.5, holder.kill).start()
        cli("ingest", "example", "--direct")


@pytest.fixture
def quick_forecasts(folder):
    (folder / "example/next.csv").write_text(
        "month,demand\n" + "".join(f"2023-0{m},2500\n" for m in range(1, 7))
    )
    edit("example/plant.toml", "[demand]", '[demand]\nforecast = "next.csv"')


@pytest.mark.slow
def test_two_runs_at_once_freeze_a_month_once(quick_forecasts, query):
    command = [*COMMAND, "plan", "example", "--direct", "--horizon", "3"]
    waiting = os.environ | {"AGGPLAN_LOCK_WAIT": "200"}
    runs = [
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=waiting) for _ in range(2)
    ]
    outputs = [run.communicate()[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    assert sorted("Already frozen" in output for output in outputs) == [False, True]
    assert query("SELECT month FROM stage_history") == [{"month": "2023-01-01"}]


def _child(folder, arguments, started, file_limit):
    from aggplan.pipeline.monthly import plan

    plan._report = lambda *_: None  # the history is the subject here
    os.chdir(folder)
    sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115, PTH123
    if file_limit:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit, file_limit))
    started.set()
    try:
        main(arguments)
    except Exception:
        os._exit(99)  # a traceback


def start(folder, command, db, file_limit=None):
    """From a server that has done the imports, so that every moment of a child is real work."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["aggplan.pipeline.monthly.plan", "aggplan.pipeline.analyses.study", "gurobipy", __name__]
    )
    started, arguments = context.Event(), [*command.split(), "--direct", "--db", db]
    child = context.Process(target=_child, args=(folder, arguments, started, file_limit))
    child.start()
    assert started.wait(120)
    return child


@pytest.mark.parametrize("work", WORK)
@pytest.mark.slow
def test_kill_9_at_many_moments(work, quick_forecasts, folder, cli, query, monkeypatch):
    monkeypatch.setattr("aggplan.pipeline.monthly.plan.reported", lambda *_: None)
    whole, began = start(folder, WORK[work], "whole.duckdb"), time.monotonic()
    whole.join()
    duration, expected = time.monotonic() - began, query(FROZEN, "--db", "whole.duckdb")
    killed = 0
    for moment in range(1, 8):
        db = f"killed{moment}.duckdb"
        child = start(folder, WORK[work], db)
        child.join(duration * moment / 8)
        child.kill()
        child.join()
        killed += child.exitcode == -signal.SIGKILL
        finished = False
        if (folder / db).exists():
            cli("audit", "--db", db)
            finished = bool(query("FROM penalty_costs", "--db", db))
        if not finished:
            cli(*WORK[work].split(), "--direct", "--db", db)
        assert query(FROZEN, "--db", db) == expected
        assert query("SELECT count(*) n FROM demand_revisions", "--db", db) == [{"n": 126}]
    assert killed


@pytest.mark.parametrize("kilobytes", [4, 40, 300])
@pytest.mark.slow
def test_a_full_disk_loses_nothing(history, folder, cli, query, kilobytes):
    before = query("FROM current_plan")
    command = "study example --months 12 --horizons 11 --endings penalty,no-shortage"
    child = start(folder, command, str(history), file_limit=kilobytes * 1000)
    child.join()
    assert child.exitcode == 1
    cli("audit")
    assert query("FROM current_plan") == before
    cli(*command.split(), "--direct")
    assert len(query("FROM penalty_costs WHERE months = 12")) == 3
