"""Rules for the end of the horizon. A new one is a file here and a line in ENDINGS."""

from dataclasses import replace

from aggplan.common.errors import InputError
from aggplan.common.months import YEAR, add_months
from aggplan.maths.endings.ending import Ending, Outlook
from aggplan.maths.endings.free import FREE
from aggplan.maths.endings.later_demand import expected
from aggplan.maths.endings.lookahead import LOOKAHEAD
from aggplan.maths.endings.no_shortage import NO_SHORTAGE
from aggplan.maths.endings.penalty import PENALTY
from aggplan.maths.endings.steady_state import STEADY_STATE
from aggplan.maths.endings.taper import TAPER
from aggplan.maths.model.build import Model, build_model
from aggplan.maths.model.cover import with_cover
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window
from aggplan.plant import Plant
from aggplan.plant.records import Records

__all__ = ["ENDINGS", "Ending", "Outlook", "build", "ending_named", "ending_of", "with_futures"]

ENDINGS = {
    "free": FREE,
    "no-shortage": NO_SHORTAGE,
    "penalty": PENALTY,
    "steady-state": STEADY_STATE,
    "lookahead": LOOKAHEAD,
    "taper": TAPER,
}


def ending_named(name: str, key: str = "ending") -> Ending:
    if name not in ENDINGS:
        raise InputError(f"{key}: {name!r} is not an ending; use one of {', '.join(ENDINGS)}.")
    return ENDINGS[name]


def ending_of(plant: Plant, name: str) -> Ending:
    """Return the named ending, adapted to the plant. With a limit on hiring, a crew must grow
    before the horizon shows why, so every ending but `free` then also looks ahead like `taper`."""
    ending = ending_named(name)
    if ending.futures or ending is FREE or not plant.limits_hiring:
        return ending

    def apply(horizon: Window, problem: Problem) -> None:
        if problem.futures is not None and problem.futures.size:
            TAPER.apply(horizon, problem)
            problem = replace(problem, marginal_routes=None)  # the margin is set aside already
        ending.apply(horizon, problem)

    return replace(TAPER, apply=apply)


def build(problem: Problem) -> Model:
    """Build the problem's model with the ending that it names."""
    return build_model(problem, ending_of(problem.plant, problem.ending).apply)


def with_futures(problem: Problem, records: Records) -> Problem:
    """Return the problem with its open orders, and the later demand for its ending and cover."""
    problem = problem.with_orders(records.ordered(problem.months))
    if not looks_ahead(problem.plant, problem.ending):
        return problem
    after = add_months(problem.months[-1], 1)
    return with_outlook(
        problem, Outlook.of(records, after, YEAR, len(problem.months), problem.plant)
    )


def looks_ahead(plant: Plant, ending: str) -> bool:
    return plant.has_cover or ending_of(plant, ending).futures is not None


def with_outlook(problem: Problem, outlook: Outlook) -> Problem:
    if futures := ending_of(problem.plant, problem.ending).futures:
        problem = replace(problem, futures=futures(outlook))
    return with_cover(problem, expected(outlook)) if problem.plant.has_cover else problem
