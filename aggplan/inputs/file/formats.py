"""Open a file by what it holds, and find the sheets that have its table."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NoReturn, TypeVar

from aggplan.common.errors import InputError
from aggplan.inputs.cells.date_forms import is_date, is_year
from aggplan.inputs.cells.words import OF_KIND, name_key, says
from aggplan.inputs.file import grid as limits
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.file.parquet_file import open_parquet
from aggplan.inputs.file.text_file import open_text
from aggplan.inputs.file.workbook import open_workbook
from aggplan.inputs.job import Job, quoted_list

T = TypeVar("T")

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


def open_grids(job: Job) -> list[Grid]:
    if not job.path.exists():
        job.refuse(f"there is no such file; correct `{job.kind}` under [demand]")
    if not job.path.is_file():
        job.refuse(f"is a device, or a folder without tables; correct `{job.kind}` under [demand]")
    if job.path.stat().st_size > limits.MAX_FILE_BYTES:
        job.refuse(
            f"is over the limit of {limits.MAX_FILE_BYTES:,} bytes; export it summed by month"
        )
    with job.path.open("rb") as file:
        opener = FORMATS.get(file.read(4), open_text)
    grids = [grid for grid in opener(job) if any(map(any, grid.head))]
    if not grids:
        job.refuse("is empty; it needs at least a row of headings")
    return grids


def sheets_to_read(
    grids: list[Grid], job: Job, recognise: Callable[[Grid, Job], object]
) -> list[Grid]:
    """Those that were named; or else the one in which `recognise` sees a table, or all such if
    each is named for a year, a month or a family."""
    if len(grids) == 1 or job.setting("sheet"):
        return grids
    grids = [grid for grid in grids if _has_table(grid, job, recognise)]
    sheets = [grid.sheet or "" for grid in grids]
    parts = [s for s in sheets if is_year(s) or is_date(s) or name_key(s) in job.names]
    if len(grids) < 2 or (parts == sheets and job.kind != "items"):
        return grids
    # "Demand forecast" is a forecast.
    rivals = OF_KIND["forecast"] if job.kind == "history" else frozenset()
    named = [s for s in sheets if says(s, OF_KIND[job.kind]) and not says(s, rivals)]
    if len(named) != 1 or len(parts) > 1:
        _ask_for_sheets(sheets, parts if len(parts) > 1 else named, job)
    job.warn(f'of the sheets {quoted_list(sheets)}, only "{named[0]}" is read')
    return [grids[sheets.index(named[0])]]


def _ask_for_sheets(sheets: list[str], fitting: list[str], job: Job) -> NoReturn:
    several = fitting if len(fitting) > 1 else sheets
    alike = len({re.sub(r"\d+", "", sheet) for sheet in several}) == 1
    choices = [several, *sheets[:3]] if alike else [*sheets[:3], several]
    job.refuse(
        f"the sheets {quoted_list(sheets)} all hold tables; to choose one, or several that make "
        f"one series, {job.how_to_set('sheet', *choices, likely=alike)}"
    )


def find_table(job: Job, recognise: Callable[[Grid, Job], T | None]) -> T | None:
    """For a file that is one table: what `recognise` makes of it."""
    grids = sheets_to_read(open_grids(job), job, recognise)
    if len(grids) > 1:
        job.refuse(
            f"the sheets {quoted_list(g.sheet or '' for g in grids)} all hold tables; keep one"
        )
    job.sheet = grids[0].sheet if grids else None
    return recognise(grids[0], job) if grids else None


def _has_table(grid: Grid, job: Job, recognise: Callable[[Grid, Job], object]) -> bool:
    try:
        return recognise(grid, replace(job, problems=[], warnings=[], left_out=[])) is not None
    except InputError:
        return True  # a table with faults must not lose to a tidy one on another sheet
