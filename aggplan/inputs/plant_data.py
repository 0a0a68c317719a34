"""Read all the data files that a plant names."""

import hashlib
import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import polars as pl

from aggplan.common.errors import InputError
from aggplan.common.serial import fingerprint
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.file.formats import files_of
from aggplan.inputs.series.reading import Kind, Reading, read_series
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series

log = logging.getLogger(__name__)

# A command reads its files once to refuse bad ones at once, and again inside its flow.
_latest: dict[Kind, tuple[str, Reading]] = {}


@dataclass(frozen=True)
class DataFile:
    kind: Kind
    path: Path
    sha256: str
    reading: Reading


def read_files(plant: Plant) -> list[DataFile]:
    """Raises one InputError with the problems of all of them."""
    catalogue = Catalogue.of(plant)
    files: dict[Kind, DataFile] = {}
    problems = []
    for kind in sorted(get_args(Kind), key=lambda kind: kind == "history"):
        if (path := getattr(plant.demand, kind)) is None:
            continue
        if kind == "history" and "forecast" in files:
            forecast = files["forecast"].reading.frame["family"].unique().sort()
            catalogue = replace(catalogue, new=(*catalogue.new, *forecast))
        digest = _sha256(path)
        key = fingerprint([digest, _sha256(plant.demand.items), dict(plant.demand), catalogue])
        try:
            if not digest or _latest.get(kind, ("",))[0] != key:
                _latest[kind] = key, read_series(path, kind, plant.demand, catalogue)
            files[kind] = DataFile(kind, path, digest, _latest[kind][1])
        except InputError as error:
            problems.append(error)
    if problems:
        problems[0].args = ("\n".join(dict.fromkeys(map(str, problems))),)
        raise problems[0]
    for kind in files.keys() & {"history", "forecast"}:
        sold = files["history"].reading.frame.filter(pl.col("value") > 0)["family"]
        files[kind] = _with_no_demand_for(set(catalogue.components) - set(sold), files[kind])
    return [files[kind] for kind in get_args(Kind) if kind in files]


def _with_no_demand_for(components: set[str], file: DataFile) -> DataFile:
    """A component that is not sold itself has 0 in all the months that the file covers."""
    frame = file.reading.frame
    absent = sorted(components - set(frame["family"]))
    if not absent:
        return file
    zeros = pl.DataFrame({"family": absent}).join(frame.select("month").unique(), how="cross")
    whole = pl.concat([frame, zeros.with_columns(value=0.0)]).sort("family", "month")
    return replace(file, reading=replace(file.reading, frame=whole))


def read_records(plant: Plant, *, quiet: bool = False) -> Records:
    """The files' contents alone, for work that stores nothing."""
    files = read_files(plant)
    for file in [] if quiet else files:
        log.info("%s", file.reading.summary)
        for warning in file.reading.warnings:
            log.warning("%s", warning)
    rows = {file.kind: file.reading.frame.rows() for file in files}
    return Records(
        history=Series.of(plant.family_names, rows["history"]),
        forecast=Series.of(plant.family_names, rows.get("forecast", ())).filled_from(
            plant.forecasts
        ),
        planning=plant.planning,
        orders=Series.of(plant.family_names, rows.get("orders", ())),
    )


def _sha256(path: Path | None) -> str:
    """Empty for a file that the reader will refuse anyway."""
    try:
        files = files_of(path) if path else []
        if not files or not all(f.is_file() and f.stat().st_size <= 2**32 for f in files):
            return ""
        digests = {}
        for one in files:
            with one.open("rb") as file:
                digests[one.name] = hashlib.file_digest(file, "sha256").hexdigest()
        if files == [path]:
            return digests[files[0].name]
        return hashlib.sha256(repr(digests).encode()).hexdigest()
    except OSError:
        return ""
