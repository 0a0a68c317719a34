"""The notice of a scheduled run, and its heartbeat. The flow runs in this process."""

import io
import json
import shutil
import sys
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from aggplan.flows import heartbeat, journal, steps
from aggplan.flows.journal import Attempt, RunOutcome, journal_of
from aggplan.flows.notices import Notice
from aggplan.flows.plan import monthly
from aggplan.flows.plant_files import plants_to_serve
from aggplan.flows.served_plant import ServedPlant
from prefect import get_client
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.settings import PREFECT_API_URL, temporary_settings

from aggplan import InputError, load_plant
from aggplan.common.months import add_months, label
from aggplan.store.locking import holder_of
from tests.advice import offered
from tests.flows.api import read
from tests.loopback import monitor, receiver, serving
from tests.plants import edit, tiny, write_plant

NOW = datetime.now(UTC)
MONTH = NOW.date().replace(day=1)


@pytest.fixture
def heard(prefect_server, folder, monkeypatch, without_reports):
    """The notices and heartbeats of the plant `p`, whose first month is this one."""
    plant = tiny(start={"month": label(MONTH)}, planning={"horizon": 2})
    write_plant(folder / "p", plant, [100] * 3, add_months(MONTH, -3))
    monkeypatch.setattr("aggplan.pipeline.monthly.plan.main_chart", lambda plan: b"")
    with (
        temporary_settings({PREFECT_API_URL: prefect_server["PREFECT_API_URL"]}),
        receiver() as (address, notices),
        monitor() as (service, calls),
    ):
        monkeypatch.setenv("AGGPLAN_NOTIFY", address)
        monkeypatch.setenv("AGGPLAN_HEARTBEAT", service)
        yield notices, calls


def test_a_lost_history_fails_the_run_and_keeps_the_last_copy(heard, folder, cli, monkeypatch):
    notices, calls = heard
    held, create = [], steps.create_markdown_artifact
    monkeypatch.setattr(
        steps,
        "create_markdown_artifact",
        lambda *a, **k: (held.append(holder_of(folder / "aggplan.duckdb")), create(*a, **k)),
    )
    monthly("p")
    assert calls == ["tiny"] and set(held) == {None}  # no artifact keeps the history waiting
    assert "evaluation licence" in notices[0]["message"]
    snapshot = (folder / "aggplan.snapshot.duckdb").read_bytes()

    (folder / "aggplan.duckdb").unlink()
    for _ in range(2):
        with pytest.raises(InputError):
            monthly("p")
    assert [notice["type"] for notice in notices] == ["success", "failure"] and calls == ["tiny"]
    assert (folder / "aggplan.snapshot.duckdb").read_bytes() == snapshot

    monkeypatch.chdir(folder / "example")
    cli(*offered(notices[1]["message"])[0])
    monthly(str(folder / "p"), db=str(folder / "aggplan.duckdb"))
    assert len(notices) == 2 and calls == ["tiny"] * 2


def test_the_notice_tells_what_failed_after_the_freeze(heard, query, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    class FullLog(io.StringIO):
        write = full

    notices, _ = heard
    edit("p/plant.toml", '"horizon" = 2', '"horizon" = 2, "solver" = "highs"')
    with monkeypatch.context() as patch:
        patch.setattr("aggplan.pipeline.monthly.plan.write_report", full)
        patch.setattr(shutil, "copy2", full)
        patch.setattr(sys, "stdout", FullLog())
        monthly("p")
    (notice,) = notices
    assert notice["title"] == f"tiny: froze {label(MONTH)}." and "licence" not in notice["message"]
    for trouble in ("could not write the report", "snapshot.duckdb is out of date", "dated copies"):
        assert trouble in notice["message"]
    assert query("SELECT solver FROM stage_history") == [{"solver": "highs"}]


@pytest.mark.parametrize(
    ("step", "title"), [("month_request", "the plan for {} failed."), ("reported", "froze {}.")]
)
def test_a_crash_on_a_worker_is_told_as_it_was(step, title, heard, monkeypatch):
    def crash(*_):
        raise SystemExit(1)

    monkeypatch.setattr(f"aggplan.pipeline.monthly.plan.{step}", crash)
    with pytest.raises(SystemExit):
        monthly("p")
    (notice,) = heard[0]
    assert notice["title"] == f"tiny: {title.format(label(MONTH))}"
    assert "crashed" in notice["message"]


def test_a_month_that_was_frozen_by_hand_has_its_notice_too(heard, cli):
    cli("plan", "p", "--direct")
    monthly("p")
    assert [notice["title"] for notice in heard[0]] == [f"tiny: {label(MONTH)} was frozen already."]


def test_the_approval_command_works_from_another_folder(heard, folder, cli, query, monkeypatch):
    edit("p/plant.toml", "demand = ", "schedule = {approval = true}\ndemand = ")
    monthly("p")
    monkeypatch.chdir(folder / "example")
    cli(*offered(heard[0][0]["message"])[0], "--direct")
    assert len(query("FROM current_plan", "--db", folder / "aggplan.duckdb")) == 1


@pytest.mark.parametrize(("name", "is_paused", "runs"), [("prompt", False, 1), ("idle", True, 0)])
def test_a_run_that_fell_due_during_the_start_is_made(
    name, is_paused, runs, heard, folder, prefect_server
):
    due = (datetime.now(UTC) - timedelta(minutes=1)).replace(second=0, microsecond=0)
    edit("p/plant.toml", '"tiny"', f'"{name}"\nschedule = {{cron = "{due.minute} * * * *"}}')
    plant, database = load_plant("p"), folder / "aggplan.duckdb"
    served = ServedPlant(plant, database=database, solver="auto", started=due)
    with get_client(sync_client=True) as client:
        served.register(client)
        deployment = next(iter(served.entrypoints))
        # As the last release left it.
        client.update_deployment(deployment, DeploymentUpdate(concurrency_limit=1))
        served.register(client)
        assert client.read_deployment(deployment).global_concurrency_limit is None
        if is_paused:
            client.pause_deployment(deployment)
        for _ in range(2):
            served.keep_up(client, None)
        made = read(
            prefect_server["PREFECT_API_URL"],
            "flow_runs",
            deployments={"id": {"any_": [str(deployment)]}},
            flow_runs={"expected_start_time": {"before_": datetime.now(UTC).isoformat()}},
        )
        for one in served.entrypoints:
            client.delete_deployment(one)
    assert [datetime.fromisoformat(run["expected_start_time"]) for run in made] == [due] * runs


@contextmanager
def ended(folder):
    with journal_of(Path("p"), folder / "h.duckdb") as book:
        book.begin(Attempt("run", NOW))
        yield lambda: book.end(NOW, RunOutcome("tiny", Notice("froze"), news=("plan",)), None)


def deliver_later(folder):
    with journal_of(Path("p"), folder / "h.duckdb") as book:
        book.deliver(None)
        return book.outbox


def test_a_notice_is_tried_again_only_where_it_did_not_arrive(folder, monkeypatch, caplog):
    monkeypatch.setattr(journal, "FIRST_WAIT", timedelta(0))
    answers, late = [500, 500], []

    def recovering(method, path, body):
        if answers:
            return answers.pop(), b""
        late.append(method)
        return 200, b"{}"

    with receiver() as (address, notices), serving(recovering) as port:
        monkeypatch.setenv("AGGPLAN_NOTIFY", f"{address} json://127.0.0.1:{port}")
        monkeypatch.setenv("AGGPLAN_HEARTBEAT", f"http://127.0.0.1:{port}/hush-7431")
        with ended(folder) as end:
            end()
        assert (len(notices), late) == (1, [])
        assert deliver_later(folder) == deliver_later(folder) == []
    assert (len(notices), late) == (1, ["POST", "GET"])
    assert "AGGPLAN_HEARTBEAT failed" in caplog.text and "hush-7431" not in caplog.text


def test_a_notice_whose_sender_was_killed_says_that_it_may_be_a_repeat(folder, monkeypatch):
    def killed(*_):
        raise SystemExit

    with receiver() as (address, notices):
        monkeypatch.setenv("AGGPLAN_NOTIFY", address)
        with monkeypatch.context() as patch, ended(folder) as end, pytest.raises(SystemExit):
            patch.setattr(journal, "send", killed)
            end()
        assert deliver_later(folder) == []
    assert ["may have it twice" in json.dumps(notice) for notice in notices] == [True]


@pytest.mark.parametrize("address", ["hush-7431", "ftp://127.0.0.1/hush-7431", "http://[hush-7431"])
def test_a_wrong_heartbeat_address_is_refused_without_being_shown(address, monkeypatch):
    monkeypatch.setenv("AGGPLAN_HEARTBEAT", address)
    with pytest.raises(InputError, match="AGGPLAN_HEARTBEAT") as refused:
        heartbeat.heartbeat_address("tiny")
    assert "hush-7431" not in str(refused.value)


def test_a_plant_file_that_has_gone_wrong_keeps_its_schedule(heard, folder, caplog):
    notices, database = heard[0], folder / "aggplan.duckdb"
    edit("p/plant.toml", "demand = ", 'schedule = {cron = "0 7 2 * *"}\ndemand = ')
    plants_to_serve([Path("p")], database)
    edit("p/plant.toml", "demand = ", "demand == ")
    _, broken = plants_to_serve([Path("example"), Path("p")], database)
    served = ServedPlant(broken, database=database, solver="auto", started=NOW)
    assert (served.name, broken.schedule.cron) == ("tiny", "0 7 2 * *")
    assert "not valid TOML" in caplog.text
    with pytest.raises(InputError):
        monthly("p")
    assert notices[0]["title"] == f"tiny: the plan for {label(MONTH)} failed."
    with pytest.raises(InputError, match="not valid TOML"):  # one that was never served
        plants_to_serve([Path("p")], folder / "other.duckdb")
