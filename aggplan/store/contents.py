"""Check whether one history file contains all the rows of another.

Tables are append-only, and rows are numbered across all tables. So a file contains an earlier copy
if its rows up to that copy's last entry are the same.
"""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from aggplan.common.errors import InputError
from aggplan.store.locking import HeldError, connect
from aggplan.store.store import LATEST, Store


@dataclass(frozen=True)
class Contents:
    rows: int = 0
    last_entry: int = 0
    digest: int = 0  # never stored: it depends on DuckDB's version

    def are_in(self, store: Store) -> bool:
        return contents_of(store, up_to=self.last_entry) == self


def contents_of(store: Store, up_to: int = LATEST) -> Contents:
    """Hash every value up to entry `up_to`. NULLs are skipped, so a migration changes nothing."""
    if not store.columns:
        return Contents()
    rows = " UNION ALL ".join(
        f"SELECT entry, {' + '.join(map(_digest, columns))} AS digest FROM {_quoted(table)}"
        for table, columns in store.columns.items()
    )
    (found,) = store.fetch(
        "SELECT count(*) AS rows, coalesce(max(entry), 0) AS last_entry, "
        f"coalesce(sum(digest), 0) AS digest FROM ({rows}) WHERE entry <= $up_to",
        {"up_to": up_to},
    )
    return Contents(**found)


def contents_of_copy(file: Path) -> Contents | None:
    """Return the contents of a snapshot or backup, or None if it is missing or unreadable."""
    try:
        with opened_copy(file) as store:
            return contents_of(store)
    except (InputError, OSError, duckdb.Error):
        return None


@contextmanager
def opened_copy(file: Path) -> Iterator[Store]:
    """Open a snapshot or backup read-only, without upgrading it."""
    with ExitStack() as stack:
        try:
            connection = connect(file, read_only=True)
        except HeldError:  # an analyst's tool has it locked
            folder = stack.enter_context(TemporaryDirectory(prefix="aggplan-"))
            connection = connect(shutil.copyfile(file, Path(folder, file.name)), read_only=True)
        yield Store(stack.enter_context(connection), file)


def _digest(column: str) -> str:
    name = _quoted(column)
    text = column.replace("'", "''")
    return f"if({name} IS NULL, 0, hash(entry, '{text}', {name}))::HUGEINT"


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
