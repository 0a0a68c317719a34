"""What is on the shelf, what is owed and what is coming are three things."""

import shutil
from pathlib import Path

import pytest

from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")


@pytest.fixture
def run(cli):
    def command(name, *options):
        return cli(name, ".", *options, "--direct", "--json", "--solver=highs").json

    yield command
    cli("audit", "--solver=highs")


def first(result, key, family="pumps"):
    return round(next(row[key] for row in result["families"] if row["family"] == family), 6)


def said(result):
    return "\n".join(result["warnings"])


def add(path, text):
    with Path(path).open("a") as file:
        file.write(text)


def under_demand(line):
    edit("plant.toml", "[demand]\n", f"[demand]\n{line}\n")


def test_a_count_of_an_empty_shelf_leaves_what_is_owed(case, run):
    case("plans/count-erases-backlog")
    run("plan")
    add("sales.csv", "2025-01,pumps,180\n")
    add("counts.csv", "2025-01,pumps,0\n")
    assert first(run("draft"), "made") == 180
    assert first(run("draft", "--inventory=30"), "made") == 150
    assert first(run("plan", "--inventory=-50"), "made") == 150


@pytest.mark.parametrize(("day", "made"), [("02-01", 160), ("02-04", 160), ("02-27", 100)])
@pytest.mark.slow
def test_a_count_in_the_first_days_opens_that_month(case, run, day, made):
    case("plans/count-on-the-first-lands-a-month-late")
    run("plan")
    add("sales.csv", "2025-01,pumps,100\n")
    add("counts.csv", f"2025-{day},pumps,40\n")
    assert first(run("plan"), "made") == made
    add("sales.csv", "2025-02,pumps,100\n")
    assert first(run("plan"), "made") == 260 - made


def test_a_firm_order_is_never_written_off(case, run):
    case("plans/firm-order-written-off")
    run("plan", "--accept-shortfall")
    add("sales.csv", "2025-01,pumps,150\n")
    shutil.copy("orders-later.csv", "orders.csv")
    assert first(run("plan"), "made") == 110


@pytest.mark.slow
def test_a_short_delivery_is_entered_as_open_supply(case, run):
    case("plans/late-or-short-delivery-ignored")
    run("plan")
    add("sales.csv", "2025-01,pumps,100\n")
    shutil.copy("plant-later.toml", "plant.toml")
    assert "edit of on_order of pumps has no effect" in said(run("draft"))
    under_demand('supply = "supply.csv"')
    lines = ["PO,due,item,open", "1,2025-02-10,pumps,100", "2,2025-03-03,pumps,100"]
    Path("supply.csv").write_text("\n".join([*lines, "3,2025-04-15,pumps,20"]))
    february = run("plan")
    assert first(february, "bought") == 80
    assert "Open supply differs from the books by -80" in said(february)
    add("sales.csv", "2025-02,pumps,100\n")  # and the supply file is left as it was
    assert first(run("plan"), "bought") == 100


@pytest.mark.parametrize(("history_is", "file"), [("shipments", "shipped"), ("orders", "booked")])
@pytest.mark.slow
def test_overdue_orders_count_once(case, run, history_is, file):
    case("plans/overdue-orders-lost-or-doubled")
    under_demand(f'history_is = "{history_is}"')
    run("plan")
    shutil.copy(f"{file}.csv", "sales.csv")
    shutil.copy("overdue.csv", "orders.csv")
    assert first(run("plan"), "made") == 160


def test_a_plan_asks_once_what_the_files_mean(case, run):
    case("plans/overdue-orders-lost-or-doubled")
    assert "Does the demand history show" in said(run("plan"))
    shutil.copy("shipped.csv", "sales.csv")
    shutil.copy("overdue.csv", "orders.csv")
    warnings = said(run("plan"))
    assert (
        "Does the demand history show" not in warnings and "books by 60 units of pumps" in warnings
    )


def test_nothing_is_built_from_parts_that_are_not_there(case, run):
    case("plans/parent-built-from-missing-components")
    january = run("plan")
    assert (first(january, "made", "bikes"), first(january, "owed", "bikes")) == (0, 100)
    assert (first(january, "on_hand", "frames"), first(january, "owed", "frames")) == (0, 5)


def test_plan_names_a_waiting_draft(case, run):
    case("plans/plan-passes-over-a-waiting-draft")
    run("draft", "--fix=made.pumps.2025-01=0", "--reason=The line is down")
    assert "draft 'base' of 2025-01, with made.pumps.2025-01=0, is waiting" in said(run("plan"))
    assert "is waiting" not in said(run("plan"))


def test_reopen_keeps_the_approved_fixes_of_later_months(case, run, cli):
    case("plans/reopen-drops-approved-fixes")
    run("draft", "--fix=made.pumps.2025-02=0", "--reason=The line is rebuilt")
    assert first(run("approve"), "made") == 200
    cli("reopen", ".", "--reason=Wrong export", "--direct")
    assert first(run("plan"), "made") == 200


def test_production_may_be_reported_as_receipts(case, run):
    case("plans/reported-production-hits-the-wrong-month")
    assert "does reported production mean" in said(run("plan"))
    add("sales.csv", "2025-01,pumps,100\n")
    add("made.csv", "2025-01,pumps,40\n")
    assert "Reported production differs from the plan by -120" in said(run("draft"))
    under_demand('production_is = "receipts"')
    assert first(run("plan"), "made") == 100


def test_retiring_names_what_is_owed_ordered_and_coming(case, run):
    case("plans/retiring-hides-what-is-owed")
    run("plan")
    add("sales.csv", "2025-01,pumps,100\n2025-01,old pumps,160\n")
    shutil.copy("plant-later.toml", "plant.toml")
    assert "old pumps (60 owed, 200 on its way, 300 in open orders)" in said(run("draft"))
    edit("plant.toml", "retired = true", 'phase_out = "2025-02"')
    rows = [row for row in run("plan")["families"] if row["family"] == "old pumps"]
    assert 160 <= sum(row["made"] for row in rows) <= 360
    assert rows[2]["demand"] - rows[2]["lost"] >= 300 and rows[-1]["owed"] == pytest.approx(0)


@pytest.mark.parametrize("reported", ["as scrap", "as receipts"])
@pytest.mark.slow
def test_scrap_does_not_give_back_its_components(case, run, reported):
    case("plans/scrap-returns-its-components")
    run("plan")
    add("sales.csv", "2025-01,bikes,100\n")
    if reported == "as scrap":
        under_demand('scrap = "scrap.csv"')
        Path("scrap.csv").write_text("date,item,scrapped\n2025-01-09,bikes,10\n2025-01-20,bikes,20")
    else:
        under_demand('production_is = "receipts"')
        add("made.csv", "2025-01,bikes,70\n")
    february = run("plan")
    assert (first(february, "made", "bikes"), first(february, "made", "frames")) == (130, 130)


@pytest.mark.parametrize(("line", "opening"), [('history_is = "shipments"', 70), ("", 100)])
@pytest.mark.slow
def test_what_was_shipped_has_left_the_shelf(case, run, query, line, opening):
    case("plans/turned-away-sales-leave-phantom-stock")
    under_demand(line)
    for month in (1, 2, 3):
        run("plan")
        add("sales.csv", f"2025-0{month},pumps,100\n")
        add("made.csv", f"2025-0{month},pumps,90\n")
    assert ("count that as lost sales" in said(run("plan"))) == (not line)
    books = query("SELECT sum(quantity) AS stock FROM stock_ledger WHERE month < '2025-04-01'")
    assert books == [{"stock": pytest.approx(opening)}]


@pytest.mark.parametrize(("when", "each"), [("2025-04", [3, 2, 2]), ("from 2025-04", [3, 3, 3])])
def test_a_bill_of_materials_changes_on_a_date(case, run, when, each):
    case("plans/bom-change-cannot-be-dated")
    edit("plant.toml", '"2025-04" = 3', f'"{when}" = 3')
    edit("plant.toml", "material = 50, excess = 1", "material = 50, excess = 9")  # or build ahead
    made = [row["made"] for row in run("plan")["families"] if row["family"] == "bolts"]
    assert made[:4] == pytest.approx([200, *(100 * bolts for bolts in each)])
