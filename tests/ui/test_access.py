"""The lasting token, the proxy's word, and a page that goes on whatever happens beside it."""

import os
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from aggplan.common.page_address import SECRET_HEADER
from aggplan.store import writing
from aggplan.ui.guard import MOST_UPLOAD_BYTES
from tests.flows.serving import kill
from tests.inputs.test_odd_files import STRAY_CELL
from tests.loopback import free_port
from tests.ui.planner import Planner, serving
from tests.ui.requests import UPGRADE, status_of
from tests.ui.test_page import write_works

SECRET = "a-secret-of-the-proxy"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"


@pytest.fixture
def works(folder):
    write_works(folder)
    return folder


def test_the_link_lasts_until_it_is_renewed(browser, works, cli):
    first = cli("link").out.strip()
    token = works / "aggplan.duckdb.token"
    assert token.stat().st_mode & 0o777 == 0o600
    with serving(works) as address, browser.new_context() as context:
        assert address == first
        each_guard_holds(address, browser)
        page, sockets = context.new_page(), []
        page.on("websocket", lambda socket: sockets.append(socket))
        page.goto(address)
        expect(page.get_by_text("The plan costs")).to_be_visible()
        assert not list(works.glob("aggplan.duckdb")) + list(works.glob("*.page"))  # it only looks

        with sockets[0].expect_event("close", timeout=60_000):
            renewed = cli("link", "--renew").out.strip()
            page.get_by_role("button", name="Save").click()
        assert not (works / "aggplan.duckdb").exists()
        statuses = [httpx.get(link, trust_env=False).status_code for link in (first, renewed)]
        assert statuses == [403, 200]
    token.chmod(0o644)
    assert "Other users could read" in cli("link").err and token.stat().st_mode & 0o777 == 0o600


def each_guard_holds(address, browser):
    query, status = urlsplit(address).query, partial(status_of, address)
    page, socket = f"/?{query}", f"{SOCKET}&{query}"
    assert (status(page), status(socket, **UPGRADE)) == (200, 101)
    assert status("/") == status("/?token=wrong") == status("/?token=%C3%BC") == 403
    assert status(page, Host="planner.invalid") == 403
    assert status(page, Origin="http://planner.invalid") == 403
    assert status(socket, Origin="http://127.0.0.1:1", **UPGRADE) == 403
    assert status(SOCKET, **UPGRADE) == 403
    assert status(page, "POST", Content_Length=str(2 * MOST_UPLOAD_BYTES)) == 413
    with browser.new_context() as stranger:
        Planner(stranger, address.partition("?")[0]).sees("Open the whole address")


def test_the_page_goes_on_beside_a_writer_and_after_a_fatal_file(browser, works, cli, monkeypatch):
    monkeypatch.setenv("AGGPLAN_LOCK_WAIT", "600")
    with serving(works) as address, browser.new_context() as context:
        cli("draft", ".", "--direct")
        with writing(works / "aggplan.duckdb") as store:
            store.append({"checkpoints": [{"recorded_at": "2025-01-01"}]})
            planner = Planner(context, address)
            rate = planner.cell("main", "rate", "2025-02")
            planner.type(rate, "16")
            planner.shows(rate, "16", "fix")
            planner.press("Save")  # which waits for the history
            planner.type(rate, "17")
            planner.shows(rate, "17", "fix")
            planner.go("Compare")
            planner.sees("The whole plant")
            planner.does_not_see("Saved the draft")

            # As a file does that takes all memory: whoever works on it is killed.
            family = psutil.Process().children(recursive=True)
            kill([one for one in family if "answer_calls" in str(one.cmdline())])
            planner.sees("The process that did this work was stopped")

        planner.go("Actuals")
        planner.upload("stray.xlsx", STRAY_CELL.read_bytes())
        planner.sees("reaches to cell XFD1048576")
        planner.go("Plan")
        planner.press("Save", "Saved the draft base")
        planner.shows(rate, "17", "fix")


def test_a_name_counts_only_with_the_secret(works, cli, monkeypatch):
    monkeypatch.setenv("AGGPLAN_PROXY_SECRET", SECRET)
    port, token = free_port(), cli("link", "--json").json["token"]
    proxy = ["--public-url", "https://Plan.invalid:443/aggplan", "--user-header", "X-User"]
    with serving(works, "--port", str(port), *proxy) as printed:
        assert printed == "https://plan.invalid/aggplan/"
        local, good = f"http://127.0.0.1:{port}", {SECRET_HEADER: SECRET, "X-User": "ana"}
        for path, more, admitted in [("/", {}, 200), (f"/aggplan{SOCKET}", UPGRADE, 101)]:
            own = {"Host": "plan.invalid", "Origin": "https://plan.invalid"}
            assert status_of(local, path, **good, **more, **own) == admitted
            for wrong in [
                {"X-User": "ana"},
                {SECRET_HEADER: SECRET},
                good | {SECRET_HEADER: SECRET[:-1]},
                good | {"X-User": ""},
                good | {"x-user": "ben"},
                good | {"Host": "elsewhere.invalid"},
                good | {"Origin": "http://plan.invalid"},
            ]:
                assert status_of(local, path, **wrong, **more) == 403, wrong
        assert status_of(local, f"/?token={token}") == 403
        page = httpx.get(f"{local}/aggplan/", headers=good, trust_env=False)
        assert '"/aggplan/_nicegui/' in page.text and SECRET not in page.text


@pytest.mark.parametrize(
    ("secret", "options", "said"),
    [
        ("", "--public-url https://plan.invalid --user-header X-User", "AGGPLAN_PROXY_SECRET"),
        (SECRET, "--user-header X-User", "--public-url"),
        (SECRET, "--public-url plan.invalid --user-header X-User", "as people type it"),
        (SECRET, "--public-url https://plan.invalid --user-header X:User", "name of a header"),
        (SECRET, "copy", "both named 'moulding'"),
    ],
)
@pytest.mark.parametrize("command", ["ui", "serve"])
def test_half_a_set_up_is_refused(command, secret, options, said, cli, monkeypatch):
    monkeypatch.setenv("AGGPLAN_PROXY_SECRET", secret)
    Path("copy").mkdir()
    os.link("example/plant.toml", "copy/plant.toml")
    assert said in cli(command, "example", *options.split(), code=2).err
