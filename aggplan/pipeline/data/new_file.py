"""Preview a new export, and then put it in place of one of a plant's files."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from aggplan.common.errors import InputError
from aggplan.common.files import replacing
from aggplan.inputs.file.formats import TABLES, files_of
from aggplan.inputs.inspection import inspected
from aggplan.inputs.plant_data import read_files
from aggplan.inputs.reading import Reading
from aggplan.pipeline.data.confirm import PlantReader
from aggplan.pipeline.data.demand_lines import edited_plant_text
from aggplan.pipeline.data.input_changes import input_changes
from aggplan.pipeline.request import Request
from aggplan.planning.books.facts import ENTERED
from aggplan.plant import Plant
from aggplan.plant.mapping import FileMapping
from aggplan.plant.sources import KINDS, Kind
from aggplan.store import scratch
from aggplan.store.books import Books
from aggplan.store.inputs import stored_inputs
from aggplan.store.store import now

_CHANGES = {"family": pl.String, "month": pl.Date, "stored": pl.Float64, "new": pl.Float64}


class NewFileRequest(Request):
    file: Path | None  # None means the plant's current file
    series: Kind = "history"
    settings: tuple[str, ...] = ()  # lines for `[demand]`
    confirm: bool = False  # also write the file's mapping
    afresh: bool = False  # drop the earlier settings and mapping


@dataclass(frozen=True)
class Preview:
    reading: Reading
    warnings: list[str]
    changes: pl.DataFrame  # differences from the stored values
    plant: Plant  # with the settings, and any mapping, that the file was read with


def try_file(request: NewFileRequest) -> Preview:
    """Return how the file is read and what it would change. Nothing is written or stored."""
    with _plant_with_new_file(request) as plant, scratch(request.database) as store:
        if request.afresh:
            demand = plant.demand.read_as(request.series, FileMapping(), None)
            plant = plant.model_copy(update={"demand": demand})
        reader = PlantReader(plant, request.series, is_confirming=request.confirm)
        reading = inspected(reader.read, request.settings)
        plant = reader.plant_after(request.settings)
        books = Books(store, plant)
        incoming = input_changes(books, read_files(plant))
        old = stored_inputs(store, books.key).get(request.series, {})
        new, names = incoming.inputs.get(request.series, {}), books.identity.names
    rows = [
        (
            names[key[0]],
            key[1],
            *(values[key].units if key in values else None for values in (old, new)),
        )
        for key in sorted(old.keys() | new.keys(), key=lambda key: key[::-1])
        if old.get(key) != new.get(key) and (key in new or request.series not in ENTERED)
    ]
    return Preview(reading, incoming.warnings, pl.DataFrame(rows, _CHANGES, orient="row"), plant)


def take_file(request: NewFileRequest, preview: Preview) -> Path:
    """Copy the file in among the plant's files, save its settings in the plant file, and return its
    path. A file that it replaces is kept in the folder `replaced` beside it."""
    plant = request.load_plant()
    present: Path = getattr(plant.demand, request.series)
    target = _target(plant, request.series, request.file) if request.file else present
    path = None
    if not _is_several(present) and target != present:
        folder = plant.file.resolve().parent
        path = (target.relative_to(folder) if target.is_relative_to(folder) else target).as_posix()
    text = edited_plant_text(plant, preview.plant, request.series, path)  # before any file changes
    if request.file:
        if target.exists():
            with replacing(target.parent / "replaced" / f"{_stamp()}-{target.name}") as kept:
                shutil.copyfile(target, kept)
        with replacing(target) as draft:
            shutil.copyfile(request.file, draft)
    if text:
        with replacing(plant.file) as draft:
            draft.write_text(text, encoding="utf-8")
    return target


def _stamp() -> str:
    return f"{now():%Y-%m-%d-%H%M%S-%f}"[:-3]


def _is_several(path: Path | None) -> bool:
    return path is not None and (path.is_dir() or "*" in str(path))


def _target(plant: Plant, series: Kind, file: Path) -> Path:
    """Return the path to copy `file` to. Its name is not used, except for a known extension."""
    present: Path | None = getattr(plant.demand, series)
    suffix = file.suffix.lower() if file.suffix.lower() in TABLES else ".csv"
    if present and present.is_dir():
        return present / f"{series}-{_stamp()}{suffix}"
    if present and _is_several(present):
        return Path(str(present).replace("*", _stamp()))
    others = [getattr(plant.demand, kind) for kind in (*KINDS, "items") if kind != series]
    own = plant.file.resolve().parent / f"{series}{suffix}"
    for target in (present and present.with_suffix(suffix), own):
        if target and target not in others:
            return target
    raise InputError(
        f"{own.name} is also used for another kind of data; give {series} a file of its own."
    )


@contextmanager
def _plant_with_new_file(request: NewFileRequest) -> Iterator[Plant]:
    plant, series = request.load_plant(), request.series
    if request.file is None:
        yield plant
        return
    if series in plant.demand.databases:
        raise InputError(f"The {series} of {plant.name} comes from a database, and not from files.")
    present, path = getattr(plant.demand, series), request.file.resolve()
    with TemporaryDirectory(prefix="aggplan-") as folder:
        if _is_several(present):
            for file in filter(Path.is_file, files_of(present)):
                shutil.copy(file, folder)
            shutil.copyfile(path, Path(folder, _target(plant, series, path).name))
            path = Path(folder, "*")
        yield plant.model_copy(update={"demand": plant.demand.model_copy(update={series: path})})
