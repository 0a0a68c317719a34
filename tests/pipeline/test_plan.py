"""The monthly run, on a plant whose forecast file makes the answers plain."""

from datetime import date

import numpy as np
import pytest

from aggplan.common.errors import AggplanError
from aggplan.common.months import add_months
from aggplan.pipeline.monthly import plan as pipeline
from aggplan.pipeline.steps import Steps
from tests.plants import FIRST, edit, tiny, write_plant, write_series

PAST = add_months(FIRST, -3)
CURRENT = "FROM current_plan ORDER BY month"

pytestmark = pytest.mark.usefixtures("without_reports")


@pytest.fixture
def plan(cli, folder):
    """Expects 100 a month, can make 150, and likes to hold 50."""
    plant = tiny(
        start={"inventory": 50},
        capacity={"max_rate": 15},
        inventory={"minimum": 20, "band_low": 50, "maximum": 200},
        costs={"excess": 0.5, "shortage": 3},
        planning={"horizon": 3},
    )
    file = write_plant(folder / "p", plant, [100] * 3, PAST)
    edit(
        file, '"demand.csv"', '"demand.csv", forecast = "forecast.csv", stock_counts = "counts.csv"'
    )
    expect([100] * 16)
    (folder / "p/counts.csv").write_text("month,stock\n")
    return lambda *options, code=0: cli("plan", file, "--direct", "--json", *options, code=code)


def expect(demand):
    write_series("p/forecast.csv", ["all"], FIRST, demand)


def actuals(*demand):
    write_series("p/demand.csv", ["all"], PAST, [100, 100, 100, *demand])


@pytest.mark.slow
def test_twelve_months_with_a_late_actual_a_revision_and_a_count(plan, cli, query, folder):
    demand = [110, 90, 120, 100, 80, 100, 105, 95, 100, 130, 100]
    results = []
    for month in range(12):
        if month == 6:
            demand[1] = 97  # February is revised in July
        if month == 8:
            (folder / "p/counts.csv").write_text("month,stock\n2025-08,41\n")
        if month == 10:
            demand[2] = 0  # before the count, so it must change nothing
        actuals(*demand[: month - (month == 3)])  # March comes in late
        before = query(CURRENT) if month else []
        results.append(plan().json)
        assert query(CURRENT)[:-1] == before

    # Each plan aims at a closing stock of 50, so the next one opens 50 less the surprise.
    opening = [50, 40, 60, 50, 30, 70, 43, 45, 41, 50, 20, 50]
    assert [r["opening_inventory"] for r in results] == opening
    assert [r["regular"] for r in results] == [150 - stock for stock in opening]
    assert [r["opening_rate"] for r in results[1:]] == [r["rate"] for r in results[:-1]]
    assert "2025-03 is not in yet" in results[3]["warnings"][0] and not results[4]["warnings"]
    assert "differs from the books by -14 hours" in results[8]["warnings"][0]
    assert query("SELECT month, count_adjustment n FROM stage_families WHERE n <> 0") == [
        {"month": "2025-09-01", "n": -14}
    ]
    assert [row["stage"] for row in query(CURRENT)] == list(range(1, 13))
    assert query("SELECT demand_error e FROM plan_vs_actual ORDER BY month LIMIT 2") == [
        {"e": 10},
        {"e": -3},
    ]
    cli("audit")


def test_a_count_that_arrives_late_is_rolled_forward(plan, folder):
    actuals(100, 110)
    plan("--month", "2025-02", "--catch-up")
    (folder / "p/counts.csv").write_text("month,stock\n2025-01,45\n2025-03,999\n")
    assert plan().json["opening_inventory"] == 35


def test_a_frozen_month_is_shown_again_and_nothing_is_written(plan, folder):
    first = plan().json
    files = {path: path.read_bytes() for path in folder.glob("*.duckdb")}
    expect([140] * 6)
    assert plan("--month", "2025-01").json == first | {"frozen_now": []}
    assert plan("--dry-run").json["regular"] == 140
    assert {path: path.read_bytes() for path in folder.glob("*.duckdb")} == files
    assert "--replan" in plan("--month", "2025-01", "--inventory", 5, code=2).err


def test_a_dry_run_creates_no_file(plan, folder):
    assert plan("--dry-run").json["frozen_now"] == []
    assert not list(folder.glob("*.duckdb*"))


def test_a_revision_is_added_with_who_when_and_why(plan, query, cli):
    assert "no frozen month" in plan("--replan", "--reason", "x", code=2).err
    actuals(100, 100)
    plan("--month", "2025-02", "--catch-up")
    assert "--reason" in plan("--replan", code=2).err
    assert (
        "latest frozen month" in plan("--replan", "--reason", "x", "--month", "2025-01", code=2).err
    )
    revised = plan("--replan", "--reason", "recount, it's 30", "--inventory", 30).json
    assert (revised["month"], revised["revision"], revised["regular"]) == ("2025-02-01", 2, 120)
    old, new = cli("sql", "revisions", "--json").json
    assert (old["rate"], new["rate"], new["reason"]) == (10, 12, "recount, it's 30")
    assert new["run_by"] and new["recorded_at"] > old["recorded_at"]
    assert [row["revision"] for row in query(CURRENT)] == [1, 2]
    assert plan().json["opening_inventory"] == 50  # the typed count is remembered
    cli("audit")


def test_a_skipped_month_is_named_and_caught_up(plan, folder):
    assert "skip 2025-01 to 2025-02" in plan("--month", "2025-03", code=2).err
    assert "before" in plan("--month", "2024-12", code=2).err
    assert not (folder / "aggplan.duckdb").exists()
    assert len(plan("--month", "2025-03", "--catch-up").json["frozen_now"]) == 3


def test_changes_are_split_by_cause_and_add_up(plan):
    plan()
    actuals(110)
    expect([100, 125, 100, 100])
    edit("p/plant.toml", '"band_low" = 50.0', '"band_low" = 57.0')
    result = plan().json
    moves = {change["cause"]: change["regular"] for change in result["changes"]}
    assert moves == pytest.approx({"demand": 25, "stock": 10, "parameters": 7})
    assert result["regular"] == 142
    assert result["changes"][-1]["detail"] == "inventory.band_low 50 to 57"


@pytest.mark.parametrize(("stock", "closing"), [(-100, [-50, 0, 50]), (420, [320, 220, 120])])
def test_stock_outside_its_limits_is_planned_back(plan, cli, stock, closing):
    result = plan("--inventory", stock).json
    assert (result["status"], result["limits"]) == ("optimal", "recovering")
    assert [month["inventory"] for month in result["months"]] == closing
    assert "back inside by the end of 2025-03" in result["warnings"][-1]
    cli("audit")


def test_low_stock_is_not_refused_in_a_peak_but_does_not_excuse_impossible_demand(plan):
    expect([170, 100, 100])
    assert plan("--inventory", 0, "--horizon", 1, "--dry-run").json["limits"] == "recovering"
    expect([100, 100, 900])
    plan("--inventory", 0, code=1)


def test_an_infeasible_month_is_frozen_only_when_accepted(plan, query, cli):
    expect([100, 300, 100])
    refused = plan(code=1)
    assert "--accept-shortfall" in refused.err and query(CURRENT) == []
    assert (refused.json["explanation"]["month"], refused.json["explanation"]["hours"]) == (
        "2025-02-01",
        70,
    )
    assert [month["inventory"] for month in refused.json["months"]] == [100, -50, 0]
    plan("--accept-shortfall")
    (row,) = query(CURRENT)
    assert (row["status"], row["limits"], row["regular"]) == ("infeasible", "broken", 150)
    cli("audit")


def test_frozen_months_hold_until_a_revision(plan, cli):
    edit("p/plant.toml", '"horizon" = 3', '"horizon" = 3, "frozen_months" = 2')
    plan()
    actuals(115)
    assert [month["regular"] for month in plan().json["months"]] == [100, 115, 100]
    actuals(115, 90)
    assert plan().json["regular"] == 115
    assert plan("--replan", "--reason", "demand fell").json["regular"] == 105
    edit("p/plant.toml", '"max_rate" = 15.0', '"max_rate" = 9.5')
    assert "frozen_months" in plan(code=1).json["explanation"]["text"]
    cli("audit")


def test_a_plan_never_sees_history_from_its_month_on(cli, query, folder):
    def planned(db):
        cli("plan", "example", "--direct", "--db", db, "--month", "2023-02", "--catch-up")
        return query("SELECT rate, overtime, demand FROM horizon_plans ORDER BY ALL", "--db", db)

    whole = planned("whole.duckdb")
    text = (folder / "example/demand.csv").read_text()
    (folder / "example/demand.csv").write_text(text[: text.index("2023-02")] + "2023-02,9999\n")
    assert planned("cut.duckdb") == whole


def test_the_planners_forecast_is_used_where_it_reaches_and_all_is_stored(plan, query):
    expect([123])
    plan()
    rows = query("SELECT made_for, demand, source = 'planner' own FROM forecasts ORDER BY month")
    assert [(r["made_for"], round(r["demand"]), r["own"]) for r in rows] == [
        ("2025-01-01", 123, True),
        ("2025-01-01", 100, False),
        ("2025-01-01", 100, False),
    ]


def test_no_history_to_forecast_from(cli, folder):
    file = write_plant(folder / "p", tiny(), [100] * 3)
    assert "no history before 2025-01" in cli("plan", file, "--direct", code=2).err
    assert not (folder / "aggplan.duckdb").exists()


def test_families_are_settled_each_by_its_own_rule(cli, folder, query):
    families = [
        {"name": "owed", "hours_per_unit": 1, "costs": {"backlog": 9}},
        {"name": "lost", "hours_per_unit": 2, "costs": {"lost_sale": 9}},
    ]
    history = np.array([[10, 10, 10, 25]] * 2)
    file = write_plant(folder / "p", tiny(family=families, planning={"horizon": 2}), history, PAST)
    assert "FAMILY=NUMBER" in cli("plan", file, "--direct", "--inventory", 5, code=2).err
    cli("plan", file, "--direct", "--month", "2025-02", "--catch-up")
    opening = (
        f"SELECT round(opening_inventory) n FROM stage_families WHERE month = '{date(2025, 2, 1)}'"
    )
    assert query(f"{opening} ORDER BY family DESC") == [{"n": -15}, {"n": 0}]

    families.append({"name": "new", "hours_per_unit": 1, "start_inventory": 7})
    write_plant(folder / "p", tiny(family=families, planning={"horizon": 2}), [[10] * 5] * 3, PAST)
    result = cli("plan", file, "--direct", "--json").json
    assert result["changes"][0]["detail"] == "the families changed"
    assert query("SELECT opening_inventory n FROM stage_families WHERE family = 'new'") == [
        {"n": 7}
    ]
    cli("audit")


def test_a_history_that_ended_long_ago_is_pointed_out(cli, folder):
    file = write_plant(folder / "p", tiny(), [100] * 3, add_months(FIRST, -9))
    (warning,) = cli("plan", file, "--direct", "--json").json["warnings"]
    assert "ends in 2024-06" in warning and "start.month" in warning


def test_a_scheduled_catch_up_stops_where_the_actuals_dry_up(plan, query, folder):
    actuals(100)
    request = pipeline.PlanRequest(
        plant="p", month=date(2026, 1, 1), catch_up=True, unattended=True
    )
    with pytest.raises(AggplanError, match=r"Froze 2025-01 to 2025-04, .* 2025-02 to 2025-04 is"):
        pipeline.run(request, Steps())
    assert len(query(CURRENT)) == 4
