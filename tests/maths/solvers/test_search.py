"""Searches that are cut short, and prices so high that they magnify rounding."""

import signal
import subprocess
import time

import duckdb
import numpy as np
import psutil
import pytest

from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from aggplan.plant import Plant
from aggplan.store.seal import seal
from tests.conftest import COMMAND
from tests.plants import FIRST, edit, problem_of, random_general_plant, tiny, write_plant


def hard_plant(folder, months=150, **planning):
    """Large crews, no idle time and free stock: many plans are nearly as good as the best."""
    random = np.random.default_rng(3)
    plant = tiny(
        start={"rate": 96, "inventory": 4000},
        calendar={"regular_days": random.uniform(17, 23, 12).round(3).tolist(), "overtime_days": 4},
        capacity={"hours_per_worker_day": 24, "whole_workers": True},
        inventory={"band_low": 2000, "band_high": 2600},
        costs={"regular": 20, "overtime": 30, "rate_increase": 3, "excess": 0.2, "shortage": 0.4},
        planning={"horizon": months} | planning,
    )
    file = write_plant(folder / "p", plant, random.uniform(1500, 3000, months).round(1), FIRST)
    edit(file, '"demand.csv"', '"demand.csv", forecast = "demand.csv"')
    return file


@pytest.mark.parametrize("name", ["gurobi", "highs"])
@pytest.mark.slow
def test_the_plan_in_hand_at_the_time_limit_is_kept_with_its_gap(cli, query, folder, name):
    file = hard_plant(folder, time_limit=0.7)
    result = cli("plan", file, "--direct", "--json", "--solver", name).json
    assert 0 < result["gap"] < 1 and "planning.time_limit (0.7 s)" in result["warnings"][0]
    assert query("SELECT gap FROM current_plan") == [{"gap": result["gap"]}]
    cli("audit")


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ("cost = cost - 5", "has cost"),
        (
            "decisions = json_set(decisions, '$.rates[0][3]', '100'::JSON)",
            "break the plant's limits",
        ),
    ],
)
@pytest.mark.slow
def test_the_audit_checks_a_plan_that_it_cannot_find_again(cli, folder, change, found):
    cli("plan", hard_plant(folder, months=40, gap=0.02), "--direct")
    cli("audit")
    with duckdb.connect("aggplan.duckdb") as connection:
        connection.execute(f"UPDATE stages SET {change}")
        result = connection.execute("FROM stages")
        row = dict(zip([c[0] for c in result.description], result.fetchone(), strict=True))
        connection.execute("UPDATE stages SET seal = ?", [seal("stages", row)])
    assert found in cli("audit", code=1).out


def test_no_plan_in_time_names_the_limit(cli, folder):
    message = cli("solve", hard_plant(folder, time_limit=1e-6), "--solver", "highs", code=1).err
    assert "planning.time_limit" in message and "different size" not in message


@pytest.mark.parametrize("name", ["gurobi", "highs"])
@pytest.mark.slow
def test_ctrl_c_stops_a_search(folder, name):
    command = [*COMMAND, "plan", hard_plant(folder), "--direct", "--solver", name]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        run.stderr.readline()  # the files are read
        searching = run.cpu_times().user + 1.5
        while run.cpu_times().user < searching:
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.1)
        run.send_signal(signal.SIGINT)
        try:
            assert run.wait(20) == 130  # the search itself would take ten minutes
        finally:
            if run.poll() is None:
                run.kill()
        assert "--month 2025-01" in run.stderr.read()


@pytest.mark.parametrize("kind", ["rate_decrease", "rate_increase", "overtime", "shortage"])
@pytest.mark.slow
def test_a_prohibitive_price_does_not_turn_rounding_into_money(kind):
    compared = 0
    for seed in range(25):
        plant, demand = random_general_plant(seed)
        written = plant.parameters()
        for table in written["family"] if kind == "shortage" else [written]:
            table["costs"][kind] = 1e15
        problem, costs = problem_of(Plant.from_parameters(written), demand * 1.0137), []
        for name in ("gurobi", "highs"):
            with Solver(name) as solver:
                plan = solve_stage(problem, solver).plan
            costs.append(plan and plan.cost.sum())
        if costs[0] is not None:
            compared += 1
            assert costs[0] == pytest.approx(costs[1], rel=1e-9), seed
    assert compared > 10
