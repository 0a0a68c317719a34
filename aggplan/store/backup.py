"""Make a verified backup of the history, and restore one."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.files import copy_checked, replacing, set_writable
from aggplan.store.access import as_sole_writer, private_copy, require_history, scratch
from aggplan.store.audit import broken_seals
from aggplan.store.contents import Contents, contents_of, contents_of_copy, opened_copy
from aggplan.store.dated_copies import backup_folder, days_to_keep, keep_daily_copy, new_name
from aggplan.store.last_copy import contents_of_snapshots, copies_of, is_missing, refuse_if_behind
from aggplan.store.locking import connect, retry_while_locked
from aggplan.store.schema import needs_migration
from aggplan.store.snapshot import publish_snapshot, require_checkpointed, snapshots, wal_path
from aggplan.store.store import Store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Copied:
    source: Path
    file: Path
    rows: int
    latest_frozen: dict[str, date]  # by plant
    set_aside: tuple[Path, ...] = ()


class UnsoundError(InputError):
    """The file is not a history, or is damaged or edited."""


def back_up(path: Path, out: Path | None = None) -> Copied:
    """Back up the history as of the last finished command, without upgrading or waiting for a
    writer. `out` is a file or a folder."""
    require_history(path)
    # Read first: a writer that finishes meanwhile makes the snapshot newer than our copy.
    snapshot_contents = contents_of_snapshots(path)
    target = out if out and not out.is_dir() else new_name(path, "manual", out)
    with _sound_copy(path, or_snapshot=True) as (copy, contents):
        with opened_copy(copy) as opened:
            store = Store(opened.connection, path)
            refuse_if_behind(store, snapshot_contents)
            _require_free(target, store)
        with replacing(target) as draft:
            _write(copy, draft, contents, like=path)
        set_writable(target, False)
        return Copied(path, target, contents.rows, _latest_frozen(copy))


def restore(path: Path, source: Path | None = None, *, set_aside: bool = False) -> Copied:
    """Restore from `source`, by default the latest intact copy. A history or snapshot with rows
    that the source lacks is an error, unless `set_aside` allows moving it to the backups."""
    days = days_to_keep()
    if source and is_missing(source):
        raise InputError(f"There is no backup at {source}. Look in {backup_folder(path)}.")
    with as_sole_writer(path), ExitStack() as stack:
        source = source or _latest_sound_copy(path)
        copy, contents = stack.enter_context(_sound_copy(source, or_snapshot=False))
        fuller, unreadable = _not_held_by(copy, path)
        if fuller and not set_aside:
            raise InputError(
                f"{fuller[0]} holds rows that {source} lacks, so nothing was restored. To restore "
                f"anyway, run {command('restore', source, '--set-aside', db=path)}, which moves it "
                f"to {backup_folder(path)}."
            )
        with replacing(path) as draft:
            _write(copy, draft, contents, like=source)
            moved = tuple(_set_aside(file, path) for file in [*fuller, *unreadable])
            wal_path(path).unlink(missing_ok=True)
        publish_snapshot(path, has_changed=True)
        keep_daily_copy(path, days)
        return Copied(source, path, contents.rows, _latest_frozen(copy), moved)


@contextmanager
def _sound_copy(file: Path, *, or_snapshot: bool) -> Iterator[tuple[Path, Contents]]:
    """Yield a private single-file copy. Raise UnsoundError if any row is missing or altered."""
    with ExitStack() as stack:
        try:
            copy = stack.enter_context(private_copy(file, or_snapshot=or_snapshot))
        except InputError:
            raise UnsoundError(
                f"{file} is damaged, or is not an aggplan history. Restore from another copy."
            ) from None
        try:
            with connect(copy, read_only=False) as connection:
                store = Store(connection, file)
                needs_migration(store)  # refuses another program's file, and a newer format
                contents = contents_of(store)
                finding = next(broken_seals(store, lambda table, _: f"a row of {table}"), None)
        except duckdb.Error as error:
            raise UnsoundError(f"{file} is damaged: {error}. Restore from another copy.") from None
        if finding:
            raise UnsoundError(
                f"{file} is not as aggplan wrote it ({finding.row}: {finding.finding}), so it was "
                f"not copied. {command('audit', db=file)} says more. Restore from an earlier copy."
            )
        yield copy, contents


def _latest_sound_copy(path: Path) -> Path:
    for file in copies_of(path):
        try:
            with _sound_copy(file, or_snapshot=False) as (_, contents):
                if contents.rows:
                    return file
        except UnsoundError:
            log.warning("%s is damaged or was edited, and is skipped.", file)
    raise InputError(
        f"There is no undamaged copy of {path} beside it or in {backup_folder(path)}. Name your "
        f"own backup: {command('restore', 'FILE', db=path)}."
    )


def _require_free(target: Path, store: Store) -> None:
    path = store.path
    if target.resolve() in (path, wal_path(path)) or ".snapshot" in target.suffixes:
        raise InputError(f"{target} is a name that a history uses itself. Choose another --out.")
    if not is_missing(target):
        # Only a backup is read-only. A writable file may be a history that is in use.
        is_backup = not target.stat().st_mode & 0o222
        contents = contents_of_copy(target) if is_backup else None
        if not (contents and contents.rows and contents.are_in(store)):
            raise InputError(
                f"{target} exists, and is not an earlier backup of {path}. Choose another --out."
            )


def _write(copy: Path, draft: Path, contents: Contents, *, like: Path) -> None:
    """Write `copy` to `draft` and verify it. Only those who can read `like` may read it."""
    require_checkpointed(copy)
    copy.chmod(like.stat().st_mode & 0o777 | 0o600)
    copy_checked(copy, draft)
    os.utime(draft)
    if contents_of_copy(draft) != contents:
        raise OSError("the copy does not hold what was written")


def _not_held_by(copy: Path, path: Path) -> tuple[list[Path], list[Path]]:
    """Return the files (history and snapshots) with rows that `copy` lacks, and the unreadable."""
    found = {file: contents_of_copy(file) for file in snapshots(path)}
    if not is_missing(path):
        found = {path: _contents_of_history(path)} | found
    with opened_copy(copy) as store:
        fuller = [file for file, held in found.items() if held and not held.are_in(store)]
    return fuller, [file for file, held in found.items() if held is None]


def _contents_of_history(path: Path) -> Contents | None:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name the history with --db.")
    with (
        suppress(InputError, duckdb.Error),
        retry_while_locked(path, lambda: connect(path, read_only=True)) as connection,
    ):
        store = Store(connection, path)
        contents = contents_of(store)
        return contents if store.columns else None
    return None


def _set_aside(file: Path, path: Path) -> Path:
    aside = new_name(path, "set-aside")
    aside.parent.mkdir(exist_ok=True)
    shutil.move(file, aside)
    if wal_path(file).exists():
        shutil.move(wal_path(file), wal_path(aside))
    return aside


def _latest_frozen(copy: Path) -> dict[str, date]:
    with scratch(copy) as store:
        return {row["plant"]: row["month"] for row in store.query("latest_frozen")}
