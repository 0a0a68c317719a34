"""`aggplan backtest`, from files to the audit."""

import duckdb
import numpy as np
import pytest

from aggplan.common.months import add_months
from tests.plants import FIRST, edit, random_general_plant, tiny, write_plant, write_series

DEMAND = np.array([[100, 120, 90, 110, 95, 105, 130, 80, 115.0]])
BEGINS = add_months(FIRST, -6)


@pytest.fixture
def plant(folder):
    made_up = tiny(
        start={"inventory": 100},
        inventory={"band_low": 100},
        costs={"excess": 0.2, "shortage": 2, "rate_increase": 1},
        planning={"horizon": 3, "ending": "lookahead"},
    )
    return write_plant(folder / "tiny", made_up, DEMAND, BEGINS)


@pytest.mark.parametrize("options", [["--solver", "highs"], ["--solver", "gurobi", "--hedge"]])
@pytest.mark.slow
def test_it_orders_what_the_monthly_run_would_have(cli, query, plant, options):
    cli("backtest", plant, "--months", 2, "--direct", *options)
    cli("plan", plant, "--month", "2025-02", "--catch-up", "--direct", *options)
    columns = "opening_inventory, demand, rate, overtime, inventory, cost"
    replayed, planned = (
        query(f"SELECT {columns} FROM stage_history WHERE kind = '{kind}' ORDER BY month")
        for kind in ("backtest", "plan")
    )
    assert len(replayed) == 2
    assert replayed == [pytest.approx(row) for row in planned]
    cli("audit")


def test_the_hedge_changes_the_order_and_freezes_no_real_month(cli, query, plant):
    for options in ([], ["--hedge"]):
        cli("backtest", plant, "--months", 1, "--direct", *options)
    plain, hedged = query(
        "SELECT regular FROM backtest_months JOIN backtest_costs USING (run_id, policy) "
        "WHERE policy = 'plan' ORDER BY hedge"
    )
    assert hedged["regular"] > plain["regular"] + 1  # a shortage costs ten times an excess
    assert query("SELECT * FROM current_plan") == []


def test_a_family_plant_is_stored_as_printed_and_passes_the_audit(cli, query, folder):
    made_up, demand = random_general_plant(3, months=9)
    plant = write_plant(folder / "general", made_up, 1.5 * demand, BEGINS)
    result = cli("backtest", plant, "--months", 3, "--horizon", 2, "--direct", "--json").json
    assert [p["policy"] for p in result["policies"]] == ["plan", "level", "chase", "foresight"]
    stored = {row["policy"]: row for row in query("SELECT * FROM backtest_costs")}
    for printed in result["policies"]:
        assert printed.items() <= stored[printed["policy"]].items()
    cli("audit")


def test_infeasible_months_are_named_stored_and_explained(cli, query, folder):
    plant = write_plant(folder / "small", tiny(capacity={"max_rate": 5}), DEMAND, BEGINS)
    out = cli("backtest", plant, "--months", 2, "--horizon", 2, "--direct").out
    assert "2 of the monthly runs found no feasible plan" in out
    stages = query("SELECT status, explanation FROM stage_history")
    assert [stage["status"] for stage in stages] == ["infeasible"] * 2
    assert "capacity.max_rate" in stages[0]["explanation"]
    cli("audit")


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        ("UPDATE backtest_scores SET total_cost = 1 WHERE policy = 'level'", "level totals 1"),
        ("UPDATE backtest_ledger SET demand = 0 WHERE policy = 'chase'", "does not balance"),
        ("DELETE FROM backtest_ledger WHERE month = '2025-02-01'", "but 1 months add up"),
        ("DELETE FROM stages WHERE stage = 2", "plan in 2025-02 is not what a stage ordered"),
    ],
)
@pytest.mark.slow
def test_the_audit_names_damage(cli, plant, damage, finding):
    cli("backtest", plant, "--months", 2, "--ending", "free", "--direct")
    with duckdb.connect("aggplan.duckdb") as connection:
        connection.execute(damage)
    assert finding in cli("audit", code=1).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--months", 0], "--months 0 is out of range"),
        (["--months", 9], "give --months 8"),
        (["--months", 4, "--start", "2025-01"], "--start 2024-12 fits"),
        (["--months", 2, "--start", "2024-07"], "no month before 2024-07"),
        (["--months", 2, "--ending", "soon"], "is not an ending"),
    ],
)
@pytest.mark.slow
def test_bad_input_is_refused_and_nothing_stored(cli, query, plant, options, message):
    cli("ingest", "example", "--direct")
    assert message in cli("backtest", plant, "--direct", *options, code=2).err
    assert query("SELECT * FROM runs") == []
    assert query("SELECT * FROM demand_current WHERE plant = 'tiny'") == []


@pytest.mark.parametrize("start", ["2025-03", "2025-04"])
def test_a_young_plant_replays_the_latest_months(cli, plant, start):
    edit(plant, '"2025-01"', f'"{start}"')
    ran = cli("backtest", plant, "--months", 2, "--direct", "--json")
    assert ran.json["first_month"] == "2025-02-01"
    assert "begins in 2025-02" in ran.err


def test_a_forecast_file_that_knows_the_past_is_left_out(cli, plant):
    arguments = ["backtest", plant, "--months", 2, "--direct", "--json"]
    before = cli(*arguments).json["policies"]
    write_series(plant.parent / "forecast.csv", ["all"], FIRST, DEMAND[:, 6:])
    edit(plant, '"history" = ', '"forecast" = "forecast.csv", "history" = ')
    ran = cli(*arguments)
    assert ran.json["policies"] == before
    assert "forecast file is not used" in ran.err


@pytest.mark.slow
def test_the_flow_stores_what_the_direct_run_does(cli, shell, query, plant, prefect_server):
    arguments = ["backtest", plant, "--months", 2, "--json"]
    flowed = shell(*arguments, env=prefect_server).json
    assert flowed["policies"] == cli(*arguments, "--direct").json["policies"]
    assert query("SELECT count(flow_run_id) AS n FROM runs") == [{"n": 1}]
