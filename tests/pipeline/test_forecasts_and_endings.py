"""Real histories and real prices, through the monthly run."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from aggplan.common.months import add_months
from aggplan.forecast import forecast
from tests.conftest import ROOT
from tests.plants import FIRST, edit, tiny, write_plant

pytestmark = pytest.mark.usefixtures("without_reports")


def demand_of(result, family="all"):
    return [row["demand"] for row in result["families"] if row["family"] == family]


def test_zeros_before_a_launch_are_no_demand(case, cli):
    case("plans/launch-forecast")
    plan = cli("plan", ".", "--dry-run", "--json").json
    assert demand_of(plan, "desks") == pytest.approx([1000] * 12, rel=0.05)
    assert demand_of(plan, "lamps") == pytest.approx([300] * 12, rel=0.05)
    sledges = demand_of(plan, "sledges")
    assert max(sledges[3:8]) < 50 and sledges[10] == pytest.approx(2000, rel=0.15)


@pytest.mark.parametrize("months_ago", [1, 2, 13])
def test_a_one_off_order_is_not_repeated(months_ago, cli, folder):
    history = np.random.default_rng(1).normal(100, 4, 40).round()
    history[-months_ago] = 700
    write_plant(folder / "p", tiny(), history.tolist(), add_months(FIRST, -40))
    assert demand_of(cli("plan", "p", "--dry-run", "--json").json) == pytest.approx(
        [100] * 12, rel=0.06
    )


@pytest.mark.parametrize("months", range(36, 48))
def test_a_steep_season_at_the_end_of_the_history_is_no_one_off(months):
    season = [140, 130, 120, 100, 80, 70, 60, 50, 60, 110, 160, 170]
    history = np.tile(season, 5) * np.random.default_rng(2).normal(1, 0.04, 60)
    expected = np.tile(season, 6)[months : months + 12]
    assert forecast(history[:months], 12).values == pytest.approx(expected, rel=0.15)

    history[months - 1] *= 5
    assert forecast(history[:months], 12).values == pytest.approx(expected, rel=0.15)


def test_months_can_be_ignored_and_still_leave_the_stock(cli, folder):
    write_plant(folder / "p", tiny(), [100] * 30 + [20] * 4, add_months(FIRST, -33))
    ignore = ["--set", 'planning.ignore=["2024-10 to 2025-01"]', "--dry-run", "--json"]
    assert cli("plan", "p", "--direct", "--json").json["demand"] < 60
    plain, draft = cli("draft", "p", *ignore[2:]).json, cli("draft", "p", *ignore).json
    assert draft["demand"] == 100 and draft["opening_inventory"] == plain["opening_inventory"]


def test_a_forecast_far_from_its_history_draws_a_warning(case, cli):
    case("plans/forecast-change-blamed-on-horizon")
    Path("forecast.csv").write_text(Path("forecast.csv").read_text().replace(",1000", ",100"))
    assert "far from all its history: 100 in" in cli("plan", ".", "--dry-run").out


@pytest.mark.parametrize("ending", ["penalty", "steady-state", "lookahead", "taper"])
@pytest.mark.slow
def test_no_ending_turns_sales_away_to_fill_the_band(ending, case, cli):
    case("plans/default-ending-turns-sales-away")
    plan = cli("plan", ".", "--dry-run", "--json", "--ending", ending).json
    assert (plan["cost"], sum(plan["costs"].values())) == pytest.approx((30_000, 360_000))
    assert "leaves no stock at the end of 2025-01" in plan["warnings"][-1]


@pytest.mark.slow
def test_a_new_plant_is_hedged_in_plan_and_risk_unless_that_is_switched_off(cli):
    cli("init", "p", "--families")
    edit("p/plant.toml", "horizon = 11", "horizon = 4")
    edit("p/plant.toml", "whole_orders = true", "whole_orders = false")  # risk does not round
    hedged, plain = (
        cli("plan", "p", "--dry-run", "--json", *off).json for off in ([], ["--no-hedge"])
    )
    # Both build for the spring in their first month. The margin shows where stock is lowest.
    lowest = [min(month["inventory"] for month in plan["months"]) for plan in (hedged, plain)]
    assert lowest[0] > lowest[1] and plain["margins"] == []
    assert hedged["inventory"] != pytest.approx(plain["inventory"])
    assert (
        "above the bottom of its band, as safety stock against forecast error"
        in hedged["margins"][0]["text"]
    )
    for plan, off in ((hedged, []), (plain, ["--no-hedge"])):
        bands = cli("risk", "p", "--paths=3", "--months=2", "--direct", "--json", *off).json[
            "bands"
        ]
        rate = next(band["p50"] for band in bands if band["quantity"] == "rate")
        assert rate == pytest.approx(plan["rate"], abs=0.05)  # percentiles have four digits
    cli("plan", "p", "--direct")
    cli("audit")


@pytest.mark.parametrize(("export", "warns"), [("mid-february", True), ("february", False)])
def test_a_last_month_that_looks_cut_short_draws_a_warning(export, warns, cli, folder):
    shutil.copytree(ROOT / "data/tutorial", folder / "p")
    edit("p/plant.toml", "sales.csv", f"sales-to-{export}.csv")
    edit("p/plant.toml", "2025-01", "2025-03")
    assert ("2025-02 is far below" in cli("plan", "p", "--dry-run").out) == warns
