"""Add items up to families, without ever taking a missing number for zero."""

from collections.abc import Collection
from datetime import date

import polars as pl

from aggplan.common.months import add_months, label, month_range, months_between
from aggplan.inputs.job import Job, listing, quoted
from aggplan.inputs.reader.series.item_months import ItemMonths

# An item that lags its family by more than this has more likely ended than not yet reported.
_MONTHS_LATE = 2
_MONTH = pl.col("month")


def family_months(items: ItemMonths, job: Job) -> pl.DataFrame:
    """Return family, month, value, and the row and column of the month's first cell."""
    reported = items.frame.drop_nulls("value")
    if reported.is_empty():
        return _by_family(reported)
    if job.kind == "stock_counts":
        _report_uncounted(reported, job)
        return _by_family(reported)
    if (
        job.lists_open_orders
        or job.kind == "scrap"
        or (job.may_skip_months and items.grain == "monthly")
    ):
        return _by_family(reported)
    first, last = reported.select(first=_MONTH.min(), last=_MONTH.max()).row(0)
    for outside, meaning in (
        (first > _MONTH, "before the start"),
        (last < _MONTH, "not yet reported"),
    ):
        if len(empty := items.frame.filter(outside)["month"].sort()):
            job.warn(f"{_span(empty[0], empty[-1])}: no numbers, so taken as {meaning}")
    # In order lines, a missing item sold nothing. In a monthly table, it was forgotten.
    if items.grain != "monthly" or job.setting("sparse"):
        present = set(reported["month"].unique())
        absent = [m for m in month_range(first, months_between(first, last)) if m not in present]
        if job.kind != "production":
            _report_gaps([("", month) for month in absent], items, job)
            _offer_empty_months(absent, items, job)
        return _with_zeros(_by_family(reported), job)
    _report_holes(items, reported, job)
    return _by_family(_whole_months(reported, job))


def _by_family(frame: pl.DataFrame) -> pl.DataFrame:
    ordered = frame.sort("row", "column").group_by("family", "month")
    return ordered.agg(pl.col("value").sum(), pl.col("row", "column").first()).sort(
        "family", "month"
    )


def _span(first: date, last: date) -> str:
    return label(first) if first == last else f"{label(first)} to {label(last)}"


def _with_zeros(frame: pl.DataFrame, job: Job) -> pl.DataFrame:
    months = frame.select("family").unique().join(frame.select("month").unique(), how="cross")
    full = months.join(frame, on=["family", "month"], how="left").sort("family", "month")
    if job.kind == "forecast":  # each family's forecast may cover different months
        own = _MONTH.filter(pl.col("value").is_not_null())
        full = full.filter(_MONTH.is_between(own.min().over("family"), own.max().over("family")))
    idle = (
        full.filter(pl.col("value").is_null()).group_by("family", maintain_order=True).agg("month")
    )
    job.warn_of_each(
        [
            f"{quoted(family)} has no line in {listing(list(map(label, empty)))}: taken as 0"
            for family, empty in idle.iter_rows()
        ]
    )
    return full.with_columns(pl.col("value").fill_null(0.0))


def _sparse_remedy(job: Job, likely: bool = False) -> str:
    return (
        f"if an item without a number means none, {job.how_to_set('sparse', True, likely=likely)}"
    )


def _of(key: str) -> str:
    return f"{quoted(key)} in " if key else ""


def _report_holes(items: ItemMonths, reported: pl.DataFrame, job: Job) -> None:
    """Report each month without a number between an item's first and last."""
    holes = (
        reported.group_by("key")
        .agg(first=_MONTH.min(), last=_MONTH.max(), later=pl.format("{}mo", _MONTH.n_unique() - 1))
        .filter(pl.col("first").dt.offset_by(pl.col("later")) < pl.col("last"))
        .select("key", month=pl.date_ranges("first", "last", "1mo"))
        .explode("month")
        .join(items.frame, on=["key", "month"], how="left")
        .filter(pl.col("value").is_null())
        .sort("row", "column", "key", "month")
    )
    blank = holes.drop_nulls("row").select("row", "column", "key", "month")
    job.report(
        (
            f"{items.places.cell_name(row, column)}: {_of(key)}{label(month)} "
            "is missing, not zero; fill it in, or write 0 if there was none"
            for row, column, key, month in blank.iter_rows()
        ),
        len(blank),
    )
    _report_gaps(holes.filter(pl.col("row").is_null()).select("key", "month").rows(), items, job)
    silent = set(holes["month"]) - set(reported["month"].unique())
    _offer_empty_months(silent, items, job)
    if set(holes["month"]) - silent:
        # Missing rows are normal in an export, but a few blank cells are likelier an oversight.
        job.problems.append(_sparse_remedy(job, likely=len(blank) not in range(1, 5)))


def _offer_empty_months(months: Collection[date], items: ItemMonths, job: Job) -> None:
    if len(months) > items.unread_dates:
        every = sorted(map(label, {*months, *(job.setting("empty_months") or ())}))
        job.problems.append(f"if there was none at all, {job.how_to_set('empty_months', every)}")


def _report_gaps(absent: list[tuple[str, date]], items: ItemMonths, job: Job) -> None:
    """Report runs of months that have no row. `absent` is sorted."""
    if len(absent) <= items.unread_dates:
        return  # most likely these are the rows already reported for bad dates
    runs: list[tuple[str, date, date]] = []
    for key, month in absent:
        if runs and runs[-1][0] == key and add_months(runs[-1][2], 1) == month:
            runs[-1] = (key, runs[-1][1], month)
        else:
            runs.append((key, month, month))

    def complaint(key: str, first: date, last: date) -> str:
        before = items.frame.filter(first > _MONTH, (pl.col("key") == key) | (not key))
        row = before.sort("month", "row")["row"][-1]
        return (
            f"next to {items.places.row_name(row)}: {_span(first, last)} is missing"
            f"{f' for {quoted(key)}' if key else ''}; add it, with 0 if there was none"
        )

    job.report((complaint(*run) for run in runs), len(runs))


def _whole_months(reported: pl.DataFrame, job: Job) -> pl.DataFrame:
    """Drop a family's last months if only some of its items have reported them."""
    spans = (
        reported.group_by("family", "key")
        .agg(first=_MONTH.min(), last=_MONTH.max())
        .with_columns(
            opens=pl.col("first").min().over("family"), closes=pl.col("last").max().over("family")
        )
        .sort("family", "key")
    )
    if late := spans.filter(pl.col("first") > pl.col("opens")).select("key", "first").rows():
        starts = listing([f"{quoted(key)} before {label(first)}" for key, first in late])
        job.warn(f"taken as not yet sold: {starts}")
    lagging = spans.filter(pl.col("last") < pl.col("closes")).select("key", "last", "closes").rows()
    ended = [(key, last) for key, last, end in lagging if months_between(last, end) > _MONTHS_LATE]
    job.report(
        (
            f"{quoted(key)} is missing after {label(last)}, while other items go on; fill it in, "
            f"or {_sparse_remedy(job, likely=True)}"
            for key, last in ended
        ),
        len(ended),
    )
    if lagging:
        ends = listing([f"{quoted(key)} after {label(last)}" for key, last, _ in lagging])
        job.warn(f"not yet reported, so its family's later months are left out: {ends}")
    complete = spans.group_by("family").agg(pl.col("last").min())
    return reported.join(complete, on="family").filter(pl.col("last") >= _MONTH)


def _report_uncounted(counts: pl.DataFrame, job: Job) -> None:
    """Report items missing from a count: a family's stock needs a count of all its items."""
    if job.setting("sparse"):
        return
    since = counts.group_by("family", "key").agg(first=_MONTH.min())
    missed = (
        since.join(counts.select("family", "month").unique(), on="family")
        .filter(pl.col("first") < _MONTH)
        .join(counts, on=["key", "month"], how="anti")
        .sort("month", "key")
    )
    job.report(
        (
            f"{quoted(key)} has no count in {label(month)}, though others of its family have; "
            f"add it, or {_sparse_remedy(job)}"
            for key, month in missed.select("key", "month").iter_rows()
        ),
        len(missed),
    )


def with_returns_netted(frame: pl.DataFrame, job: Job) -> pl.DataFrame:
    """Raise a negative month to 0, and subtract those returns from the months before it."""
    values, owed = frame["value"].to_list(), dict.fromkeys(frame["family"], 0.0)
    for index, family in reversed(list(enumerate(frame["family"]))):
        net = values[index] + owed[family]
        values[index], owed[family] = max(net, 0.0), min(net, 0.0)
    for family, left in owed.items():
        if left < 0:
            job.warn(
                f"{-left:,.10g} returns of {quoted(family)} exceed all earlier sales: left out"
            )
    return frame.with_columns(value=pl.Series(values, dtype=pl.Float64))
