"""Routes, sites, crews and bought capacity, through the commands and across months."""

import csv
import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pytest

import aggplan
from aggplan.inputs.job import as_toml
from aggplan.inputs.plant_data import read_records
from aggplan.inputs.scenario_file import read_scenarios
from tests.conftest import ROOT
from tests.plants import TINY, edit

pytestmark = pytest.mark.usefixtures("without_reports")
SHORT = ("--horizon=3", "--ending=penalty")


@pytest.fixture
def run(cli):
    def command(name, *options, code=0):
        return cli(name, ".", *options, "--direct", "--json", "--solver=highs", code=code).json

    yield command
    if Path("aggplan.duckdb").exists():
        cli("audit", "--solver=highs")


@pytest.fixture
def network(folder):
    shutil.copytree(ROOT / "data/network", folder, dirs_exist_ok=True)


def write_plant(sold=100, **tables):
    """The tiny plant, which makes 100 a month, with a flat history."""
    table = TINY | {"demand": {"history": "sales.csv"}, "planning": {"horizon": 4}}
    table |= {key: table.get(key, {}) | t if type(t) is dict else t for key, t in tables.items()}
    if "family_table" in table:
        table["start"] = {"month": "2025-01", "rate": 10}
    Path("plant.toml").write_text("".join(f"{k} = {as_toml(v)}\n" for k, v in table.items()))
    months = [f"{year}-{month:02},{sold}\n" for year in (2023, 2024) for month in range(1, 13)]
    Path("sales.csv").write_text("month,demand\n" + "".join(months))


def column(rows, key, **where):
    return [round(row[key], 6) for row in rows if where.items() <= row.items()]


def test_a_route_a_crew_and_an_extra_can_be_fixed_and_ordered(network, run):
    fixes = [
        "order.mowers@Bristol.York.2025-01=37",
        "rate.York.2025-01=56",
        "extra.temps.2025-01=9",
    ]
    draft = run("draft", *SHORT, *(f"--fix={fix}" for fix in fixes))
    assert draft["extra_cost"] > 0
    plan = aggplan.approve(".", solver="highs")
    assert plan.crews.filter(crew="York")["rate"][0] == 56
    assert plan.extras.filter(extra="temps")["quantity"][0] == 9
    plan.write_orders("orders.csv")
    with Path("orders.csv").open(encoding="utf-8-sig") as file:
        rows = {(row["family"], row["route"]): row for row in csv.DictReader(file)}
    shipment = rows["mowers@Bristol", "York"]
    assert float(shipment["quantity"]) == 37
    assert (shipment["start"][:7], shipment["due"][:7]) == ("2025-01", "2025-02")


def test_a_crew_may_open_at_another_rate(network, run, cli):
    plan = run("plan", *SHORT, "--crew-rate=York=8", "--accept-shortfall")
    assert plan["crews"][1]["crew"] == "York"
    opened = cli("sql", "SELECT opening_rate FROM stage_crews WHERE crew = 'York'", "--json").json
    assert opened == [{"opening_rate": 8}]
    assert "CREW=HOURS" in cli("plan", ".", "--crew-rate=Hull=8", "--direct", code=2).err


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("family.blades@Leeds.route.press.yield=-1", "press"),
        ("family.blades@Leeds.route.mill.max=1", "mill"),
        ("crew.York.max_rate=-1", "York"),
        ("extra.temps.cost=-1", "temps"),
    ],
)
def test_a_wrong_figure_is_named_by_its_route_crew_or_extra(network, setting, said):
    with pytest.raises(aggplan.InputError, match=said):
        aggplan.load_plant(".", [setting])


def test_a_site_can_be_renamed_with_goods_on_their_way(network, run):
    run("plan", *SHORT)
    before = run("draft", *SHORT, "--dry-run")
    for file in (Path("plant.toml"), Path("demand.csv")):
        file.write_text(file.read_text().replace("Bristol", "Avonmouth"))
    edit("plant.toml", 'site = "Avonmouth"', 'site = "Avonmouth"\nwas = "mowers@Bristol"')
    after = run("plan", *SHORT)
    assert column(after["families"], "inventory", family="mowers@Avonmouth") == column(
        before["families"], "inventory", family="mowers@Bristol"
    )


def test_a_site_that_closes_gets_nothing_more_and_is_then_retired(network, run):
    assert sum(column(run("plan", *SHORT)["routes"], "quantity", family="mowers@Bristol")) > 0
    edit("plant.toml", 'site = "Bristol"', 'site = "Bristol"\nphase_out = "2025-02"')
    assert sum(column(run("plan", *SHORT)["routes"], "quantity", family="mowers@Bristol")) == 0
    edit("plant.toml", 'phase_out = "2025-02"', "retired = true")
    assert not column(run("plan", *SHORT)["families"], "inventory", family="mowers@Bristol")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("2023-05,mowers,York", "2023-05,mowers,Hull", "Hull.* is not a site"),
        ("2023-05,mowers,York", "2023-05,mowers,", "mowers"),
    ],
)
def test_demand_must_be_at_one_of_the_plants_sites(network, old, new, said):
    edit("demand.csv", old, new)
    with pytest.raises(aggplan.InputError, match=said):
        aggplan.ingest(".")


def test_items_and_scenarios_may_have_sites(network):
    plant = aggplan.load_plant(".")
    rows = [f"low,2025-01,mowers,{site},{n}" for n, site in enumerate(("Leeds", "York", "Bristol"))]
    Path("futures.csv").write_text("\n".join(["scenario,month,family,site,demand", *rows]))
    futures = read_scenarios(Path("futures.csv"), plant, date(2025, 1, 1), None, most=12)
    assert futures.demand[0, :, 0].tolist() == [0, 0, 1, 2]

    by_family = read_records(plant).history
    Path("demand.csv").write_text(Path("demand.csv").read_text().replace("mowers", "M-1"))
    Path("items.csv").write_text("item,family,hours_per_unit\nM-1,mowers,2\n")
    edit("plant.toml", "[demand]\n", '[demand]\nitems = "items.csv"\n')
    assert read_records(aggplan.load_plant(".")).history.values == by_family.values


def test_a_workbook_of_families_has_a_sheet_of_routes(folder, run):
    write_plant(family_table="families.xlsx")
    book = openpyxl.Workbook()
    book.active.append(["name", "hours_per_unit", "start_inventory", "excess"])
    book.active.append(["pumps", 1, 0, 1])
    routes = book.create_sheet("routes")
    routes.append(["family", "name", "buy", "max", "material"])
    routes.append(["pumps", "line", False, 70, 1])
    routes.append(["pumps", "Acme", True, None, 9])
    book.save("families.xlsx")
    orders = run("plan")["routes"]
    assert column(orders, "quantity", month=orders[0]["month"]) == [70, 30]
    assert [row["kind"] for row in orders[:2]] == ["made", "bought"]


@pytest.mark.parametrize(("setting", "closes"), [({}, 2), ({"count_dates": "days"}, 1)])
def test_a_workbooks_first_of_the_month_is_a_month_unless_the_plant_says_so(
    folder, query, setting, closes
):
    write_plant(demand={"stock_counts": "c.xlsx"} | setting)
    book = openpyxl.Workbook()
    book.active.append(["date", "stock"])
    book.active.append([date(2025, 2, 1), 40])
    book.save("c.xlsx")
    aggplan.ingest(".")
    (row,) = query("SELECT month(month) AS closes FROM inputs WHERE series = 'stock_counts'")
    assert row["closes"] == closes


@pytest.mark.parametrize(
    "limit",
    [
        {"resources": {"pallets": 50}, "stock_uses": {"pallets": 1}},
        {"inventory": {"cover": {"maximum": 0.5}}},
    ],
    ids=["room", "shelf life"],
)
def test_stock_that_a_surprise_left_too_high_is_planned_back(folder, run, limit):
    write_plant(**limit)
    plan = run("plan", "--inventory=330")
    assert plan["limits"] == "recovering"
    assert column(plan["families"], "inventory")[:3] == [230, 130, 30]


def test_a_crew_that_opens_above_its_limit_is_planned_back(folder, run):
    write_plant(capacity={"max_rate": 10, "max_decrease": 3, "allow_idle": True})
    plan = run("plan", "--rate=17")
    assert plan["limits"] == "recovering"
    rates = column(plan["months"], "rate")
    assert rates[:2] == [14, 11] and max(rates[2:]) <= 10


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"capacity": {"max_increase": 1}}, "capacity.max_increase"),
        (
            {"capacity": {"max_rate": 10}, "extra": [{"resource": "hours", "cost": 3, "max": 5}]},
            "extra.",
        ),
    ],
)
def test_the_remedies_offer_the_new_limits(folder, cli, tables, key):
    write_plant(sold=130, **tables)
    refused = cli("plan", ".", "--direct", "--solver=highs", code=None)
    assert refused.code and key in refused.out + refused.err


def test_what_binds_prices_an_extra(folder, run):
    extras = [
        {"name": "temps", "resource": "hours", "cost": 3, "max": 5},
        {"name": "agency", "resource": "hours", "cost": 7},
    ]
    write_plant(sold=130, capacity={"max_rate": 10}, extra=extras, costs={"excess": 9})
    binding = run("plan")["binding"]
    assert set(column(binding, "saving", constraint="extra_limit", item="temps")) == {4}


def test_a_comparison_tells_the_price_of_fixes_from_the_cost_of_extras(folder):
    shutil.copytree(ROOT / "data/network", "network")
    options = {"horizon": 3, "ending": "penalty", "solver": "highs"}
    drafted = aggplan.draft("network", fixes={"extra.temps.2025-01": 100}, **options)
    (compared,) = aggplan.compare("network").drafts.rows(named=True)
    assert compared["extra_cost"] == pytest.approx(drafted.extra_cost)
    assert compared["extra_capacity_cost"] == pytest.approx(drafted.months["extra_cost"].sum())
    assert compared["extra_capacity_cost"] >= 3600 > compared["extra_cost"]
