"""The planning page in Chromium: a whole month, and each guard."""

import html
import re
import shutil
import subprocess
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import duckdb
import pytest
from playwright.sync_api import expect

import aggplan
from aggplan.ui.edits import Edits, typed_number
from aggplan.ui.guard import MOST_UPLOAD_BYTES
from tests.conftest import COMMAND, ROOT
from tests.pipeline.test_drafts import PLANT
from tests.ui.requests import UPGRADE, status_of

NAME = "<img src=x onerror=alert(1)>"
PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const event = new ClipboardEvent("paste", {clipboardData, bubbles: true});
    document.activeElement.dispatchEvent(event);
}"""
expect.set_options(timeout=60_000)


def sales(months, key_figures=False):
    rows = [f"{m},{family},100" for m in months for family in ("mowers", NAME)]
    if key_figures:
        rows = [f"{row},{kind}" for row in rows for kind in ("Forecast", "Actual")]
    return "\n".join([f"month,family,demand{',Key figure' * key_figures}", *rows])


@contextmanager
def serving(folder, *options):
    (folder / "plant.toml").write_text(PLANT.replace("v1.2 blades", NAME))
    (folder / "sold.csv").write_text(sales(["2024-10", "2024-11"]))
    command = [*COMMAND, "ui", ".", "--until-stdin-closes", *options]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
        yield process.stdout.readline().strip()
        log = process.communicate(timeout=30)[1]
        assert "Traceback" not in log and "token=" not in log


def cell(page, figure, month, family="mowers"):
    row = f"plant|{figure}|Plant" if figure == "rate" else f"family|{figure}|{html.escape(family)}"
    return page.locator(f'.ag-row[row-id="{row}"] [col-id="{month}"]')


def type_over(page, target, text):
    target.click()
    page.keyboard.press("Enter")
    page.keyboard.press("Control+A")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def save(page, name):
    page.get_by_label("Draft name").fill(name)
    page.get_by_role("button", name="Save draft").click()
    expect(page.get_by_text(f"Saved the draft {name} ")).to_be_visible()


def approve(page, name):
    page.locator(".draft", has_text=name).get_by_role("button", name="Approve…").click()
    page.get_by_label("Your name").fill("the meeting")
    page.get_by_label("Why").fill("agreed")
    page.get_by_role("button", name="Approve and freeze").click()


def test_a_whole_month(browser, folder, cli, query):
    context, faults = (
        browser.new_context(locale="de-DE", viewport={"width": 1366, "height": 1100}),
        [],
    )
    with serving(folder) as address, context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on(
            "request",
            lambda r: re.match(r"http(?!://127\.0\.0\.1:)", r.url) and faults.append(r.url),
        )
        page.goto(address)
        expect(page.get_by_text("The history ends in 2024-11")).to_be_visible()
        save(page, "early")

        page.get_by_role("tab", name="Data").click()
        export = sales(["2024-10", "2024-11", "2024-12"], key_figures=True).encode()
        file = {"name": "../../plant.toml", "mimeType": "text/csv", "buffer": export}
        page.locator("input[type=file]").set_input_files(file)
        page.get_by_role("button", name='rows = { "Key figure" = "Actual" }').click()
        expect(page.get_by_text("What it changes: 2 figures")).to_be_visible()
        assert len(query("FROM demand_current")) == 4
        page.get_by_role("button", name="Store it").click()
        expect(page.get_by_text("Stored as sold.csv")).to_be_visible()
        assert len(query("FROM demand_current")) == 6 and list(folder.glob("replaced/*sold.csv"))

        page.get_by_role("tab", name="Plan").click()
        expect(page.get_by_text("The history ends in")).to_have_count(0)
        save(page, "plain")
        type_over(page, cell(page, "rate", "2025-02"), "16,5")
        expect(cell(page, "rate", "2025-02")).to_have_text("● 16,5")
        expect(page.get_by_text("February 2025 at 16.5 hours a day costs $").first).to_be_visible()
        cell(page, "demand", "2025-02").click()
        page.evaluate(PASTE, "110,5\t120\r\n")
        expect(cell(page, "demand", "2025-03")).to_have_text("● 120")
        page.reload()
        expect(cell(page, "demand", "2025-02")).to_have_text("● 110,5")
        page.get_by_role("button", name="Undo").click()
        expect(cell(page, "demand", "2025-03")).to_have_text("100")

        type_over(page, cell(page, "rate", "2025-01"), "25")
        expect(page.get_by_text("This cannot be met")).to_be_visible()
        page.get_by_role("button", name="Fix rate.2025-01 at 20").click()
        expect(cell(page, "rate", "2025-01")).to_have_text("● 20")
        page.get_by_label("New figure").fill("110")
        page.get_by_role("button", name="Try it").click()
        expect(page.locator(".words", has_text="The what-if")).to_be_visible()
        save(page, "busy")
        duckdb.connect("aggplan.duckdb").close()  # the idle page does not hold the history

        other = context.new_page()
        other.goto(address)
        for tab in (page, other):
            tab.get_by_role("tab", name="Compare").click()
            expect(tab.get_by_text("Stale: since it was saved, the history")).to_be_visible()
        page.locator(".draft", has_text="busy").get_by_role("button", name="Run risk").click()
        expect(page.get_by_text("on average")).to_be_visible()
        approve(page, "busy")
        expect(page.get_by_text("January 2025 is frozen")).to_be_visible()
        approve(other, "plain")
        expect(other.get_by_text("2025-01 has been frozen")).to_be_visible()
        for name in ("workbook", "orders"):
            with page.expect_download() as download:
                page.get_by_role("button", name=f"Download its {name}").click()
            shutil.copy(download.value.path(), download.value.suggested_filename)
        page.get_by_role("tab", name="History").click()
        expect(page.get_by_text("fixed rate at 16.5 (in force)")).to_be_visible()
        page.get_by_role("tab", name="Plan").click()
        expect(page.get_by_text("works: February 2025")).to_be_visible()
        expect(cell(page, "rate", "2025-02")).to_have_text("● 16,5")
        expect(cell(page, "demand", "2025-02", NAME)).to_have_text("100")
    assert faults == []
    assert query("SELECT rate, approved_by FROM plan_revisions") == [
        {"rate": 20, "approved_by": "the meeting"}
    ]
    assert (
        "mowers" in Path("orders-2025-01.csv").read_text()
        and Path("plan-2025-01.xlsx").stat().st_size
    )
    cli("audit")


def test_each_guard(browser, folder):
    with serving(folder) as address:
        parts = urlsplit(address)
        status = partial(status_of, address)
        page = f"/?{parts.query}"
        socket = f"/_nicegui_ws/socket.io/?EIO=4&transport=websocket&{parts.query}"
        assert (status(page), status(socket, **UPGRADE)) == (200, 101)
        assert status("/") == status("/?token=wrong") == status("/?token=%C3%BC") == 403
        assert (
            status(page, Host="planner.invalid")
            == status(page, Origin="http://planner.invalid")
            == 403
        )
        assert status(socket, Origin="http://127.0.0.1:1", **UPGRADE) == 403
        assert status(socket.rpartition("&")[0], **UPGRADE) == 403
        assert status(page, "POST", Content_Length=str(2 * MOST_UPLOAD_BYTES)) == 413
        with browser.new_context() as stranger:
            tab = stranger.new_page()
            tab.goto(address.partition("?")[0])
            expect(tab.get_by_text("Open the whole address")).to_be_visible()


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("1.234", ",", 1234),
        ("1.234", ".", 1.234),
        ("1.234,5", ".", 1234.5),
        ("1 234,5", ",", 1234.5),
        ("1,234,567", ",", 1234567),
        ("12.5", ",", 12.5),
        ("0,125", ".", 0.125),
    ],
)
def test_numbers_are_read_in_the_users_format(text, decimal, value):
    assert typed_number(text, decimal) == value


@pytest.mark.parametrize("text", ["-5", "nan", "1,2,3", "12 pcs", "."])
def test_other_text_is_no_number(text):
    with pytest.raises(ValueError, match="not a number"):
        typed_number(text, ".")


@pytest.mark.parametrize(("plant", "stock"), [("example", "5100"), ("families", "mowers=5100")])
def test_a_remedy_of_opening_stock_can_be_tried(plant, stock, folder):
    options = Edits().with_remedy(("--inventory", stock)).options | {"accept_shortfall": True}
    first = aggplan.draft(ROOT / "data" / plant, dry_run=True, **options).families.row(
        0, named=True
    )
    supply = first["made"] + first["bought"] + first["lost"]
    assert first["inventory"] - supply + first["demand"] == pytest.approx(5100)
