"""With no server of one's own: a temporary one first, then `aggplan serve`, stopped rudely."""

import os
import re
import signal
from urllib.request import urlopen

import httpx
from playwright.sync_api import expect

from aggplan.store import writing
from tests.advice import offered
from tests.flows.api import ended, eventually, of_run, read, schedule, state_of
from tests.flows.serving import MONTHLY, Serve, is_alive
from tests.loopback import receiver
from tests.plants import edit

STUDY = ["study", "example", "--months", 20, "--horizons", "1,2,3", "--endings", "free,penalty"]
ROWS = (
    "SELECT * EXCLUDE (run_id, study_id, flow_run_id, recorded_at) FROM stage_history ORDER BY ALL"
)
FROZEN = "SELECT strftime(month, '%Y-%m') AS month FROM plan_revisions ORDER BY month"


def test_a_life_of_the_schedule(shell, cli, query, folder, browser):
    home = folder / "prefect"
    home.mkdir()
    (home / "prefect.db").write_bytes(b"the user's own")
    theirs = f"sqlite+aiosqlite:///{home / 'prefect.db'}"
    environment = {"PREFECT_HOME": str(home), "PREFECT_API_DATABASE_CONNECTION_URL": theirs}
    assert "temporary Prefect server" in shell(*STUDY, env=environment).err
    cli(*STUDY, "--direct", "--db", "direct.duckdb")
    stages = query(ROWS)
    assert stages == query(ROWS, "--db", "direct.duckdb") and len(stages) > 100

    edit("example/plant.toml", "[planning]", '[schedule]\ntimezone = "Asia/Tokyo"\n[planning]')
    with receiver() as (address, notices):
        environment["AGGPLAN_NOTIFY"] = address
        with Serve(folder, environment, "example") as serve:
            api_url, printed = serve.api_url, serve.printed
            assert re.search(r"will plan 2023-01 to 20\d\d-\d\d on \S+-01 at 06:00", printed())
            the_study_was_recorded(api_url, stages)
            assert "temporary" not in shell("ingest", "example", env=environment).err
            assert "served already" in shell("serve", "example", env=environment, code=1).err
            (deployment,) = read(api_url, "deployments", **MONTHLY)
            assert deployment["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
            (link,) = offered(re.search("Planning page: .*", printed())[0])
            page = cli(*link).out.strip()

            # The run waits for the history, and so is under way when the power fails.
            with writing(folder / "aggplan.duckdb"):
                new_year_in_tokyo = schedule(api_url, deployment, "2022-12-31T21:00:00Z")
                eventually(lambda: state_of(api_url, new_year_in_tokyo) == "RUNNING")
                serve.kill_all()

        with Serve(folder, environment, "example") as serve:
            api_url, printed = serve.api_url, serve.printed
            assert state_of(api_url, new_year_in_tokyo) == "CRASHED"
            assert "plans 2023-01 now" in printed() and "was cut off" in printed()
            eventually(lambda: "moulding: froze 2023-01. Rate:" in printed())
            assert [notice["title"] for notice in notices] == ["moulding: froze 2023-01."]
            assert query(FROZEN) == [{"month": "2023-01"}]
            assert page in notices[-1]["message"]  # the link from before the restart
            with urlopen(page, timeout=60) as answer:
                assert answer.status == 200
            the_artifacts_show(browser, re.search(r"Prefect UI: (\S+)", printed())[1], api_url)

            edit("example/plant.toml", "max_rate = 148", "max_rate = 20")
            failed = ended(api_url, schedule(api_url, deployment, "2023-02-01T00:00:00Z"))
            assert failed["state_type"] == "FAILED" and notices[-1]["type"] == "failure"
            assert "the plan for 2023-02 failed. No feasible plan" in printed()
            assert "--month 2023-02" in notices[-1]["message"]

            addresses = {
                connection.laddr.ip
                for process in (serve.part("server"), serve.part("page"))
                for connection in process.net_connections()
                if connection.status == "LISTEN"
            }
            assert addresses == {"127.0.0.1"}
            edit("example/plant.toml", "max_rate = 20", "max_rate = 148")
            with writing(folder / "aggplan.duckdb"):
                february = schedule(api_url, deployment, "2023-02-01T00:00:00Z")
                eventually(lambda: state_of(api_url, february) == "RUNNING")
                children = serve.process.children(recursive=True)
                os.killpg(serve.process.pid, signal.SIGINT)  # as Ctrl-C at a terminal does
                assert serve.process.wait(90) == 0
            eventually(lambda: not any(map(is_alive, children)), seconds=20)
            assert "Traceback" not in printed()

        with Serve(folder, environment, "example") as serve:
            eventually(lambda: "froze 2023-02" in serve.printed())
            assert state_of(serve.api_url, february) == "CRASHED"
            a_second_serve_outlasts_the_first(serve, folder, environment, notices)

    assert query(FROZEN) == [{"month": "2023-01"}, {"month": "2023-02"}]
    assert (home / "prefect.db").read_bytes() == b"the user's own"
    kept = [path for path in folder.rglob("*") if path.is_file() and "/ui/" not in str(path)]
    assert [path for path in kept if b"hush-7431" in path.read_bytes()] == []
    token = page.partition("token=")[2].encode()
    assert [path.name for path in kept if token in path.read_bytes()] == ["aggplan.duckdb.token"]


def a_second_serve_outlasts_the_first(first, folder, environment, notices):
    words = ["example", "--db", "second.duckdb"]
    with Serve(folder, environment, *words) as second:
        assert httpx.get(f"{second.api_url}/health", trust_env=False).is_success
        first.kill_all()
        (deployment,) = read(second.api_url, "deployments", **MONTHLY)
        assert deployment["parameters"]["db"].endswith("second.duckdb")
        schedule(second.api_url, deployment, "2023-01-01T00:00:00Z")
        eventually(lambda: "froze 2023-01" in second.printed())
    assert len(notices) == 4


def the_study_was_recorded(api_url, stages):
    (run,) = read(api_url, "flow_runs", flows={"name": {"any_": ["study"]}})
    assert run["name"] == "study moulding 2023-01 h1,2,3 free,penalty"
    tasks = {task["name"]: task["state_type"] for task in read(api_url, "task_runs", **of_run(run))}
    for stage in stages:
        name = f"moulding h{stage['horizon']} {stage['ending']} {stage['month'][:7]}"
        assert tasks[name] == "COMPLETED"
    (table,) = read(api_url, "artifacts")
    assert table["key"] == "moulding-penalty-costs" and "Infeasible" in table["data"]


def the_artifacts_show(browser, ui, api_url):
    assert ui.endswith("/v2/")
    artifacts = {artifact["key"]: artifact["id"] for artifact in read(api_url, "artifacts")}
    page = browser.new_page()
    page.goto(f"{ui}artifacts/artifact/{artifacts['moulding-plan']}")
    expect(page.get_by_role("cell", name="2023-11")).to_be_visible(timeout=60_000)
    expect(page.get_by_text("will be removed")).to_have_count(0)
    page.goto(f"{ui}artifacts/artifact/{artifacts['moulding-chart']}")
    chart = page.locator("img[src^='data:image/png']")
    expect(chart).to_have_js_property("naturalWidth", 960, timeout=60_000)
    page.close()
