"""Run an analyst's own SQL query, without letting it write anything."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.store.sql_files import sql_folder
from aggplan.store.store import Store

_FOREIGN_TO_POLARS = ("INTERVAL", "UNION", "BIT", "BIGNUM", "BLOB", "UUID", "TIME WITH", "VARIANT")
# Name prefixes of the table functions that are known not to write.
_READERS = tuple(
    """read_ parquet_ sniff_csv glob json_each json_tree duckdb_ pragma_ range generate_series
    unnest repeat summary histogram seq_scan query_table pg_timezone_names""".split()  # noqa: SIM905
)
_READ_ONLY = (
    "aggplan sql is read-only and takes one SELECT (or DESCRIBE, SHOW, SUMMARIZE, PIVOT). "
    "To save a result, add --out FILE."
)


def query_text(query: str) -> str:
    """Return the SQL for `query`, which is SQL text, a .sql file's path or an example's name."""
    examples = sql_folder("examples")
    if query.lower().endswith(".sql") and not query.lower().startswith(("select ", "with ")):
        try:
            return Path(query).read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"Cannot read {query}: {error}. Check the path; save it as UTF-8."
            ) from None
    if query.isidentifier() and query not in examples:
        raise InputError(
            f"There is no example {query!r}; write a SELECT, or use {', '.join(examples)}."
        )
    return examples.get(query, query)


def read_only_query(store: Store, sql: str) -> pl.DataFrame:
    """Run one SELECT. `store` must be read-only or a scratch copy, and cannot be reused afterwards.

    A SELECT can write, for example through a COPY inside its WITH. So file access is disabled
    unless DuckDB's parse of the query shows that it only reads.
    """
    connection = store.connection
    try:
        kinds = [statement.type.name for statement in connection.extract_statements(sql)]
        if kinds not in (["SELECT"], ["MULTI"]):
            raise InputError(_READ_ONLY)
        if not (_only_reads if kinds == ["SELECT"] else _pivot_only_reads)(connection, sql):
            connection.execute("SET enable_external_access = false")
        connection.execute("SET lock_configuration = true")  # or the query could turn on a log file
        result = connection.sql(sql)
        return pl.DataFrame(result.project(", ".join(_columns(result))))
    except duckdb.PermissionException:
        raise InputError(_READ_ONLY) from None
    except duckdb.Error as error:
        listing = command("sql", "SHOW TABLES", db=store.path)
        raise InputError(f"{error}\n{listing} lists the tables and views.") from None


def _only_reads(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    ((text,),) = connection.execute("SELECT json_serialize_sql($sql)", {"sql": sql}).fetchall()
    parsed = json.loads(text)
    return not parsed["error"] and all(map(_is_harmless, _nodes(parsed)))


def _nodes(tree: object) -> Iterator[dict[str, Any]]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict):
            yield node
            waiting.extend(node.values())
        elif isinstance(node, list):
            waiting.extend(node)


def _is_harmless(node: dict[str, Any]) -> bool:
    kind = str(node.get("type"))
    if kind == "TABLE_FUNCTION":
        return str(node["function"].get("function_name")).lower().startswith(_READERS)
    queries = ("SELECT_NODE", "SET_OPERATION_NODE", "CTE_NODE", "RECURSIVE_CTE_NODE")
    return kind in queries or not kind.endswith("_NODE")


def _pivot_only_reads(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    """Return whether a PIVOT only reads, judging by tokens: any word that might write fails it.
    DuckDB has no parse tree for a PIVOT, and planning one already runs part of it."""
    functions = "SELECT function_name FROM duckdb_functions() WHERE function_type LIKE 'table%'"
    doubtful = {name for (name,) in connection.execute(functions).fetchall()} | {"copy"}
    tokens, encoded = duckdb.tokenize(sql), sql.encode()
    ends = [start for start, _ in tokens[1:]] + [len(encoded)]
    words = [
        encoded[start:end].decode(errors="replace").strip().strip("\"'").lower()
        for (start, kind), end in zip(tokens, ends, strict=True)
        if kind != duckdb.token_type.comment and kind != duckdb.token_type.operator
    ]
    suspect = any(word in doubtful and not word.startswith(_READERS) for word in words)
    return words[0] in ("select", "from", "with", "pivot") and not suspect


def _columns(result: duckdb.DuckDBPyRelation) -> list[str]:
    taken: dict[str, int] = {}
    columns = []
    for position, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1):
        taken[name] = taken.get(name, 0) + 1
        unique = (name if taken[name] == 1 else f"{name}_{taken[name]}").replace('"', '""')
        cast = "::VARCHAR" if any(word in str(kind) for word in _FOREIGN_TO_POLARS) else ""
        columns.append(f'#{position}{cast} AS "{unique}"')
    return columns
