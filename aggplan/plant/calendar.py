"""Working days: typed counts, or counted from a country's holidays and a work week."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, model_validator

from aggplan.common.caution import Caution
from aggplan.common.months import add_months
from aggplan.common.wording import month_spans, some
from aggplan.plant.by_month import ZERO, Amount, ByMonth
from aggplan.plant.public_holidays import HolidayYear, holiday_year, regions_needed
from aggplan.plant.section import Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEK: tuple[Weekday, ...] = get_args(Weekday)
Week = tuple[Annotated[Weekday, BeforeValidator(lambda day: str(day).lower()[:3])], ...]


def _shutdown(value: object) -> tuple[date, date]:
    days = re.findall(r"\d{4}-\d\d-\d\d", str(value))
    rest = re.sub(r"\d{4}-\d\d-\d\d|\s", "", str(value))
    if (len(days), rest) not in [(1, ""), (2, "to")] or days != sorted(days):
        raise ValueError(f'{value!r} is not a day or a span; write "2025-08-04 to 2025-08-15"')
    return date.fromisoformat(days[0]), date.fromisoformat(days[-1])


Shutdown = Annotated[
    tuple[date, date],
    PlainValidator(_shutdown),
    PlainSerializer(lambda span: f"{span[0]} to {span[1]}"),
]


class CalendarKeys(Section):
    regular_days: Amount | None = None
    overtime_days: Amount | None = None
    country: str | None = None
    subdivision: str | None = None
    work_week: Week = WEEK[:5]
    overtime_week: Week = ()
    shutdowns: tuple[Shutdown, ...] = ()

    @model_validator(mode="after")
    def _one_way_of_counting(self) -> Self:
        given = self.model_fields_set & CalendarKeys.model_fields.keys()
        counted = sorted(given - {"regular_days", "overtime_days"})
        if self.regular_days is not None and counted:
            raise ValueError(f"regular_days and {counted[0]} both set the days; remove one")
        if self.overtime_days is not None and self.overtime_week:
            raise ValueError("overtime_days and overtime_week both set the days; remove one")
        if both := set(self.work_week) & set(self.overtime_week):
            raise ValueError(f"{min(both)} is in work_week and overtime_week; keep it in one")
        if self.country:
            holiday_year(self.country, self.subdivision, 2025)
        return self


class Calendar(CalendarKeys):
    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.regular_days is None and not {"country", "work_week"} & self.model_fields_set:
            raise ValueError("give regular_days, or a country or work_week to count them from")
        if self.subdivision and not self.country:
            raise ValueError("subdivision needs a country; add one")
        return self

    @property
    def is_counted(self) -> bool:
        return self.regular_days is None or bool(self.overtime_week)

    def regular(self, months: Sequence[date]) -> list[float]:
        if self.regular_days is not None:
            return self.regular_days.over(months)
        return [self._open_days(month, self.work_week, regular=True) for month in months]

    def overtime(self, months: Sequence[date]) -> list[float]:
        if self.overtime_week:
            return [self._open_days(month, self.overtime_week, regular=False) for month in months]
        return (self.overtime_days or ZERO).over(months)

    def pinned(self, months: Sequence[date]) -> "Calendar":
        """Return fixed day counts for these months, which upgrading `holidays` cannot move."""
        if not self.is_counted:
            return self
        return Calendar(
            regular_days=ByMonth((0.0,), dict(zip(months, self.regular(months), strict=True))),
            overtime_days=ByMonth((0.0,), dict(zip(months, self.overtime(months), strict=True))),
        )

    def cautions(self, months: Sequence[date]) -> list[str]:
        """Return warnings if missing holidays may overstate these months' working days."""
        if self.country is None:
            return []
        said: list[str] = []
        if unknown := [month for month in months if not self._holidays(month.year).is_complete]:
            said.append(
                Caution(
                    "holidays_unknown",
                    f"The public holidays of {self.country} are not all known for "
                    f"{month_spans(unknown)}, so those months have too many working days.",
                    "Upgrade the package `holidays`, or list the days in calendar.shutdowns.",
                    remedy="calendar",
                    months=unknown,
                )
            )
        if not self.subdivision and (regions := regions_needed(self.country, months[0].year)):
            said.append(
                Caution(
                    "region_needed",
                    f"Every region of {self.country} has public holidays that the national list "
                    "lacks, and they are counted as working days.",
                    f"Set calendar.subdivision to one of {some(regions, 30)}.",
                    remedy="calendar",
                )
            )
        return said

    def _holidays(self, year: int) -> HolidayYear:
        return holiday_year(self.country, self.subdivision, year) if self.country else HolidayYear()

    def _open_days(self, month: date, week: Sequence[Weekday], *, regular: bool) -> float:
        """Count working days. A make-up day counts as regular, whichever weekday it falls on."""
        year = self._holidays(month.year)
        days = (month + timedelta(n) for n in range((add_months(month, 1) - month).days))
        return float(
            sum(
                (regular if day in year.make_up_days else WEEK[day.weekday()] in week)
                and day not in year.closed
                and not any(first <= day <= last for first, last in self.shutdowns)
                for day in days
            )
        )
