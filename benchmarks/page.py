"""How long the planning page takes to show the result of an edit: in Chromium, from the Enter key
until the new plan is drawn. It needs the `dev` extra and Chromium.

python -m benchmarks.page [FAMILIES ...]
"""

import shutil
import statistics
import sys
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

import aggplan
from benchmarks.plants import write_large_plant
from tests.ui.planner import SCREEN, Planner, serving

MOST_SECONDS = {50: 0.5, 500: 2.0}  # by the number of families
PLANNING = (
    'ending = "taper"\nhedge = true\nsteadiness = 0.007\nwhole_orders = true'  # as new plants
)
EDITS = [("demand", "2025-03"), ("order make", "2025-04"), ("demand", "2025-02")] * 3
# In the browser, so that the driver's own round trips do not count.
_WATCH = """() => {
    window.shown = new Promise((done) => {
        let began;
        document.addEventListener("keydown", () => (began ??= performance.now()), true);
        const watcher = new MutationObserver(() => {
            if (!began || document.querySelector(".ag-cell.waiting, .status .busy")) return;
            watcher.disconnect();
            requestAnimationFrame(() => done((performance.now() - began) / 1000));
        });
        watcher.observe(document.querySelector(".main"), { subtree: true, attributes: true });
    });
}"""


def measure(browser: Browser, folder: Path, families: int) -> tuple[float, list[float]]:
    """The seconds until the page shows its first plan, and those of each edit."""
    first = date(2025, 1, 1)
    write_large_plant(
        folder, families=families, first=first, history=60, later=1, planning=PLANNING
    )
    aggplan.plan(folder, db=folder / "aggplan.duckdb", solver="highs")
    with (
        serving(folder, ".", "--solver", "highs") as address,
        browser.new_context(viewport=SCREEN) as context,
    ):
        began = time.perf_counter()
        planner = Planner(context, address)
        planner.sees("The plan costs")
        opening, seconds = time.perf_counter() - began, []
        for number, (row, month) in enumerate(EDITS):
            if number % 3 == 0:
                heading = planner.page.locator(
                    '.heading[row-id*="family"]:has-text("▸") .name'
                ).first
                family = heading.inner_text()
                heading.click()
            cell = planner.cell(family, row, month)
            typed = round(0.97 * float(cell.inner_text().replace(",", "")))
            cell.click()
            planner.keys.type(str(typed))
            planner.page.evaluate(_WATCH)
            planner.keys.press("Enter")
            seconds.append(planner.page.evaluate("window.shown"))
            planner.shows(cell, f"{typed:,}", "fix")
    return opening, seconds


def main() -> None:
    missed = False
    with sync_playwright() as playwright:
        path = shutil.which("chromium") or shutil.which("google-chrome")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        for families in map(int, sys.argv[1:] or MOST_SECONDS):
            with TemporaryDirectory() as name:
                (folder := Path(name, "plant")).mkdir()
                opening, seconds = measure(browser, folder, families)
            most, median = MOST_SECONDS.get(families, float("inf")), statistics.median(seconds)
            print(
                f"{families} families: the first plan {opening:.1f} s; an edit {median:.2f} s, at "
                f"most {most} s. Each: {', '.join(f'{one:.2f}' for one in seconds)}"
            )
            missed |= median > most
    sys.exit(missed)


if __name__ == "__main__":
    main()
