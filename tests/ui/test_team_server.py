"""The manual's team server: `aggplan serve` behind a real nginx, with sign-in, in Chromium."""

import shutil
import subprocess
import tomllib

import httpx
from playwright.sync_api import expect

from aggplan.common.page_address import SECRET_HEADER
from tests.advice import offered
from tests.flows.api import eventually, read, schedule
from tests.flows.serving import MONTHLY, Serve
from tests.loopback import receiver
from tests.plants import edit
from tests.ui.planner import SCREEN, Planner
from tests.ui.team import PASSWORD, TeamServer


def test_the_unit_is_one_that_systemd_takes(tmp_path):
    unit = tmp_path / "aggplan.service"
    unit.write_text(TeamServer(tmp_path).block("ini"))
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert verified.returncode == 0 and unit.name not in verified.stderr, verified.stderr
    assert {file.stat().st_mode & 0o777 for file in (tmp_path / "etc").iterdir()} == {0o600}


def test_a_planner_drafts_and_only_an_approver_approves(
    prefect_server, browser, folder, cli, query
):
    team = TeamServer(folder)
    settings = team.block("toml")
    assert tomllib.loads(settings)["schedule"]["approvers"] == ["ana"]
    for name in ("north", "south"):
        shutil.copytree("example", name)
        edit(f"{name}/plant.toml", "moulding", name)
        edit(f"{name}/plant.toml", "[planning]", settings)
        edit(f"{name}/plant.toml", "horizon = 11", "horizon = 3")
    program, word, *words = team.command
    assert shutil.which(program) and word == "serve"

    def signed_in(name, link):
        credentials = {"username": name, "password": PASSWORD}
        context = browser.new_context(
            http_credentials=credentials,
            ignore_https_errors=True,
            extra_http_headers={"X-Remote-User": "ana"},  # which the proxy must replace
            viewport=SCREEN,
        )
        person = Planner(context, link)
        person.sees(f"Signed in as {name}")
        return person

    with receiver() as (address, notices), team.nginx("ana", "björn"):
        environment = prefect_server | {"AGGPLAN_NOTIFY": address}
        with Serve(folder, team.environment | environment, *words) as serve:
            deployments = {
                one["name"]: one for one in read(serve.api_url, "deployments", **MONTHLY)
            }
            assert deployments.keys() >= {"north", "south"}
            schedule(serve.api_url, deployments["south"], "2023-02-01T06:00:00Z")
            nothing_is_given_without_the_secret(team)
            (notice,) = eventually(lambda: notices)
            assert (
                "south: drafted 2023-01" in notice["title"] and "2023-02 is due" in notice["title"]
            )
            assert "licence" not in notice["message"]
            assert offered(notice["message"])[0][-2:] == ["--db", str(folder / "aggplan.duckdb")]
            link = notice["message"].partition("Open the planning page: ")[2]
            assert link == f"{team.url}/?plant=south"

            planner = signed_in("björn", link)
            planner.sees("south: Jan 2023")
            planner.menu("Save a copy…")
            planner.fill({"Name": "mine"})
            planner.press("Save the copy", "Saved the draft mine")
            files = {
                name: (folder / "south" / name).read_bytes()
                for name in ("demand.csv", "plant.toml")
            }
            store(planner, files["demand.csv"] + b"\n", "björn may not change the plant's files")
            planner.go("Stock")
            planner.type(planner.at("all", "stock_counts"), "1")
            planner.sees("björn may not enter counts")
            planner.go("Plant")
            planner.type(planner.at("All products", "costs.excess"), "1")
            planner.press("Keep in the plant…")
            planner.press("Save the plant", "björn may not change the plant:")
            planner.press("Cancel")
            planner.press("Take it back")
            assert files == {name: (folder / "south" / name).read_bytes() for name in files}
            approve(planner, "björn may not approve a plan")
            assert query("FROM current_plan") == []
            planner.go("Download")

            approver = signed_in("ana", link)
            store(approver, files["demand.csv"] + b"\n", "Stored the sales")
            approve(approver, "Jan 2023 is approved")
            eventually(lambda: notices[1:])
            assert notices[1]["title"] == "south: drafted 2023-02, which awaits approval."
            assert query("SELECT run_by, approved_by FROM drafts WHERE name = 'mine'") == [
                {"run_by": "björn", "approved_by": "ana"}
            ]

            reopen(planner, "björn may not reopen a month")
            planner.page.close()
            reopen(approver, "Reopened Jan 2023")
            approver.go("History")
            for what in ("Brought in sales as demand.csv", "Approved", "Reopened"):
                expect(approver.page.get_by_role("row", name=f"ana {what}")).to_be_visible()
            approver.choose("Plant", "north")
            approver.sees("north: Jan 2023")
            assert "Traceback" not in serve.printed()
            assert team.environment["AGGPLAN_PROXY_SECRET"] not in serve.printed()
    cli("audit")


def nothing_is_given_without_the_secret(team):
    forged = {"X-Remote-User": "ana", SECRET_HEADER: "guess"}
    with httpx.Client(verify=False, trust_env=False, timeout=120) as client:
        direct = f"http://127.0.0.1:{team.page_port}/"
        assert client.get(direct, headers={"X-Remote-User": "ana"}).status_code == 403
        assert client.get(direct, headers=forged).status_code == 403
        assert client.get(team.url, headers=forged).status_code == 401
        assert client.get(team.url, auth=("ana", "wrong")).status_code == 401
        assert client.get(team.url, auth=("björn", PASSWORD), headers=forged).status_code == 200
        foreign = {"Origin": "https://elsewhere.invalid"}
        assert client.get(team.url, auth=("ana", PASSWORD), headers=foreign).status_code == 403


def store(person, content, outcome):
    person.go("Actuals")
    person.upload("export.csv", content)
    person.press("Store it", outcome)


def approve(person, outcome):
    person.go("Approve")
    person.sees("Orders for Jan 2023")
    expect(person.page.get_by_label("Your name")).to_have_count(0)
    person.press("Approve Jan 2023", outcome)


def reopen(person, outcome):
    person.press("Reopen Jan 2023…")
    person.fill({"Why": "a slip"})
    person.press("Reopen the month", outcome)
