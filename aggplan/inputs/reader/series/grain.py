"""Decide whether a file's dates are months, weeks or days, and find partial months."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import Literal

import numpy as np

from aggplan.common.months import add_months, label
from aggplan.inputs.job import Job, MisfitError, listing
from aggplan.inputs.reader.table.dates import is_month_edge

Grain = Literal["monthly", "weekly", "daily"]

_SURELY_CUT_DAYS = 3  # a shorter gap may be a holiday, and is under a tenth of the month


def held_grain(days: Sequence[date], have_days: bool, job: Job) -> Grain:
    """Return the mapping's grain, and refuse a change. Under four dates cannot set or test it."""
    found: Grain = grain_of(days, have_days)
    if len(days) > 3 and job.kind in ("history", "forecast"):
        held = job.mapping.setdefault("grain", found)
        if (held == "monthly") != (found == "monthly") and "grain" not in job.stated:
            change = f"no longer fits its mapping: its dates were {held}, and are now {found}"
            job.refuse(change, kind=MisfitError)
    return job.setting("grain") or found


def grain_of(days: Sequence[date], have_days: bool) -> Grain:
    """Infer the grain from distinct, sorted days. Order lines count as daily."""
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


def part_months(days: Sequence[date], grain: Grain, job: Job) -> tuple[bool, bool]:
    """Return whether the first and the last month are clearly partial, and warn if in doubt.

    A month is partial if the gap at its edge is longer than the file's usual gaps between dates.
    """
    weekdays = {day.weekday() for day in days}
    if grain == "daily" and len(days) < 14:
        weekdays |= set(range(5))

    def missed(one: date, other: date) -> int:
        """Count the days between the two that might have had a row, except New Year's Day."""
        between = (min(one, other) + timedelta(n) for n in range(1, abs((other - one).days)))
        return sum(d.weekday() in weekdays and (d.month, d.day) != (1, 1) for d in between)

    # Where orders come at random, one gap in a hundred is twice as long as one in ten.
    usual_gap = 2 * np.quantile([missed(*pair) for pair in pairwise(days[-200:])] or [0], 0.9)
    months = [list(group) for _, group in groupby(days, key=lambda day: (day.year, day.month))]

    def is_cut_short(edges: list[tuple[date, date]], verb: str) -> bool:
        (edge, outside), *others = edges
        if not (silence := missed(edge, outside)):
            return False
        usual = np.quantile([missed(*pair) for pair in others[:36]] or [0], 0.75)
        cut = silence > max(usual_gap, usual) and abs((outside - edge).days) > _SURELY_CUT_DAYS
        fact = f"a part month: the file {verb} on {edge}"
        if cut and verb == "ends":
            keep = job.how_to_set("complete_through", label(edge))
            job.warn(f"{label(edge)} is left out as {fact}; if it is complete, {keep}")
        else:
            job.warn(f"{label(edge)} may be {fact}; if so, complete the month or remove its rows")
        return bool(cut)

    starts = [(month[0], month[0].replace(day=1) - timedelta(1)) for month in months]
    ends = [(month[-1], add_months(month[-1], 1)) for month in reversed(months)]
    first = is_cut_short(starts, "starts")
    vouched_for = (job.setting("complete_through") or date.min) >= days[-1].replace(day=1)
    # Leaving out a month that follows a gap would hide the gap.
    after_gap = len(ends) > 1 and add_months(ends[1][1], 1) != ends[0][1]
    last = not (vouched_for or after_gap) and is_cut_short(ends, "ends")
    if grain == "weekly":
        gaps = [str(day) for day, later in pairwise(days) if (later - day).days > 10]
        if gaps:
            job.warn(f"weeks are missing after {listing(gaps)}, and count as nothing")
    return first, last
