"""Data files: how one reads, what it would change, and taking it in."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from aggplan.api.calling import File, PlantOrFile, call, request, several
from aggplan.inputs.inspection import inspect_file, totals_of
from aggplan.pipeline import new_file, upload


@dataclass(frozen=True)
class FileReading:
    summary: str
    warnings: list[str]
    totals: pl.DataFrame  # by item and year
    changes: pl.DataFrame | None = None  # against the history: family, month, stored, new


def inspect(file: File, *, series: str = "history", settings: Sequence[str] = ()) -> FileReading:
    """How a file reads with no plant. `settings` are lines such as "negate = true"; an InputError
    has those that would answer it as `answers`."""
    reading = inspect_file(Path(file), series, several(settings)).reading
    return FileReading(reading.summary, list(reading.warnings), totals_of(reading))


def try_file(
    plant: PlantOrFile,
    file: File,
    *,
    series: str = "history",
    settings: Sequence[str] = (),
    db: File | None = None,
) -> FileReading:
    """What `take_file` would do. Nothing is kept."""
    fields = {"file": file, "series": series, "settings": several(settings)}
    reading, warnings, changes = new_file.try_file(
        request(new_file.NewFileRequest, plant, db, **fields)
    )
    return FileReading(reading.summary, warnings, totals_of(reading), changes)


def take_file(
    plant: PlantOrFile,
    file: File,
    *,
    series: str = "history",
    settings: Sequence[str] = (),
    db: File | None = None,
) -> Path:
    """Make a copy of it the plant's file of that series, and ingest. Gives the copy's path."""
    fields = {"file": file, "series": series, "settings": several(settings)}
    return call(upload.run, request(new_file.NewFileRequest, plant, db, **fields))
