from pathlib import Path
from typing import Annotated

from typer import Option

from aggplan.cli.launch import launch
from aggplan.cli.options import (
    Db,
    Direct,
    Hedge,
    Json,
    PlantFile,
    Scheduler,
    SolverChoice,
    SolverName,
    Workers,
    horizon_of,
    listed,
)
from aggplan.cli.output import print_json, show
from aggplan.common.errors import InputError


def risk(
    plant: PlantFile,
    paths: Annotated[
        int | None, Option(help="How many futures. Default: 10000, or fewer if each is slow.")
    ] = None,
    seed: Annotated[int, Option(help="The same seed gives the same futures.")] = 1,
    months: Annotated[
        int | None, Option(help="How many months to roll over. Default: 12, or the scenarios'.")
    ] = None,
    horizons: Annotated[
        str, Option("--horizons", "--horizon", help="One, or several to compare, as 3,11.")
    ] = "",
    endings: Annotated[
        str, Option("--endings", "--ending", help="One, or several. Default: the plant's.")
    ] = "",
    scenarios: Annotated[
        Path | None, Option(metavar="FILE", help="Your own futures: scenario, month, demand.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=SHARE", help="Make capacity or a price uncertain: overtime=0.1."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save each path as .csv, .parquet or .xlsx.")
    ] = None,
    batch_size: Annotated[
        int | None, Option(help="How many paths to solve at once. It changes no result.")
    ] = None,
    draft: Annotated[
        str | None, Option(metavar="NAME", help="Roll this draft, with its fixes and what-ifs.")
    ] = None,
    hedge: Hedge = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Simulate the monthly plan over many possible futures."""
    from aggplan.inputs.plant_file import load_plant
    from aggplan.pipeline.analyses.risk import run
    from aggplan.pipeline.analyses.risk_request import RiskRequest, check_request

    request = RiskRequest(
        plant=plant,
        db=db,
        paths=paths,
        seed=seed,
        months=months,
        horizons=tuple(horizon_of(text, "--horizons", "3,11") for text in listed(horizons)),
        endings=listed(endings),
        scenarios=scenarios,
        vary=dict(map(_spread, vary or ())),
        out=out,
        batch_size=batch_size,
        hedge=hedge,
        draft=draft,
        workers=workers,
        scheduler=scheduler,
        solver=solver.value,
    )
    check_request(request, load_plant(plant))  # fail early, before waiting for a Prefect server
    result = launch(run, request, direct)
    if as_json:
        stored = result.risk
        print_json(
            stored.about
            | {"policies": stored.policies, "chances": stored.months, "bands": stored.bands}
        )
    else:
        show(result.blocks)


def _spread(entry: str) -> tuple[str, float]:
    name, _, share = entry.partition("=")
    try:
        return name.strip(), float(share[:-1]) / 100 if share.endswith("%") else float(share)
    except ValueError:
        raise InputError(f"--vary {entry}: write a name and a share, as capacity=0.05.") from None
