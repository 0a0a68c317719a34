"""Open a file by what it holds."""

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
# By a file's first bytes. Anything else is taken for text.
FORMATS: dict[bytes, Callable[[Job], list[Grid]]] = {
    b"PK\x03\x04": open_workbook,
    b"\xd0\xcf\x11\xe0": open_workbook,
    b"PAR1": open_parquet,
}


@contextmanager
def refusing_damage(job: Job) -> Iterator[None]:
    """Parsers fail on a damaged file in many ways, a Rust panic among them."""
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
    """The file, or in order of name those that a folder holds or a pattern with * matches."""
    if path.is_file() or not (path.is_dir() or "*" in str(path)):
        return [path]
    start = path if path.is_dir() else next(p for p in path.parents if "*" not in str(p))
    pattern = "*" if path.is_dir() else str(path.relative_to(start)).replace("[", "[[]")
    # `**` means any folder only where it stands alone; within a name it is as `*`.
    pattern = "/".join(p if p == "**" else re.sub(r"\*+", "*", p) for p in Path(pattern).parts)
    found = (f for f in start.glob(pattern) if f.is_file() and not f.name.startswith(("~$", ".")))
    return sorted(f for f in found if not path.is_dir() or f.suffix.lower() in TABLES) or [path]


def first_bytes(job: Job) -> bytes:
    """They tell a file's format."""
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
