"""Open a file according to its content, not its extension."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from aggplan.common.errors import InputError
from aggplan.inputs.file import grid as limits
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.file.parquet_file import open_parquet
from aggplan.inputs.file.text_file import open_text
from aggplan.inputs.file.workbook import open_workbook
from aggplan.inputs.job import Job

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet")
# Openers by a file's first four bytes. Any other file is opened as text.
FORMATS: dict[bytes, Callable[[Job], list[Grid]]] = {
    b"PK\x03\x04": open_workbook,
    b"\xd0\xcf\x11\xe0": open_workbook,
    b"PAR1": open_parquet,
}


@contextmanager
def refusing_damage(job: Job) -> Iterator[None]:
    """Turn any parser failure on a damaged file, even a Rust panic, into an InputError."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        job.refuse(f"cannot be read ({error.strerror or error}); check the file and its access")
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        detail = (str(error).splitlines() or [type(error).__name__])[0][:200]
        job.refuse(
            f"cannot be read ({detail}); if it is damaged or has a password, "
            "save it again as CSV or xlsx"
        )


def files_of(path: Path) -> list[Path]:
    """Return the file itself, or the sorted files in a folder or matching a * pattern."""
    if path.is_file() or not (path.is_dir() or "*" in str(path)):
        return [path]
    start = path if path.is_dir() else next(p for p in path.parents if "*" not in str(p))
    pattern = "*" if path.is_dir() else str(path.relative_to(start)).replace("[", "[[]")
    # `**` matches any folder only as a whole path part; within a name it acts as `*`.
    pattern = "/".join(p if p == "**" else re.sub(r"\*+", "*", p) for p in Path(pattern).parts)
    found = (f for f in start.glob(pattern) if f.is_file() and not f.name.startswith(("~$", ".")))
    return sorted(f for f in found if not path.is_dir() or f.suffix.lower() in TABLES) or [path]


def first_bytes(job: Job) -> bytes:
    """Return the four bytes that identify the format. Refuse a missing or oversized file."""
    if not job.path.exists():
        job.refuse(f"there is no such file; correct `{job.kind}` under [demand]")
    if not job.path.is_file():
        job.refuse(f"is a device, or a folder without tables; correct `{job.kind}` under [demand]")
    if job.path.stat().st_size > limits.MAX_FILE_BYTES:
        job.refuse(
            f"is over the limit of {limits.MAX_FILE_BYTES:,} bytes; export it summed by month"
        )
    with job.path.open("rb") as file:
        return file.read(4)


def open_grids(job: Job) -> list[Grid]:
    opener = FORMATS.get(first_bytes(job), open_text)
    grids = [grid for grid in opener(job) if any(map(any, grid.head))]
    if not grids:
        job.refuse("is empty; it needs at least a row of headings")
    return grids
