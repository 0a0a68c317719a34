"""Rewrite dates that need a setting to be read, such as weeks, in an unambiguous form."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime

from aggplan.common.months import YEAR, add_months, label
from aggplan.inputs.cells.date_forms import CALENDAR_YEAR, is_date, is_year
from aggplan.inputs.cells.month_names import ENGLISH
from aggplan.inputs.cells.names import fits, fold
from aggplan.inputs.file.grid import EXACT
from aggplan.inputs.job import Job

NAME = re.compile(r"[^\W\d_](?:\D*[^\W\d_])?")  # from a cell's first letter to its last
_YEAR = rf"(?P<year>{CALENDAR_YEAR})"
_WEEK = r"(?P<number>0[1-9]|[1-4]\d|5[0-3])"
_WEEKS = (rf"{_YEAR}[./-]?{_WEEK}", rf"{_WEEK}[./]{_YEAR}")
_QUARTERS = (
    rf"(?i){_YEAR}[\W_]*q(?:tr)?\s?(?P<number>[1-4])",
    r"(?i)q(?:tr)?\s?(?P<number>[1-4])[\W_]*(?P<year>\d{4}|\d\d)",
    r"(?i)(?P<number>[1-4])q[\W_]*(?P<year>\d{4}|\d\d)",
)


def _match(text: str, patterns: Sequence[str]) -> re.Match[str] | None:
    return next(filter(None, (re.fullmatch(pattern, text) for pattern in patterns)), None)


def _week(text: str) -> str | None:
    found = _match(text, _WEEKS)
    return found and f"{found['year']}-W{found['number']}"


def _quarter(text: str) -> str | None:
    found = _match(text, _QUARTERS)
    return found and f"{ENGLISH[3 * int(found['number']) - 1]} {found['year']}"


def _twelfth(text: str) -> str | None:
    """Convert a year fraction to a month: statistics packages write Feb 2024 as 2024.083."""
    if not re.fullmatch(rf"{_YEAR}(?:[.,]\d+)?", text):
        return None
    months = YEAR * float(text.replace(",", "."))
    year, month = divmod(round(months), YEAR)
    is_twelfth = abs(months - round(months)) < 0.05  # allows for rounding to two decimals
    return f"{year}-{month + 1:02}" if is_twelfth else None


def _unix_time(text: str) -> str | None:
    found = re.fullmatch(r"(1[0-9]{9})(?:[0-9]{3})?", text)  # 2001 to 2033
    return found and datetime.fromtimestamp(int(found[1]), UTC).isoformat()


def month_and_measure(text: str) -> tuple[str, str]:
    """Split a heading such as "Jan-24 Qty" into the longest date at either end and the rest."""
    parts = re.findall(r"[^\s_()]+", text)
    for length in range(min(len(parts) - 1, 3), 0, -1):
        for month, rest in ((parts[:length], parts[length:]), (parts[-length:], parts[:-length])):
            measure = " ".join(rest).strip("-:/ ")
            if is_date("-".join(month)) and measure and not re.search(r"\d", measure):
                return "-".join(month), measure
    return "", ""


# Converters by `date_form`. Each returns None or "" for a text that is not in its form.
FORMS: dict[str, Callable[[str], str | None]] = {
    "weeks": _week,
    "quarters": _quarter,
    "year fractions": _twelfth,
    "unix time": _unix_time,
    "with measures": lambda text: month_and_measure(text)[0],
}
SPELLING_KEYS = ("date_form", "month_names", "first_month")


def speller(job: Job, texts: Iterable[str] = ()) -> Callable[[str], str]:
    """Return a function that rewrites a date cell. `texts` is needed only for counted months."""
    counted = _counted_months(texts, job) if job.setting("first_month") else {}
    english = dict(zip(map(fold, job.setting("month_names") or ()), ENGLISH, strict=False))
    form = FORMS.get(job.setting("date_form"), lambda _: None)

    def spelt(cell: str) -> str:
        text = cell.strip().rstrip(EXACT)
        text = NAME.sub(lambda name: english.get(fold(name[0]), name[0]), text)
        return counted.get(text) or form(text) or text

    return spelt


def _counted_months(texts: Iterable[str], job: Job) -> dict[str, str]:
    """Map labels to months from `first_month`: numbers by value, P01, P02 in file order."""
    others = [
        p for key in ("skip_rows", "total_rows", "skip_columns") for p in job.setting(key) or ()
    ]
    distinct = dict.fromkeys(text.strip().rstrip(EXACT) for text in texts)
    labels = [t for t in distinct if re.search(r"\d", t) and not (is_year(t) or fits(t, others))]
    steps = list(map(int, labels)) if all(map(str.isdecimal, labels)) else list(range(len(labels)))
    first = job.setting("first_month")
    if steps and max(steps) - min(steps) >= 100 * YEAR:
        job.refuse("first_month is set, but the dates count over a century; remove that line")
    return {t: label(add_months(first, n - min(steps))) for t, n in zip(labels, steps, strict=True)}
