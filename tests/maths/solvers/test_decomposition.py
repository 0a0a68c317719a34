"""Large programs, solved a few families at a time."""

from dataclasses import replace

import numpy as np
import pytest

from aggplan.maths.endings import build
from aggplan.maths.solvers import Solver, decomposition
from aggplan.maths.solvers import highs as backend
from aggplan.maths.solvers.scaling import scale
from aggplan.maths.solvers.stage import solve_stage
from tests.plants import problem_of, tiny

FAMILIES = 160


def large_problem(seed, *, capacity=1.15, **options):
    """With equal prices on even seeds, and with components on every third."""
    random = np.random.default_rng(seed)
    means = random.integers(50, 500, FAMILIES)
    season = 1 + random.uniform(0, 0.6, (FAMILIES, 1)) * np.sin(np.arange(6) - 1.5)
    demand = np.round(means[:, None] * season * random.uniform(0.8, 1.2, season.shape), 1)
    families = [
        {"name": f"f{n}", "hours_per_unit": 1, "uses": {f"line{n % 3}": 1}}
        | {"start_inventory": int(mean), "inventory": {"band_low": int(mean) // 3}}
        | {
            "costs": {
                "excess": round(random.uniform(0.1, 1), 2) if seed % 2 else 0.5,
                "shortage": 3,
            }
        }
        | ({"components": {f"f{n + 1}": 0.1}} if seed % 3 == 0 and n % 10 == 0 else {})
        for n, mean in enumerate(means)
    ]
    plant = tiny(
        family=families,
        start={"rate": means.sum() / 10},
        calendar={"overtime_days": 1},
        resources={f"line{n}": capacity * means[n::3].sum() for n in range(3)},
        costs={"rate_increase": 9, "rate_decrease": 12},
        planning={"steadiness": 0.01 * (seed % 4 == 1)},
    )
    return problem_of(plant, demand, ending="penalty", **options)


@pytest.fixture
def by_parts(monkeypatch):
    """Takes these programs apart although they are small. Gives the bases that were found."""
    found = []

    def noted(*arguments):
        found.append(decomposition.near_optimal_basis(*arguments))
        return found[-1]

    def switch_on():
        monkeypatch.setattr(backend, "_LARGE_FROM_ROWS", 2500)
        monkeypatch.setattr(backend, "_FEW_PIVOTS", 0)
        monkeypatch.setattr(decomposition, "_SETTLED", 5)
        monkeypatch.setattr(backend, "near_optimal_basis", noted)
        return found

    monkeypatch.setattr(backend, "_LARGE_FROM_ROWS", 10**9)
    return switch_on


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_the_plan_is_that_of_the_whole_program(seed, by_parts):
    problem = large_problem(seed, whole_orders=seed > 2, soft=seed == 2)
    busier = replace(problem, demand=1.05 * problem.demand)
    whole = [solve_stage(one, Solver("highs")) for one in (problem, busier)]
    found = by_parts()
    cold = solve_stage(problem, Solver("highs"))
    warm = solve_stage(busier, Solver("highs"), cold.basis)
    assert sum(basis is not None for basis in found) >= 2
    for stage, expected in zip((cold, warm), whole, strict=True):
        assert stage.plan.ordered == pytest.approx(expected.plan.ordered, abs=1e-5)
        assert stage.objective.total == pytest.approx(expected.objective.total, rel=1e-9)


def test_an_infeasible_plant_stays_so(by_parts):
    found = by_parts()
    assert solve_stage(large_problem(1, capacity=0.6), Solver("highs")).plan is None
    assert found


@pytest.mark.parametrize("seed", [0, 1])
def test_few_pivots_are_left(seed, by_parts):
    def pivots(start):
        session = backend.HighsSession(program)
        if start:
            session.start_from(start)
        session.minimise(decomposition.blend(program))
        return session._highs.getInfo().simplex_iteration_count

    program = scale(build(large_problem(seed)).program).program
    start = decomposition.near_optimal_basis(program, backend.HighsSession, None)
    assert pivots(start) < pivots(None) / 10
