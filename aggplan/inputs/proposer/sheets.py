"""Propose which sheets of a workbook hold the table."""

import re
from collections.abc import Callable
from typing import TypeVar

from aggplan.common.errors import InputError
from aggplan.inputs.cells.date_forms import is_date, is_year
from aggplan.inputs.cells.names import fits, name_key, pattern_of
from aggplan.inputs.file.formats import open_grids
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.proposer.encoding import propose_encoding
from aggplan.inputs.proposer.words import OF_KIND, says

T = TypeVar("T")


def proposed_sheets(job: Job, recognise: Callable[[Grid, Job], object]) -> list[Grid]:
    """Return the sheets named in the settings, or else the one where `recognise` finds a table
    (several if each is named for a year, month or family), or else the first with numbers."""
    propose_encoding(job)
    every = open_grids(job)
    if len(every) == 1 or job.setting("sheet"):
        return every
    grids = [grid for grid in every if _has_table(grid, job, recognise)]
    grids = grids or [max(every, key=lambda grid: bool(re.search(r"\d", str(grid.head))))]
    sheets = [grid.sheet or "" for grid in grids]
    parts = [s for s in sheets if is_year(s) or is_date(s) or name_key(s) in job.names]
    if len(grids) < 2 or (parts == sheets and job.kind != "items"):
        others = [grid.sheet or "" for grid in every if grid not in grids]
        is_yearly = all(map(is_year, sheets)) and not any(fits(other, ["####"]) for other in others)
        job.mapping["sheet"] = [pattern_of(sheets[0])] if is_yearly and sheets[1:] else sheets
        return grids
    # "Demand forecast" is a forecast.
    rivals = OF_KIND["forecast"] if job.kind == "history" else frozenset()
    named = [s for s in sheets if says(s, OF_KIND[job.kind]) and not says(s, rivals)]
    several = next(some for some in (parts, named, sheets) if some[1:])
    each = [job.choice(f"to read {quoted(s)}", sheet=s) for s in dict.fromkeys([*named, *sheets])]
    together = job.choice(f"if {quoted_list(several, 3)} make one series", sheet=several)
    if len(named) != 1 or len(parts) > 1:
        alike = len({re.sub(r"\d+", "", sheet) for sheet in several}) == 1
        ways = [together, *each[:3]] if alike else [*each[:3], together]
        job.ask(f"the sheets {quoted_list(sheets)} all hold tables", *ways, likely=alike)
    job.doubt(f"of the sheets {quoted_list(sheets)}, only {quoted(named[0])} is read", *each[:3])
    job.mapping["sheet"] = named
    return [grids[sheets.index(named[0])]]


def find_table(job: Job, recognise: Callable[[Grid, Job], T | None]) -> T | None:
    """Return the result of `recognise` for a file that must contain a single table."""
    grids = proposed_sheets(job, recognise)
    if grids[1:]:
        sheets = quoted_list(grid.sheet or "" for grid in grids)
        job.refuse(f"the sheets {sheets} all hold tables; keep one")
    job.sheet = grids[0].sheet
    job.mapping["sheet"] = job.stated.get("sheet")  # let the caller open the other sheets too
    return recognise(grids[0], job)


def _has_table(grid: Grid, job: Job, recognise: Callable[[Grid, Job], object]) -> bool:
    trial = job.for_part(job.path, grid.sheet)
    trial.problems, trial.warnings, trial.doubts, trial.left_out = [], [], [], []
    try:
        return bool(recognise(grid, trial))
    except InputError:
        return True  # a table with faults must not lose to a tidy one on another sheet
