"""The read-only copy of the history that analysts' tools open."""

import logging
import os
import time
from pathlib import Path

from aggplan.common.files import copy_checked, discard, set_writable

log = logging.getLogger(__name__)

# Retry delays in seconds: a virus scanner or `aggplan sql` soon closes a file.
_PATIENCE = (0.1, 0.3)
_HEADER_BYTES = 3 * 4096

Stamp = tuple[int, int]  # a file's mtime and size, which its copies share


def snapshot_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.snapshot{path.suffix}")


def wal_path(path: Path) -> Path:
    return Path(f"{path}.wal")


def stamp_of(file: Path) -> Stamp | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def snapshots(path: Path) -> list[Path]:
    """Return the snapshot and any spares, which are written while it is locked by a reader."""
    return [file for file in (snapshot_path(path), *_spares(path).values()) if file.is_file()]


def latest_snapshot(path: Path) -> Path:
    return max(
        snapshots(path), key=lambda file: stamp_of(file) or (0, 0), default=snapshot_path(path)
    )


def is_fresh(snapshot: Path, path: Path) -> bool:
    stamp = stamp_of(path)
    return stamp is not None and stamp == stamp_of(snapshot) and not wal_path(path).exists()


def file_stamp(path: Path) -> tuple[object, ...]:
    """Return a value that changes whenever the history does, without opening the history.

    A coarse clock may leave the mtime unchanged, but DuckDB counts checkpoints in the file's
    headers. They are read from the snapshot, as closing the main file would drop this process's
    lock on it.
    """
    try:
        with latest_snapshot(path).open("rb") as snapshot:
            headers = snapshot.read(_HEADER_BYTES)
    except OSError:
        headers = b""
    return path.resolve(), stamp_of(path), stamp_of(wal_path(path)), headers


def require_checkpointed(path: Path) -> None:
    if wal_path(path).exists():  # a copy without it would lack the latest commits
        raise OSError(f"{path} could not be checkpointed")


def publish_snapshot(path: Path, *, has_changed: bool = False) -> None:
    """Refresh the snapshot; errors are only logged. Call with the writer's lock held and the
    database closed, after checking that the history has all the rows of its snapshot."""
    target = snapshot_path(path)
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        for file in path.parent.iterdir():
            if file.name.startswith(f".{target.name}."):  # left by a crash
                discard(file)
        if has_changed or not is_fresh(target, path):  # some file systems count time in seconds
            require_checkpointed(path)
            copy_checked(path, draft)
            target = _put_in_place(draft, path)
        for spare in set(_spares(path).values()) - {target}:
            discard(spare)
    except OSError as error:
        log.warning(
            "%s is out of date, and so is any backup made from it: %s. Check the free disk "
            "space; the next command that writes will try again.",
            target,
            error.strerror or error,
        )
    finally:
        discard(draft)


def _put_in_place(draft: Path, path: Path) -> Path:
    target = snapshot_path(path)
    if not _replaced(draft, target):
        held, number = target, max(_spares(path), default=1) + 1
        target = draft.replace(held.with_name(f"{held.stem}.{number}{held.suffix}"))
        log.warning(
            "%s is open in another program and cannot be replaced, so it is out of date. Until "
            "it is closed, query and back up %s instead.",
            held,
            target.name,
        )
    set_writable(target, False)
    return target


def _replaced(draft: Path, target: Path) -> bool:
    """Try to replace `target`, and return whether it worked. Windows refuses while it is open."""
    set_writable(target, True)
    try:
        for pause in (0.0, *_PATIENCE):
            time.sleep(pause)
            try:
                draft.replace(target)
            except PermissionError:
                continue
            return True
        return False
    finally:
        set_writable(target, False)


def _spares(path: Path) -> dict[int, Path]:
    """Return the spare snapshots, such as history.snapshot.2.duckdb, by their number."""
    before, found = f"{path.stem}.snapshot.", {}
    for file in path.parent.glob("*"):
        number = file.name.removeprefix(before).removesuffix(path.suffix)
        if file.name.startswith(before) and number.isdecimal():
            found[int(number)] = file
    return found
