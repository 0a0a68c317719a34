"""Windows' file rules, imposed on Python's file calls. DuckDB's own locks are real."""

import errno
import io
import os
import shutil
import tomllib
from pathlib import Path

import duckdb
import pytest
from packaging.requirements import Requirement

from aggplan.store import writing
from tests.advice import offered
from tests.conftest import ROOT
from tests.plants import edit

COUNT = "SELECT count(*) n FROM current_plan"


@pytest.fixture
def windows(monkeypatch):
    """The names of files that another program has `open`, or has open `exclusively`."""
    held = {"open": set(), "exclusively": set()}

    def refuse_if(condition, path):
        if condition:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    def removable(path):
        path = Path(path)
        refuse_if(path.name in held["open"] | held["exclusively"], path)
        refuse_if(path.is_file() and not path.stat().st_mode & 0o200, path)

    def guard(module, name, check):
        call = getattr(module, name)

        def guarded(*arguments, **options):
            check(*arguments)
            return call(*arguments, **options)

        monkeypatch.setattr(module, name, guarded)

    guard(os, "unlink", removable)
    guard(os, "replace", lambda _, target: removable(target))
    guard(io, "open", lambda p, *_: refuse_if(Path(str(p)).name in held["exclusively"], p))
    return held


def months_in(file):
    with duckdb.connect(file, read_only=True) as connection:
        return connection.execute(COUNT).fetchall()[0][0]


@pytest.mark.slow
def test_an_open_snapshot_leaves_neither_debris_nor_a_stale_backup(cli, history, folder, windows):
    windows["open"].add("aggplan.snapshot.duckdb")
    for months, spare in [(4, "aggplan.snapshot.2.duckdb"), (5, "aggplan.snapshot.3.duckdb")]:
        assert f"back up {spare} instead" in cli("plan", "example", "--direct").err
        assert months_in(folder / spare) == months and not list(folder.glob(".*.part"))
        windows["open"].add(spare)
    with writing(history):
        assert cli("sql", COUNT, "--json").json == [{"n": 5}]

    windows["open"].clear()
    assert "snapshot" not in cli("ingest", "example", "--direct").err
    (snapshot,) = folder.glob("aggplan.snapshot*")
    assert (snapshot.name, months_in(snapshot)) == ("aggplan.snapshot.duckdb", 5)


def test_a_read_only_draft_from_an_earlier_release_is_cleared(cli, history, folder, windows):
    draft = folder / ".aggplan.snapshot.duckdb.77.part"
    draft.touch(0o444)
    assert "Warning" not in cli("plan", "example", "--direct").err and not draft.exists()


def test_during_a_run_analysts_get_the_snapshot_and_others_wait(cli, history, windows, monkeypatch):
    os.utime(history)  # the run has written something
    history.with_name("aggplan.duckdb.holder").write_text(str(os.getpid()))
    windows["exclusively"].add(history.name)
    assert cli("sql", COUNT, "--json").json == [{"n": 3}]
    monkeypatch.setenv("AGGPLAN_LOCK_WAIT", "0")
    message = cli("audit", code=1).err
    assert "is held by" in message and "permission" not in message


@pytest.mark.slow
def test_a_report_that_is_open_in_excel(cli, history, folder, windows):
    cli("report", "example", "--out", "plan.xlsx")
    before = (folder / "plan.xlsx").read_bytes()
    windows["open"] |= {"plan.xlsx", "moulding-2023-04.html"}
    assert "open in Excel" in cli("report", "example", "--out", "plan.xlsx", code=1).err
    assert (folder / "plan.xlsx").read_bytes() == before and not list(folder.glob(".*.part"))

    (write_it,) = offered(cli("plan", "example", "--direct").err)
    windows["open"].clear()
    cli(*write_it)
    assert "April 2023" in (folder / "reports/moulding-2023-04.html").read_text()


@pytest.mark.slow
def test_a_western_console_prints_any_name(shell, folder):
    shutil.move("example", "工場")
    edit("工場/plant.toml", "moulding", "Łódź 工場")
    western = {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0"}
    ran = shell("plan", "工場", "--direct", "--horizon", 2, env=western, encoding="cp1252")
    assert r"\u0141ód\u017a" in ran.out


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [("win32", "AMD64", True), ("win32", "ARM64", False), ("linux", "ppc64le", False)],
)
def test_gurobipy_is_only_asked_for_where_it_has_a_wheel(system, machine, wanted):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (gurobipy,) = (need for need in map(Requirement, needs) if need.name == "gurobipy")
    assert gurobipy.marker.evaluate({"sys_platform": system, "platform_machine": machine}) == wanted
