from typing import Annotated

from typer import Option

from aggplan.cli.launch import launch
from aggplan.cli.options import (
    Db,
    Direct,
    Ending,
    Hedge,
    Horizon,
    Json,
    PlantFile,
    SolverChoice,
    SolverName,
    Start,
    month_of,
)
from aggplan.cli.output import print_json, show


def backtest(
    plant: PlantFile,
    months: Annotated[int, Option(help="How many past months to replay.")] = 24,
    start: Start = None,
    hedge: Hedge = None,
    horizon: Horizon = None,
    ending: Ending = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Replay past months to see what planning would have saved."""
    from aggplan.pipeline.analyses.backtest import BacktestRequest, run

    request = BacktestRequest(
        plant=plant,
        db=db,
        months=months,
        start=month_of(start, "--start"),
        horizon=horizon,
        ending=ending,
        hedge=hedge,
        solver=solver.value,
    )
    result = launch(run, request, direct)
    if as_json:
        keys = ("run_id", "first_month", "months", "horizon", "ending")
        about = {"plant": result.plant} | {key: getattr(result.run, key) for key in keys}
        found = {"infeasible_months": result.infeasible_months, "policies": result.scores}
        print_json(about | {"hedge": result.hedge} | found | {"movement": result.movement})
    else:
        show(result.blocks)
