"""Read a file that has no mapping: before each of the reader's steps, propose what it needs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from aggplan.inputs.cells.date_forms import resembles_date
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job, quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.date_forms import how_to_date
from aggplan.inputs.proposer.kinds import of_one_kind
from aggplan.inputs.proposer.layout import propose_layout, proposed_entries
from aggplan.inputs.proposer.notation import propose_notation
from aggplan.inputs.proposer.roles import propose_roles, propose_site
from aggplan.inputs.proposer.sheets import proposed_sheets
from aggplan.inputs.proposer.totals import propose_subtotals
from aggplan.inputs.reader.series.parts import Part, finished, grids_of, parsed
from aggplan.inputs.reader.table.choosing import filtered
from aggplan.inputs.reader.table.entries import Entries


def proposed_parts(job: Job, family_of: Mapping[str, str]) -> list[Part]:
    """Return a part for each sheet and file with rows, and merge their mappings into `job`."""
    parts = []
    for grid, own in grids_of(job, partial(proposed_sheets, recognise=propose_layout)):
        if entries := proposed_entries(grid, own):
            parts.append(_proposed_part(entries, family_of))
        else:
            _require_only_headings(grid, own)
    for part in parts:
        job.mapping = _united(job.mapping, part.entries.job.mapping)
        job.columns = job.columns or part.entries.job.columns
    return parts


def _proposed_part(whole: Entries, family_of: Mapping[str, str]) -> Part:
    entries = of_one_kind(whole)
    part = parsed(entries, propose_notation(entries))
    propose_subtotals(part.entries, family_of)
    part = part.with_cells(filtered(part.entries, "subtotals").cells)
    propose_site(part.entries)
    propose_roles(part, whole)
    return finished(part)


def _united(one: Any, other: Any) -> Any:
    """Merge two mappings: take the union of tables and lists, and otherwise prefer `one`."""
    if isinstance(one, dict) and isinstance(other, dict):
        return {key: _united(one.get(key), other.get(key)) for key in one | other}
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return list(dict.fromkeys([*one, *other]))
    return other if one is None else one


def _require_only_headings(grid: Grid, job: Job) -> None:
    *titles, last = rows = [[cell for cell in row if cell] for row in grid.head if any(row)]
    has_data = any(map(is_number, last)) or resembles_date(last[0])
    if len(last) > 1 and not has_data and all(len(row) == 1 for row in titles):
        return
    if sum(words.is_summary(cell) and not words.is_total(cell) for row in rows for cell in row) > 3:
        job.refuse("the figures seem quarterly; write each quarter in one cell, as 2024-Q1")
    job.refuse(
        f"no dates with quantities beside them were found (it starts {quoted_list(rows[0])}); "
        f"it needs months such as 2024-03 down a column or across a row; {how_to_date(grid, job)}"
    )
