"""The planning page in Chromium. One server has a plant for each test."""

import re
import shutil
from datetime import date
from pathlib import Path

import duckdb
import openpyxl
import pytest
from playwright.sync_api import expect

import aggplan
from benchmarks.plants import write_large_plant
from tests.conftest import ROOT
from tests.pipeline.test_drafts import PLANT
from tests.plants import edit
from tests.ui.planner import SCREEN, Planner, serving

MARKUP = "<img src=x onerror=alert(1)>"
WORKS = ("keys", "drafts", "refusals", "editor", "files")


def sales(months, mowers=100):
    rows = [f"{month},{name}" for month in months for name in (f"mowers,{mowers}", f"{MARKUP},100")]
    return "\n".join(["month,family,demand", *rows, ""])


def write_works(folder, name="works"):
    """A plant in balance: 300 hours a month at a rate of 15."""
    folder.mkdir(exist_ok=True)
    text = PLANT.replace("v1.2 blades", MARKUP).replace('"works"', f'"{name}"')
    (folder / "plant.toml").write_text(text)
    (folder / "sold.csv").write_text(sales(["2024-10", "2024-11", "2024-12"]))


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plants")
    for name in WORKS:
        write_works(folder / name, name)
    (folder / "large").mkdir()
    write_large_plant(folder / "large", families=12, first=date(2025, 1, 1), history=14)
    edit(folder / "large/plant.toml", "horizon = 12", "horizon = 6")
    shutil.copytree(ROOT / "data/families", folder / "families")
    edit(folder / "families/plant.toml", aggplan.load_plant(folder / "families").name, "families")
    return folder


@pytest.fixture(scope="module")
def address(plants):
    with serving(plants, *WORKS, "large", "families", "--solver", "highs") as printed:
        yield printed


@pytest.fixture(scope="module")
def german(browser):
    """A browser whose language writes 1.234,5."""
    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(locale="de-DE", viewport=SCREEN, permissions=permissions) as context:
        yield context


@pytest.fixture
def at_the_page(german, address):
    planners = []

    def opened(plant, opens_with="The plan costs"):
        planners.append(planner := Planner(german, f"{address}&plant={plant}"))
        planner.sees(opens_with)
        return planner

    yield opened
    for planner in planners:
        planner.page.close()
        assert planner.faults == []


def stored(plants, sql):
    return aggplan.query(sql, db=plants / "aggplan.duckdb").rows()


def test_figures_land_where_they_are_typed_while_the_plan_moves(at_the_page):
    """Of many families, the worst come first; and what is typed changes which are the worst."""
    planner = at_the_page("large")
    page, months = planner.page, [f"2025-0{n}" for n in range(1, 7)]
    assert page.locator(".sheet").bounding_box()["y"] < 110

    def order():
        names = page.locator(".ag-row.heading .name").all()
        return [name.inner_text() for name in sorted(names, key=lambda n: n.bounding_box()["y"])]

    before = order()
    family = before[-2]
    planner.at(["family", family], "label").click()
    first = planner.cell(family, "demand", months[0])
    first.click()
    place = first.bounding_box()
    typed = dict(zip(months, (2201, 2202, 1003, 1004, 1005, 1006), strict=True))
    for units in typed.values():
        planner.keys.type(str(units))
        planner.keys.press("Tab")
        if units == 2202:  # it is now short, and from here on new figures arrive between the keys
            planner.sees(f"Stock of {family} is short")
    for month, units in typed.items():
        planner.shows(planner.cell(family, "demand", month), f"{units:,}", "fix")
    assert first.bounding_box()["y"] == place["y"]
    assert order() == [name for name in before if name in order()]
    expect(page.locator(".side .listed")).to_have_count(6)
    expect(page.locator(".side .listed", has_text=f"units of {family} in")).to_have_count(6)

    # A warning leads to its cell, in a family that was folded.
    warning = page.locator(".warning", has_text="short of its band").filter(has_not_text=family)
    name, month = warning.first.inner_text().split()[2], warning.first.inner_text().split()[9]
    warning.first.get_by_role("button", name="Show").click()
    expect(page.locator(".box")).to_have_accessible_name(re.compile(f"Closing stock, {month} 2025"))
    expect(planner.cell(name, "closing", "label")).to_be_visible()
    expect(page.locator(".ag-cell.cursor")).to_have_class(re.compile(r"\blow\b"))


def test_keys_ranges_and_numbers_are_as_in_excel(at_the_page):
    planner = at_the_page("keys")
    page, keys = planner.page, planner.keys
    january, february, march, april = (
        planner.cell("mowers", "demand", f"2025-0{n}") for n in range(1, 5)
    )
    january.click()
    keys.type("101")
    keys.press("ArrowRight")
    keys.type("102,5")
    keys.press("Enter")
    planner.shows(january, "101", "fix")
    planner.shows(february, "102.5", "fix")
    expect(page.locator(".box")).to_have_accessible_name(re.compile("Closing stock, Feb 2025"))

    january.click()
    keys.press("Shift+ArrowRight")
    keys.press("Control+c")
    assert page.evaluate("navigator.clipboard.readText()") == "101\t102.5"
    march.click()
    keys.press("Control+v")
    planner.shows(april, "102.5", "fix")
    keys.press("Control+z")
    planner.shows(april, "100")
    keys.press("Control+y")
    planner.shows(march, "101", "fix")
    january.click()
    april.click(modifiers=["Shift"])
    keys.press("Delete")
    planner.sees("Type over a blue figure")
    planner.type(january, "100")  # what it shows already
    planner.shows(january, "100", "fix")

    # Its neighbours settle a number that has two readings. Alone, it is asked about.
    stock = planner.cell(MARKUP, "demand", "2025-01")
    place = february.bounding_box()
    planner.paste(february, "30,5\t1.200\t28,25\r\n")
    planner.shows(march, "1,200", "fix")
    expect(planner.cell("mowers", "order buy", "label")).to_be_visible()  # a new row above it
    assert february.bounding_box() == place
    planner.type(stock, "1,200")
    planner.sees("can be read in two ways")
    planner.press("1.2")
    planner.shows(stock, "1.2", "fix")
    planner.paste(april, "1\t\t2")
    planner.sees("That reaches beyond the table")
    planner.type(planner.cell("mowers", "closing", "2025-01"), "7")
    planner.sees("Only the blue figures can")
    planner.type(april, "many")
    planner.sees("“many” is not a number")
    planner.shows(april, "28.25", "fix")

    keys.press("Escape")
    keys.press("Tab")
    assert page.evaluate("document.activeElement.closest('.sheet')") is None
    planner.reads_only_plain_words()


def test_drafts_are_opened_again_and_no_work_is_lost(at_the_page, plants):
    planner = at_the_page("drafts")
    made = planner.cell("mowers", "order make", "2025-01")
    planner.type(made, "110")
    planner.sees("Unsaved changes")
    planner.menu("Save a copy…")
    planner.fill({"Name": "busy"})
    planner.press("Save the copy", "Saved the draft busy.")
    planner.has_done("Actuals", "Plan")
    duckdb.connect(plants / "aggplan.duckdb").close()  # the idle page does not hold the history

    other = at_the_page("drafts")
    other.shows(other.cell("mowers", "order make", "2025-01"), "110", "fix")
    other.menu("Start a new draft…")
    other.fill({"Name": "plain"})
    other.press("Start it", "Not saved yet")
    other.menu("Save a copy…")
    other.fill({"Name": "busy"})
    other.press("Save the copy", "There is another draft busy")
    other.press("Cancel")
    other.press("Save", "Saved the draft plain.")
    other.go("Compare")
    difference = other.page.get_by_role("row", name="mowers Made in Jan 2025, units 110 100 (-10)")
    expect(difference).to_be_visible()
    other.page.locator(".draft", has_text="plain").get_by_role("button", name="Run risk").click()
    other.sees("on average")
    assert other.page.locator(".chart").first.bounding_box()["width"] > 600
    other.reads_only_plain_words()
    other.go("Plan")
    other.menu("Delete it…")
    other.press("Delete it", "Deleted the draft plain.")
    other.page.close()

    (plants / "drafts/sold.csv").write_text(sales(["2024-10", "2024-11", "2024-12"], mowers=104))
    planner.sees("This draft is out of date")
    planner.reads_only_plain_words()
    planner.press("Bring up to date", "Saved the draft busy.")
    planner.shows(made, "110", "fix")

    # What is approved is what is on the screen, saved or not.
    planner.type(made, "112")
    planner.go("Approve")
    planner.sees("This review has your unsaved changes")
    expect(planner.page.get_by_role("row", name="mowers Make 112 units Jan 2025")).to_be_visible()
    planner.fill({"Your name": "the meeting"})
    planner.press("Approve Jan 2025", "Approving Jan 2025")
    planner.sees("Jan 2025 is approved")
    assert "2025-01-01,mowers,112.0" in planner.download("Orders as CSV").read_text()
    planner.has_done("Actuals", "Stock", "Plan", "Approve", "Download")
    drafts = stored(plants, "SELECT name, status FROM drafts WHERE plant = 'drafts'")
    assert [status for name, status in drafts if name == "plain"] == ["deleted"]


def test_a_refusal_leaves_the_grid_in_place_and_offers_remedies(at_the_page, plants):
    (plants / "refusals/orders.csv").write_text("month,family,orders\n2025-02,mowers,120\n")
    edit(plants / "refusals/plant.toml", "start =", 'demand.orders = "orders.csv"\nstart =')
    planner = at_the_page("refusals")
    rate = planner.cell("main", "rate", "2025-01")
    place = rate.bounding_box()
    planner.type(rate, "25")
    planner.sees("This cannot be met")
    planner.shows(rate, "25", "refused")
    assert rate.bounding_box() == place
    planner.reads_only_plain_words()
    remedies = planner.page.locator(".remedy").all_inner_texts()
    assert len(set(remedies)) == len(remedies) > 1
    planner.press("Set the rate in Jan 2025 to 20")
    planner.shows(rate, "20", "fix")

    demand = planner.cell("mowers", "demand", "2025-02")
    planner.type(demand, "50")
    planner.shows(demand, "120", "overruled")
    planner.shows(planner.cell("mowers", "typed", "2025-02"), "50", "fix")
    planner.sees("You typed a demand of 50 for mowers in Feb 2025, but open orders for 120")
    planner.press("Why this plan…", "Limits that hold it back")
    planner.reads_only_plain_words()


def test_a_what_if_keeps_the_other_months_and_leads_with_its_whole_price(at_the_page, plants):
    planner = at_the_page("families")
    planner.press("What if…")
    planner.choose("Of", "press")
    planner.fill({"New figure": "449,5"})
    planner.press("Try it", "Capacity of press: 449.5, but 380 in Apr 2023")
    expect(planner.page.get_by_role("status")).to_contain_text("The what-if adds")
    with planner.page.expect_download() as download:
        planner.menu("Download its workbook")
    with Path(download.value.path()).open("rb") as file:
        heading = str(list(openpyxl.load_workbook(file).active.values)[:2])
    assert "draft base" in heading and "capacity of press" in heading
    planner.go("Approve")
    planner.sees("These orders assume them")
    planner.press("Keep in the plant…")
    planner.press("Save the plant", "No what-ifs")
    line = 'press = { default = 449.5, "2023-04" = 380 }      # machine hours; an overhaul'
    assert line in (plants / "families/plant.toml").read_text()


def test_the_plant_is_edited_in_its_tables(at_the_page, plants):
    file, planner = plants / "editor/plant.toml", at_the_page("editor")
    planner.go("Plant")
    low = planner.at("mowers", "inventory.band_low")
    planner.type(low, "60")
    planner.sees("the bottom of the band (60) is above the top of the band (50)")
    planner.reads_only_plain_words()
    planner.type(planner.at("mowers", "inventory.band_high"), "80")
    planner.sees("The what-if")
    planner.shows(low, "60", "tried")
    planner.go("Prices and capacities")
    planner.type(planner.at("capacity.max_rate", "2025-03"), "18")
    planner.sees("Maximum rate: 20, but 18 in Mar 2025")
    planner.go("Calendar")
    planner.page.get_by_text("Count them from the week").click()
    planner.fill({"First day": "10 Feb 2025", "Last day": "11 Feb 2025"})
    planner.press("Add the shutdown", "Shutdowns: 10 Feb 2025 to 11 Feb 2025")

    planner.press("Keep in the plant…", "Keep these changes in the plant")
    edit(file, "max_rate = 20", "max_rate = 21")
    planner.press("Save the plant", "Someone else has changed the maximum rate")
    assert "max_rate = 21" in file.read_text() and "shutdowns" not in file.read_text()
    planner.sees("(the plant has 21)")
    planner.press("Keep in the plant…", "Keep these changes in the plant")
    planner.press("Save the plant", "The plant is saved.")
    plant = aggplan.load_plant(file)
    assert plant.calendar.regular([date(2025, 2, 1)]) == [18]
    assert plant.families[0].inventory.band_low.usual == (60,)

    planner.go("Routes")
    planner.press("Add a route…")
    planner.fill({"Name": "Acme", "Material, price or freight": 35})
    planner.press("Add the route", "mowers by Acme")
    planner.go("Products")
    planner.press("Rename…")
    planner.fill({"New name": "cutters"})
    planner.press("Rename it", "Renamed mowers to cutters.")
    planner.press("Phase out…")
    planner.choose("From", "Mar 2025")
    planner.press("Phase it out")
    planner.shows(planner.at("cutters", "phase_out"), "Mar 2025")
    planner.go("Plan")
    planner.shows(planner.cell("cutters", "order make", "2025-04"), "0")
    planner.go("History")
    planner.sees("Renamed mowers to cutters")
    planner.sees("Maximum rate: from 21 to 20, but 18 in Mar 2025")
    planner.reads_only_plain_words()


def test_a_file_is_confirmed_on_its_preview_and_erases_nothing_else(at_the_page, plants):
    aggplan.plan(plants / "files", db=plants / "aggplan.duckdb", solver="highs")
    months = ["2024-10", "2024-11", "2024-12", "2025-01"]
    planner = at_the_page("files", opens_with="The sales of Jan 2025 are not in")

    def holds(series):
        planner.page.get_by_role("radio", name=series, exact=True).click()

    rows = sales(months).splitlines()[1:]
    both = [f"{row},{kind}" for row in rows for kind in ("Plan A", "Real")]
    planner.upload("../../plant.toml", "\n".join(["month,family,demand,Key figure", *both]))
    planner.press('Count only "Real"', "It changes 2 figures")
    assert len(stored(plants, "FROM demand_current WHERE plant = 'files'")) == 6
    planner.press("Store it", "The sales of Jan 2025 are in")
    assert list(plants.glob("files/replaced/*sold.csv"))

    # The ordinary export still reads after that answer, with a further column to choose.
    wide = [f"{row},{9 if row.startswith('2025') else 100}" for row in rows]
    planner.upload("usual.csv", "\n".join(["month,family,demand,boxes", *wide]))
    planner.sees("It changes 0 figures")
    planner.choose("Role of boxes", "Quantity")
    planner.choose("Role of demand", "Not used")
    planner.sees("which is only 9% of what is stored")
    planner.reads_only_plain_words()
    planner.press("Discard it")

    holds("Production")
    planner.upload("made.csv", sales(months))
    planner.sees("reads like sales, but the file is brought in as production")
    holds("Stock counts")
    for family, count in (("mowers", 48), (MARKUP, 3)):
        planner.upload("count.csv", f"month,family,stock\n2025-01,{family},{count}\n")
        planner.sees("It changes 1 figure.")
        planner.page.get_by_role("button", name="Store it").click()
        planner.does_not_see("It changes")
    planner.has_done("Actuals", "Stock")
    planner.go("Stock")
    planner.shows(planner.at("mowers", "difference"), "-2")
    planner.shows(planner.at(MARKUP, "stock_counts"), "3")
