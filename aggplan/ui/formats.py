"""Format numbers and dates for the page, and parse those that the user types."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime

from aggplan import InputError
from aggplan.common.months import parse_month
from aggplan.common.wording import money, month_runs

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def figure(value: float | None) -> str:
    """Format a computed quantity as 1,234 or 432.7 or 7.63, whatever the browser's language."""
    if value is None or not math.isfinite(value):
        return ""
    size = abs(value)
    text = f"{value:,.{2 if size < 10 else 1 if size < 1000 else 0}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def signed_figure(value: float | None) -> str:
    text = figure(value)
    return f"+{text}" if value and value > 0 and text != "0" else text


def exact(value: float | None) -> str:
    """Format a figure that a user entered, with all its digits."""
    if value is None:
        return ""
    return "no limit" if math.isinf(value) else f"{value:,.10f}".rstrip("0").rstrip(".")


def signed_money(amount: float, currency: str) -> str:
    return ("+" if amount > 1e-9 else "") + money(amount, currency)


def month_text(month: date) -> str:
    return f"{MONTHS[month.month - 1]} {month.year}"


def day_text(day: date) -> str:
    return f"{day.day} {month_text(day)}"


def moment_text(moment: datetime) -> str:
    return f"{day_text(moment)}, {moment:%H:%M} UTC"


def months_text(months: Sequence[date]) -> str:
    return ", ".join(
        month_text(first) if first == last else f"{month_text(first)} to {month_text(last)}"
        for first, last in month_runs(months)
    )


def typed_month(text: str) -> date:
    named = re.fullmatch(r"([A-Za-z]{3})[a-z]*\.? +(\d{4})", text.strip())
    try:
        return parse_month(f"{named[2]}-{MONTHS.index(named[1].title()) + 1}" if named else text)
    except ValueError:
        raise InputError(f"“{text}” is not a month; write it as Mar 2025.") from None


def typed_day(text: str) -> date:
    day, _, month = text.strip().partition(" ")
    try:
        return typed_month(month).replace(day=int(day)) if month else date.fromisoformat(day)
    except (InputError, ValueError):
        raise InputError(f"“{text}” is not a date; write it as 4 Aug 2025.") from None


def readings(text: str) -> dict[str, float]:
    """Return the text's value under each decimal mark that fits: two for 1.200, one for 29,5."""
    bare = re.sub(r"[\s'\u2019]", "", text).replace("\u2212", "-")
    found = {}
    for decimal, group in (".,", ",."):
        grouped = rf"[1-9]\d{{0,2}}(?:[{group}]\d\d)*(?:[{group}]\d{{3}})+"
        if re.fullmatch(rf"[+-]?(?=.*\d)(?:{grouped}|\d*)(?:[{decimal}]\d*)?", bare, re.ASCII):
            found[decimal] = float(bare.replace(group, "").replace(decimal, "."))
    if not found or not all(abs(value) <= 1e15 for value in found.values()):
        raise InputError(f"“{text.strip()}” is not a number. Nothing was changed.")
    return found


def decimal_mark(texts: Sequence[str]) -> str | None:
    """Return the decimal mark that the unambiguous texts agree on, or None."""
    marks = {mark for found in map(readings, texts) if len(found) == 1 for mark in found}
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    return len(set(readings(text).values())) > 1


def read_number(text: str, decimal: str = ".") -> float:
    found = readings(text)
    return found.get(decimal, next(iter(found.values()))) + 0.0
