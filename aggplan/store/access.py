"""Open the history: to write it, to read it, or to work on a copy of it."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from aggplan.common.advice import command
from aggplan.common.errors import AggplanError, HistoryLostError, InputError
from aggplan.common.files import discard
from aggplan.store.dated_copies import (
    dated_copies,
    days_to_keep,
    is_dated_copy,
    keep_copy,
    keep_daily_copy,
)
from aggplan.store.last_copy import (
    contents_of_snapshots,
    is_missing,
    refuse_if_behind,
    refuse_if_lost,
)
from aggplan.store.locking import (
    HeldError,
    connect,
    holder_of,
    release,
    retry_while_locked,
    writer_lock,
)
from aggplan.store.schema import is_current, needs_migration, upgrade
from aggplan.store.snapshot import is_fresh, latest_snapshot, publish_snapshot, stamp_of, wal_path
from aggplan.store.store import Store, now

log = logging.getLogger(__name__)


@contextmanager
def writing(path: Path) -> Iterator[Store]:
    """Open the history as sole writer. A missing file is created, and removed if it stays empty."""
    days = days_to_keep()
    with as_sole_writer(path), _naming_damage(path):
        if created := is_missing(path):
            refuse_if_lost(path)
            with _refusing_the_path(path):
                _create(path)
            publish_snapshot(path)
        before, file = stamp_of(path), path.stat()
        store = _opened_to_write(path)
        try:
            store.remember_answers()
            yield store
        finally:
            _close(store)
            if not (path.exists() and os.path.samestat(file, path.stat())):
                raise HistoryLostError(
                    f"{path} was removed or replaced while this command wrote to it, and what the "
                    f"command stored is lost. {command('restore', db=path)} brings back the rest."
                )
            if store.has_written:
                publish_snapshot(path, has_changed=True)
                keep_daily_copy(path, days, grown_from=before)
            elif created:
                discard(latest_snapshot(path))
                discard(path)
            else:
                publish_snapshot(path)


def _close(store: Store) -> None:
    try:
        with suppress(AggplanError, duckdb.Error):  # the data is committed even if this fails
            if store.has_written:
                store.append({"checkpoints": [{"recorded_at": now()}]})
                store.remember_answers()
    finally:
        with suppress(duckdb.Error):
            store.connection.close()


@contextmanager
def as_sole_writer(path: Path) -> Iterator[None]:
    if ".snapshot" in path.suffixes or is_dated_copy(path):
        kind = "backup" if is_dated_copy(path) else "snapshot"
        raise InputError(f"{path} is a read-only {kind}. Name the main file with --db.")
    with _refusing_the_path(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = writer_lock(path)
    try:
        yield
    finally:
        release(path, lock)


@contextmanager
def _refusing_the_path(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {path}: {error.strerror}. Check --db and the free disk space."
        ) from None


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    """Turn corruption errors into advice to restore. DuckDB checks a block only when it is read."""
    try:
        yield
    except duckdb.Error as error:
        if not (isinstance(error, duckdb.IOException) or "Corrupt database" in str(error)):
            raise
        raise AggplanError(
            f"Cannot read {path}: {str(error).splitlines()[0]}. If the file is damaged, "
            f"{command('restore', db=path)} brings back its latest copy."
        ) from None


def _opened_to_write(path: Path) -> Store:
    """Open and upgrade the history, first publishing a snapshot for readers if it is stale."""

    def opened() -> Store:
        return Store(retry_while_locked(path, lambda: connect(path, read_only=False)), path)

    has_snapshot = is_fresh(latest_snapshot(path), path)
    with ExitStack() as unless_ready:
        store = opened()
        unless_ready.callback(store.connection.close)
        is_old = needs_migration(store)
        if is_old or not has_snapshot:
            refuse_if_behind(store, contents_of_snapshots(path))
            store.connection.close()  # closing merges any WAL left by a crash into the file
            if is_old:
                _keep_the_old_format(path)
            publish_snapshot(path)
            store = opened()
            unless_ready.callback(store.connection.close)
        upgrade(store)
        unless_ready.pop_all()
    return store


def _keep_the_old_format(path: Path) -> None:
    """Back up the history before a migration, unless an earlier attempt already did."""
    if any(
        copy.kind == "before-upgrade" and stamp_of(copy.file) == stamp_of(path)
        for copy in dated_copies(path)
    ):
        return
    try:
        copy = keep_copy(path, "before-upgrade")
    except AggplanError as error:
        raise AggplanError(f"{path} is not upgraded without a copy of it. {error}") from None
    log.info("Upgrading %s. It is kept as it was in %s.", path, copy)


def _create(path: Path) -> None:
    """Create the history under a temporary name, so that a crash never leaves a partial file."""
    draft = Path(f"{path}.new")
    for stale in (draft, wal_path(draft), wal_path(path)):
        stale.unlink(missing_ok=True)
    with closing(connect(draft, read_only=False)) as connection:
        upgrade(Store(connection, path))
    if wal_path(draft).exists():
        raise AggplanError(f"Cannot finish creating {path}. Free some disk space.")
    draft.replace(path)


@contextmanager
def reading(path: Path) -> Iterator[Store]:
    """Open the latest history read-only, from a snapshot or a copy so as not to block a writer."""
    require_history(path)
    with _naming_damage(path), ExitStack() as stack:
        if is_fresh(snapshot := latest_snapshot(path), path):
            connection = retry_while_locked(snapshot, lambda: connect(snapshot, read_only=True))
            store = Store(stack.enter_context(connection), path)
            if is_current(store):
                yield store
                return
        copy = stack.enter_context(_upgraded_copy(path, or_snapshot=True))
        yield Store(stack.enter_context(connect(copy, read_only=True)), path)


@contextmanager
def scratch(path: Path, *, must_exist: bool = False) -> Iterator[Store]:
    """Open a writable throwaway copy. While a writer has the file, the snapshot is copied instead,
    unless `must_exist` is set: an audit has to check the real file."""
    if must_exist:
        require_history(path)
    elif is_missing(path):
        refuse_if_lost(path)
    with (
        _naming_damage(path),
        _upgraded_copy(path, or_snapshot=not must_exist) as copy,
        connect(copy, read_only=False) as connection,
    ):
        store = Store(connection, path)
        if not must_exist:
            store.remember_answers()
        yield store


def require_history(path: Path) -> None:
    if is_missing(path):
        refuse_if_lost(path)
    if is_missing(path) or not path.is_file():
        raise InputError(
            f"There is no history at {path}. Name one with --db or AGGPLAN_DB, "
            f"or start one with {command('ingest', 'PLANT', db=path)}."
        )


@contextmanager
def _upgraded_copy(path: Path, *, or_snapshot: bool) -> Iterator[Path]:
    with private_copy(path, or_snapshot=or_snapshot) as copy:
        with connect(copy, read_only=False) as connection:
            upgrade(Store(connection, path))
        yield copy


@contextmanager
def private_copy(path: Path, *, or_snapshot: bool) -> Iterator[Path]:
    """Yield a temporary copy with its WAL; if locked and `or_snapshot`, a copy of the snapshot."""
    with TemporaryDirectory(prefix="aggplan-") as folder:
        copy = Path(folder, "history.duckdb")

        def take() -> None:
            try:
                _copy_whole(path, copy)
            except HeldError:
                if not (or_snapshot and latest_snapshot(path).exists()):
                    raise
                shutil.copyfile(latest_snapshot(path), copy)

        try:
            if not is_missing(path):
                retry_while_locked(path, take)
        except OSError as error:
            raise AggplanError(
                f"Cannot copy {path} to {folder}: {error.strerror}. Check the file's permissions, "
                "or set TMPDIR to a folder with room."
            ) from None
        yield copy


def _copy_whole(path: Path, copy: Path) -> None:
    """Copy the history and its WAL. Raise HeldError while a writer has the file."""
    try:
        # Closing any handle on a file drops the process's POSIX lock on it, so the handle that
        # is copied from stays open until the log is copied too.
        with connect(path, read_only=True), path.open("rb") as main, copy.open("wb") as out:
            shutil.copyfileobj(main, out)
            if wal_path(path).exists():
                shutil.copyfile(wal_path(path), wal_path(copy))
    except PermissionError:
        # On Windows a writer denies every other open of the file.
        if holder := holder_of(path):
            raise HeldError(holder) from None
        raise
