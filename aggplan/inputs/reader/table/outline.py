"""Excel's compact pivot table has two levels of labels in its first column: items with their
months, months with their items, or months with their days. Each outer row totals the inner ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np
import polars as pl

from aggplan.inputs.cells.date_forms import is_date, readings, year_in
from aggplan.inputs.cells.names import fits
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.grid import Grid, plain_text
from aggplan.inputs.job import Job, quoted
from aggplan.inputs.reader.table.amounts import amounts_for_a_check


def unfolded(grid: Grid, job: Job) -> Grid | None:
    """Return the grid with the outer rows blanked and the items in a new column at the right.
    Return None if the figures do not add up like a compact pivot table's."""
    if len({level for _, level in islice(_levels(grid.head, job), 2)}) < 2:
        return None
    every = range(grid.width)
    rows = grid.load(every).select(map(plain_text, every)).rows()
    groups = _groups(rows, job)
    unequal = _unequal(groups, rows, grid, job) if groups else []
    if not groups or len(unequal) > len(groups) / 2:
        return None
    if unequal:
        job.refuse(
            f"{grid.row_name(unequal[0])}: {quoted(rows[unequal[0]][0])} should total the rows "
            "below it, as in the rest of this pivot table; correct the figure that is wrong"
        )
    job.leave_out([grid.row_name(outer) for outer in groups], "that total the rows below them")
    names = dict.fromkeys(range(len(rows)), "")
    dates = {row: cells[0] for row, cells in enumerate(rows)}
    for outer, inner in groups.items():
        for row in inner:
            if not is_date(dates[outer]):
                names[row] = dates[outer]
            elif not is_date(dates[row]):
                names[row], dates[row] = dates[row], dates[outer]
    names[max(min(groups) - 1, 0)] = "Item" if any(names.values()) else ""
    head = [
        [""] * (grid.width + 1) if row in groups else [dates[row], *rows[row][1:], names[row]]
        for row in range(len(grid.head))
    ]

    def load(columns: Sequence[int]) -> pl.DataFrame:
        cells = grid.load([0, *(i for i in columns if i < grid.width)]).with_columns(
            pl.Series("c0", [text or None for text in dates.values()], pl.String),
            pl.Series(f"c{grid.width}", [text or None for text in names.values()], pl.String),
            pl.lit(None, pl.String).alias(f"c{grid.width + 1}"),
        )
        kept = ~pl.col("row").is_in(list(groups))
        return cells.select("row", *(pl.when(kept).then(f"c{i}") for i in sorted(set(columns))))

    return replace(grid, head=head, load=load, field_counts=[grid.width + 1] * len(head))


def _level(label: str) -> str:
    if not is_date(label):
        return "item"
    return "day" if any(parts.day for parts in readings(label).values()) else "month"


def _levels(rows: Sequence[Sequence[str]], job: Job) -> Iterator[tuple[int, str]]:
    """Yield (row, level) for each row with a number and a label that is no total or year."""
    skipped = [*(job.setting("skip_rows") or ()), *(job.setting("total_rows") or ())]
    for row, (label, *cells) in enumerate(rows):
        is_name = label and not (fits(label, skipped) or year_in(label))
        if any(map(is_number, cells)) and (is_name or is_date(label)):
            yield row, _level(label)


def _groups(rows: Sequence[Sequence[str]], job: Job) -> dict[int, list[int]]:
    """Map each outer row to its inner rows. Return {} unless two levels alternate."""
    labelled = list(_levels(rows, job))
    runs = [[row for row, _ in run] for _, run in groupby(labelled, key=lambda pair: pair[1])]
    outer, inner = runs[::2], runs[1::2]
    has_two_levels = len({level for _, level in labelled}) == 2 and len(outer) == len(inner) > 1
    if not has_two_levels or any(len(run) > 1 for run in outer):
        return {}
    return {run[0]: below for run, below in zip(outer, inner, strict=True)}


def _unequal(
    groups: dict[int, list[int]], rows: Sequence[Sequence[str]], grid: Grid, job: Job
) -> list[int]:
    """Return the outer rows that do not sum their inner rows, in the first numeric column."""
    column = next(i for i, cell in enumerate(rows[min(groups)]) if i and is_number(cell))
    cells = grid.load([column]).select("row", column=column, text=f"c{column}")
    values = amounts_for_a_check(cells, job).fill_null(0).to_numpy()
    # Shown figures may be rounded.
    return [
        outer
        for outer, inner in groups.items()
        if not np.isclose(values[outer], values[inner].sum(), rtol=0.002)
    ]
