"""The read-only copy of the history that analysts' tools open."""

import logging
import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from aggplan.errors import AggplanError
from aggplan.files import replacing

log = logging.getLogger(__name__)


def snapshot_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.snapshot{path.suffix}")


def wal_path(path: Path) -> Path:
    return Path(f"{path}.wal")


def snapshot_is_fresh(path: Path) -> bool:
    try:
        main, copy = path.stat(), snapshot_path(path).stat()
    except OSError:
        return False
    same = (main.st_mtime_ns, main.st_size) == (copy.st_mtime_ns, copy.st_size)
    return same and not wal_path(path).exists()


def publish_snapshot(path: Path) -> None:
    """Call with the writer's lock held and the database closed. Never fails the run."""
    if snapshot_is_fresh(path):
        return
    target = snapshot_path(path)
    for left_by_a_crash in path.parent.iterdir():
        if left_by_a_crash.name.startswith(f".{target.name}."):
            left_by_a_crash.unlink(missing_ok=True)
    try:
        if wal_path(path).exists():  # a copy without it would lack the latest commits
            raise AggplanError(f"{path} could not be checkpointed. Free some disk space.")
        with replacing(target) as draft:
            shutil.copy2(path, draft)
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.chmod(draft.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
            if os.name == "nt":  # Windows will not replace a read-only file
                with suppress(OSError):
                    target.chmod(stat.S_IWRITE)
    except AggplanError as error:
        log.warning("The snapshot is out of date. %s The next run will try again.", error)
