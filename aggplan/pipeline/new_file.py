"""A new export in place of one of a plant's files: look at it first, and only then take it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

import polars as pl
import tomlkit

from aggplan.common.errors import InputError
from aggplan.common.files import replacing
from aggplan.inputs.file.formats import TABLES, files_of
from aggplan.inputs.inspection import settings_of
from aggplan.inputs.job import Kind, as_toml
from aggplan.inputs.plant_data import read_files
from aggplan.inputs.plant_file import load_plant, plant_text
from aggplan.inputs.series.reading import Reading
from aggplan.pipeline.input_changes import input_changes
from aggplan.pipeline.request import Request
from aggplan.plant import Plant
from aggplan.store import scratch
from aggplan.store.books import Books
from aggplan.store.inputs import stored_inputs
from aggplan.store.store import now

_CHANGES = {"family": pl.String, "month": pl.Date, "stored": pl.Float64, "new": pl.Float64}


class NewFileRequest(Request):
    file: Path
    series: Kind = "history"
    settings: tuple[str, ...] = ()  # lines for `[demand]`


def try_file(request: NewFileRequest) -> tuple[Reading, list[str], pl.DataFrame]:
    """How it reads, the warnings, and the values that it would change. Nothing is kept."""
    with _plant_with_it(request) as plant, scratch(request.database) as store:
        books, files = Books(store, plant), read_files(plant)
        incoming = input_changes(books, files)
        old = stored_inputs(store, books.key).get(request.series, {})
        new, names = incoming.inputs.get(request.series, {}), books.identity.names
    rows = [
        (
            names[key[0]],
            key[1],
            *(values[key].units if key in values else None for values in (old, new)),
        )
        for key in sorted(old.keys() | new.keys(), key=lambda key: key[::-1])
        if old.get(key) != new.get(key)
    ]
    (reading,) = (file.reading for file in files if file.kind == request.series)
    return reading, incoming.warnings, pl.DataFrame(rows, _CHANGES, orient="row")


def take_file(request: NewFileRequest) -> Path:
    """Put it among the plant's files, and its settings into the plant file. A file that it
    replaces is kept in the folder `replaced` beside it."""
    try_file(request)
    plant = request.load_plant()
    present, target = getattr(plant.demand, request.series), _target(plant, request)
    document: Any = tomlkit.parse(plant_text(plant.file))
    settings = _settings(plant, request)
    if not _is_several(present) and target != present:
        folder = plant.file.resolve().parent
        settings[request.series] = (
            target.relative_to(folder) if target.is_relative_to(folder) else target
        ).as_posix()
    for key, value in settings.items():
        document["demand"].pop(key, None)
        document["demand"][key] = tomlkit.parse(f"value = {as_toml(value)}\n")["value"]
    text = tomlkit.dumps(document)
    tomlkit.parse(text)  # before any file is touched
    if target.exists():
        with replacing(target.parent / "replaced" / f"{_stamp()}-{target.name}") as kept:
            shutil.copyfile(target, kept)
    with replacing(target) as draft:
        shutil.copyfile(request.file, draft)
    if settings:
        with replacing(plant.file) as draft:
            draft.write_text(text, encoding="utf-8")
    return target


def _stamp() -> str:
    return f"{now():%Y-%m-%d-%H%M%S-%f}"[:-3]


def _is_several(path: Path | None) -> bool:
    return path is not None and (path.is_dir() or "*" in str(path))


def _target(plant: Plant, request: NewFileRequest) -> Path:
    """Of the new file's own name, only a known ending counts."""
    present: Path | None = getattr(plant.demand, request.series)
    suffix = request.file.suffix.lower() if request.file.suffix.lower() in TABLES else ".csv"
    if present and present.is_dir():
        return present / f"{request.series}-{_stamp()}{suffix}"
    if present and _is_several(present):
        return Path(str(present).replace("*", _stamp()))
    others = [
        getattr(plant.demand, kind) for kind in (*get_args(Kind), "items") if kind != request.series
    ]
    own = plant.file.resolve().parent / f"{request.series}{suffix}"
    for target in (present and present.with_suffix(suffix), own):
        if target and target not in others:
            return target
    raise InputError(
        f"{own.name} serves another series too; give {request.series} a file of its own."
    )


def _settings(plant: Plant, request: NewFileRequest) -> dict[str, Any]:
    """Each setting that changes, with what it holds for the other files."""
    present = plant.demand.model_dump(mode="json", exclude_none=True)
    settings = {}
    for key, value in settings_of(request.settings).items():
        own = (
            value[request.series] if isinstance(value, dict) and request.series in value else value
        )
        held = present.get(key, {})
        if not isinstance(held, dict):
            raise InputError(f"{key} names a file, and is no setting for reading one.")
        by_file = held | {request.series: own}
        settings[key] = own if list(by_file) == ["history"] else by_file
    return settings


@contextmanager
def _plant_with_it(request: NewFileRequest) -> Iterator[Plant]:
    plant = request.load_plant()
    present, path = getattr(plant.demand, request.series), request.file.resolve()
    with TemporaryDirectory(prefix="aggplan-") as folder:
        if _is_several(present):
            for file in filter(Path.is_file, files_of(present)):
                shutil.copy(file, folder)
            shutil.copyfile(path, Path(folder, _target(plant, request).name))
            path = Path(folder, "*")
        lines = _settings(plant, request) | {request.series: path.as_posix()}
        changes = [f"demand.{key}={as_toml(value)}" for key, value in lines.items()]
        yield load_plant(request.plant, [*request.overrides, *changes])
