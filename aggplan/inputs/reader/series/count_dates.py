"""Decide which month's closing stock a count is."""

from datetime import date

import polars as pl

from aggplan.common.months import label
from aggplan.inputs.reader.series.parts import Part

FIRST_DAYS = 7
_WITH_DATE_CELLS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")


def with_months_closed(part: Part) -> Part:
    """Date a count in the first days of a month as the previous month's closing stock."""
    job, stated = part.entries.job, part.entries.job.sources.count_dates
    days: list[date] = part.cells["day"].unique().sort().to_list()
    early = [day for day in days if day.day <= FIRST_DAYS]
    if not (early and part.dates.have_days) or stated == "months":
        return part
    if stated is None and all(day.day == 1 for day in days):
        last = f"the count of {days[-1]}"
        # A spreadsheet stores "Mar 2025" as the first of March.
        if job.path.suffix.lower() in _WITH_DATE_CELLS:
            job.warn(
                f"{last} is taken as the closing stock of {label(days[-1])}; if it was counted on "
                'that day, set count_dates = "days" under [demand], and if not, "months"'
            )
            return part
        job.warn(
            f"{last} is taken as the opening stock of {label(days[-1])}; if it is that month's "
            'closing stock, set count_dates = "months" under [demand], and if not, "days"'
        )
    month, opens = pl.col("month"), pl.col("day").dt.day() <= FIRST_DAYS
    closed = pl.when(opens).then(month.dt.offset_by("-1mo")).otherwise(month)
    return part.with_cells(part.cells.with_columns(month=closed))
