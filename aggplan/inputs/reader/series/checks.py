"""Check a finished series: refuse what is invalid, and warn of likely mistakes."""

from collections.abc import Collection
from datetime import date
from statistics import median

import polars as pl

from aggplan.common.months import label, month_range, months_between
from aggplan.common.wording import month_spans
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.job import Job, listing, quoted, quoted_list
from aggplan.inputs.reader.series.item_months import ItemMonths
from aggplan.inputs.reader.series.parts import Places

# A tenfold error, less a margin for the normal swing from one month to the next.
_SLIP = 7.0
_NEIGHBOURS = 3


def validated(frame: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Validate the schema that the store expects. Earlier checks locate faults in the file."""
    import pandera.polars as pa  # brings in pandas, which a refusal need not wait for

    def check(holds: pl.Expr, name: str) -> pa.Check:
        return pa.Check(lambda data: data.lazyframe.select(holds), name=name)

    month, is_flow = pl.col("month"), kind != "stock_counts"
    follows = (month == month.shift().over("family").dt.offset_by("1mo")).fill_null(True)
    finite = check(pl.col("value").is_finite(), "finite")
    schema = pa.DataFrameSchema(
        {
            "family": pa.Column(pl.String),
            "month": pa.Column(pl.Date, check(month.dt.day() == 1, "first of the month")),
            "value": pa.Column(pl.Float64, [finite, pa.Check.ge(0)] if is_flow else [finite]),
        },
        checks=[check(follows, "no gaps")] if kind in ("history", "forecast") else [],
        unique=["family", "month"],
        strict=True,
    )
    return schema.validate(frame)


def report_faults(frame: pl.DataFrame, catalogue: Catalogue, items: ItemMonths, job: Job) -> None:
    grid = items.places
    families = sorted(set(frame["family"])) if catalogue.is_open else catalogue.families
    if job.kind != "stock_counts":
        negative = frame.filter(pl.col("value") < 0)
        if len(negative) > (frame["value"] > 0).sum():
            sign = job.how_to_set("negate", not job.setting("negate"), likely=True)
            job.refuse(
                f"the quantities are negative, as goods issues are in a stock ledger; to turn "
                f"their sign, {sign}"
            )
        job.report(
            (
                f"{grid.cell_name(row, column)}: {_name(family, month, families)} comes to "
                f"{value:,.10g}; a month cannot be negative, so correct it, or to take returns off "
                f"the months before, {job.how_to_set('net_returns', True, likely=True)}"
                for family, month, value, row, column in negative.iter_rows()
            ),
            len(negative),
        )
    if job.kind != "history":
        return
    present = set(frame["family"])
    if not present and not (job.problems or items.last_is_part):
        job.problems.append("has no numbers; a history needs at least one month")
    elif present and (
        absent := [
            f for f in families if f not in {*present, *catalogue.new, *catalogue.components}
        ]
    ):
        job.problems.append(
            f"has no history for {quoted_list(absent)}; add it, or for a new product give its "
            "first months in a [demand] forecast file, or for an old one set retired = true"
        )


def check_control_total(items: ItemMonths, months: pl.Series, job: Job) -> None:
    """Refuse if `control_total` differs from the sum of the pieces, before item weights."""
    control = job.setting("control_total")
    if control is None or months.is_empty():
        return
    read = sorted(set(months))
    first, last = control.first or read[0], control.last or read[-1]
    wanted = month_range(first, months_between(first, last) + 1)
    if not wanted or first < read[0] or last > read[-1]:
        job.refuse(
            f"control_total is for {label(first)} to {label(last)}, but {month_spans(read)} was "
            "read; give a total of months that the file holds"
        )
    total = items.frame.filter(pl.col("month").is_between(first, last))["pieces"].sum()
    if abs(total - control.total) > 0.5:
        job.refuse(
            f"what was read of {month_spans(wanted)} adds up to {total:,.12g}, but control_total "
            f"is {control.total:,.12g}; check the export and how it is read, or correct that total"
        )


def without_unreported_zeros(frame: pl.DataFrame, job: Job) -> pl.DataFrame:
    """Drop or question trailing all-zero months: a full-year table may show future ones as 0."""
    months = frame.group_by("month").agg(pl.col("value").abs().sum()).sort("month")
    sold = months.filter(pl.col("value") != 0)["month"]
    if job.kind != "history" or sold.is_empty() or sold[-1] == months["month"][-1]:
        return frame
    zeros = month_spans(months["month"].filter(months["month"] > sold[-1]))
    if job.setting("closing_zeros") == "unreported":
        job.left_out.append(f"{zeros}, which hold only 0")
        return frame.filter(pl.col("month") <= sold[-1])
    is_usual = (months["value"].filter(months["month"] < sold[-1]) == 0).sum() > len(sold) / 10
    if not (job.setting("closing_zeros") or is_usual):
        job.doubt(
            f"its last months ({zeros}) are 0 for every item, and count as history",
            job.choice("if such months are not yet reported", closing_zeros="unreported"),
            job.choice("if nothing was sold in them", closing_zeros="demand"),
        )
    return frame


def warn_of_slips(frame: pl.DataFrame, families: Collection[str], grid: Places, job: Job) -> None:
    odd_units, trailing_zeros = [], []
    last_sale = max(frame["month"].filter(frame["value"] != 0), default=date.min)
    for (family,), rows in frame.group_by("family", maintain_order=True):
        values, months = rows["value"].to_list(), rows["month"].to_list()
        slips = [
            f"{label(months[i])} ({values[i]:,.10g}, {grid.row_name(rows['row'][i])})"
            for i in range(len(values))
            if _stands_out(values, i)
        ]
        whose = f" of {quoted(family)}" if len(families) > 1 else ""
        if slips:
            odd_units.append(
                f"check the units{whose} in these months, which differ from the months around them "
                f"by a factor of ten or so: {listing(slips)}"
            )
        elif step := _step(values):
            shift = f"the level shifts tenfold at {label(months[step])}"
            odd_units.append(f"check the units{whose}: {shift}")
        has_stopped = values[-2:] == [0, 0] and all(values[: len(values) // 2])
        if job.kind == "history" and has_stopped and whose and months[-2] <= last_sale:
            trailing_zeros.append(
                f"the last months{whose} are 0; if they are not yet reported, leave them blank"
            )
    if not (job.lists_open_orders or job.kind == "scrap"):  # orders and scrap are naturally lumpy
        job.warn_of_each(odd_units)
    job.warn_of_each(trailing_zeros)
    if job.is_of_the_future or frame.is_empty():
        return
    ends = frame.group_by("family").agg(pl.col("month").max()).sort("month", "family").rows()
    if ends[-1][1] > date.today():
        job.warn(f"runs to {label(ends[-1][1])}, which is in the future")
    starts = frame.group_by("family").agg(pl.col("month").min()).sort("month", "family").rows()
    if job.kind == "history" and starts[0][1] < starts[-1][1]:
        job.warn(f"{quoted(starts[-1][0])} starts in {label(starts[-1][1])}, after other families")
    if job.kind == "history" and ends[0][1] < ends[-1][1]:
        job.warn(f"{quoted(ends[0][0])} ends in {label(ends[0][1])}, before other families")


def _name(family: str, month: date, families: Collection[str]) -> str:
    return f"{quoted(family)} in {label(month)}" if len(families) > 1 else label(month)


def _far_apart(one: float, other: float) -> bool:
    return min(one, other) > 0 and max(one, other) >= _SLIP * min(one, other)


def _stands_out(values: list[float], at: int) -> bool:
    around = values[max(0, at - _NEIGHBOURS) : at] + values[at + 1 : at + 1 + _NEIGHBOURS]
    if len(around) < 2 or not _far_apart(values[at], median(around)):
        return False
    if sum(_far_apart(values[at], value) for value in around) <= len(around) / 2:
        return False
    # A peak that comes back every year is a season.
    other_years = [values[i] for i in (at - 12, at + 12) if 0 <= i < len(values)]
    return not any(values[at] / 2 < value < values[at] * 2 for value in other_years)


def _step(values: list[float]) -> int | None:
    """Return the index from which the level shifts as if the unit had changed, or None."""
    for at in range(_NEIGHBOURS, len(values) - _NEIGHBOURS + 1):
        if _far_apart(values[at - 1], values[at]):
            before, after = values[max(0, at - 12) : at], values[at : at + 12]
            apart = max(before) < min(after) or max(after) < min(before)
            if apart and _far_apart(median(before), median(after)):
                return at
    return None
