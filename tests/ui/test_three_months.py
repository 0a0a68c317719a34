"""From an empty folder through three approved months, with nothing but the page.

These are the steps of docs/tutorial.md, with a few slips on the way. `make pictures` keeps the
screenshots.
"""

import csv
import re

import pytest
from playwright.sync_api import expect

import aggplan
from tests.conftest import ROOT
from tests.ui.planner import SCREEN, Planner, serving

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()


class Camera:
    """It takes the tutorial's pictures, and collects the words that the page shows."""

    def __init__(self, folder):
        self.folder, self.taken, self.words = folder, set(), ""

    def take(self, planner, name):
        self.words += planner.page.inner_text("body")
        self.taken.add(name)
        planner.page.mouse.move(0, 0)
        hidden = ".q-notifications { display: none }"
        planner.page.screenshot(path=self.folder / name, animations="disabled", style=hidden)


def upload(planner, name):
    assert f"`{name}`" in TUTORIAL
    planner.upload(name, (ROOT / "data/tutorial" / name).read_bytes())


def start(planner, camera):
    upload(planner, "sales.csv")
    planner.sees("24 months, 2 products")
    camera.take(planner, "start-file.png")
    planner.reads_only_plain_words()
    planner.press("These are my sales")
    planner.fill({"Name": "garden", "Currency": "€", "People in production": 6})
    planner.press("Show my first plan", "Fill in “Cost of an hour”")
    planner.fill(
        {"Most you could employ": 9, "Cost of an hour": 28, "Cost of an overtime hour": 42}
    )
    planner.fill({"Cost of hiring a person": 2000})
    planner.paste(
        planner.at("Benches", "hours_per_unit"), "1,5\t300\t200\t400\t80\n2\t180\t120\t240\t100"
    )
    planner.shows(planner.at("Tables", "value"), "100")
    camera.take(planner, "start-plant.png")
    planner.reads_only_plain_words()
    planner.press("Show my first plan", "garden: Jan 2025")
    planner.sees("These figures are still guesses: cost of letting go.")
    planner.shows(planner.cell("Benches", "opening", "2025-01"), "300")

    planner.go("Approve")
    planner.fill({"Your name": "the meeting"})
    planner.sees("Do not order from this plan yet")
    planner.press("Approve Jan 2025", "Put in your own, or tick the box")
    planner.press("Edit the figures")
    planner.press("Some are right…")
    planner.page.get_by_role("checkbox", name="Cost of letting go").click()
    planner.press("They are right", "They are no longer guesses")


def bring_in(planner, month, name, camera=None):
    planner.press(f"Go on to {month}", "are not in")
    planner.has_done()
    upload(planner, name)
    planner.sees("It changes")
    if camera:
        camera.take(planner, "actuals.png")
    planner.press("Store it")
    planner.press("Check the stock", "Planned to make")
    planner.has_done("Actuals")


def test_from_an_empty_folder_through_three_approved_months(browser, tmp_path, cli, query, request):
    camera = Camera(ROOT / (request.config.getoption("--pictures") or tmp_path))
    (works := tmp_path / "works").mkdir()
    with browser.new_context(viewport=SCREEN) as context:
        with serving(works, "--solver", "highs") as address:
            planner = Planner(context, address)
            start(planner, camera)
            planner.go("Plan")
            planner.type(planner.cell("Benches", "order make", "2025-01"), "430")
            expect(planner.page.get_by_role("status")).to_contain_text("Making 430")
            camera.take(planner, "page.png")
            planner.go("Approve")
            planner.sees("Orders for Jan 2025")
            camera.take(planner, "approve.png")
            planner.approve("Jan 2025")
            assert planner.download("Orders for Excel").stat().st_size

            bring_in(planner, "Feb 2025", "sales-to-january.csv", camera)
            planner.paste(planner.at("Benches", "production"), "425\t4\t\t387")
            planner.shows(planner.at("Benches", "difference"), "-3")
            planner.shows(planner.at("Benches", "books"), "390")
            camera.take(planner, "stock.png")
            planner.press("The stock is right")
            planner.has_done("Actuals", "Stock")
            shown = {"opening": 300, "order make": 425, "demand": 331, "scrapped": 4}
            for row, units in (shown | {"adjusted": -3, "closing": 387}).items():
                planner.shows(planner.cell("Benches", row, "2025-01"), str(units))
            planner.shows(planner.cell("Benches", "opening", "2025-02"), "387")
            planner.type(planner.cell("main", "workers", "2025-02"), "7")
            planner.shows(planner.cell("main", "rate", "2025-02"), "56", "fix")
            assert planner.faults == []
            camera.words += " ".join(planner.used)
            planner.page.close()

        with serving(works, "--solver", "highs") as address:  # the unsaved edit is still there
            planner = Planner(context, address)
            planner.shows(planner.cell("main", "rate", "2025-02"), "56", "fix")
            planner.sees("Unsaved changes")
            planner.approve("Feb 2025")

            planner.press("Reopen Feb 2025…")
            planner.fill({"Why": "the stools were forgotten"})
            planner.press("Reopen the month", "Reopened Feb 2025")
            planner.go("Plant")
            planner.press("Add a product…")
            planner.fill({"Name, as your sales export will have it": "Stools"})
            planner.fill({"Expected demand": 60, "Work hours per unit": "0,5"})
            planner.fill({"Safety stock": 20, "Highest normal stock": 50})
            planner.press("Add the product", "Added Stools.")
            planner.go("Plan")
            planner.shows(planner.cell("main", "rate", "2025-02"), "56", "fix")
            planner.approve("Feb 2025")

            bring_in(planner, "Mar 2025", "sales-with-stools.csv")
            planner.press("The stock is right")
            planner.shows(planner.cell("Stools", "demand", "2025-02"), "55")
            planner.press("What if…")
            planner.choose("Of", "Crew")
            planner.choose("For", "From a month on")
            planner.fill({"New figure": "29,5"})
            planner.press("Try it", "Regular wage: 28, but 29.5 from Mar 2025")
            expect(planner.page.get_by_role("status")).to_contain_text("The what-if adds €")
            camera.take(planner, "what-if.png")
            planner.press("Keep in the plant…")
            planner.press("Save the plant", "The plant is saved.")
            planner.approve("Mar 2025")

            january = planner.page.locator(".earlier-month", has_text="Jan 2025")
            with planner.page.expect_download() as download:
                january.get_by_role("button", name="Orders as CSV").click()
            with open(download.value.path()) as file:  # noqa: PTH123
                assert next(csv.DictReader(file))["made"] == "430.0"
            planner.go("History")
            planner.sees("Regular wage: from 28 to 28, but 29.5 from Mar 2025")
            planner.reads_only_plain_words()
            assert planner.faults == []

    assert camera.taken == set(re.findall(r"\(images/(.*?)\)", TUTORIAL))
    seen = camera.words + " ".join(planner.used)
    assert [label for label in re.findall(r"\*\*(.*?)\*\*", TUTORIAL) if label not in seen] == []

    db = ("--db", works / "aggplan.duckdb")
    assert cli("audit", *db, "--json").json["passed"]
    frozen = query(
        "SELECT month, revision, is_reopened, approved_by FROM plan_revisions ORDER BY 1, 2", *db
    )
    assert [tuple(row.values()) for row in frozen] == [
        ("2025-01-01", 1, False, "the meeting"),
        ("2025-02-01", 1, True, "the meeting"),
        ("2025-02-01", 2, False, "the meeting"),
        ("2025-03-01", 1, False, "the meeting"),
    ]
    march = aggplan.plan(works, month="2025-03", dry_run=True, db=db[1]).months.row(0, named=True)
    assert march["regular_cost"] == pytest.approx(29.5 * march["regular"])
