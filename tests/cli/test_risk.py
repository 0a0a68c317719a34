from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from aggplan.store import reading
from aggplan.store.risks import stored_risk
from tests.plants import edit, random_general_plant, tiny, write_plant

RESULTS = ("policies", "chances", "bands")


@pytest.fixture
def risk(cli, folder):
    """On the example with a history too short for the slower forecaster."""
    history = Path("example/demand.csv")
    header, *lines = history.read_text().splitlines()
    history.write_text("\n".join([header, *(line for line in lines if line >= "2020")]))
    return lambda *options, code=0: cli("risk", "example", "--direct", *options, code=code)


def results(ran):
    return [ran.json[key] for key in RESULTS]


def test_the_seed_alone_decides_the_result(risk):
    asked = ("--paths", 120, "--months", 4, "--horizon", 4, "--ending", "penalty", "--json")
    asked += ("--vary", "capacity=5%", "--vary", "overtime=0.3")
    usual = risk(*asked, "--solver", "highs", "--out", "usual.csv")
    other = risk(*asked, "--solver", "gurobi", "--batch-size", 47, "--out", "other.csv")
    assert results(other) == results(usual)
    assert Path("other.csv").read_text() == Path("usual.csv").read_text()
    assert results(risk(*asked, "--seed", 2)) != results(usual)


def test_the_summary_is_that_of_the_paths_and_is_stored(risk, cli, query):
    edit("example/plant.toml", "minimum = 3000", "minimum = 4800")
    edit("example/plant.toml", "max_rate = 148", "max_rate = 120")
    asked = ("--paths", 200, "--months", 5, "--ending", "penalty", "--seed", 9)
    shown = risk(*asked, "--horizons", "2,4", "--out", "paths.parquet").out
    paths = pl.read_parquet("paths.parquet").partition_by("horizon")
    short, long = query("SELECT * FROM risk_costs ORDER BY horizon")
    cost, extra = paths[1]["total_cost"], paths[1]["total_cost"] - paths[0]["total_cost"]
    assert (long["seed"], long["paths"], long["first_month"]) == (9, 200, "2023-01-01")
    assert long["mean_cost"] == pytest.approx(cost.mean())
    assert long["p95_cost"] == pytest.approx(cost.sort()[189])
    assert long["tail_cost"] == pytest.approx(cost.top_k(10).mean())
    assert long["extra_cost"] == pytest.approx(extra.mean(), abs=0.01)
    assert long["extra_cost_error"] < long["mean_cost_error"] / 3, "the paths are shared"
    more_stock = long["mean_ending_inventory"] - short["mean_ending_inventory"]
    assert long["adjusted_extra_cost"] == pytest.approx(extra.mean() - 7.8 * more_stock, abs=0.02)

    infeasible = (paths[1]["infeasible_months"] > 0).sum()
    assert 0 < infeasible == long["infeasible_paths"]
    assert f"horizon 4, penalty, {infeasible} of 200 paths meet a month with no feasible" in shown
    (chances,) = query("SELECT sum(overtime) AS overtime FROM risk_chances WHERE horizon = 4")
    assert chances["overtime"] == pytest.approx(paths[1]["overtime_months"].mean())
    last = "SELECT p25 FROM risk_bands WHERE horizon = 4 AND quantity = 'inventory' ORDER BY month"
    assert query(last)[-1]["p25"] == pytest.approx(
        paths[1]["ending_inventory"].sort()[49], abs=0.51
    )
    cli("audit")

    alone = risk(*asked, "--horizon", 4, "--json").json
    assert alone["policies"][0]["mean_cost"] == long["mean_cost"]
    with reading(Path("aggplan.duckdb")) as store:
        assert stored_risk(store, alone["risk_id"]).policies == alone["policies"]


@pytest.mark.slow
def test_paths_begin_with_the_month_that_plan_would_freeze(risk, cli, query):
    policy = ("--horizon", 3, "--ending", "penalty")
    edit("example/plant.toml", "[planning]", "[planning]\nfrozen_months = 2")
    cli("plan", "example", "--direct", "--horizon", 2, "--ending", "free")
    shown = risk(*policy, "--paths", 5, "--months", 1, "--json", "--out", "paths.csv").json
    cli("plan", "example", "--direct", "--accept-shortfall", *policy)
    (planned,) = query("SELECT * FROM current_plan WHERE month = '2023-02-01'")
    assert shown["first_month"] == "2023-02-01"
    assert shown["opening_inventory"] == pytest.approx(planned["opening_inventory"])
    assert pl.read_csv("paths.csv")["ending_rate"].to_numpy() == pytest.approx(planned["rate"])


def test_history_from_the_first_month_on_is_never_seen(risk):
    asked = ("--paths", 20, "--months", 3, "--horizon", 2, "--ending", "free", "--json")
    before = risk(*asked)
    history = Path("example/demand.csv")
    history.write_text(history.read_text().partition("2023-01")[0])
    assert results(risk(*asked, "--db", "other.duckdb")) == results(before)


def test_scenarios_give_chances_that_can_be_worked_out_by_hand(cli, folder):
    plant = tiny(
        start={"inventory": 20},
        inventory={"minimum": 5, "band_low": 20},
        costs={"shortage": 3, "excess": 1},
        planning={"horizon": 1, "ending": "free"},
    )
    file = write_plant("tiny", plant, np.full((1, 6), 100.0), first=date(2024, 7, 1))
    demands = {"=calm": 100, "busy": 110, "busier": 118, "swamped": 150}
    rows = "".join(f"{name},2025-01,{demand}\n" for name, demand in demands.items())
    Path("futures.csv").write_text("scenario,month,demand\n" + rows)
    asked = ("risk", file, "--direct", "--scenarios", "futures.csv")
    (chances,) = cli(*asked, "--json", "--out", "paths.csv").json["chances"]
    assert [chances[k] for k in ("shortage", "outside_limits", "stockout")] == [0.75, 0.5, 0.25]
    paths = pl.read_csv("paths.csv").select("scenario", "total_cost").rows()
    assert paths == [("'=calm", 100), ("busy", 130), ("busier", 154), ("swamped", 250)]
    assert "multiple of 4" in cli(*asked, "--paths", 6, code=2).err


def test_families_have_bands_in_their_own_units(cli, folder):
    plant, history = random_general_plant(5, months=8)
    file = write_plant("general", plant, history, first=date(2024, 5, 1))
    ran = cli("risk", file, "--direct", "--paths", 1, "--months", 1, "--horizon", 2, "--json")
    stock = {b["family"]: b["p50"] for b in ran.json["bands"] if b["quantity"] == "inventory"}
    hours = sum(family.hours_per_unit * stock[family.name] for family in plant.families)
    assert len(plant.families) > 1
    assert stock[None] == pytest.approx(hours, abs=3)
    assert ran.json["policies"][0]["mean_cost_error"] is None
    assert "partly assumed" in ran.err


def test_slow_paths_are_fewer_by_default_and_that_is_said(risk, monkeypatch):
    asked = ("--months", 1, "--horizon", 2, "--ending", "free", "--json")
    assert risk(*asked).json["paths"] == 10_000
    monkeypatch.setattr("aggplan.planning.risk.batches._BUDGET", 1e-9)
    fewer = risk(*asked)
    assert f"Rolling {fewer.json['paths']} paths, not 10,000" in fewer.err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--paths", 0], "--paths is 0; give 1 to 5,000,000"),
        (["--paths", 3_000_000, "--horizons", "1,2"], "give 1 to 2,500,000"),
        (["--months", 121], "--months is 121; give 1 to 120"),
        (["--seed", -1], "--seed is -1"),
        (["--horizon", "soon"], "not a horizon"),
        (["--ending", "soft"], "not an ending"),
        (["--batch-size", 0], "--batch-size is 0"),
        (["--vary", "capacity"], "a name and a share"),
        (["--vary", "weather=0.1"], "cannot vary"),
        (["--vary", "overtime=10"], "such as 0.1 for 10%"),
        (["--vary", "overtime=nan"], "out of range"),
        (["--vary", "material=0.1"], "no effect"),
        (["--out", "paths.txt"], ".csv"),
        (["--out", "example/demand.csv"], "an input"),
        (["--out", "example/plant.toml/paths.csv"], "not a folder"),
        (["--out", "paths.xlsx", "--paths", 2_000_000], "A worksheet holds"),
        (["--scenarios", "none.csv"], "no such file"),
        (["--scenarios", "example/demand.csv"], "needs the columns scenario"),
        (["--workers", 0], "--workers is 0"),
        (["--workers", 1, "--scheduler", "tcp://127.0.0.1:1"], "only one"),
    ],
)
def test_wrong_options_store_nothing(risk, options, said):
    assert said in risk(*options, code=2).err
    assert not Path("aggplan.duckdb").exists()
