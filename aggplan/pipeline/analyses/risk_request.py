"""The options of a risk run, and the checks on their limits."""

from itertools import product
from pathlib import Path

from pydantic import Field

from aggplan.common.errors import InputError
from aggplan.common.months import MAX_HORIZON, month_range
from aggplan.maths.analysis.sanity import require_leads_in_view
from aggplan.maths.endings import ending_named
from aggplan.pipeline.analyses.cluster import Cluster
from aggplan.pipeline.request import Request
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.planning.risk.batches import MAX_BATCH
from aggplan.planning.risk.uncertainty import MAX_SEED, check_spreads
from aggplan.plant import Plant, figures_for
from aggplan.report.export import SHEET_ROWS, require_format, require_no_input

USUAL_MONTHS, MAX_MONTHS = 12, 120
MAX_PATHS = 5_000_000  # the limit on paths times policies
MAX_POLICIES = 50


class RiskRequest(Request):
    paths: int | None = None
    seed: int = 1
    months: int | None = None
    horizons: tuple[int, ...] = ()
    endings: tuple[str, ...] = ()
    scenarios: Path | None = None
    vary: dict[str, float] = Field(default_factory=dict)
    out: Path | None = None
    batch_size: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    solver: str = "auto"
    hedge: bool | None = None
    draft: str | None = None  # simulate with this draft's fixes and what-ifs


def check_request(request: RiskRequest, plant: Plant, usual: Method | None = None) -> list[Method]:
    """Run the checks that need no history, and return each policy's method."""
    usual = usual or Method(plant.planning.horizon, plant.planning.ending, plant.planning.hedge)
    horizons, endings = request.horizons or (usual.horizon,), request.endings or (usual.ending,)
    settings = list(dict.fromkeys(product(horizons, endings)))
    for horizon, ending in settings:
        ending_named(ending, "--ending")
        _within("--horizon", horizon, plant.planning.frozen_months, MAX_HORIZON)
        require_leads_in_view(plant, horizon, ending)
    _within("The number of policies", len(settings), 1, MAX_POLICIES)
    _within("--seed", request.seed, 0, MAX_SEED)
    _within("--months", request.months, 1, MAX_MONTHS)
    _within("--batch-size", request.batch_size, 1, MAX_BATCH)
    check_paths(request, 1 if request.paths is None else request.paths, len(settings))
    check_spreads(request.vary, figures_for(plant, month_range(plant.start.month, MAX_MONTHS)))
    Cluster(request.workers, request.scheduler).check()
    if request.out:
        require_format(request.out)
        require_no_input(request.out, plant, request.scenarios)
        if not (folder := next(p for p in request.out.resolve().parents if p.exists())).is_dir():
            raise InputError(f"--out: {folder} is not a folder; name another place.")
    hedge = usual.hedge if request.hedge is None else request.hedge
    return [Method(horizon, ending, hedge) for horizon, ending in settings]


def check_paths(request: RiskRequest, paths: int, policies: int) -> None:
    _within("--paths", paths, 1, MAX_PATHS // policies)
    if request.out and request.out.suffix.lower() == ".xlsx" and paths * policies > SHEET_ROWS:
        raise InputError(f"A worksheet holds {SHEET_ROWS:,} rows; write --out as .csv or .parquet.")


def _within(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{name} is {value:,}; give {least:,} to {most:,}.")
