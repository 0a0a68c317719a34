"""Data files: how one reads, what it would change, confirming that, and taking it in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from aggplan.api.calling import File, PlantOrFile, call, request, several
from aggplan.inputs.doubts import Column, Doubt
from aggplan.inputs.inspection import inspected, size_of, totals_of, without_a_plant
from aggplan.inputs.job import as_toml
from aggplan.inputs.reading import Reading
from aggplan.pipeline.data import new_file, upload
from aggplan.pipeline.data.new_file import NewFileRequest
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.plant.mapping import ROLES

__all__ = ["ROLES", "FileReading", "confirm", "inspect", "take_file", "try_file"]

Roles = Mapping[str, str] | None  # by a column's `name`: those that are to differ from the proposal


@dataclass(frozen=True)
class FileReading:
    summary: str
    warnings: list[str]  # the doubts among them
    totals: pl.DataFrame  # by item and year
    changes: pl.DataFrame | None = None  # against the history: family, month, stored, new
    columns: list[Column] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    months: int = 0
    items: int = 0
    total: float = 0.0


def inspect(
    file: File, *, series: str = "history", settings: Sequence[str] = (), roles: Roles = None
) -> FileReading:
    """How a file reads with no plant. `settings` are lines such as "negate = true"; an InputError
    has those that would answer it as `answers`, and `columns` and `doubts` as the result would."""
    reading = inspected(without_a_plant(Path(file), series), reading_lines(settings, roles))
    return _shown(reading, reading.warnings)


def try_file(
    plant: PlantOrFile,
    file: File | None = None,
    *,
    series: str = "history",
    settings: Sequence[str] = (),
    roles: Roles = None,
    confirm: bool = False,
    afresh: bool = False,
    db: File | None = None,
) -> FileReading:
    """What `take_file` would do, or without a file, `confirm`. Nothing is kept."""
    fields = {"file": file, "series": series, "settings": reading_lines(settings, roles)}
    preview = new_file.try_file(
        request(NewFileRequest, plant, db, confirm=confirm, afresh=afresh, **fields)
    )
    return _shown(preview.reading, preview.warnings, preview.changes)


def take_file(
    plant: PlantOrFile,
    file: File | None,
    *,
    series: str = "history",
    settings: Sequence[str] = (),
    roles: Roles = None,
    confirm: bool = False,
    afresh: bool = False,
    db: File | None = None,
) -> Path:
    """Make a copy of it the plant's file of that series, and ingest. Gives the copy's path. To
    `confirm` is also to write its mapping; to read it `afresh` is to drop what the plant file
    said of the file before. With None, the plant's present file is taken again."""
    fields = {"file": file, "series": series, "settings": reading_lines(settings, roles)}
    return call(
        upload.run, request(NewFileRequest, plant, db, confirm=confirm, afresh=afresh, **fields)
    )


def confirm(
    plant: PlantOrFile,
    *,
    series: str = "history",
    settings: Sequence[str] = (),
    roles: Roles = None,
    db: File | None = None,
) -> FileReading:
    """Write the mapping of one of the plant's files into the plant file. Doubts that `settings` and
    `roles` leave open are settled as the file is read. Nothing is stored."""
    fields = {"file": None, "series": series, "settings": reading_lines(settings, roles)}
    asked = request(NewFileRequest, plant, db, confirm=True, **fields)
    require_right_on_the_page(asked.load_plant(), "change the plant's files")
    preview = new_file.try_file(asked)
    new_file.take_file(asked, preview)
    return _shown(replace(preview.reading, doubts=()), preview.warnings, preview.changes)


def reading_lines(settings: Sequence[str], roles: Roles) -> tuple[str, ...]:
    return (*several(settings), *([f"roles = {as_toml(roles)}"] if roles else ()))


def _shown(
    reading: Reading, warnings: Sequence[str], changes: pl.DataFrame | None = None
) -> FileReading:
    unsaid = [d.text for d in reading.doubts if not any(d.text in said for said in warnings)]
    return FileReading(
        summary=reading.summary,
        warnings=[*unsaid, *warnings],
        totals=totals_of(reading),
        changes=changes,
        columns=list(reading.columns),
        doubts=list(reading.doubts),
        **size_of(reading),
    )
