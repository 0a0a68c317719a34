"""A scheduled month ends in one true notice, whatever is killed and whenever.

`pytest tests/flows/test_kills.py --kills SEED` kills every set of the four processes once.
"""

import itertools
import json
import random
import time
from datetime import date

import httpx

from aggplan.common.months import label, month_range
from aggplan.store import writing
from aggplan.store.snapshot import stamp_of
from tests.flows.api import eventually, post, read, schedule, state_of
from tests.flows.serving import MONTHLY, Serve, is_alive, kill
from tests.loopback import monitor, receiver
from tests.plants import edit

PROCESSES = ("serve", "server", "run", "page")
MOMENTS = ("started", "holding", "frozen", "told")
QUICK = [(("server", "run", "page"), "frozen"), (("serve",), "holding")]
REPEAT = "you may have it twice"


def test_one_true_notice_a_month(folder, cli, query, capsys, pytestconfig):
    seed = pytestconfig.getoption("--kills")
    chance, rounds = random.Random(seed or 1), QUICK
    if seed:
        sets = [one for size in (1, 2, 3, 4) for one in itertools.combinations(PROCESSES, size)]
        rounds = [(victims, chance.choice(MOMENTS)) for victims in sets]
    *months, last = map(label, month_range(date(2023, 1, 1), len(rounds) + 1))
    edit("example/plant.toml", "horizon = 11", "horizon = 3")
    snapshot = folder / "aggplan.snapshot.duckdb"
    cli("ingest", "example", "--direct")

    with receiver() as (address, notices), monitor() as (heartbeat, calls):
        environment = {"AGGPLAN_NOTIFY": address, "AGGPLAN_HEARTBEAT": heartbeat}
        with Serve(folder, environment | {"PREFECT_HOME": str(folder / "p")}, "example") as serve:
            api_url = serve.api_url
            (deployment,) = read(api_url, "deployments", **MONTHLY)

            def is_idle():
                busy = {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING", "CANCELLING"]}}
                due = {"state": busy, "expected_start_time": {"before_": "2025-01-01T00:00:00Z"}}
                owed = any(
                    journal.get("attempts") or journal.get("outbox") for journal in journals()
                )
                return not (owed or read(api_url, "flow_runs", flow_runs=due) or serve.part("run"))

            def journals():
                return [json.loads(file.read_text()) for file in folder.glob("aggplan*.json")]

            for month, (victims, moment) in zip(months, rounds, strict=True):
                notices.clear()
                calls.clear()
                before = stamp_of(snapshot)
                signs = {
                    "started": lambda: serve.part("run"),
                    "holding": (folder / "aggplan.duckdb.holder").exists,
                    "frozen": lambda before=before: stamp_of(snapshot) != before,
                    "told": lambda: notices,
                }
                schedule(api_url, deployment, f"{month}-01T06:00:00Z")
                eventually(lambda sign=signs[moment]: sign() or notices, pause=0.005)
                time.sleep(chance.uniform(0, 4 if moment == "started" else 0.3))
                family = serve.process.children(recursive=True)
                kill(list(filter(None, map(serve.part, victims))))
                if "serve" in victims:
                    eventually(lambda family=family: not any(map(is_alive, family)), seconds=60)
                    serve.process.wait()
                    serve.start()
                eventually(lambda: notices and calls and is_idle())

                # Only a kill between sending a notice and recording that can repeat it.
                first, *again = notices
                assert [REPEAT in notice["message"] for notice in again] in ([], [True]), notices
                assert {notice["title"] for notice in notices} == {f"moulding: froze {month}."}
                assert (folder / f"reports/moulding-{month}.html").exists()
                link = first["message"].partition("Open the planning page: ")[2]
                eventually(lambda link=link: status_of(link) == 200)
                if seed:
                    with capsys.disabled():
                        print(f"Killed {', '.join(victims)} when {moment}: {len(notices)} notice")

            # A run that dies each time, and one that is cancelled, end in a notice too.
            notices.clear()
            calls.clear()
            schedule(api_url, deployment, f"{last}-01T06:00:00Z")
            for _ in range(3):
                kill([eventually(lambda: serve.part("run"), pause=0.02)])
            eventually(lambda: notices and is_idle())
            with writing(folder / "aggplan.duckdb"):
                run = schedule(api_url, deployment, f"{last}-01T06:00:00Z")
                eventually(lambda: serve.part("run"), pause=0.02)
                cancel = {"state": {"type": "CANCELLING"}, "force": True}
                post(f"{api_url}/flow_runs/{run['id']}/set_state", cancel)
                eventually(lambda: notices[1:] and is_idle())
            assert state_of(api_url, run) == "CANCELLED" and not calls
            assert [notice["title"] for notice in notices] == [
                f"moulding: the plan for {last} failed."
            ] * 2
            assert "cut off 3 times" in notices[0]["message"]
            assert "was cancelled" in notices[1]["message"]
            assert "Traceback" not in serve.printed()

    frozen = query("SELECT strftime(month, '%Y-%m') AS month FROM plan_revisions ORDER BY month")
    assert [row["month"] for row in frozen] == months
    cli("audit")


def status_of(link):
    try:
        return httpx.get(link, timeout=60, trust_env=False).status_code
    except httpx.TransportError:
        return None
