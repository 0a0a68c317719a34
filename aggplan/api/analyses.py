"""The backtest and the risk run. Each does what its command does with --direct."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from aggplan.api.calling import File, Month, PlantOrFile, call, month_of, request, several
from aggplan.pipeline.analyses import backtest as replaying
from aggplan.pipeline.analyses import risk as rolling
from aggplan.pipeline.steps import Advance, Steps


@dataclass(frozen=True)
class Risk:
    policies: pl.DataFrame  # one row per policy: its cost and the cost's percentiles
    chances: pl.DataFrame  # by policy and month
    bands: pl.DataFrame  # percentiles by policy, month and measure


def backtest(
    plant: PlantOrFile,
    *,
    months: int = 24,
    start: Month | None = None,
    hedge: bool | None = None,
    horizon: int | None = None,
    ending: str | None = None,
    solver: str = "auto",
    db: File | None = None,
) -> pl.DataFrame:
    """Replay the monthly run over past months, and return one row of scores per policy."""
    method = {"hedge": hedge, "horizon": horizon, "ending": ending, "solver": solver}
    asked = request(
        replaying.BacktestRequest, plant, db, months=months, start=month_of(start), **method
    )
    scores = call(replaying.run, asked).scores
    return pl.DataFrame([vars(score) for score in scores], infer_schema_length=None)


def risk(
    plant: PlantOrFile,
    *,
    paths: int | None = None,
    seed: int = 1,
    months: int | None = None,
    horizons: Sequence[int] = (),
    endings: Sequence[str] = (),
    scenarios: File | None = None,
    vary: Mapping[str, float] | None = None,
    hedge: bool | None = None,
    draft: str | None = None,
    progress: Callable[[float], None] | None = None,
    solver: str = "auto",
    db: File | None = None,
) -> Risk:
    """Simulate the monthly run, or the saved `draft` of that name, over many demand paths.

    `progress` is called with the fraction of the paths that are done, from 0 to 1.
    """
    asked = request(
        rolling.RiskRequest,
        plant,
        db,
        paths=paths,
        seed=seed,
        months=months,
        horizons=horizons,
        endings=several(endings),
        scenarios=scenarios,
        vary=vary or {},
        hedge=hedge,
        draft=draft,
        solver=solver,
    )
    found = call(rolling.run, asked, _Watched(progress) if progress else None).risk
    tables = found.policies, found.months, found.bands
    return Risk(*(pl.DataFrame(rows, infer_schema_length=None) for rows in tables))


class _Watched(Steps):
    least_batches = 10

    def __init__(self, tell: Callable[[float], None]) -> None:
        self._tell = tell

    @contextmanager
    def progress(self, description: str, total: int) -> Iterator[Advance]:
        done = 0

        def advance(steps: int) -> None:
            nonlocal done
            done += steps
            self._tell(done / total)

        yield advance
