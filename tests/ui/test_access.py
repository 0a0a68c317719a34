"""The lasting token, the proxy's word, and a page that goes on whatever happens beside it."""

import os
from pathlib import Path

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from aggplan.common.page_address import SECRET_HEADER
from aggplan.store import writing
from tests.flows.serving import kill
from tests.inputs.test_odd_files import STRAY_CELL
from tests.loopback import free_port
from tests.ui.requests import UPGRADE, status_of
from tests.ui.test_page import cell, serving, type_over

SECRET = "a-secret-of-the-proxy"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"


def test_the_link_lasts_until_it_is_renewed(browser, folder, cli):
    with serving(folder) as first:
        assert cli("link").out.strip() == first
    token = folder / "aggplan.duckdb.token"
    assert token.stat().st_mode & 0o777 == 0o600
    with serving(folder) as address, browser.new_context() as context:
        assert address == first
        page, sockets = context.new_page(), []
        page.on("websocket", lambda socket: sockets.append(socket))
        page.goto(address)
        expect(page.get_by_text("works: January 2025")).to_be_visible()
        assert not (folder / "aggplan.duckdb").exists()  # looking stores nothing

        with sockets[0].expect_event("close", timeout=60_000):
            renewed = cli("link", "--renew").out.strip()
            page.get_by_role("button", name="Save draft").click()
        assert not (folder / "aggplan.duckdb").exists()
        statuses = [httpx.get(link, trust_env=False).status_code for link in (first, renewed)]
        assert statuses == [403, 200]
    token.chmod(0o644)
    assert "Other users could read" in cli("link").err and token.stat().st_mode & 0o777 == 0o600


def test_the_page_goes_on_beside_a_writer_and_after_a_fatal_file(browser, folder, cli, monkeypatch):
    monkeypatch.setenv("AGGPLAN_LOCK_WAIT", "600")
    with serving(folder) as address, browser.new_context() as context:
        cli("draft", ".", "--direct")
        page, other = context.new_page(), context.new_page()
        with writing(folder / "aggplan.duckdb") as store:
            store.append({"checkpoints": [{"recorded_at": "2025-01-01"}]})
            other.goto(address)
            expect(other.get_by_text("works: January 2025")).to_be_visible()
            other.get_by_role("button", name="Save draft").click()  # which waits for the history
            page.goto(address)
            type_over(page, cell(page, "rate", "2025-02"), "16")
            expect(cell(page, "rate", "2025-02")).to_have_text("● 16")
            page.get_by_role("tab", name="Compare").click()
            expect(page.get_by_text("Drafts for January 2025")).to_be_visible()
            expect(other.get_by_text("Saved the draft")).to_have_count(0)

            # As a file does that takes all memory: whoever works on it is killed.
            family = psutil.Process().children(recursive=True)
            kill([one for one in family if "answer_calls" in str(one.cmdline())])
            expect(other.get_by_text("The process that did this work was stopped")).to_be_visible()

        page.get_by_role("tab", name="Data").click()
        page.locator("input[type=file]").set_input_files(STRAY_CELL)
        expect(page.get_by_text("reaches to cell XFD1048576")).to_be_visible()
        other.get_by_role("button", name="Save draft").click()
        expect(other.get_by_text("Saved the draft base")).to_be_visible()


def test_a_name_counts_only_with_the_secret(folder, cli, monkeypatch):
    monkeypatch.setenv("AGGPLAN_PROXY_SECRET", SECRET)
    port, token = free_port(), cli("link", "--json").json["token"]
    proxy = ["--public-url", "https://Plan.invalid:443/aggplan", "--user-header", "X-User"]
    with serving(folder, "--port", str(port), *proxy) as printed:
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
