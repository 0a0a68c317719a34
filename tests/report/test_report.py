import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from aggplan.common.months import add_months
from aggplan.report.blocks import Table, Text, as_markdown
from tests.plants import FIRST, edit, tiny, write_plant

NASTY = "=1+1 <img src=x onerror=alert(1)> $a$ [b](c) | é"


def open_page(browser, path):
    page, complaints = browser.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or complaints.append(r.url))
    page.context.set_offline(True)
    page.goto(path.as_uri())
    assert complaints == []
    for chart in page.locator("figure svg").all():
        box = chart.bounding_box()
        assert box["width"] > 300 and box["height"] > 150 and chart.locator("path").count() > 5
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    return page


@pytest.mark.slow
def test_the_whole_report_of_one_family(cli, folder, browser):
    edit("example/plant.toml", "max_rate = 148", "max_rate = 122")
    cli("study", "example", "--direct", "--months", 4, "--horizons", "1,3", "--endings", "penalty")
    result = cli("plan", "example", "--direct", "--month", "2023-03", "--catch-up", "--json").json
    written = folder / "reports/moulding-2023-03.html"
    assert result["report"] == str(written)
    page = open_page(browser, written)
    assert f"{result['regular']:,.0f}" in page.locator(".decision").inner_text()
    assert page.locator("figcaption").all_inner_texts() == [
        "Demand against supply",
        "Stock against its band and limits",
        "Rate against capacity",
        "Cost by kind",
        "Demand, planned and actual",
        "Closing stock, planned and actual",
        "Penalty against horizon",
        "Regret",
    ]
    assert "one more hour a day of capacity" in page.inner_text("body")
    assert page.pdf().startswith(b"%PDF")

    # Neither later months, nor revised history, nor a changed plant file alter a past report.
    edit("example/demand.csv", "2023-01,2080", "2023-01,1")
    edit("example/plant.toml", "max_rate = 122", "max_rate = 150")
    cli("plan", "example", "--direct")
    (folder / "example/demand.csv").unlink()
    cli("report", "example", "--month", "2023-03", "--out", "again.html")
    assert (folder / "again.html").read_text() == written.read_text()
    assert "2023-01 to 2023-04" in cli("report", "example", "--month", "2024-01", code=2).err

    cli("report", "example", "--month", "2023-03", "--out", "plan.xlsx")
    sheet = openpyxl.load_workbook("plan.xlsx")["The months ahead"]
    march = [row for row in sheet.iter_rows(values_only=True) if row[0] == datetime(2023, 3, 1)][-1]
    assert march[1:4] == pytest.approx([result[key] for key in ("demand", "rate", "regular")])
    assert sum("charts/chart" in name for name in zipfile.ZipFile("plan.xlsx").namelist()) == 8


@pytest.mark.slow
def test_many_families_and_typed_text(cli, folder, browser):
    families = [{"name": NASTY, "hours_per_unit": 9, "uses": {NASTY: 1}}]
    families += [{"name": f"_family {n}", "hours_per_unit": 1} for n in range(11)]
    plant = tiny(name=NASTY, family=families, resources={NASTY: 99}, planning={"horizon": 6})
    file = write_plant(folder / "p", plant, np.full((12, 3), 10), add_months(FIRST, -3))
    report = cli("plan", file, "--direct", "--reason", NASTY, "--json").json["report"]
    page = open_page(browser, folder / report)
    assert page.locator("img, script").count() == 0
    assert page.inner_text("h1").startswith(NASTY) and NASTY in page.inner_text("header p")
    assert "8 families with the most hours, of 12" in page.inner_text("body")

    cli("report", file, "--out", "plan.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook("plan.xlsx") for row in sheet for cell in row]
    assert NASTY in [cell.value for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_typed_text_is_no_markup_in_an_artifact():
    markdown = as_markdown([Text([NASTY], NASTY), Table("t", ["a", "b"], [[f"{NASTY}\nx", 1]])])
    assert not set(markdown) & set("<[$")
    assert markdown.splitlines()[-1].count("|") == 3


def test_nothing_to_report(cli):
    cli("ingest", "example", "--direct")
    assert "aggplan plan" in cli("report", "example", code=2).err
    assert ".xlsx" in cli("report", "example", "--out", "plan.pdf", code=2).err


def test_a_report_that_cannot_be_written_does_not_fail_the_run(cli, folder, query):
    (folder / "reports").write_text("in the way")
    assert "aggplan report" in cli("plan", "example", "--direct").err
    assert len(query("FROM current_plan")) == 1
