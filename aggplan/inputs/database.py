"""Run a plant's query on the user's own database: read-only, and within a time limit.

The address holds a password, so neither it nor what a driver says about connecting is ever shown.
"""

import os
import re
import time
from datetime import date
from threading import Thread
from typing import TYPE_CHECKING, Any

import polars as pl

from aggplan.common.errors import InputError, UnreachableError
from aggplan.inputs.file.parquet_file import grid_of
from aggplan.inputs.job import Job, overlaid, quoted, quoted_list
from aggplan.inputs.reader.series.parts import Part, read_part
from aggplan.plant.sources import Database, Source

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection

MOST_ROWS = 5_000_000
_ROLES = {"month": "date", "date": "date", "quantity": "quantity", "item": "item", "site": "site"}
# Statements by dialect. Other dialects rely on the check for one SELECT and on the rollback.
_READ_ONLY = {
    "postgresql": ["SET TRANSACTION READ ONLY", "SET LOCAL statement_timeout = {milliseconds}"],
    "sqlite": ["PRAGMA query_only = ON"],
    "mysql": ["START TRANSACTION READ ONLY"],
    "mariadb": ["START TRANSACTION READ ONLY"],
    "oracle": ["SET TRANSACTION READ ONLY"],
}
# Matches a driver's error when the server is reachable but rejects the connection.
_REFUSED = r"(?i)password|authenticat|denied|login failed|does not exist|unknown database|pg_hba"
_COMMENT_OR_TEXT = r"""--[^\n]*|/\*[\s\S]*?\*/|'[^']*'|"[^"]*\""""


def query_text(source: Source) -> str:
    try:
        text = source.path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", "it is not UTF-8")
        raise InputError(f"Cannot read the query {source.path}: {why}. Check the file.") from None
    code = re.sub(_COMMENT_OR_TEXT, " ", text).strip().rstrip(";")
    if ";" in code or not re.match(r"(?i)[\s(]*(select|with)\b", code):
        raise InputError(f"{source.path} must hold one SELECT and nothing else; correct it.")
    return text


def run_query(source: Source, database: Database) -> pl.DataFrame:
    """Run the query in a thread, so that the time limit applies even if the driver hangs."""
    results: list[pl.DataFrame | Exception] = []
    text, connected = query_text(source), []

    def run() -> None:
        try:
            with _connect(database, source) as connection:  # closing it rolls back
                connected.append(time.monotonic())
                results.append(_rows(connection, text, database, source))
        except Exception as error:
            results.append(error)

    thread = Thread(target=run, daemon=True)
    thread.start()
    thread.join(database.timeout)
    if connected:  # wait a second longer, so that the server's own timeout can end it cleanly
        thread.join(connected[0] + database.timeout + 1 - time.monotonic())
    if not results:
        raise _too_slow(source, database) if connected else _unreachable(database)
    if isinstance(results[0], Exception):
        raise results[0]
    return results[0]


def _connect(database: Database, source: Source) -> "Connection":
    import sqlalchemy  # slow to import, and most plants have files

    name = database.database
    if not os.environ.get(name):
        raise InputError(
            f"{name} is not set; put the address of the {source.kind}'s database in it."
        )
    try:
        url = sqlalchemy.make_url(os.environ[name])
        if url.get_backend_name() == "sqlite" and not os.path.isfile(url.database or ""):  # noqa: PTH113
            raise FileNotFoundError
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect()
    except ImportError as error:
        fault = f"needs the driver {error.name}; install it, or aggplan's extra for that database"
    except FileNotFoundError:
        fault = "names a SQLite file that is not there; correct it"
    except sqlalchemy.exc.DBAPIError as error:
        if not re.search(_REFUSED, str(error.orig)):
            raise _unreachable(database) from None
        fault = "is refused by its server; check the user, the password and the database's name"
    except Exception:
        fault = "is not one that SQLAlchemy knows; write it as postgresql://user:password@host/name"
    raise InputError(f"The address in {name} {fault}.")


def _rows(connection: "Connection", text: str, database: Database, source: Source) -> pl.DataFrame:
    import sqlalchemy

    deadline, dialect = time.monotonic() + database.timeout, connection.dialect.name
    if dialect == "sqlite":
        driver: Any = connection.connection.driver_connection
        driver.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
    try:
        for statement in _READ_ONLY.get(dialect, ()):
            connection.exec_driver_sql(
                statement.format(milliseconds=int(1000 * database.timeout) + 1)
            )
        # With no parameters, a % or a colon in the text is left alone.
        options = {"no_parameters": True, "stream_results": True}
        result = connection.exec_driver_sql(text, execution_options=options)
        names = [name.lower() for name in result.keys()]  # noqa: SIM118 (it is no dict)
        _require_columns(names, source)
        batches = [pl.DataFrame(schema=dict.fromkeys(names, pl.String))]
        for batch in result.partitions(50_000):
            texts = [[None if cell is None else str(cell) for cell in row] for row in batch]
            batches.append(pl.DataFrame(texts, batches[0].schema, orient="row"))
            if sum(map(len, batches)) > MOST_ROWS:
                raise InputError(f"{source.path} gives over {MOST_ROWS:,} rows; sum them by month.")
        return pl.concat(batches)
    except sqlalchemy.exc.DBAPIError as error:
        if time.monotonic() > deadline:
            raise _too_slow(source, database) from None
        if error.connection_invalidated or "is locked" in str(error.orig):
            raise _unreachable(database) from None
        said = _without_address(str(error.orig).partition("\n")[0], connection.engine.url)
        raise InputError(f"{source.path}: the database says {said!r}; correct the query.") from None


def _without_address(text: str, url: "URL") -> str:
    for part in filter(None, (url.password, url.host, url.username, url.database)):
        text = re.sub(rf"(?<!\w){re.escape(str(part))}(?!\w)", "...", text)
    return text


def _too_slow(source: Source, database: Database) -> InputError:
    limit = f"{database.timeout:g} seconds"
    return InputError(f"{source.path} ran for over {limit}; narrow it, or raise its `timeout`.")


def _unreachable(database: Database) -> UnreachableError:
    return UnreachableError(
        f"The database in {database.database} cannot be reached; check that it runs, and the "
        "address in that variable."
    )


def _require_columns(names: list[str], source: Source) -> None:
    roles = [_ROLES.get(name) for name in names]
    if None in roles or len(set(roles)) < len(roles) or not {"date", "quantity"} <= set(roles):
        raise InputError(
            f"{source.path} returns {quoted_list(names)}; it must return month or date, quantity, "
            "and perhaps item and site, and nothing else. Name them with AS."
        )


def part_of_rows(rows: pl.DataFrame, job: Job) -> list[Part]:
    """Read query rows with one fixed mapping. An item with no row in a month counts as 0."""
    dated_by = "month" if "month" in rows.columns else "date"
    day = pl.col(dated_by).str.replace(r"^(\d{4}-\d\d)$", "${1}-01").str.head(10)
    day = day.str.to_date("%Y-%m-%d", strict=False)
    typed = rows.with_columns(
        day.dt.month_start() if dated_by == "month" else day,
        pl.col("quantity").cast(pl.Float64, strict=False).fill_nan(None),
    )
    for name, form in ((dated_by, "a date, or text as 2024-03"), ("quantity", "a number")):
        for row in typed[name].is_null().arg_true().head(1):
            given = "NULL" if rows[name][row] is None else quoted(rows[name][row])
            job.refuse(f"row {row + 1}: the {name} is {given}; make the query return {form}")
    is_over = typed[dated_by] < date.today().replace(day=1)
    if job.kind in ("history", "production") and not is_over.all():
        typed = typed.filter(is_over)
        job.left_out.append("those of the month that is still running, or later")
    mapping = {"heading_row": 1, "roles": {name: _ROLES[name] for name in rows.columns}}
    job.mapping = overlaid({"add_rows": True, "sparse": True, "repeated_lines": "all"}, job.mapping)
    job.mapping = overlaid(job.mapping, mapping)
    return [read_part(grid_of(typed.lazy(), job), job)] if len(typed) else []
