"""Read a whole column of numbers with one decimal mark."""

import re
from collections.abc import Callable

import polars as pl

from aggplan.inputs.cells.numbers import BLANK, GAP, SIGN_ELSEWHERE, UNIT, WITH_DECIMAL, is_number
from aggplan.inputs.file.grid import EXACT
from aggplan.inputs.job import Job, quoted

MARK = r"(?:\s+|\s*\()([^\W\d_]{1,3})\)?$|(\*+)$"  # after a number: "897 b", "897(b)", "897*"


class Amounts:
    """Cells (row, column, text) parsed as far as possible without knowing the decimal mark."""

    def __init__(self, cells: pl.DataFrame, job: Job) -> None:
        self.cells, text = cells, cells["text"]
        if text.dtype.is_numeric():
            self.plain, others = text.cast(pl.Float64).fill_nan(None), pl.Series(dtype=pl.String)
        else:
            text = text.cast(pl.String)
            self.plain = text.cast(pl.Int64, strict=False).cast(pl.Float64)
            has_others = self.plain.null_count() > text.null_count()
            others = text.filter(self.plain.is_null()) if has_others else text.clear()
        self.spellings = _spellings(others.drop_nulls().unique(), job.setting("marks") or ())

    @property
    def proven_mark(self) -> str | None:
        """The decimal mark, if some number can be read with only one."""
        typed = self.spellings.filter(~pl.col("exact"))
        points, commas = (typed["."] & ~typed[","]).sum(), (typed[","] & ~typed["."]).sum()
        return None if not (points or commas) else "." if points >= commas else ","

    @property
    def unsure(self) -> pl.DataFrame:
        """The spellings, such as 1.234, whose value depends on the decimal mark."""
        has_mark = pl.col("bare").str.contains("[.,]")
        return self.spellings.filter(~pl.col("exact"), pl.col("."), pl.col(","), has_mark)

    def values(self, job: Job, place: Callable[[int, int], str]) -> pl.Series:
        """Return the numbers. A blank is null; any other non-number is reported, and is NaN."""
        values = self.plain
        if len(self.spellings):
            mark = job.setting("decimal") or self.proven_mark or self._unproven_mark(job, place)
            known = self.spellings.select("text", value=_value(mark))
            texts = self.cells.select(pl.col("text").cast(pl.String))
            looked_up = texts.join(known, on="text", how="left", maintain_order="left")
            values = values.fill_null(looked_up["value"])
        # Beyond this a float no longer holds whole units: it is a code or a slip, not a quantity.
        wrong = values.is_nan() | (values.abs() > 1e15)
        if wrong.any():
            bad = self.cells.filter(wrong).select("row", "column", "text").sort("row", "column")
            faults = (f"{place(r, c)}: {_complaint(str(t), job)}" for r, c, t in bad.iter_rows())
            job.report(faults, len(bad))
            values = values.set(wrong.fill_null(False), float("nan"))
        return values.alias("value")

    def _unproven_mark(self, job: Job, place: Callable[[int, int], str]) -> str:
        if self.unsure.is_empty():
            return "."
        marked = self.cells.filter(pl.col("text").is_in(self.unsure["text"].implode()))
        row, column, text = marked.select("row", "column", "text").row(0)
        seen, other = (".", ",") if "." in text else (",", ".")
        job.problems.append(
            f'{place(row, column)}: in {quoted(text)} the "{seen}" may mark decimals or thousands, '
            "and no other number settles it; for decimals or for thousands, "
            + job.how_to_set("decimal", seen, other)
        )
        return seen


def amounts_for_a_check(cells: pl.DataFrame, job: Job) -> pl.Series:
    """Parse figures that serve only as a check. Bad ones become null and are not reported."""
    quiet = job.for_part(job.path, job.sheet)
    quiet.problems = []
    return Amounts(cells, job).values(quiet, lambda row, column: "").fill_nan(None)


def mark_after(text: str) -> str:
    """Return the letters or stars after a number or after ":" (no data), or else ""."""
    found = re.search(MARK, text.strip())
    before = text.strip()[: found.start()] if found else ""
    return found[1] or found[2] if found and (is_number(before) or before == ":") else ""


def _complaint(text: str, job: Job) -> str:
    if mark := mark_after(text):
        remedy = job.how_to_set("marks", [*(job.setting("marks") or ()), mark], likely=True)
        return f"{quoted(text)} has a mark after its number; to ignore it, {remedy}"
    if not is_number(text):
        return f"{quoted(text)} is not a number; correct it"
    return f"{quoted(text)} is too large, or has another decimal mark than the rest; correct it"


def _spellings(texts: pl.Series, marks: tuple[str, ...]) -> pl.DataFrame:
    trimmed = pl.col("text").str.strip_chars()
    if marks:
        trimmed = trimmed.str.replace(rf"\s*\(?(?:{'|'.join(map(re.escape, marks))})\)?$", "")
    bare = trimmed.str.replace_all(f"[{EXACT}\u200b\ufeff]|{UNIT}", "")
    return (
        texts.to_frame("text")
        .with_columns(
            blank=trimmed.str.contains(BLANK),
            exact=trimmed.str.ends_with(EXACT),
            bare=bare.str.replace(SIGN_ELSEWHERE, "-${1}${2}${3}"),
        )
        .with_columns(
            pl.col("bare").str.contains(pattern).alias(mark)
            for mark, pattern in WITH_DECIMAL.items()
        )
    )


def _value(mark: str) -> pl.Expr:
    thousands = "," if mark == "." else r"\."
    digits = pl.col("bare").str.replace_all(f"{thousands}|{GAP}", "").str.replace(",", ".")
    return (
        pl.when("blank")
        .then(None)
        .when("exact")
        .then(pl.col("bare").cast(pl.Float64, strict=False))
        .when(mark)
        .then(digits.cast(pl.Float64, strict=False))
        .otherwise(float("nan"))
    )
