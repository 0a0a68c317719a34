"""Ingest data into the history, query the history, and write reports from it."""

from pathlib import Path

import polars as pl

from aggplan.api.calling import File, Month, PlantOrFile, call, month_of, request
from aggplan.common.location import database
from aggplan.inputs.plant_data import read_files
from aggplan.pipeline.data import ingest as ingesting
from aggplan.pipeline.data.input_changes import input_changes
from aggplan.pipeline.request import Request
from aggplan.report import write
from aggplan.store import reading, scratch
from aggplan.store.adhoc import query_text, read_only_query
from aggplan.store.books import Books


def ingest(plant: PlantOrFile, *, db: File | None = None) -> pl.DataFrame:
    """Read the plant's files and store what is new. Return one row per file."""
    files = call(ingesting.run, request(Request, plant, db))
    return pl.DataFrame([vars(file) | {"warnings": list(file.warnings)} for file in files])


def query(sql: str, *, plant: PlantOrFile | None = None, db: File | None = None) -> pl.DataFrame:
    """Run a read-only query: a SELECT, a .sql file or the name of an example.

    With a `plant`, the query sees the history as if that plant's files had been ingested.
    """
    if plant is None:
        with reading(database(Path(db) if db else None)) as store:
            return read_only_query(store, query_text(sql))
    asked = request(Request, plant, db)
    with scratch(asked.database) as store:
        books = Books(store, asked.load_plant())
        store.append(input_changes(books, read_files(books.plant)).rows)
        return read_only_query(store, query_text(sql))


def write_report(
    plant: PlantOrFile, out: File, *, month: Month | None = None, db: File | None = None
) -> None:
    """Write the report of a frozen month, by default the latest, to .html or .xlsx."""
    asked = request(Request, plant, db)
    with reading(asked.database) as store:
        write.write_report(Books(store, asked.load_plant()), month_of(month), Path(out))
