import sys
from dataclasses import replace

import gurobipy
import highspy
import numpy as np
import pytest

from aggplan.common.errors import SolverError
from aggplan.maths.endings import build
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.highs import HighsSession
from aggplan.maths.solvers.stage import solve_stage
from tests.plants import edit, problem_of, random_general_plant, random_paper_plant, tiny

SMALL = problem_of(*random_paper_plant(3, months=6))
LARGE = problem_of(
    tiny(family=[{"name": f"f{n}", "hours_per_unit": 1} for n in range(60)]), np.ones((60, 12))
)


def test_auto_prefers_gurobi():
    with Solver() as solver:
        stage = solve_stage(SMALL, solver)
    assert (stage.solver, stage.solver_version.split(".")[0]) == (
        "gurobi",
        str(gurobipy.GRB.VERSION_MAJOR),
    )


@pytest.fixture(params=["too large", "not installed", "licence"])
def obstacle(request, monkeypatch, tmp_path):
    if request.param == "not installed":
        monkeypatch.setitem(sys.modules, "gurobipy", None)
        monkeypatch.delitem(sys.modules, "aggplan.maths.solvers.gurobi", raising=False)
    if request.param == "licence":
        (tmp_path / "gurobi.lic").write_text("TYPE=NODE\nEXPIRATION=2020-01-01\nKEY=NONE\n")
        monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    return request.param, LARGE if request.param == "too large" else SMALL


def test_auto_falls_back_and_says_so_once(obstacle, caplog):
    reason, problem = obstacle
    with Solver() as solver:
        assert [solve_stage(problem, solver).solver for _ in range(2)] == ["highs", "highs"]
    (message,) = caplog.messages
    assert reason in message and "HiGHS" in message


def test_gurobi_by_name_never_falls_back(obstacle):
    reason, problem = obstacle
    with Solver("gurobi") as solver, pytest.raises(SolverError, match=reason):
        solve_stage(problem, solver)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda answer: replace(answer, x=answer.x * 1.001), "breaks a constraint"),
        (lambda answer: replace(answer, x=answer.x * np.nan), "breaks a constraint"),
        (lambda answer: replace(answer, duals=answer.duals * 0.5), "not proved optimal"),
    ],
)
def test_a_wrong_answer_is_refused(spoil, complaint, highs, monkeypatch):
    honest = HighsSession.minimise
    monkeypatch.setattr(HighsSession, "minimise", lambda self, c: spoil(honest(self, c)))
    with pytest.raises(SolverError, match=complaint):
        solve_stage(SMALL, highs)


def test_a_feasible_but_dearer_answer_is_refused(highs, monkeypatch):
    honest = HighsSession.minimise

    def dearer(self, objective):
        other = honest(self, np.linspace(1, 2, len(objective)) * (objective == 0))
        return replace(honest(self, objective), x=other.x)

    monkeypatch.setattr(HighsSession, "minimise", dearer)
    with pytest.raises(SolverError, match="duality gap"):
        solve_stage(SMALL, highs)


def test_a_bad_warm_start_is_solved_again_cold(highs, monkeypatch):
    cold = solve_stage(SMALL, highs)

    def ruin(self, basis):
        self.minimise = lambda objective: None

    monkeypatch.setattr(HighsSession, "start_from", ruin)
    assert solve_stage(SMALL, highs, cold.basis).plan.cost.sum() == cold.plan.cost.sum()


def test_the_basis_is_optimal_for_every_objective(highs, solver):
    """Handed to HiGHS, from either solver, it needs no pivot for the cost."""
    program = build(SMALL).program
    session = HighsSession(program)
    session.start_from(solver.solve(program).optimum.basis)
    answer = session.minimise(program.objectives["cost"])
    assert session._highs.getInfo().simplex_iteration_count == 0
    np.testing.assert_allclose(answer.x, highs.solve(program).optimum.x, atol=1e-6)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(
    ("plant", "name"), [("example", "minimum_stock_all"), ("families", "made_snow_blowers")]
)
def test_a_written_model_solves_to_the_same_cost_elsewhere(cli, plant, name, suffix, folder):
    if plant == "families":  # the written objective has the price of steadiness; the cost has not
        edit("families/plant.toml", "steadiness = 0.007", "steadiness = 0")
    options = ["--horizon", 6, "--ending", "free", "--json"]
    cost = cli("solve", plant, "--write", f"model{suffix}", *options).json["cost"]
    text = (folder / f"model{suffix}").read_text()
    assert "overtime_limit_2023_02" in text and f"{name}_2023_06" in text
    with (
        gurobipy.Env(params={"OutputFlag": 0}) as env,
        gurobipy.read(f"model{suffix}", env) as model,
    ):
        model.optimize()
        assert model.ObjVal == pytest.approx(cost)
    reader = highspy.Highs()
    reader.readModel(f"model{suffix}")
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(12))
def test_the_method_for_large_models_gives_the_same_plan(seed, highs, monkeypatch):
    problem = problem_of(*random_general_plant(seed), ending="penalty")
    usual = solve_stage(problem, highs).plan
    monkeypatch.setattr("aggplan.maths.solvers.highs._INTERIOR_FROM_ROWS", 0)
    monkeypatch.setattr("aggplan.maths.solvers.highs._PRESOLVE_FROM_ROWS", 0)
    other = solve_stage(problem, highs).plan
    assert (usual is None) == (other is None)
    if usual:
        np.testing.assert_allclose(other.made, usual.made, atol=1e-4)
