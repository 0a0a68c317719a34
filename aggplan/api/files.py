"""Inspect a data file, preview what it would change, confirm its mapping, or import it."""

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

Roles = Mapping[str, str] | None  # column `name` to role; overrides the proposed role


@dataclass(frozen=True)
class FileReading:
    summary: str
    warnings: list[str]  # includes the text of each doubt
    totals: pl.DataFrame  # by item and year
    changes: pl.DataFrame | None = None  # differences from the history: family, month, stored, new
    columns: list[Column] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    months: int = 0
    items: int = 0
    total: float = 0.0


def inspect(
    file: File, *, series: str = "history", settings: Sequence[str] = (), roles: Roles = None
) -> FileReading:
    """Read a file without a plant, and return how it was understood.

    `settings` are TOML lines such as "negate = true". If the file is refused, the InputError has
    the lines that would fix that in `answers`, and `columns` and `doubts` as a FileReading does.
    """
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
    """Preview `take_file`, or `confirm` if no file is given. Nothing is written or stored."""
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
    """Copy `file` in as the plant's file for `series`, ingest it, and return the copy's path.

    `confirm` also writes the file's mapping into the plant file. `afresh` drops the settings and
    the mapping of the previous file. If `file` is None, the plant's current file is read again.
    """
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
    """Write the mapping of one of the plant's files into the plant file.

    Doubts that `settings` and `roles` leave open are resolved the way the file is read now. Nothing
    is stored in the history.
    """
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
