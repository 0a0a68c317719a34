"""A month is the date of its first day."""

import re
from datetime import date, datetime

from aggplan.common.errors import InputError

YEAR = 12  # months
MAX_HORIZON = 240
MAX_STAGES = 1200  # for a study, or a simulated path that rolls forward like one


def require_horizon(horizon: int) -> None:
    if not 1 <= horizon <= MAX_HORIZON:
        raise InputError(f"A horizon of {horizon} is out of range; give 1 to {MAX_HORIZON}.")


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def months_between(first: date, later: date) -> int:
    return (later.year - first.year) * 12 + later.month - first.month


def month_range(first: date, count: int) -> tuple[date, ...]:
    return tuple(add_months(first, offset) for offset in range(count))


def label(month: date) -> str:
    return f"{month.year:04d}-{month.month:02d}"


def parse_month(value: object) -> date:
    """Return the month of a date, of "2025-03" or of "2025-03-01", or raise ValueError."""
    if isinstance(value, date | datetime):
        value = label(value)
    found = re.fullmatch(r"((?:19|2[01])\d\d)-(0?[1-9]|1[0-2])(-\d\d)?", str(value).strip())
    if not found:
        raise ValueError(f'{value!r} is not a month; write it as "2025-03"')
    return date(int(found[1]), int(found[2]), 1)
