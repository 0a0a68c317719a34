"""One horizon from the plant's start, with demand taken as certain. Nothing is stored."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.advice import Trial, warn
from aggplan.common.months import YEAR, add_months, month_range, require_horizon
from aggplan.maths.analysis.infeasibility import Explanation, explain
from aggplan.maths.analysis.relief import Relief, reliefs
from aggplan.maths.analysis.sanity import lead_cautions, require_leads_in_view
from aggplan.maths.endings import Outlook, with_futures
from aggplan.maths.endings.later_demand import expected as expected_after
from aggplan.maths.model.cover import with_cover
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import Stage, solve_stage
from aggplan.planning.monthly.expectation import expect
from aggplan.plant import Plant
from aggplan.plant.guesses import guess_cautions
from aggplan.plant.records import Records, Series

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OneOffResult:
    stage: Stage
    reliefs: list[Relief]
    explanation: Explanation | None
    trial: Trial | None = None


def one_off_problem(
    plant: Plant, records: Records, horizon: int | None = None, ending: str | None = None
) -> Problem:
    horizon = plant.planning.horizon if horizon is None else horizon
    require_horizon(horizon)
    first, ending = plant.start.month, ending or plant.planning.ending
    require_leads_in_view(plant, horizon, ending)
    if records.ends_just_before(first) and plant.demand.forecast is None:
        log.info("The history ends before start.month, so this plan is on aggplan's forecast.")
        expected = expect(records, first, horizon + YEAR)
        forecast = Series.from_array(plant.family_names, first, expected.demand)
        records = replace(records, forecast=forecast)
    demand = records.certain(first, horizon, plant.file)
    problem = Problem(plant, first, State.at_start(plant), demand, ending, clear_backlog=True)
    warn([*guess_cautions(plant), *plant.calendar_cautions(problem.months)])
    warn(lead_cautions(plant, horizon, ending))
    problem = with_futures(problem, records)
    if not plant.has_cover:
        return problem
    after = add_months(first, horizon)
    ours, known = (
        expected_after(Outlook.of(records, after, YEAR)),
        records.history.over(month_range(after, YEAR)),
    )
    following = np.where(np.isnan(known[:, : ours.shape[1]]), ours, known[:, : ours.shape[1]])
    return with_cover(problem, following)


def answer(problem: Problem, solver: Solver, trial: Trial | None = None) -> OneOffResult:
    stage = solve_stage(problem, solver)
    if stage.plan is None:
        return OneOffResult(stage, [], explain(problem, solver, trial=trial))
    return OneOffResult(stage, reliefs(problem, solver, stage.basis), None, trial)
