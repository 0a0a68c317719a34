"""An open history: run named queries, and append sealed rows."""

import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb

from aggplan.common.errors import AggplanError
from aggplan.maths.model.rows import Row
from aggplan.store import answers
from aggplan.store.seal import seal
from aggplan.store.sql_files import sql_text

LATEST = 2**62  # an entry number that no history reaches

Tables = Mapping[str, Sequence[Row]]


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def new_id() -> str:
    return uuid.uuid4().hex[:16]


class Store:
    def __init__(self, connection: duckdb.DuckDBPyConnection, path: Path) -> None:
        self.connection, self.path = connection, path
        self.has_written = False
        # Identifies the history's contents. It is set on opening, and updated on closing.
        self.version: tuple[Path, str, int] | None = None
        self._appenders: dict[str, Any] = {}
        self._answers: answers.Answers | None = None

    def query(self, name: str, **parameters: object) -> list[Row]:
        """Return the rows of sql/queries/NAME.sql."""
        if self._answers is None:
            return self.fetch(sql_text(f"queries/{name}"), parameters)
        key = name, repr(parameters)
        if key not in self._answers:
            rows = self.fetch(sql_text(f"queries/{name}"), parameters)
            if len(rows) > answers.MOST_ROWS:
                return rows
            self._answers[key] = rows
        return [dict(row) for row in self._answers[key]]

    def remember_answers(self) -> None:
        """Start caching query results, also for the next time this process opens the history."""
        (checkpoint,) = self.fetch(sql_text("queries/last_checkpoint"))
        history = self.path, checkpoint["seal"], checkpoint["entry"]
        self._answers = answers.remembered(history, self._answers)
        self.version = history
        if checkpoint["seal"] is None or self.last_entry != checkpoint["entry"]:
            # No checkpoint covers the latest rows (as after a crash), so the key is unreliable.
            self._answers, self.version = {}, None

    def fetch(self, sql: str, parameters: Mapping[str, object] | None = None) -> list[Row]:
        result = self.connection.execute(sql, parameters)
        columns = [column[0] for column in result.description]
        return [dict(zip(columns, row, strict=True)) for row in result.fetchall()]

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """The column names of each table that has sealed rows."""
        tables = self.query("columns")
        return {row["table_name"]: row["columns"] for row in tables if "seal" in row["columns"]}

    @cached_property
    def last_entry(self) -> int:
        highest = " UNION ALL ".join(f"SELECT max(entry) AS n FROM {name}" for name in self.columns)
        return max(row["n"] or 0 for row in self.fetch(highest))

    def append(self, tables: Tables) -> None:
        """Store rows by table, all or none. A column left out is NULL; JSON is given as text."""
        entry, sealed = self.last_entry, {}
        for table, rows in tables.items():
            numbered = [row | {"entry": entry + n} for n, row in enumerate(rows, 1)]
            entry += len(rows)
            if rows:
                sealed[table] = [row | {"seal": seal(table, row)} for row in numbered]
        if not sealed:
            return
        if self._answers is not None:
            self._answers = answers.still_true(self._answers, sealed)
        with self.transaction(needed=len(sealed) > 1):  # one statement is a transaction by itself
            for table, rows in sealed.items():
                self._insert(table, rows)
        self.last_entry, self.has_written = entry, True

    @contextmanager
    def appending(self, table: str, every_seconds: float) -> Iterator[Callable[[Row], None]]:
        """Yield a function that stores a row, batching rows into one write per `every_seconds`."""
        waiting: list[Row] = []
        due = time.monotonic()

        def flush() -> None:
            rows, waiting[:] = waiting[:], []
            self.append({table: rows})

        def add(row: Row) -> None:
            nonlocal due
            waiting.append(row)
            if time.monotonic() >= due:
                flush()
                due = time.monotonic() + every_seconds

        try:
            yield add
        finally:
            flush()

    @contextmanager
    def transaction(self, needed: bool = True) -> Iterator[None]:
        try:
            if needed:
                self.connection.begin()
            yield
            if needed:
                self.connection.commit()
        except BaseException as error:
            with suppress(duckdb.Error):
                self.connection.rollback()
            if isinstance(error, duckdb.OperationalError | duckdb.FatalException):
                raise AggplanError(
                    f"Cannot write to {self.path}: {error}. What was stored before is safe. "
                    "Free some disk space."
                ) from None
            raise

    def _insert(self, table: str, rows: Sequence[Row]) -> None:
        columns = self.columns[table]
        if unknown := rows[0].keys() - set(columns):
            raise ValueError(f"{table} has no columns {sorted(unknown)}")
        if table not in self._appenders:
            self._appenders[table] = self.connection.appender(table)
        appender = self._appenders[table]
        appender.clear()  # drop any rows left by a failed transaction
        appender.append_rows([row.get(column) for column in columns] for row in rows)
        appender.flush()
