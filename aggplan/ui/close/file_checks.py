"""Check that an upload is the series it is said to be, by comparing it with expected figures."""

import re
from collections.abc import Iterable, Iterator

import polars as pl

from aggplan import Standing
from aggplan.ui.formats import figure, month_text, months_text
from aggplan.ui.words import SERIES

FAR_BELOW, FAR_ABOVE = 0.65, 1.6  # as shares of what was expected
# By series: the `Standing` frame with the expected figures, its column, and its name in messages.
_EXPECTED = {
    "history": ("past", "forecast", "the forecast"),
    "production": ("stock", "planned_production", "what was planned"),
    "stock_counts": ("stock", "books", "the stock in the books"),
    "forecast": ("demand", "forecast", "the forecast so far"),
}
_HEADINGS = {
    "history": r"sales|sold|demand|shipped|shipments?|invoiced",
    "production": r"production|produced|made|output",
    "stock_counts": r"stock|count(ed)?|on hand|inventory",
    "scrap": r"scrap(ped)?",
    "forecast": r"forecast|budget",
}


def by_month(standing: Standing, series: str, changes: pl.DataFrame) -> pl.DataFrame:
    """Return monthly totals of the changed figures: `stored`, `new` and `expected`."""
    expected = _beside(standing, changes, *_EXPECTED[series][:2]) if series in _EXPECTED else None

    def total(column: str) -> pl.Expr:
        return pl.when(pl.col(column).count() > 0).then(pl.col(column).sum()).alias(column)

    rows = changes.with_columns(expected=pl.lit(None, pl.Float64)) if expected is None else expected
    return rows.group_by("month").agg(*map(total, ("stored", "new", "expected"))).sort("month")


def suspicions(
    standing: Standing, series: str, changes: pl.DataFrame, headings: Iterable[str]
) -> list[str]:
    """Return warnings about an upload. `headings` are those of its quantity columns."""
    changes = changes.drop_nulls("new")
    return [
        *_far_off(standing, series, changes),
        *_like_another_series(standing, series, changes),
        *_headed_as_another(series, headings),
    ]


def _beside(standing: Standing, changes: pl.DataFrame, frame: str, column: str) -> pl.DataFrame:
    known = getattr(standing, frame).select("family", "month", expected=column)
    return changes.join(known, on=["family", "month"], how="left")


def _far_off(standing: Standing, series: str, changes: pl.DataFrame) -> Iterator[str]:
    """Warn of months far from the expected figures, or from the stored ones if revised."""
    if series not in _EXPECTED:
        return
    frame, column, expectation = _EXPECTED[series]
    rows = _beside(standing, changes, frame, column)
    for against, words in (
        (rows.filter(pl.col("stored").is_null()), expectation),
        (rows.with_columns(expected="stored"), "what is stored"),
    ):
        months = (
            against.filter(pl.col("expected") > 0).group_by("month").agg(pl.sum("new", "expected"))
        )
        share = pl.col("new") / pl.col("expected")
        for far in (months.filter(share > FAR_ABOVE), months.filter(share < FAR_BELOW)):
            if len(far):
                new, expected = float(far["new"].sum()), float(far["expected"].sum())
                is_more = new > expected
                size = (
                    f"{figure(new / expected)} times"
                    if is_more
                    else f"only {100 * new / expected:.0f}% of"
                )
                ask = "Are they in another unit?" if is_more else "Is it the whole month?"
                yield (
                    f"The figures for {months_text(far['month'].to_list())} come to {figure(new)}, "
                    f"which is {size} {words} ({figure(expected)}). {ask}"
                )


def _like_another_series(standing: Standing, series: str, changes: pl.DataFrame) -> Iterator[str]:
    def distance(frame: str, column: str) -> float | None:
        """Return the absolute difference as a share of the new figures, where both exist."""
        rows = _beside(standing, changes, frame, column).drop_nulls("expected")
        size = float(rows["new"].abs().sum())
        return float((rows["new"] - rows["expected"]).abs().sum()) / size if size else None

    if series not in ("history", "production", "stock_counts") or changes.is_empty():
        return
    own, name = distance(*_EXPECTED[series][:2]), SERIES[series].lower()
    if series != "history" and distance("past", "actual") == 0 != own:
        yield f"These are exactly the figures of the sales. Is this really a file of {name}?"
    to_the_stock = distance("stock", "books")
    if (
        series != "stock_counts"
        and own
        and own > 0.15
        and to_the_stock is not None
        and to_the_stock < min(own / 3, 0.35)
    ):
        yield f"These figures are close to the stock in the books. Is this a count, not {name}?"
    first = standing.stock["month"][0]
    if series != "history" and changes.filter(pl.col("month") < first)["month"].n_unique() > 3:
        yield (
            f"It reaches back well before {month_text(first)}, when the books begin, as an export "
            f"of sales would. Is this really a file of {name}?"
        )


def _headed_as_another(series: str, headings: Iterable[str]) -> Iterator[str]:
    for heading in headings if series in ("history", "production", "stock_counts", "scrap") else ():
        meant = [
            s
            for s, words in _HEADINGS.items()
            if re.search(rf"\b({words})\b", heading.lower().replace("_", " "))
        ]
        if meant and series not in meant:
            yield (
                f"The column “{heading}” reads like {SERIES[meant[0]].lower()}, but the file is "
                f"brought in as {SERIES[series].lower()}."
            )
