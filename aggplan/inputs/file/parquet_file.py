"""Open Parquet files. Numbers and dates keep their types, so nothing about them is guessed."""

from functools import partial

import polars as pl

from aggplan.inputs.file.grid import HEAD_ROWS, Grid, check_size, padded, pick
from aggplan.inputs.job import Job


def open_parquet(job: Job) -> list[Grid]:
    return [grid_of(pl.scan_parquet(job.path, glob=False), job)]


def grid_of(table: pl.LazyFrame, job: Job) -> Grid:
    schema = table.collect_schema()
    check_size(job, table.select(pl.len()).collect().item(), len(schema))
    cells = table.select(
        _plain(pl.nth(i), dtype).alias(f"c{i}") for i, dtype in enumerate(schema.dtypes())
    )
    first = cells.head(HEAD_ROWS).select(pl.all().cast(pl.String)).collect()
    # The column names act as row 0, so that the first record is row 1.
    rows = pl.concat([cells.clear(1), cells])
    return Grid(padded([schema.names(), *first.rows()]), partial(pick, rows), first_row=0)


def _plain(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype == pl.Datetime:
        return column.dt.date()
    if dtype == pl.Float32:
        return column.cast(pl.String).cast(pl.Float64)  # 0.1, not 0.10000000149
    if dtype.is_numeric() or dtype == pl.Date:
        return column
    if dtype.is_nested() or dtype in (pl.Binary, pl.Duration):
        return pl.when(column.is_null()).then(pl.lit(None, pl.String))
    return column.cast(pl.String)
