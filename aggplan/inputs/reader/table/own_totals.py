"""Check what was read against the totals that the table itself gives."""

import numpy as np
import polars as pl

from aggplan.common.arrays import Floats
from aggplan.inputs.reader.table.amounts import amounts_for_a_check
from aggplan.inputs.reader.table.entries import Entries


def agrees(stated: Floats, computed: Floats, parts: int) -> bool:
    """Whether each stated figure matches, allowing for rounding in it and in its `parts`."""
    known = ~np.isnan(stated)
    step = 1.0 if not (stated[known] % 1).any() else 0.1
    room = np.minimum(0.5 * step * (parts + 1), 0.01 * np.abs(stated)) + 1e-9
    return bool((np.abs(stated - computed) <= room)[known].all())


def is_sum_of_a_run(stated: Floats, neighbours: Floats) -> bool:
    """Whether `stated` is the sum of the first n `neighbours`, for some n of 1 or more."""
    sums = np.nan_to_num(neighbours).cumsum(axis=0)
    off = np.nan_to_num(np.abs(sums - stated)).sum(axis=1)
    return bool(len(sums)) and agrees(stated, sums[off.argmin()], int(off.argmin()) + 1)


def check_own_totals(entries: Entries) -> None:
    """Record a doubt if the table's own totals differ. Values must still be as in the file."""
    for line, totals in entries.own_totals.items():
        along = "column" if line == "row" else "row"
        totals = totals.with_columns(amounts_for_a_check(totals, entries.job)).drop_nulls("value")
        cells = entries.cells.select(line, along, pl.col("value").fill_null(0))
        read = cells.partition_by(line, as_dict=True) if len(totals) else {}
        for key, own in totals.partition_by(line, as_dict=True).items():
            if key not in read or entries.job.problems:
                continue
            places, values = read[key][along].to_numpy(), read[key]["value"].to_numpy()[:, None]
            for total in own.iter_rows(named=True):
                figure, is_before = np.array([total["value"]]), places < total[along]
                runs = [values[is_before][::-1], values[~is_before]] if len(own) > 1 else []
                is_whole = agrees(figure, values.sum(axis=0), len(values))
                if not (is_whole or any(is_sum_of_a_run(figure, run) for run in runs)):
                    entries.job.doubt(
                        f"the total in {entries.grid.cell_name(total['row'], total['column'])} is "
                        f"{figure[0]:,.12g}, but what was read adds up to {values.sum():,.12g}; "
                        "check that no row is missing, or there twice"
                    )
                    return
