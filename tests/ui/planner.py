"""A page's server, and a planner at it in Chromium."""

import json
import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.conftest import COMMAND

PATIENCE = int(os.environ.get("PAGE_PATIENCE_MS", 90_000))  # less, to see a failure sooner
expect.set_options(timeout=PATIENCE)

SCREEN = {"width": 1366, "height": 768}
# A flag, a command, a table or key of the plant file, a path, or a month in another format.
FOR_A_TERMINAL = re.compile(
    r"--[a-z]|`|aggplan |\.toml|\.duckdb|\[\w+\]|\w = |\b[a-z]+_[a-z]+\b|/\w+/|\b20\d\d-\d\d\b"
    r"|\b(?:costs|calendar|capacity|inventory|planning|family|demand|rate)\.(?!csv)[a-z]"
    r"|\b(?:January|February|March|April|June|July) 20\d\d|\bBy root\b"
)
# The page's own words: not the names of its icons, nor the cells of a user's file.
_WORDS = """() => {
    const others = [...document.querySelectorAll(".q-icon, .sample")].map((one) => one.innerText);
    return document.body.innerText.split("\\n").filter((row) => !others.includes(row)).join("\\n");
}"""
_PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const event = new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true});
    document.activeElement.dispatchEvent(event);
}"""


@contextmanager
def serving(folder, *arguments):
    """Gives the page's address."""
    command = [*COMMAND, "ui", *map(str, arguments), "--until-stdin-closes"]
    log = Path(folder).with_name(f"{Path(folder).name}.log")
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with (
        log.open("w") as errors,
        subprocess.Popen(command, cwd=folder, text=True, stderr=errors, **pipes) as process,
    ):
        try:
            yield process.stdout.readline().strip()
        finally:
            process.communicate(timeout=60)
            print(log.read_text())
    assert not re.search("Traceback|most recent call|token=", log.read_text())


class Planner:
    """One browser tab. It notes script errors, and requests that leave this machine."""

    def __init__(self, context, address):
        self.page = page = context.new_page()
        self.keys, self.faults = page.keyboard, []
        self.used = []  # the words on the buttons, fields and options that were used
        note = self.faults.append
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("pageerror", lambda error: note(error.stack))
        page.on("dialog", lambda dialog: note(dialog.message))
        page.on("request", lambda r: re.match(r"https?://(?!127\.0\.0\.1:)", r.url) and note(r.url))
        page.goto(address)

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def does_not_see(self, text):
        expect(self.page.get_by_text(text)).to_have_count(0)

    def reads_only_plain_words(self):
        text = self.page.evaluate(_WORDS)
        assert not FOR_A_TERMINAL.findall(text), text

    def tab(self, name):
        return self.page.get_by_role("tab", name=name, exact=True)

    def go(self, *names):
        for name in names:
            self.tab(name).click()
            expect(self.tab(name)).to_have_attribute("aria-selected", "true")

    def has_done(self, *steps):
        for step in ("Actuals", "Stock", "Plan", "Approve", "Download"):
            expect(self.tab(step)).to_have_attribute("data-done", str(step in steps).lower())

    def press(self, name, then=None):
        self.used.append(name)
        self.page.get_by_role("button", name=name, exact=True).last.click()
        if then:
            self.sees(then)

    def menu(self, text):
        self.press("More for this draft")
        self.page.get_by_text(text).click()

    def fill(self, values):
        self.used += values
        for name, value in values.items():
            self.page.get_by_label(name, exact=True).fill(str(value))

    def choose(self, name, option):
        self.used.append(option)
        labelled = self.page.get_by_label(name, exact=True)
        self.page.locator(".q-select").filter(has=labelled).or_(labelled).first.click()
        self.page.get_by_role("option", name=option, exact=True).click()
        expect(self.page.get_by_role("option")).to_have_count(0)

    def upload(self, name, text):
        content = text if isinstance(text, bytes) else text.encode()
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.locator("input[type=file]").set_input_files(file)

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return Path(download.value.path())

    def at(self, line, column):
        """A cell of any sheet."""
        line = line if isinstance(line, str) else json.dumps(line, ensure_ascii=False)
        # AG Grid escapes the id once more.
        escaped = line.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        forms = (line, escaped.replace('"', "&quot;"))
        rows = ", ".join(f"[row-id={json.dumps(form, ensure_ascii=False)}]" for form in forms)
        return self.page.locator(f'.ag-row:is({rows}) [col-id="{column}"]')

    def cell(self, family, row, month):
        kind = "crew" if family == "main" else "family"
        return self.at([kind, family, row], month)

    def type(self, cell, text):
        cell.click()
        self.keys.type(text)
        self.keys.press("Enter")

    def paste(self, cell, text):
        cell.click()
        self.page.evaluate(_PASTE, text)

    def shows(self, cell, text, mark=None):
        """Once its result is there."""
        expect(cell).to_have_text(text)
        expect(cell).not_to_have_class(re.compile(r"\bwaiting\b"))
        if mark:
            expect(cell).to_have_class(re.compile(rf"\b{mark}\b"))

    def approve(self, month, name="the meeting"):
        self.go("Approve")
        self.sees(f"Orders for {month}")
        if name:
            self.fill({"Your name": name})
        self.reads_only_plain_words()
        self.press(f"Approve {month}", f"{month} is approved")
