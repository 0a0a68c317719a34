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
from tests.ui.team import PASSWORD, TeamServer

expect.set_options(timeout=60_000)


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
        page = browser.new_context(
            http_credentials=credentials,
            ignore_https_errors=True,
            extra_http_headers={"X-Remote-User": "ana"},  # which the proxy must replace
        ).new_page()
        page.goto(link)
        expect(page.get_by_text(f"Signed in as {name}")).to_be_visible()
        return page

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
            expect(planner.get_by_text("south: January 2023")).to_be_visible()
            planner.get_by_label("Draft name").fill("mine")
            press(planner, "Save draft", "Saved the draft mine")
            sold = (folder / "south/demand.csv").read_bytes()
            upload(planner, sold + b"\n")
            press(planner, "Store it", "björn may not change the plant's files")
            assert (folder / "south/demand.csv").read_bytes() == sold
            approve(planner, "björn may not approve a plan")
            assert query("FROM current_plan") == []

            approver = signed_in("ana", link)
            upload(approver, sold + b"\n")
            press(approver, "Store it", "Stored as demand.csv")
            approve(approver, "January 2023 is frozen")
            eventually(lambda: notices[1:])
            assert notices[1]["title"] == "south: drafted 2023-02, which awaits approval."
            assert query("SELECT run_by, approved_by FROM drafts WHERE name = 'mine'") == [
                {"run_by": "björn", "approved_by": "ana"}
            ]

            planner.reload()
            planner.get_by_role("tab", name="Compare").click()
            reopen(planner, "björn may not reopen a month")
            reopen(approver, "Reopened January 2023")
            approver.get_by_role("tab", name="History").click()
            for what in ("uploaded history as demand.csv", "approved", "reopened"):
                expect(approver.get_by_role("row", name=f"ana {what}")).to_be_visible()
            approver.get_by_label("Plant").click()
            approver.get_by_role("option", name="north").click()
            expect(approver.get_by_text("north: January 2023")).to_be_visible()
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


def press(page, button, outcome):
    page.get_by_role("button", name=button).click()
    expect(page.get_by_text(outcome).first).to_be_visible()


def upload(page, content):
    page.get_by_role("tab", name="Data").click()
    file = {"name": "export.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)


def approve(page, outcome):
    page.get_by_role("tab", name="Compare").click()
    page.locator(".draft", has_text="mine").get_by_role("button", name="Approve…").click()
    page.get_by_label("Why", exact=True).fill("agreed")
    expect(page.get_by_label("Your name")).to_have_count(0)
    press(page, "Approve and freeze", outcome)


def reopen(page, outcome):
    page.get_by_role("button", name="Reopen…").click()
    page.get_by_label("Why reopen").fill("a slip")
    press(page, "Reopen the month", outcome)
