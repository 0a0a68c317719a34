"""Propose how numbers and dates are written: the decimal mark, other marks, the order of a date."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date

import polars as pl

from aggplan.common.months import label, months_between
from aggplan.inputs.cells.date_forms import CERTAIN
from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.reader.table.amounts import Amounts, mark_after
from aggplan.inputs.reader.table.dates import Days, forms_of, in_order, is_month_edge, with_years
from aggplan.inputs.reader.table.entries import Entries, Label


def habit(key: str, job: Job) -> str | None:
    """Return the history file's setting, which other files use only to break a tie."""
    return (job.sources.mapping.of("history") | job.sources.settings.of("history")).get(key)


def propose_notation(entries: Entries) -> Amounts:
    _propose_date_order(entries)
    item, cells = entries.item, entries.cells
    return _proposed_amounts(cells, item, entries.grid, entries.job)


def read_amounts(cells: pl.DataFrame, grid: Grid, job: Job) -> pl.Series:
    """Parse the numbers of a table that has no mapping, such as the item or family table."""
    return _proposed_amounts(cells, None, grid, job).values(job, grid.cell_name)


def _proposed_amounts(cells: pl.DataFrame, item: Label | None, grid: Grid, job: Job) -> Amounts:
    amounts = Amounts(cells, job)
    unread = amounts.spellings.filter(~pl.any_horizontal("blank", "exact", ".", ","))["text"]
    marked = {mark: text for text in unread.sort() if (mark := mark_after(text))}
    if marked and not job.setting("marks") and job.kind != "items":
        job.doubt(
            f"marks after numbers are ignored, as in {quoted_list(marked.values())}",
            job.choice("if they are only flags", marks=list(marked)),
        )
        job.mapping["marks"] = list(marked)
        amounts = Amounts(cells, job)
    if job.setting("decimal") or amounts.proven_mark or amounts.unsure.is_empty():
        job.mapping["decimal"] = job.setting("decimal") or amounts.proven_mark
        return amounts
    unsure, text = amounts.unsure, amounts.unsure["text"].sort()[0]
    seen, other = (".", ",") if "." in text else (",", ".")
    job.mapping["decimal"] = habit("decimal", job)
    if unsure["bare"].str.contains(other, literal=True).any():
        return amounts
    said = f"{quoted(text)} is read as {text.strip().replace(seen, '')}"
    # A comma is unlikely to be both the field separator and the decimal mark.
    if seen == grid.separator:
        job.warn(f"{said}; if the mark is a decimal one, {job.how_to_set('decimal', seen)}")
        job.mapping["decimal"] = other
    elif _grouped_from_a_thousand(amounts, item.of(cells) if item else None):
        job.doubt(
            said,
            job.choice("if the mark groups thousands", decimal=other),
            job.choice("if it is a decimal mark", decimal=seen),
        )
        job.mapping["decimal"] = other
    return amounts


def _grouped_from_a_thousand(amounts: Amounts, items: pl.Series | None) -> bool:
    """Whether the mark groups thousands: in 870, 990, 1.020, decimals would mean a 100x drop."""
    cells = amounts.cells.select("text", whole=amounts.plain, item=items)
    if (cells["whole"].abs() >= 1000).any():
        return False
    leading = amounts.unsure["bare"].str.extract(r"(\d+)").cast(pl.Int64)
    marked = pl.col("text").is_in(amounts.unsure["text"].implode())
    mixed = cells.group_by("item").agg(fits=marked.any() & (pl.col("whole").max() >= 300))
    return bool(mixed["fits"].any() and (leading < 3).any())


def _propose_date_order(entries: Entries) -> None:
    job, forms = entries.job, forms_of(entries.dates.cast(pl.String).to_list())
    votes = Counter(order for found in forms.values() for order in found if order != CERTAIN)
    have_days = any(parts.day for found in forms.values() for parts in found.values())
    if not votes or job.setting("date_order") in votes or (job.setting("date_order") and have_days):
        return
    # Take the order that fits most cells. The other cells are later reported one by one.
    leaders = [order for order, count in votes.items() if count == max(votes.values())]
    if leaders == ["year-first"]:
        # A mistyped day, as in 31/02/24, must not turn the whole column into other years.
        leaders = [order for order in votes if votes[order] >= 0.8 * votes["year-first"]]
    rivals: dict[str, Days] = {}
    for order in leaders:
        days = with_years(in_order(forms, order), job)
        if days not in rivals.values():
            rivals[order] = days
    likely = _most_likely(rivals) if len(rivals) > 1 else list(rivals)
    if likely[1:] and habit("date_order", job) in likely:
        likely = [str(habit("date_order", job))]
    if likely[1:]:
        text = next(t for t in forms if rivals[likely[0]].get(t) != rivals[likely[1]].get(t))
        job.refuse(
            f"{entries.place_of_date(text)}: {quoted(text)} can be read {' or '.join(likely)}, and "
            f"the other dates do not settle it; {job.how_to_set('date_order', *likely)}"
        )
    job.mapping["date_order"] = order = likely[0]
    for other, days in rivals.items():
        if _span(days.values()) == 1 < _span(rivals[order].values()):
            said = f"dates are read {order}, as months, but may be the days of one month"
            if all(map(is_month_edge, rivals[order].values())):
                job.warn(f"{said}; if so, {job.how_to_set('date_order', other)}")
                continue
            month = label(min(days.values()))
            job.doubt(
                said,
                job.choice(
                    f"if they are days of {month}, and all that it has",
                    date_order=other,
                    complete_through=month,
                ),
                job.choice("if they are months", date_order=order),
            )
            return


def _most_likely(rivals: Mapping[str, Days]) -> list[str]:
    """Return the date orders that remain after dropping those that give implausible dates."""
    days = {order: set(found.values()) for order, found in rivals.items()}
    edges = [order for order in days if all(map(is_month_edge, days[order]))]
    if monthly := [order for order in edges if _runs_monthly(days[order])]:
        return monthly
    left = list(days)
    if "year-first" in left and len(left) > 1:
        # Taking days for years, or years for days, scatters a few months over decades.
        others = [order for order in left if order != "year-first"]
        own, best = _span(days["year-first"]), min(_span(days[order]) for order in others)
        if own > 2 * best + 12 or (edges and "year-first" not in edges):
            left = others
        elif best > 2 * own + 12:
            left = ["year-first"]
    return [order for order in left if _runs_monthly(days[order])] or left


def _span(days: Collection[date]) -> int:
    return months_between(min(days), max(days)) + 1


def _runs_monthly(days: set[date]) -> bool:
    """Whether there is one date a month, on a regular day, with few gaps."""
    regular = len({day.day for day in days}) == 1 or all(map(is_month_edge, days))
    months = {day.replace(day=1) for day in days}
    return regular and len(months) >= max(3, 0.75 * _span(days), 0.9 * len(days))
