"""Read a plant's history, forecast or stock counts as one value a family and month."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import polars as pl

from aggplan.errors import InputError
from aggplan.plant.sources import Sources

Kind = Literal["history", "forecast", "stock_counts"]


@dataclass(frozen=True)
class Reading:
    frame: pl.DataFrame
    summary: str
    warnings: tuple[str, ...]


def read_series(path: Path, kind: Kind, sources: Sources, families: Mapping[str, float]) -> Reading:
    try:
        table = pl.read_csv(path, infer_schema=False)
        family = pl.col("family") if "family" in table.columns else pl.lit(next(iter(families)))
        frame = table.select(
            family=family,
            month=(pl.col("month").str.head(7) + "-01").str.to_date("%Y-%m-%d"),
            value=pl.nth(-1).cast(pl.Float64),
        ).sort("family", "month")
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path}: {error}") from error
    return Reading(frame, f"{path.name}: {frame.height} rows\ntotal {frame['value'].sum()}", ())
