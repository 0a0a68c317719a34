"""`solve` and `study` as functions, for notebooks and scripts. Results are Polars frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from aggplan.api.frames import BINDING, supply_frames
from aggplan.common.errors import InfeasibleError
from aggplan.inputs.plant_data import read_records
from aggplan.maths.model.rows import family_rows, month_rows
from aggplan.maths.solvers import Solver
from aggplan.pipeline.analyses.study import PAPER_HORIZONS, USUAL_ENDINGS, StudyRequest, study_plant
from aggplan.pipeline.steps import Steps
from aggplan.planning.study.one_off import answer, one_off_problem
from aggplan.plant import Plant
from aggplan.report.plan_json import binding_json


@dataclass(frozen=True)
class Solved:
    cost: float
    months: pl.DataFrame
    families: pl.DataFrame
    binding: pl.DataFrame
    routes: pl.DataFrame
    crews: pl.DataFrame
    extras: pl.DataFrame


def solve(
    plant: Plant, *, horizon: int | None = None, ending: str | None = None, solver: str = "auto"
) -> Solved:
    """Plan one horizon from the plant's start and store nothing, as `aggplan solve` does.

    Raise InfeasibleError, with an `explanation`, if no plan exists.
    """
    problem = one_off_problem(plant, read_records(plant), horizon, ending)
    with Solver(plant.planning.solver_for(solver)) as engine:
        result = answer(problem, engine)
    plan = result.stage.plan
    if plan is None:
        error = InfeasibleError(result.explanation and result.explanation.text)
        error.explanation = result.explanation
        raise error
    return Solved(
        cost=float(plan.cost.sum()),
        months=pl.DataFrame(month_rows(plant, plan)),
        families=pl.DataFrame(family_rows(plant, plan)),
        binding=pl.DataFrame(binding_json(plant, plan, result.reliefs), schema=BINDING),
        **supply_frames(plant, plan),
    )


def study(
    plant: Plant,
    *,
    months: int = 24,
    horizons: Sequence[int] = PAPER_HORIZONS,
    endings: Sequence[str] = USUAL_ENDINGS,
    solver: str = "auto",
    db: str | PathLike[str] | None = None,
) -> pl.DataFrame:
    """Measure what each horizon and ending costs on past demand, as `aggplan study --direct` does.

    Return one row per run. The runs are stored only if `db` is given.
    """
    with TemporaryDirectory(prefix="aggplan-") as folder:
        request = StudyRequest(
            plant=Path(),
            db=Path(db or Path(folder, "study.duckdb")),
            months=months,
            horizons=tuple(horizons),
            endings=tuple(endings),
            solver=solver,
        )
        return pl.DataFrame(study_plant(plant, request, Steps()).runs, infer_schema_length=None)
