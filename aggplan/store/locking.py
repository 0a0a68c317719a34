"""Wait, for a bounded time, for whoever holds the database."""

import logging
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import duckdb
import psutil
from filelock import FileLock, Timeout

from aggplan.common.advice import command
from aggplan.common.errors import BusyError, InputError
from aggplan.common.files import discard
from aggplan.store.snapshot import snapshot_path

log = logging.getLogger(__name__)
T = TypeVar("T")


class HeldError(Exception):
    def __init__(self, pid: str | None) -> None:
        self.pid = pid


def connect(path: Path, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    """Connect to the file. Raise HeldError if another connection has it locked."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "storage_compatibility_version": "v1.4.0",  # so that analysts' older tools can open it
    }
    if not read_only:
        config["default_block_size"] = 16384  # for new files: most of the many tables are small
        config["threads"] = 1  # a writer's statements are too small to parallelise
    try:
        return duckdb.connect(f"duckdb:{path}", read_only=read_only, config=config)
    except duckdb.ConnectionException:
        raise HeldError(str(os.getpid())) from None
    except duckdb.Error as error:
        if re.search(r"set lock|Conflicting lock|already open in|another process", str(error)):
            found = re.search(r"PID (\d+)", str(error))
            raise HeldError(found[1] if found else None) from None
        # Windows localises the error message, so the pattern above can miss it.
        holder = holder_of(path) if isinstance(error, duckdb.IOException) and read_only else None
        if holder not in (None, str(os.getpid())):
            raise HeldError(holder) from None
        raise InputError(
            f"Cannot open {path} as an aggplan history: {error} "
            "Check --db or AGGPLAN_DB and the free disk space. If the file is damaged, "
            f"{command('restore', db=path)} brings back its latest copy."
        ) from None


def writer_lock(path: Path) -> FileLock:
    """Take the lock that serialises aggplan's writers. Unlike DuckDB's own lock, it is still held
    while the snapshot is copied."""
    lock = FileLock(f"{path}.lock", thread_local=False)

    def acquire() -> None:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise HeldError(holder_of(path)) from None

    retry_while_locked(path, acquire)
    with suppress(OSError):
        _holder_file(path).write_text(str(os.getpid()), encoding="ascii")
    return lock


def holder_of(path: Path) -> str | None:
    """Return the PID of the aggplan command that is writing the history, if one is running."""
    with suppress(OSError, ValueError):
        if psutil.pid_exists(int(pid := _holder_file(path).read_text(encoding="ascii"))):
            return pid
    return None


def release(path: Path, lock: FileLock) -> None:
    discard(_holder_file(path))
    lock.release()


def _holder_file(path: Path) -> Path:
    return Path(f"{path}.holder")


def retry_while_locked(path: Path, attempt: Callable[[], T]) -> T:
    try:
        seconds = float(os.environ.get("AGGPLAN_LOCK_WAIT") or 30)
    except ValueError:
        raise InputError("AGGPLAN_LOCK_WAIT must be a number of seconds, such as 30.") from None
    deadline, told = time.monotonic() + seconds, False
    while True:
        try:
            return attempt()
        except HeldError as held:
            if not time.monotonic() < deadline:
                raise BusyError(
                    f"{path} is held by {_describe(held.pid)}; gave up after {seconds:g} s. Let it "
                    f"finish or close it. Tools that only read should open {snapshot_path(path)}."
                ) from None
            if not told:
                log.info(
                    "Waiting up to %g s: %s is held by %s.", seconds, path, _describe(held.pid)
                )
                told = True
            time.sleep(0.1)


def _describe(pid: str | None) -> str:
    if not pid or not pid.isdigit():
        return "another process"
    try:
        process = psutil.Process(int(pid))
        return f"{process.name()} (PID {pid}, user {process.username()})"
    except psutil.Error:
        return f"PID {pid}"
