"""Files that a release stored must open, whole, in every later one.

Each archive holds the example plants and a history of every kind of run, with every ending.
Add one when a release changes the format, and never replace one.
"""

import shutil

import pytest

from tests.conftest import ROOT
from tests.plants import edit

ARCHIVES = sorted((ROOT / "tests/store/released").glob("*.zip"))
VIEWS = ["current_plan", "penalty_costs", "backtest_costs", "risk_costs"]


def test_there_is_an_archive():
    assert ARCHIVES


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
@pytest.mark.slow
def test_a_released_history_passes_the_audit_and_goes_on(archive, folder, cli, query):
    shutil.unpack_archive(archive, folder)
    before = [query(f"FROM {view} ORDER BY ALL") for view in VIEWS]
    assert all(before)
    cli("report", "example", "--out", "plan.xlsx")
    assert cli("plan", "families", "--direct", "--json").json["month"] == "2023-03-01"
    for view, rows in zip(VIEWS, before, strict=True):
        now = query(f"FROM {view}")
        assert all(row in now for row in rows)
    assert cli("audit", "--json").json["passed"]


@pytest.mark.slow
def test_format_3_goes_on_from_the_stock_that_its_last_plan_had(folder, cli, query):
    """In this history a family was renamed and a standard time changed, and format 3 settled
    the past again each time. Those stocks stand; news from now on is entered against them."""
    shutil.unpack_archive(ROOT / "tests/store/released/troubled/format-3.zip", folder)
    last = "SELECT plant, family, inventory, demand FROM stage_families WHERE month = '2025-05-01'"
    left = {row["family"]: row for row in query(last)}

    def opening(plant, *options):
        run = cli("plan", plant, "--direct", "--json", *options).json["run_id"]
        rows = query(
            f"SELECT family, opening_inventory n FROM stage_families WHERE run_id = '{run}'"
        )
        return {row["family"]: row["n"] for row in rows}

    stools = left["bar stools"]["inventory"] + left["bar stools"]["demand"] - 1000
    assert opening("renamed")["bar stools"] == pytest.approx(stools)
    edit("renamed/demand.csv", "2025-01,benches,500", "2025-01,benches,507")
    before = query(
        "SELECT opening_inventory n FROM stage_families WHERE stage = 6 AND family = 'benches'"
    )
    revised = opening("renamed", "--replan", "--reason", "January was 507")
    assert revised["benches"] == pytest.approx(before[0]["n"] - 7)

    edit("items/items.csv", "1.8", "0.9")
    assert "Put the old ones back" in cli("plan", "items", "--direct", code=2).err
    edit("items/items.csv", "0.9", "1.8")
    cli("ingest", "items", "--direct")
    edit("items/items.csv", "1.8", "0.9")
    hours = left["all"]["inventory"] + left["all"]["demand"] - 900
    assert opening("items")["all"] == pytest.approx(hours / 2)
    cli("audit")


@pytest.mark.slow
def test_format_4_keeps_its_fixes_its_names_and_what_is_on_order(folder, cli, query):
    shutil.unpack_archive(ROOT / "tests/store/released/format-4.zip", folder)
    fixes = cli("plan", "families", "--direct", "--json").json["fixes"]
    assert [(fix["key"], fix["value"]) for fix in fixes] == [("made.mowers.2023-04", 1500)]
    stock = "SELECT sum(quantity) n FROM stock_ledger WHERE family = 'spare kits'"
    assert query(stock)[0]["n"] == pytest.approx(0, abs=1e-6)

    march = "FROM stock_ledger WHERE family = 'frames' AND month = '2025-03-01' AND quantity > 0"
    coming = sum(row["quantity"] for row in query(march))
    plan = cli("plan", "bicycles", "--horizon", 5, "--direct", "--json").json
    frames = next(row for row in plan["families"] if row["family"] == "frames")
    assert frames["arrived"] == pytest.approx(coming) and coming > 0
    cli("audit")


def test_format_8_keeps_its_network_its_mapping_and_what_was_typed(folder, cli, query):
    shutil.unpack_archive(ROOT / "tests/store/released/format-8.zip", folder)
    shipped = "FROM stage_routes SEMI JOIN current_plan USING (run_id) WHERE due = '2025-03-01'"
    in_transit = sum(row["good"] for row in query(shipped) if row["family"] == "mowers@Bristol")
    plan = cli("plan", "network", "--direct", "--json").json
    depot = next(row for row in plan["families"] if row["family"] == "mowers@Bristol")
    assert depot["arrived"] == pytest.approx(in_transit) and in_transit > 0
    assert [(fix["key"], fix["value"]) for fix in plan["fixes"]] == [("extra.temps.2025-04", 80)]

    run = cli("plan", "garden", "--direct", "--json").json["run_id"]
    opening = f"SELECT opening_inventory n FROM stage_families WHERE run_id = '{run}'"
    assert query(f"{opening} AND family = 'Benches'") == [{"n": pytest.approx(387)}]
    assert query("SELECT key, new_value FROM plant_edits") == [
        {"key": "costs.overtime", "new_value": "45"}
    ]
    edit("garden/sales.csv", "Quantity", "Revenue")
    assert "no longer fits its mapping" in cli("ingest", "garden", "--direct", code=2).err
    cli("audit")
