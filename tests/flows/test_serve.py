"""With no server of one's own: a temporary one first, then `aggplan serve`."""

import os
import signal
import socket
import subprocess

import psutil

from tests.conftest import COMMAND
from tests.flows.api import ended, eventually, of_run, read, schedule
from tests.plants import edit

STUDY = ["study", "example", "--months", 20, "--horizons", "1,2,3", "--endings", "free,penalty"]
ROWS = (
    "SELECT * EXCLUDE (run_id, study_id, flow_run_id, recorded_at) FROM stage_history ORDER BY ALL"
)


def test_runs_are_recorded_without_a_server_and_served_later(shell, cli, query, folder):
    home = {"PREFECT_HOME": str(folder / "prefect")}
    assert "temporary Prefect server" in shell(*STUDY, env=home).err
    cli(*STUDY, "--direct", "--db", "direct.duckdb")
    stages = query(ROWS)
    assert stages == query(ROWS, "--db", "direct.duckdb") and len(stages) > 100

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    api_url, log = f"http://127.0.0.1:{port}/api", folder / "serve.log"
    edit("example/plant.toml", "[planning]", '[schedule]\ntimezone = "Asia/Tokyo"\n[planning]')
    command = [*COMMAND, "serve", "example", "--port", str(port)]
    with log.open("w") as output:
        serve = subprocess.Popen(command, env=os.environ | home, stderr=output, stdout=output)
    try:
        eventually(lambda: "Prefect UI" in log.read_text() or serve.poll() is not None)
        (run,) = read(api_url, "flow_runs", flows={"name": {"any_": ["study"]}})
        assert run["name"] == "study moulding 2023-01 h1,2,3 free,penalty"
        tasks = {
            task["name"]: task["state_type"] for task in read(api_url, "task_runs", **of_run(run))
        }
        for stage in stages:
            name = f"moulding h{stage['horizon']} {stage['ending']} {stage['month'][:7]}"
            assert tasks[name] == "COMPLETED"
        (table,) = read(api_url, "artifacts")
        assert table["key"] == "moulding-penalty-costs" and "Infeasible" in table["data"]

        assert "temporary" not in shell("ingest", "example", env=home).err
        monthly = {"flows": {"name": {"any_": ["monthly"]}}}
        (deployment,) = eventually(lambda: read(api_url, "deployments", **monthly))
        assert deployment["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
        new_year_in_tokyo = schedule(api_url, deployment, "2022-12-31T21:00:00Z")
        assert ended(api_url, new_year_in_tokyo)["state_type"] == "COMPLETED"
        assert query("SELECT month FROM current_plan") == [{"month": "2023-01-01"}]

        children = psutil.Process(serve.pid).children(recursive=True)
        addresses = {
            c.laddr.ip for p in children for c in p.net_connections() if c.status == "LISTEN"
        }
        assert addresses == {"127.0.0.1"}
        serve.send_signal(signal.SIGINT)
        assert serve.wait(60) == 0
        assert psutil.wait_procs(children, timeout=20)[1] == []
        assert "Traceback" not in log.read_text()
    finally:
        serve.kill()


def test_a_server_that_does_not_answer(shell, folder):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        own = {"PREFECT_API_URL": f"http://127.0.0.1:{closed.getsockname()[1]}/api"}
        assert "does not answer" in shell("ingest", "example", env=own, code=1).err
    assert not (folder / "aggplan.duckdb").exists()
