import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from aggplan.cli.options import (
    Ending,
    Horizon,
    Json,
    Overrides,
    PlantFile,
    ScaleDemand,
    SolverChoice,
    SolverName,
)
from aggplan.cli.output import print_json, show
from aggplan.common.advice import Trial
from aggplan.common.errors import InputError

if TYPE_CHECKING:
    from aggplan.maths.model.problem import Problem

log = logging.getLogger(__name__)


def solve(
    plant: PlantFile,
    horizon: Horizon = None,
    ending: Ending = None,
    overrides: Overrides = None,
    scale_demand: ScaleDemand = None,
    write: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the model, as .mps or .lp.")
    ] = None,
    solver: SolverChoice = SolverName.auto,
    as_json: Json = False,
    # Accepted and ignored, so that a script can pass every command the same options.
    db: Annotated[Path | None, Option(hidden=True)] = None,
    direct: Annotated[bool, Option("--direct", hidden=True)] = False,
) -> None:
    """Plan one horizon from the plant's start, and store nothing."""
    from aggplan.inputs.plant_data import read_records
    from aggplan.inputs.plant_file import load_plant
    from aggplan.maths.analysis.what_if import Difference
    from aggplan.maths.solvers import Solver
    from aggplan.maths.solvers.stage import solve_stage
    from aggplan.planning.monthly.steering import require_scale
    from aggplan.planning.study.one_off import OneOffResult, answer, one_off_problem
    from aggplan.report.one_off_text import answer_blocks, answer_json

    given = {"--horizon": horizon, "--ending": ending}
    words = [word for option, value in given.items() if value for word in (option, value)]
    words += [word for override in overrides or () for word in ("--set", override)]
    trial = Trial(("solve", plant, *words), scale_demand=require_scale(scale_demand))
    changed = load_plant(plant, overrides or [])
    records = read_records(changed)
    scaled = records if scale_demand is None else records.scaled(scale_demand)
    problem = one_off_problem(changed, scaled, horizon, ending)
    if write:
        _write_model(problem, write)
    with Solver(changed.planning.solver_for(solver.value)) as engine:
        base = None
        if overrides or scale_demand is not None:
            try:
                as_filed = load_plant(plant)
                base_records = read_records(as_filed, quiet=True)
                base_problem = one_off_problem(as_filed, base_records, horizon, ending)
                base = OneOffResult(solve_stage(base_problem, engine), [], None)
            except InputError as error:
                log.warning("There is no base case to compare with. %s", error)
        result = answer(problem, engine, trial)
    if as_json:
        beside = {}
        if base:
            difference = Difference.between(base.stage, result.stage)
            beside = {"base": answer_json(base), "what_if": difference}
        print_json(answer_json(result) | beside)
    else:
        show(answer_blocks(result, base))
    if result.explanation:
        log.info("No feasible plan exists.")
        raise Exit(1)


def _write_model(problem: "Problem", path: Path) -> None:
    from aggplan.common.files import replacing
    from aggplan.maths.endings import build
    from aggplan.maths.solvers.export import program_text

    text = program_text(build(problem).program, path.suffix)
    with replacing(path) as draft:
        draft.write_bytes(text)
    log.info("Wrote the model to %s.", path)
