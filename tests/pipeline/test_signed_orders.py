"""Orders as the planner who signs them reads them: steady, whole, hedged and priced."""

import re
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest

import aggplan
from aggplan.maths.analysis.what_if import PARTS
from aggplan.ui.changes import last_step
from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")


@pytest.fixture
def run(cli):
    def command(name, *options, plant="."):
        return cli(name, plant, *options, "--direct", "--json", "--solver=highs").json

    return command


def column(result, key, family):
    return [row[key] for row in result["families"] if row["family"] == family]


def add(path, text):
    with Path(path).open("a") as file:
        file.write(text)


def test_whole_orders_are_whole_in_the_plan_the_books_and_the_file(case, run, cli, query):
    case("plans/fractional-orders")
    edit("plant.toml", "hedge = true", "hedge = true\nwhole_orders = true")
    edit("plant.toml", "allow_idle = true", "allow_idle = true\nhours_per_worker_day = 5")
    run("plan")
    add("sales.csv", "2025-01,presses,2\n")
    february = aggplan.plan(".")
    february.write_orders("orders.csv")
    assert pl.read_csv("orders.csv")["made"][0] in (2, 3)
    assert february.months["workers"][0] % 1 == 0 and february.families["made"][1:].sum() % 1
    assert "rounding" in february.changes["cause"]
    made = query("SELECT quantity FROM stock_ledger WHERE movement = 'made'")
    assert len(made) == 2 and all(row["quantity"] % 1 == 0 for row in made)
    assert run("plan", "--replan", "--reason=Nothing new")["changes"] == []

    run("backtest", "--months=4")
    lived = query("SELECT policy, families ->> '$[0].made' AS made FROM backtest_ledger")
    assert {row["policy"] for row in lived if float(row["made"]) % 1} <= {"foresight"}
    assert "not rounded" in cli("risk", ".", "--paths=5", "--months=2", "--direct").err
    for solver in ("gurobi", "highs"):
        assert cli("audit", "--json", "--solver", solver).json["passed"]


def test_an_order_that_cannot_be_whole_is_named(case, run):
    case("plans/fractional-orders")
    edit("plant.toml", "hedge = true", "whole_orders = true")
    assert not [w for w in run("draft")["warnings"] if "not whole" in w]
    warnings = run("draft", "--fix=made.presses.2025-01=2.5")["warnings"]
    assert [w for w in warnings if "2.50 machines of presses made in 2025-01" in w]


def test_months_that_are_held_stay_whole(run, cli):
    edit("families/plant.toml", "hedge = true", "hedge = true\nfrozen_months = 2")
    first, second = (run("plan", "--horizon=5", plant="families") for _ in range(2))
    for name in ("mowers", "snow blowers", "spare kits"):
        made = column(second, "made", name)
        assert made[0] == column(first, "made", name)[1] and made[0] % 1 == made[1] % 1 == 0
    assert cli("audit", "--json").json["passed"]


def test_a_plan_goes_on_from_last_months_output_through_a_renaming(run, query):
    first = run("plan", "--horizon=4", plant="families")
    edit("families/plant.toml", 'name = "mowers"', 'name = "lawn mowers"\nwas = "mowers"')
    run("plan", "--horizon=4", plant="families")
    run("plan", "--horizon=4", "--replan", "--reason=Again", plant="families")
    output = "SELECT (problem ->> '$.opening.daily_output[0]')::DOUBLE AS daily FROM stages"
    days = first["months"][0]["regular"] / first["months"][0]["rate"]
    daily = pytest.approx(column(first, "made", "mowers")[0] / days)
    assert [row["daily"] for row in query(output + " ORDER BY entry")] == [None, daily, daily]


def test_the_backtest_and_the_report_show_how_much_orders_move(run, cli, query):
    moves = run("backtest", "--months=3", "--horizon=6", plant="families")["movement"]
    plans = pl.DataFrame(
        query("FROM horizon_families WHERE family = 'mowers' ORDER BY stage, lead")
    )
    ordered = (plans["made"] + plans["bought"]).to_numpy().reshape(3, 6)
    change = 100 * abs(ordered[1:, :-1] - ordered[:-1, 1:]) / plans["demand"].mean()
    (mowers,) = (row for row in moves if row["family"] == "mowers")
    assert mowers["next_move_pct"] == pytest.approx(change[:, 0].mean(), abs=1e-5)
    assert mowers["later_move_pct"] == pytest.approx(change[:, 1:].mean(), abs=1e-5)
    run("plan", "--month=2023-02", "--catch-up", "--horizon=4", plant="families")
    cli("report", "families", "--out", "plan.html")
    assert Path("plan.html").read_text().count("How much the orders move") == 2


@pytest.mark.parametrize(
    ("rows", "planning", "wholes"),
    [
        ({"a": 5, "b": 7}, (0.007, True), [True, True]),
        ({"a": 5, "b": 7.5}, (0.007, True), [True, False]),
        ({"a": 5.5}, (0, False), [True]),
    ],
)
def test_a_new_plant_gets_whole_orders_where_its_history_is_whole(cli, rows, planning, wholes):
    lines = [f"2024-{m:02d},{name},{n + m}" for name, n in rows.items() for m in range(1, 13)]
    Path("sales.csv").write_text("\n".join(["month,family,quantity", *lines]))
    cli("init", "new", "--from", "sales.csv")
    plant = aggplan.load_plant("new")
    assert (plant.planning.steadiness, plant.planning.whole_orders) == planning
    assert [family.whole for family in plant.families] == wholes


@pytest.mark.parametrize(
    ("plant", "horizon"), [("made.toml", 8), ("plant.toml", 8), ("made.toml", 3)]
)
def test_the_hedge_covers_the_lead_time(case, run, plant, horizon):
    case("plans/hedge-misses-the-lead-time")
    first = run("draft", "--horizon", horizon, plant=plant)["families"][0]
    assert first["made"] + first["bought"] == pytest.approx(66, abs=2.5)


def test_an_order_that_the_hedge_cannot_reach_is_named(case, run):
    case("plans/hedge-misses-the-lead-time")
    warnings = run("draft", "--horizon=3", "--ending=steady-state", plant="made.toml")["warnings"]
    assert [warning for warning in warnings if "no safety stock for forecast error" in warning]


@pytest.mark.parametrize("forecast_file", [True, False])
def test_nothing_is_made_of_a_dead_product(case, run, forecast_file):
    case("plans/hedge-orders-a-dead-product")
    if not forecast_file:
        edit("plant.toml", 'forecast = "forecast.csv"', "")
    assert not any(column(run("plan"), "made", "old pumps"))


def test_flat_demand_gets_a_level_outlook(case, run):
    case("plans/hedge-zigzags-the-outlook")
    made = column(run("draft"), "made", "pumps")
    assert max(made[:2]) < 115  # the margin is built up once
    assert made[2:] == pytest.approx([100] * 6, abs=1)


def test_a_forecast_of_next_to_nothing_is_planned(case, cli, run):
    case("files/one-old-sale-breaks-draft")
    cli("init", "p", "--from", "history.csv", "--set", "sparse = true")
    assert run("draft", plant="p")["status"] == "optimal"


@pytest.mark.parametrize("tiny_forecast", [4.5e-21, 1e-7])
def test_a_planners_forecast_of_next_to_nothing_keeps_the_band(case, run, tiny_forecast):
    case("plans/hedge-orders-a-dead-product")
    edit("plant.toml", 'name = "old pumps"', 'name = "old pumps"\ninventory.band_low = 50')
    edit("plant.toml", "material = 50, excess = 1, shortage = 5", "material = 1, shortage = 50")
    edit("plant.toml", "material = 50, excess = 1, shortage = 5", "material = 1, shortage = 50")
    text = Path("forecast.csv").read_text().replace(",0\n", f",{tiny_forecast:.25f}\n")
    Path("forecast.csv").write_text(text)
    assert column(run("draft"), "inventory", "old pumps")[0] == pytest.approx(50, abs=1e-3)


def test_a_fix_has_one_price_whose_parts_add_up(folder, query):
    base = aggplan.draft("families")
    fixed = aggplan.draft("families", name="more", fixes={"made.mowers.2023-11": 1500})
    (fix,) = fixed.fixes.rows(named=True)
    assert sum(fix[part] for part in PARTS) == pytest.approx(fix["cost"]) == fixed.extra_cost
    assert fix["in_horizon"] == pytest.approx(fixed.total_cost - base.total_cost)
    assert fix["in_horizon"] != pytest.approx(fix["cost"], rel=0.01)
    on_the_page = {"is_busy": False, "refusal": None, "calls": SimpleNamespace(plain=str)}
    standing = aggplan.standing("families")
    said = last_step(SimpleNamespace(before=base, plan=fixed, standing=standing, **on_the_page))
    assert re.match(rf"Making 1,500 .* costs \${fix['cost']:,.0f}\. Of that, it adds", said)

    (compared,) = aggplan.compare("families", ["more"]).drafts.rows(named=True)
    assert sum(compared[f"extra_{part}"] or 0 for part in PARTS) == pytest.approx(fix["cost"])
    assert aggplan.approve("families", "more").fixes["breakdown"][0] == fix["breakdown"]
    (stored,) = query("FROM overrides")
    assert sum(stored[part] for part in PARTS) == pytest.approx(stored["cost"])


def test_a_fix_that_open_orders_overrule_says_so(case, run):
    case("plans/demand-fix-overruled-by-orders")
    draft = run("draft", "--fix=demand.pumps.2025-01=60")
    assert draft["fixes"][0]["text"].endswith("is overruled by open orders for 150")
    assert [warning for warning in draft["warnings"] if "open orders for 150 overrule" in warning]


def test_a_difference_inside_the_gap_is_not_called_nothing(case, run):
    case("plans/profit-ignores-stock-and-components")
    edit("plant.toml", "hedge = false", "gap = 0.5")
    edit("plant.toml", "material = 30", "material = 30, setup = 900")
    base = run("draft")
    assert base["gap"] > 0
    fix = f"--fix=made.bikes.2025-01={column(base, 'made', 'bikes')[0]}"
    assert "within the search's gap of $" in run("draft", fix)["fixes"][0]["text"]


def test_a_fix_that_breaks_the_limits_is_not_called_free(case, run):
    case("plans/profit-ignores-stock-and-components")
    (fix,) = run("draft", "--fix=made.bikes.2025-01=0", "--accept-shortfall")["fixes"]
    assert "outside its limits, which has no price" in fix["text"]


def test_the_margin_is_on_what_was_sold_and_the_cash_flow_is_called_so(case, run, cli):
    case("plans/profit-ignores-stock-and-components")
    plan = run("plan")
    assert (plan["profit"], plan["sales_margin"]) == pytest.approx((-10_100, 4_900))
    assert column(plan, "sales_margin", "bikes")[:2] == pytest.approx([4_900, 5_000])
    assert column(plan, "sales_margin", "frames") == pytest.approx([0] * 6)
    shown = cli("plan", ".", "--month=2025-01", "--direct").out
    assert "Margin on sales: $4,900" in shown and "Cash flow: -$10,100" in shown


def test_a_components_set_ups_and_stock_are_charged_to_its_parent(case, run):
    case("plans/profit-ignores-stock-and-components")
    edit("plant.toml", "material = 80", "material = 80, setup = 50")
    plan = run("plan")
    assert column(plan, "sales_margin", "bikes")[0] == pytest.approx(4_850)
    assert column(plan, "sales_margin", "frames") == pytest.approx([0] * 6)
