"""One horizon from the plant's start, with demand taken as certain. Nothing is stored."""

from dataclasses import dataclass

from aggplan.analysis.infeasibility import Explanation, explain
from aggplan.analysis.relief import Relief, reliefs
from aggplan.demand import Records
from aggplan.model.problem import Problem, State
from aggplan.months import require_horizon
from aggplan.plant import Plant
from aggplan.rolling import with_futures
from aggplan.solvers import Solver
from aggplan.stage import Stage, solve_stage


@dataclass(frozen=True)
class Answer:
    stage: Stage
    reliefs: list[Relief]
    explanation: Explanation | None


def one_off_problem(
    plant: Plant, records: Records, horizon: int | None = None, ending: str | None = None
) -> Problem:
    horizon = plant.planning.horizon if horizon is None else horizon
    require_horizon(horizon)
    first, ending = plant.start.month, ending or plant.planning.ending
    demand = records.certain(first, horizon)
    problem = Problem(plant, first, State.at_start(plant), demand, ending, clear_backlog=True)
    return with_futures(problem, records)


def answer(problem: Problem, solver: Solver) -> Answer:
    stage = solve_stage(problem, solver)
    if stage.plan is None:
        return Answer(stage, [], explain(problem, solver))
    return Answer(stage, reliefs(problem, solver, stage.basis), None)
