import pytest

import aggplan
from aggplan.pipeline.analyses import study as pipeline

SMALL = ["study", "example", "--direct", "--months", 5, "--horizons", "1,3", "--endings", "penalty"]
FROZEN = "SELECT horizon, ending, stage, regular, overtime FROM stage_history ORDER BY ALL"


@pytest.mark.slow
def test_table_2_on_both_solvers(cli, query):
    paper = ["study", "example", "--direct", "--endings", "free,no-shortage,penalty"]
    table = cli(*paper, "--solver", "highs").out
    cli(*paper, "--solver", "gurobi", "--db", "gurobi.duckdb")
    runs = {(r["ending"], r["horizon"]): r for r in query("FROM penalty_costs")}
    assert len(runs) == 21 and table.count("Infeasible ") == 3 + 1  # and the heading below
    reference = runs["free", 11]
    assert round(reference["total_cost"], 2) == 316766.33
    assert (reference["ending_inventory"], reference["ending_rate"]) == (6723, 148)
    assert (reference["penalty_pct"], reference["adjusted_penalty_pct"]) == (0, 0)
    assert round(runs["free", 2]["penalty_pct"], 2) == 13.26
    assert runs["free", 2]["adjusted_penalty_pct"] == pytest.approx(
        100 * ((runs["free", 2]["total_cost"] + 7.8 * (6723 - 3424)) / reference["total_cost"] - 1)
    )
    failed = {key for key, run in runs.items() if run["status"] == "infeasible"}
    assert failed == {("free", 1), ("no-shortage", 1), ("no-shortage", 2)}
    assert all(run["regret_pct"] >= 0 for key, run in runs.items() if key not in failed)

    last = query("FROM stage_history WHERE ending = 'free' AND horizon = 1 ORDER BY stage")[-1]
    assert (last["status"], last["month"], last["cost"]) == ("infeasible", "2024-04-01", None)
    assert "530 hours short" in last["explanation"]
    for one, other in zip(query(FROZEN), query(FROZEN, "--db", "gurobi.duckdb"), strict=True):
        assert one == pytest.approx(other, abs=1e-3)


def test_the_reference_runs_unasked_and_each_stage_keeps_its_detail(cli, query):
    runs = cli(*SMALL, "--json").json["runs"]
    assert [(r["ending"], r["horizon"], r["is_reference"]) for r in runs] == [
        ("free", 3, True),
        ("penalty", 1, False),
        ("penalty", 3, False),
    ]
    first = f"WHERE run_id = '{runs[0]['run_id']}' AND stage = 1"
    assert [r["demand"] for r in query(f"FROM horizon_plans {first} ORDER BY month")] == [
        2080,
        2530,
        2890,
    ]
    assert query(f"FROM shadow_prices {first} AND constraint_name = 'stock_balance'")
    (inputs,) = query(
        f"SELECT solver_version, parameters ->> '$.costs.regular' price FROM stage_inputs {first}"
    )
    assert inputs["price"] == "4.53" and inputs["solver_version"]


def test_an_infeasible_reference_leaves_only_the_regret(cli):
    options = [*SMALL, "--months", 18, "--reference", "1:free"]
    assert "only the regret" in cli(*options).out
    run = cli(*options, "--json").json["runs"][-1]
    assert run["penalty_pct"] is None and run["regret_pct"] > 0


def test_too_little_demand_names_the_month_and_a_start_that_fits(cli, folder):
    message = cli(*SMALL, "--months", 36, code=2).err
    assert "2026-01" in message and "--start 2022-11" in message
    assert not (folder / "aggplan.duckdb").exists()
    cli(*SMALL, "--months", 36, "--horizons", 3, "--start", "2022-11")


@pytest.mark.parametrize(
    "options", [("--horizons", "1,x"), ("--horizons", "0"), ("--endings", "x"), ("--months", 0)]
)
def test_a_wrong_option(cli, folder, options):
    cli(*SMALL, *options, code=2)
    assert not (folder / "aggplan.duckdb").exists()


def test_an_interrupted_study_goes_on_where_it_stopped(cli, query, monkeypatch):
    honest, calls = pipeline.solve_stage, []

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 8:
            raise KeyboardInterrupt
        return honest(*arguments)

    monkeypatch.setattr(pipeline, "solve_stage", interrupted)
    cli(*SMALL, code=130)
    assert len(query(FROZEN)) == 7 and query("FROM penalty_costs") == []
    cli(*SMALL)
    assert len(calls) == 16 and calls[1][2] is not None  # the basis was handed on
    cli(*SMALL, "--db", "whole.duckdb")
    assert query(FROZEN) == query(FROZEN, "--db", "whole.duckdb")


def test_families_hand_on_their_own_stock_and_backlog(cli, query):
    cli(
        "study",
        "families",
        "--direct",
        "--months",
        6,
        "--horizons",
        "1,4",
        "--endings",
        "free,penalty",
    )
    assert query("FROM stage_families WHERE opening_inventory < 0")
    assert all(
        run["regret_pct"] >= 0 for run in query("FROM penalty_costs WHERE status = 'optimal'")
    )
    cli("audit")


def test_from_python(folder):
    plant = aggplan.load_plant("example/plant.toml")
    solved = aggplan.solve(plant, horizon=6, ending="free")
    assert round(solved.cost, 2) == round(solved.months["cost"].sum(), 2) == 62818.97
    runs = aggplan.study(plant, months=3, horizons=[2], endings=["penalty"])
    assert runs["ending"].to_list() == ["free", "penalty"]
    assert not list(folder.glob("*.duckdb*"))
    with pytest.raises(aggplan.InfeasibleError, match="first month that fails"):
        aggplan.solve(aggplan.load_plant("example", ["capacity.max_rate=10"]))
