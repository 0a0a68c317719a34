"""prefect.yaml on a real server and worker, seen through the UI."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, nullcontext

import psutil
import pytest
from playwright.sync_api import expect

from aggplan.store import writing
from tests.conftest import ROOT
from tests.flows.api import ended, eventually, of_run, read, schedule, state_of
from tests.flows.serving import kill
from tests.loopback import receiver
from tests.plants import edit

PREFECT = [sys.executable, "-m", "prefect"]
PLANS = "SELECT month, revision, opening_inventory, regular FROM plan_revisions ORDER BY month"


@contextmanager
def worker(environment):
    command = [*PREFECT, "worker", "start", "--pool", "aggplan"]
    process = psutil.Popen(command, env=environment, cwd=ROOT)
    try:
        yield
    finally:
        kill([process, *process.children(recursive=True)])


def test_late_runs_out_of_order_after_a_power_cut(
    prefect_server, prefect_process, folder, cli, query, browser
):
    from prefect import get_client
    from prefect.client.schemas.actions import WorkPoolCreate
    from prefect.settings import PREFECT_API_URL, temporary_settings
    from prefect.workers.process import ProcessWorker

    api_url = prefect_server["PREFECT_API_URL"]
    template = ProcessWorker.get_default_base_job_template()
    with temporary_settings({PREFECT_API_URL: api_url}), get_client(sync_client=True) as client:
        client.create_work_pool(
            WorkPoolCreate(name="aggplan", type="process", base_job_template=template)
        )
    shutil.copytree(folder / "example", folder / "data/example")
    environment = os.environ | prefect_server | {"PREFECT_WORKER_QUERY_SECONDS": "1"}
    today = (ROOT / "prefect.yaml").read_text()
    for text in (today.replace("concurrency_limit: null", "concurrency_limit: 1"), today):
        (folder / "prefect.yaml").write_text(text)
        subprocess.run([*PREFECT, "--no-prompt", "deploy", "--all"], env=environment, check=True)
    deployments = {deployment["name"]: deployment for deployment in read(api_url, "deployments")}
    monthly = deployments["monthly"]
    assert monthly["global_concurrency_limit"] is None
    assert monthly["schedules"][0]["schedule"]["timezone"] == "Europe/Berlin"

    with writing(folder / "aggplan.duckdb"), worker(environment):
        cut_off = schedule(api_url, monthly, "2022-12-31T23:00:00Z")
        eventually(lambda: list(folder.glob("*.schedule-*.json")))
        kill([one for one in psutil.Process().children() if "server_process" in str(one.cmdline())])
    prefect_process.stop()
    prefect_process.start()

    with receiver() as (address, notices), worker(environment | {"AGGPLAN_NOTIFY": address}):
        request = deployments["study"]["parameters"]["request"]
        small = request | {"months": 2, "horizons": [2], "endings": ["free"]}
        february = ended(api_url, schedule(api_url, monthly, "2023-01-31T23:00:00Z"))
        late = [
            schedule(api_url, monthly, "2022-12-31T23:00:00Z"),
            schedule(api_url, deployments["study"], "2023-01-01T00:00:00Z", request=small),
        ]
        states = [run["state_type"] for run in (february, *(ended(api_url, run) for run in late))]
    assert states == ["COMPLETED"] * 3 and state_of(api_url, cut_off) == "CRASHED"
    assert [notice["title"] for notice in notices] == ["moulding: froze 2023-01 to 2023-02."]
    for _ in range(2):
        cli("plan", "example", "--direct", "--db", "punctual.duckdb")
    assert query(PLANS) == query(PLANS, "--db", "punctual.duckdb")
    assert len(query("FROM penalty_costs")) == 1
    assert {artifact["key"] for artifact in read(api_url, "artifacts", **of_run(february))} == {
        f"moulding-{name}" for name in ("plan", "changes", "warnings", "chart")
    }

    page, ui = (
        browser.new_page(viewport={"width": 1400, "height": 1400}),
        api_url.removesuffix("/api"),
    )
    for tab, text in [
        ("TaskRuns", "moulding h11 penalty 2023-02"),
        ("Artifacts", "moulding-plan"),
    ]:
        page.goto(f"{ui}/v2/runs/flow-run/{february['id']}?tab={tab}")
        expect(page.get_by_text("plan moulding h11 penalty 2023-02").first).to_be_visible(
            timeout=90_000
        )
        expect(page.get_by_text(text, exact=True).first).to_be_visible(timeout=90_000)
        page.screenshot(path=folder / f"{tab}.png")


def test_an_infeasible_month_fails_its_flow_run(prefect_server, shell, query):
    edit("example/plant.toml", "max_rate = 148", "max_rate = 20")
    edit("example/plant.toml", "moulding", "starved")
    assert "Least-violating plan" in shell("plan", "example", env=prefect_server, code=1).out
    api_url = prefect_server["PREFECT_API_URL"]
    (run,) = read(api_url, "flow_runs", flow_runs={"name": {"like_": "plan starved"}})
    assert run["state_type"] == "FAILED" and "first month that fails" in run["state"]["message"]
    artifacts = {a["key"]: a["data"] for a in read(api_url, "artifacts", **of_run(run))}
    assert "capacity.max_rate" in artifacts["starved-warnings"]
    assert query("FROM current_plan") == []


def test_a_schedule_that_needs_approval_drafts_and_never_replaces_the_planners_draft(
    prefect_server, cli, query, capsys, monkeypatch, without_reports
):
    from aggplan.flows.plan import monthly
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from aggplan.cli import launch

    edit("example/plant.toml", "moulding", "careful")
    edit("example/plant.toml", "[planning]", "[schedule]\napproval = true\n[planning]")
    api_url = prefect_server["PREFECT_API_URL"]
    monkeypatch.setattr(launch, "orchestration", lambda direct: nullcontext())
    with temporary_settings({PREFECT_API_URL: api_url}):
        monthly("example")
        assert "drafted 2023-01, which awaits approval" in capsys.readouterr().out
        cli("draft", "example", "--fix", "rate.2023-01=125")
        monthly("example")
        assert query("FROM current_plan") == []
        assert "scheduled" in cli("compare", "example").out
        assert cli("approve", "example", "--json").json["rate"] == 125
    runs = read(api_url, "flow_runs", flow_runs={"name": {"like_": " careful"}})
    assert {run["name"].split()[0] for run in runs} == {"draft", "compare", "approve", "ingest"}


@pytest.mark.parametrize(
    ("fault", "tries"), [("BusyError", 3), ("InputError", 1), ("InfeasibleError", 1)]
)
def test_only_passing_faults_are_retried(prefect_server, fault, tries):
    from aggplan.flows.steps import PrefectSteps
    from prefect import flow
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from aggplan.common import errors

    calls = []

    def fail():
        calls.append(1)
        raise getattr(errors, fault)("no")

    @flow
    def failing():
        PrefectSteps(retry_delays=(0.01, 0.01)).task("open", "open", fail)

    settings = {PREFECT_API_URL: prefect_server["PREFECT_API_URL"]}
    with temporary_settings(settings), pytest.raises(getattr(errors, fault)):
        failing()
    assert len(calls) == tries
