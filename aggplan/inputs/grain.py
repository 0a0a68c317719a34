"""Whether a file's dates stand for months, weeks or days, and what that leaves incomplete."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

from aggplan.inputs.dates import is_month_edge
from aggplan.inputs.job import Job, listing
from aggplan.months import add_months, label

Grain = Literal["monthly", "weekly", "daily"]


def grain_of(days: Sequence[date], have_days: bool) -> Grain:
    """`days` are distinct and sorted. Order lines count as daily."""
    if not have_days or len(days) < 2:
        return "monthly"
    steps = [(later - day).days for day, later in pairwise(days)]
    if steps.count(7) >= 0.7 * len(steps) and min(steps) > 3:
        return "weekly"
    if sum(steps) < 20 and len({day.month for day in days}) > 1:
        return "daily"
    months = len({(day.year, day.month) for day in days})
    if months == len(days) or all(map(is_month_edge, days)):
        return "monthly"
    # A monthly file with a month entered twice must be refused, not added up.
    anchors = Counter(1 if day.day <= 4 else 31 if day.day >= 26 else day.day for day in days)
    anchored = max(anchors.values()) >= max(2, 0.75 * months)
    return "monthly" if anchored and len(days) <= 1.25 * months + 0.5 and months > 1 else "daily"


def warn_of_part_months(days: Sequence[date], grain: Grain, job: Job) -> None:
    first, last = days[0], days[-1]
    before = [first - timedelta(n) for n in range(1, first.day)]
    after = [last + timedelta(n) for n in range(1, (add_months(last, 1) - last).days)]
    weekdays = {day.weekday() for day in days}
    if grain == "daily" and len(days) < 14:
        weekdays |= set(range(5))
    for edge, verb, skipped in ((first, "starts", before), (last, "ends", after)):
        # Days of the week on which the file never has a row, and New Year, are not missed.
        if any(d.weekday() in weekdays and (d.month, d.day) != (1, 1) for d in skipped):
            job.warn(
                f"{label(edge)} may be a part month: the file {verb} on {edge}; "
                "if so, complete the month or remove its rows"
            )
    if grain == "weekly":
        gaps = [str(day) for day, later in pairwise(days) if (later - day).days > 10]
        if gaps:
            job.warn(f"weeks are missing after {listing(gaps)}, and count as nothing")
