"""Read all the data files that a plant names."""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.serial import fingerprint
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.database import query_text, run_query
from aggplan.inputs.file.formats import files_of
from aggplan.inputs.job import MisfitError
from aggplan.inputs.reading import Reading, read_series
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series
from aggplan.plant.sources import KINDS, Database, Kind, Source

log = logging.getLogger(__name__)

Query = Callable[[Source, Database], pl.DataFrame]

# A cache, since a command reads its files twice: to refuse bad ones early, and inside its flow.
_latest: dict[Kind, tuple[str, Reading]] = {}


@dataclass(frozen=True)
class DataFile:
    kind: Kind
    path: Path
    sha256: str
    reading: Reading
    query: str | None = None  # the SQL text, if the rows came from a database
    rows: int | None = None  # how many rows the query returned


def read_files(plant: Plant, query: Query = run_query) -> list[DataFile]:
    """Read every data file. Raise one InputError with the problems of all of them."""
    files: dict[Kind, DataFile] = {}
    problems = []
    for source in sorted(plant.demand.series, key=lambda source: source.kind == "history"):
        confirm = command(
            "confirm", plant.file, *["--kind", source.kind] * (source.kind != "history")
        )
        try:
            file = read_source(source, plant, files.get("forecast"), query)
        except InputError as error:
            if isinstance(error, MisfitError):
                error.args = (f"{error}. Export it as before, or run {confirm} for its new form.",)
            problems.append(error)
            continue
        doubts = [f"{doubt.text}. To settle that, run {confirm}." for doubt in file.reading.doubts]
        reading = replace(file.reading, warnings=(*doubts, *file.reading.warnings))
        files[source.kind] = replace(file, reading=reading)
    if problems:
        problems[0].args = ("\n".join(dict.fromkeys(map(str, problems))),)
        raise problems[0]
    components = set(Catalogue.of(plant).components)
    for kind in files.keys() & {"history", "forecast"}:
        sold = files["history"].reading.frame.filter(pl.col("value") > 0)["family"]
        files[kind] = _with_no_demand_for(components - set(sold), files[kind])
    return [files[kind] for kind in KINDS if kind in files]


def read_source(
    source: Source, plant: Plant, forecast: DataFile | None, query: Query = run_query
) -> DataFile:
    """Read one file or query. A family that is in the `forecast` needs no history."""
    kind, path, catalogue = source.kind, source.path, Catalogue.of(plant)
    if kind == "history" and forecast:
        forecast_for = forecast.reading.frame["family"].unique().sort()
        catalogue = replace(catalogue, new=(*catalogue.new, *forecast_for))
    digest = _sha256(path)
    if source.database:
        rows = query(source, source.database)
        if rows.is_empty() and source.database.min_share:
            remedy = (
                "" if kind == "history" else f", or if there is none, set min_share = 0 for {kind}"
            )
            raise InputError(f"{path} returns no rows; check the query and the database{remedy}.")
        reading = read_series(path, kind, plant.demand, catalogue, rows)
        return DataFile(kind, path, digest, reading, query_text(source), len(rows))
    key = fingerprint([digest, _sha256(plant.demand.items), dict(plant.demand), catalogue])
    if not digest or _latest.get(kind, ("",))[0] != key:
        _latest[kind] = key, read_series(path, kind, plant.demand, catalogue)
    return DataFile(kind, path, digest, _latest[kind][1])


def _with_no_demand_for(components: set[str], file: DataFile) -> DataFile:
    """Add each component that the file lacks, with 0 in every month that the file covers."""
    frame = file.reading.frame
    absent = sorted(components - set(frame["family"]))
    if not absent:
        return file
    zeros = pl.DataFrame({"family": absent}).join(frame.select("month").unique(), how="cross")
    whole = pl.concat([frame, zeros.with_columns(value=0.0)]).sort("family", "month")
    return replace(file, reading=replace(file.reading, frame=whole))


def read_records(plant: Plant, *, quiet: bool = False) -> Records:
    """Return only the files' contents, for work that stores nothing."""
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
    """Hash the file or files at `path`. Return "" for one that the reader will refuse anyway."""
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
