"""Readers never wait for a writer."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

import aggplan

WRITER = """import sys; from pathlib import Path; from aggplan.store import writing
with writing(Path("aggplan.duckdb").resolve()) as store:
    store.append({"checkpoints": [{"recorded_at": "2025-01-01"}]})
    print(flush=True); input()"""


@contextmanager
def a_long_study():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER], **pipes) as process:
        process.stdout.readline()
        yield
        process.kill()


@pytest.fixture(autouse=True)
def no_patience(monkeypatch):
    monkeypatch.setenv("AGGPLAN_LOCK_WAIT", "0")


@pytest.mark.slow
def test_beside_a_writer_even_if_the_snapshot_was_removed(history, folder, cli):
    cli("draft", "example", "--direct", "--accept-shortfall")
    (folder / "aggplan.snapshot.duckdb").unlink()
    with a_long_study():
        cli("ingest", "example", "--direct", code=1)
        for words in ("draft", "plan"):
            shown = cli(words, "example", "--dry-run", "--accept-shortfall", "--json").json
            assert shown["month"] == "2023-04-01"
        assert cli("compare", "example", "--direct", "--json").json["drafts"][0]["name"] == "base"
        cli("report", "example", "--out", "plan.xlsx")
        assert aggplan.try_file("example", "example/demand.csv").changes.is_empty()


@pytest.mark.slow
def test_beside_the_first_writer_of_a_history(folder, cli):
    with a_long_study():
        assert cli("draft", "example", "--dry-run", "--json").json["month"] == "2023-01-01"
        assert aggplan.query("FROM demand_current").is_empty()
        assert aggplan.query("FROM demand_current", plant="example").height == 126
    assert aggplan.query("FROM demand_current").is_empty()
