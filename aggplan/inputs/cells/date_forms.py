"""List every way to read one cell as a date. `reader/table/dates.py` chooses among them."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from aggplan.inputs.cells.month_names import MONTH_NUMBERS, month_number
from aggplan.inputs.cells.names import fold

TIME = r"(?i)(?:T|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:Z|UTC|[+-][\d:]+)?\s*$"
CERTAIN = "certain"
CALENDAR_YEAR = r"(?:19|2[01])\d\d"
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_SERIALS = range(10_000, 80_000)  # 1927 to 2119
_FILLERS = frozenset(
    {"de", "del", "of", "st", "nd", "rd", "th", "er", "m", "mon", "tue", "wed", "thu", "fri", "sat"}
    | {"sun", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
)


class Parts(NamedTuple):
    year: str
    """As written: four digits, two, or fewer when the cell has no calendar year."""
    month: int
    day: int | None = None


@lru_cache(maxsize=65_536)
def readings(text: str) -> Mapping[str, Parts]:
    """Return the possible dates by date order, or the only one under CERTAIN; {} if none."""
    if len(text) > 60:
        return {}
    if ":" in text:
        text = re.sub(TIME, "", text)
    if not text.isascii():
        if month := month_number(text):
            return {CERTAIN: Parts("", month)}
        text = re.sub(r" ?[年月日년월일]份? ?", "-", text).rstrip("-")
    found = _candidates(fold(text).strip().lstrip("'"))
    return {order: parts for order, parts in found.items() if _exists(parts)}


def is_date(text: str) -> bool:
    """Whether the text is a date that could not also be a plain number or a month name."""
    if is_bare_number(text):
        return False
    return any(parts.year for parts in readings(text).values())


def is_date_or_month_name(text: str) -> bool:
    return is_date(text) or month_number(text) is not None


def is_bare_number(text: str) -> bool:
    return re.fullmatch(r"\d+(?:[.,]\d+)?", text) is not None


def resembles_date(text: str) -> bool:
    """Whether a cell was probably meant as a date, unlike a title or a footnote."""
    shape = r"[\d\W]*[^\W\d]{0,10}[\d\W]*"
    return ":" not in text and bool(re.search(r"\d", text) and re.fullmatch(shape, text))


def _candidates(text: str) -> dict[str, Parts]:
    if iso := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", text):
        return {CERTAIN: Parts(iso[1], int(iso[2]), int(iso[3]))}
    if number := re.fullmatch(r"(\d{5})(?:[.,]\d+)?|(\d{6}|\d{8})(?:\.0)?", text, re.ASCII):
        return _from_digits(number[1] or number[2])
    if week := re.fullmatch(r"(\d{4})\W?w(\d\d?)", text):
        try:
            return _certain(date.fromisocalendar(int(week[1]), int(week[2]), 1))
        except ValueError:
            return {}
    if not re.fullmatch(r"\w[\w\s./,'\u2013\u2019-]*", text):
        return {}
    numbers = re.findall(r"[0-9]+", text)
    names = [name for name in re.findall(r"[^\W\d_]+", text) if name not in _FILLERS]
    if len(names) == 1 and names[0] in MONTH_NUMBERS:
        return _with_name(MONTH_NUMBERS[names[0]], numbers, text[0].isdigit())
    if names or re.fullmatch(r"\d+[.,]\d+[.,]\d{3}|\d{1,3}\s\d+|.*\d,\d.*|\d+\W\d+ \d\d?", text):
        return {}
    return _all_numbers(numbers)


def _certain(day: date) -> dict[str, Parts]:
    return {CERTAIN: Parts(str(day.year), day.month, day.day)}


def _from_digits(digits: str) -> dict[str, Parts]:
    if len(digits) == 5:
        serial = int(digits)
        return _certain(_EXCEL_DAY_ZERO + timedelta(serial)) if serial in _SERIALS else {}
    year_first = Parts(digits[:4], int(digits[4:6]), int(digits[6:]) if digits[6:] else None)
    if _exists(year_first):
        return {CERTAIN: year_first}
    return _all_numbers([part for part in (digits[:2], digits[2:-4], digits[-4:]) if part])


def _with_name(month: int, numbers: list[str], number_leads: bool) -> dict[str, Parts]:
    match numbers:
        case []:
            return {CERTAIN: Parts("", month)}
        case [year]:
            # "01-Jan" is how a spreadsheet shows a first of January without its year.
            return {CERTAIN: Parts("1" if number_leads and year == "01" else year, month)}
        case [year, day] if len(year) == 4:
            return {CERTAIN: Parts(year, month, int(day))}
        case [day, year] if len(year) == 4 or (len(year) == 2 and not number_leads):
            return {CERTAIN: Parts(year, month, int(day))}
        case [first, last] if len(last) == 2:
            return {
                "day-first": Parts(last, month, int(first)),
                "year-first": Parts(first, month, int(last)),
            }
    return {}


def _all_numbers(numbers: list[str]) -> dict[str, Parts]:
    match numbers:
        case [year, month] if len(year) == 4 and len(month) <= 2:
            return {CERTAIN: Parts(year, int(month))}
        case [month, year] if len(year) == 4 and len(month.removeprefix("0")) <= 2:
            return {CERTAIN: Parts(year, int(month))}
        case [first, last] if len(first) <= 2 and len(last) <= 2:
            return {"year-first": Parts(first, int(last)), "month-first": Parts(last, int(first))}
        case [year, month, day] if len(year) == 4:
            return {CERTAIN: Parts(year, int(month), int(day))}
        case [first, middle, last] if len(first) <= 2 and len(middle) <= 2:
            found = {}
            if len(last) in (2, 4):
                found["day-first"] = Parts(last, int(middle), int(first))
                found["month-first"] = Parts(last, int(first), int(middle))
            if len(first) == 2 and len(last) <= 2:
                found["year-first"] = Parts(first, int(middle), int(last))
            return found
    return {}


def _exists(parts: Parts) -> bool:
    if len(parts.year) > 2 and not 1900 <= int(parts.year) <= 2199:
        return False
    year = int(parts.year) if len(parts.year) > 2 else 2000 + int(parts.year or 0)
    try:
        date(year, parts.month, 1 if parts.day is None else parts.day)
    except (ValueError, OverflowError):
        return False
    return True


def is_year(text: str) -> bool:
    return re.fullmatch(rf"{CALENDAR_YEAR}(?:\.0)?", text) is not None


def year_in(title: str) -> str:
    """Return the first calendar year in the title, or "" if there is none."""
    found = re.search(rf"(?<![0-9A-Za-z]){CALENDAR_YEAR}(?![0-9A-Za-z])", title)
    return found[0] if found else ""


def is_month_of_year(text: str) -> bool:
    """Whether the text is a month without a year, such as "Mar", "3", "03" or "M03"."""
    return bool(month_number(text) or re.fullmatch(r"(?i)m?(?:0?[1-9]|1[0-2])", text))
