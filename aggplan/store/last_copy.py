"""Refuse to use a history that has lost rows which one of its copies still has."""

from contextlib import suppress
from pathlib import Path

import duckdb

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.store.contents import Contents, contents_of_copy
from aggplan.store.dated_copies import backup_folder, dated_copies
from aggplan.store.snapshot import is_fresh, snapshots, stamp_of
from aggplan.store.store import Store


def is_missing(path: Path) -> bool:
    stamp = stamp_of(path)
    return stamp is None or (path.is_file() and stamp[1] == 0)


def copies_of(path: Path) -> list[Path]:
    """Return the snapshots and backups that the history could be restored from, latest first."""
    backups = [copy.file for copy in dated_copies(path) if copy.kind != "set-aside"]
    return sorted([*snapshots(path), *backups], key=lambda f: stamp_of(f) or (0, 0), reverse=True)


def refuse_if_lost(path: Path) -> None:
    """Raise if a missing history has a non-empty copy. An unreadable copy counts too, because it
    may be repairable."""
    for copy in copies_of(path):
        if contents_of_copy(copy) != Contents():
            raise InputError(
                f"The history {path} is missing or empty, but there is a copy of it, {copy}. "
                f"{command('restore', db=path)} brings it back. To start afresh instead, use "
                f"another --db, or move its snapshot and its files in {backup_folder(path)} away."
            )


def refuse_if_behind(store: Store, snapshot_contents: dict[Path, Contents]) -> None:
    """Raise if a snapshot has rows that the history lacks: the next write would overwrite it."""
    path = store.path
    for snapshot, contents in snapshot_contents.items():
        with suppress(duckdb.Error):  # a damaged file
            if contents.are_in(store):
                continue
        raise InputError(
            f"{path} lacks rows that its snapshot {snapshot.name} holds: it is an older copy, "
            "another history, or damaged or edited. To go on from the snapshot, run "
            f"{command('restore', snapshot, '--set-aside', db=path)}; to go on from this file, "
            f"{command('restore', path, '--set-aside', db=path)}. Either keeps the other one."
        )


def contents_of_snapshots(path: Path) -> dict[Path, Contents]:
    """Return the contents of each readable snapshot that may differ from the history."""
    found = {file: contents_of_copy(file) for file in snapshots(path) if not is_fresh(file, path)}
    return {file: contents for file, contents in found.items() if contents}
