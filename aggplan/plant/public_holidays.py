"""Public holidays from the `holidays` library, and whether it covers a year in full."""

import warnings
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from holidays import HolidayBase


@dataclass(frozen=True)
class HolidayYear:
    closed: frozenset[date] = frozenset()
    make_up_days: frozenset[date] = frozenset()  # weekend days that are worked in exchange
    is_complete: bool = True


@cache
def holiday_year(country: str, subdivision: str | None, year: int) -> HolidayYear:
    # Some countries' lunar dates end before the country's range does, with a warning.
    with warnings.catch_warnings(record=True, action="always") as complaints:
        known = _listed(country, subdivision, year)
    partial = any(complaint.category is UserWarning for complaint in complaints)
    return HolidayYear(
        closed=frozenset(known),
        make_up_days=frozenset(known.weekend_workdays),
        is_complete=known.start_year <= year <= known.end_year and not partial,
    )


@cache
def regions_needed(country: str, year: int) -> tuple[str, ...]:
    """Return the subdivisions if every one has weekday holidays beyond the national, else ()."""
    national = holiday_year(country, None, year).closed
    regions = tuple(_listed(country, None, None).subdivisions)
    extra = (holiday_year(country, region, year).closed - national for region in regions)
    return regions if all(any(day.weekday() < 5 for day in days) for days in extra) else ()


def _listed(country: str, subdivision: str | None, year: int | None) -> "HolidayBase":
    import holidays

    try:
        return holidays.country_holidays(country, subdiv=subdivision, years=year)
    except NotImplementedError as error:
        raise ValueError(
            f'{error}; give ISO 3166 codes, such as country = "DE" and subdivision = "BY"'
        ) from None
