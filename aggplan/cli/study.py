from typing import Annotated

from typer import Option

from aggplan.cli.launch import launch
from aggplan.cli.options import (
    Db,
    Direct,
    Json,
    PlantFile,
    Scheduler,
    SolverChoice,
    SolverName,
    Start,
    Workers,
    horizon_of,
    listed,
    month_of,
)
from aggplan.cli.output import print_json, show
from aggplan.planning.study.recommendation import TOLERANCE


def study(
    plant: PlantFile,
    months: Annotated[int, Option(help="How many months to roll over.")] = 24,
    horizons: Annotated[
        str, Option("--horizons", "--horizon", help="The horizons to compare.")
    ] = "1,2,3,5,6,7,11",
    endings: Annotated[
        str | None, Option("--endings", "--ending", help="The endings to compare. Default: all.")
    ] = None,
    reference: Annotated[
        str | None,
        Option(
            metavar="HORIZON:ENDING",
            help="The run that the others are compared with. Default: the longest horizon, free.",
        ),
    ] = None,
    tolerance: Annotated[
        float, Option(help="Advise the shortest horizon within so many points of the best regret.")
    ] = TOLERANCE,
    start: Start = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Measure what each horizon and ending costs on past demand."""
    from aggplan.pipeline.analyses.study import USUAL_ENDINGS, StudyRequest, run

    horizon, _, ending = (reference or "").partition(":")
    request = StudyRequest(
        plant=plant,
        db=db,
        months=months,
        horizons=tuple(horizon_of(text, "--horizons", "1,3,11") for text in listed(horizons)),
        endings=USUAL_ENDINGS if endings is None else listed(endings),
        reference=(horizon_of(horizon, "--reference", "11:free"), ending or "free")
        if reference
        else None,
        start=month_of(start, "--start"),
        tolerance=tolerance,
        workers=workers,
        scheduler=scheduler,
        solver=solver.value,
    )
    result = launch(run, request, direct)
    if as_json:
        print_json({"runs": result.runs, "advice": result.advice})
    else:
        show(result.blocks)
