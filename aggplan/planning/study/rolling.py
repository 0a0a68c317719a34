"""The rolling loop: solve a horizon, freeze its first month, move on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

from aggplan.common.months import add_months
from aggplan.maths.endings import with_futures
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Basis
from aggplan.maths.solvers.stage import Stage
from aggplan.plant import Plant
from aggplan.plant.records import Records


@dataclass(frozen=True)
class Handover:
    state: State
    basis: Basis | None = None

    @classmethod
    def after(cls, stage: Stage) -> "Handover | None":
        return cls(stage.plan.state_after(0), stage.basis) if stage.plan else None


def roll(
    months: Iterable[date],
    opening: Handover,
    run_stage: Callable[[date, Handover], Handover | None],
) -> Handover | None:
    """Call `run_stage` (a Prefect task or a function) for each month, until it returns None."""
    handover: Handover | None = opening
    for month in months:
        if handover is None:
            break
        handover = run_stage(month, handover)
    return handover


def study_problem(
    plant: Plant, records: Records, month: date, opening: State, horizon: int, ending: str
) -> Problem:
    """Return a stage of the paper's experiment, in which demand over the horizon is certain."""
    demand = records.history.over([add_months(month, lead) for lead in range(horizon)])
    return with_futures(Problem(plant, month, opening, demand, ending), records)
