"""Write files so that nobody ever sees half of one."""

import filecmp
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aggplan.common.errors import AggplanError, InputError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary path to write, which replaces `target` if the block succeeds."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(target)
    except OSError as error:
        wrong_path = isinstance(error, IsADirectoryError | NotADirectoryError | FileExistsError)
        remedy = "Check the path and the free space."
        if isinstance(error, PermissionError) and target.is_file():
            remedy = "If it is open in Excel or another program, close it there."
        raise (InputError if wrong_path else AggplanError)(
            f"Cannot write {target}: {error.strerror or error}. {remedy}"
        ) from None
    finally:
        discard(draft)


def copy_checked(source: Path, copy: Path) -> None:
    """Copy a file with its time and permissions, flush it to disk, and verify it."""
    shutil.copy2(source, copy)
    set_writable(copy, True)
    with copy.open("rb+") as written:
        os.fsync(written.fileno())
    filecmp.clear_cache()
    if not filecmp.cmp(source, copy, shallow=False):
        raise OSError("the copy does not read back as it was written")


def set_writable(path: Path, writable: bool) -> None:
    """Set or clear write permission. Windows cannot delete or replace a read-only file."""
    with suppress(OSError):
        mode = path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
        path.chmod(mode | stat.S_IWUSR if writable else mode)


def discard(path: Path) -> None:
    """Remove a file that nothing depends on. Do nothing if it is missing or locked."""
    set_writable(path, True)
    with suppress(OSError):
        path.unlink()
