"""Read a whole column of dates in one order, and settle the century of short years."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from aggplan.inputs.cells.date_forms import CERTAIN, Parts, is_year, readings
from aggplan.inputs.job import Job, quoted

Forms = dict[str, Mapping[str, Parts]]  # parsed dates, by a cell's text and then by date order
Days = dict[str, date]


@dataclass(frozen=True)
class Dates:
    days: Days
    """The date of each cell text. A text that is not a date is left out."""
    order: str | None
    have_days: bool
    are_yearless: bool


def read_dates(texts: Sequence[str], job: Job, place: Callable[[str], str]) -> Dates:
    """Parse a column's distinct `texts`, in file order. `place` names a text's first cell."""
    forms = forms_of(texts)
    open_text = next((text for text, found in forms.items() if CERTAIN not in found), None)
    order = open_text and job.setting("date_order")
    if open_text and not order:
        remedy = job.how_to_set("date_order", *forms[open_text])
        job.refuse(
            f"{place(open_text)}: {quoted(open_text)} needs the order of its parts; {remedy}"
        )
    parts = in_order(forms, order)
    yearless = [text for text, part in parts.items() if len(part.year) < 2]
    if yearless and _first_year(job) is None:
        if 2 * len(yearless) > len(parts) or all(len(p.year) < 4 for p in parts.values()):
            remedy = job.how_to_set("first_year", 2021, to_edit=True)
            job.refuse(
                f"{place(yearless[0])}: {quoted(yearless[0])} has no calendar year; write the "
                f"years in full, or {remedy} with the year in which the file starts"
            )
        parts = {text: part for text, part in parts.items() if len(part.year) >= 2}
    return Dates(
        with_years(parts, job),
        order,
        have_days=any(part.day for part in parts.values()),
        are_yearless=not any(part.year for part in parts.values()),
    )


def _first_year(job: Job) -> int | None:
    """Return `first_year`, or else the year for which the sheet or file is named, or None."""
    name = job.sheet or job.path.stem
    return job.setting("first_year") or (int(name[:4]) if is_year(name) else None)


def is_month_edge(day: date) -> bool:
    return day.day == 1 or (day + timedelta(1)).day == 1


def in_order(forms: Forms, order: str | None) -> dict[str, Parts]:
    chosen = ((text, found.get(CERTAIN) or found.get(order or "")) for text, found in forms.items())
    return {text: parts for text, parts in chosen if parts}


def forms_of(texts: Sequence[str]) -> Forms:
    forms = {text: found for text in texts if (found := readings(text))}
    # Stored as a number, 2024.10 becomes 2024.1. Beside 2024.09 it cannot be January.
    if any(re.match(r"\d{4}\.0\d\D*$", text) for text in forms):
        for text in forms:
            if re.match(r"\d{4}\.1\D*$", text):
                forms[text] = {CERTAIN: Parts(text[:4], 10)}
    return forms


def with_years(parts: Mapping[str, Parts], job: Job) -> Days:
    short = {int(part.year) for part in parts.values() if len(part.year) in (1, 2)}
    years = _calendar_years(short, job) if short else {}
    opening = next((part.month for part in parts.values() if not part.year), 1)
    days = {}
    for text, part in parts.items():
        if part.year:
            year = years.get(int(part.year), int(part.year))
        else:
            year = (_first_year(job) or 2000) + (part.month < opening)
        try:
            days[text] = date(year, part.month, part.day or 1)
        except ValueError:  # 29 February, in a year that turns out to have none
            continue
    return days


def _calendar_years(short: set[int], job: Job) -> dict[int, int]:
    """Expand two-digit years, keeping them together (99 before 00) and history in the past."""
    ordered = sorted(short)
    gaps = {year: (year - ordered[i - 1]) % 100 for i, year in enumerate(ordered)}
    opening = max(ordered, key=lambda year: gaps[year])
    offsets = {year: (year - opening) % 100 for year in ordered}
    first, this_year = job.setting("first_year"), date.today().year
    if first is None:
        # A history may end with a few years of future rows that are still empty.
        latest = (
            this_year + 30
            if job.is_of_the_future
            else min(this_year, this_year + 5 - max(offsets.values()))
        )
        first = latest - (latest - opening) % 100
    return {year: first + offset for year, offset in offsets.items()}
