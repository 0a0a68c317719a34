"""An analyst's own query, which can change nothing."""

import re

import duckdb
import polars as pl

from aggplan.errors import InputError
from aggplan.store.store import Store

_FOREIGN_TO_POLARS = ("INTERVAL", "UNION", "BIT", "BIGNUM", "BLOB", "UUID", "TIME WITH", "VARIANT")
# DuckDB splits a query with a PIVOT into several statements, and no longer calls it a SELECT.
_PIVOT = re.compile(r"(?:\s|--.*\n|\()*(?:PIVOT|WITH|SELECT|FROM)\b", re.IGNORECASE)


def read_only_query(store: Store, sql: str) -> pl.DataFrame:
    """`store` must be open read-only. That stops changes to the history; allowing only a SELECT
    stops COPY and its kin from overwriting files."""
    connection = store.connection
    try:
        kinds = [statement.type.name for statement in connection.extract_statements(sql)]
        if not (kinds == ["SELECT"] or (kinds == ["MULTI"] and _PIVOT.match(sql))):
            raise InputError(
                "aggplan sql is read-only and takes one SELECT (or DESCRIBE, SHOW, SUMMARIZE). "
                "To save a result, add --out FILE."
            )
        result = connection.sql(sql)
        return pl.DataFrame(result.project(", ".join(_columns(result))))
    except duckdb.Error as error:
        raise InputError(
            f'{error}\n`aggplan sql "SHOW TABLES"` lists the tables and views.'
        ) from None


def _columns(result: duckdb.DuckDBPyRelation) -> list[str]:
    taken: dict[str, int] = {}
    columns = []
    for position, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1):
        taken[name] = taken.get(name, 0) + 1
        unique = (name if taken[name] == 1 else f"{name}_{taken[name]}").replace('"', '""')
        cast = "::VARCHAR" if any(word in str(kind) for word in _FOREIGN_TO_POLARS) else ""
        columns.append(f'#{position}{cast} AS "{unique}"')
    return columns
