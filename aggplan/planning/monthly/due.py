"""Decide which months a monthly run has to plan."""

from collections.abc import Sequence
from datetime import date, datetime
from zoneinfo import ZoneInfo

from aggplan.common.errors import AggplanError, InputError
from aggplan.common.months import add_months, label, month_range, months_between
from aggplan.common.wording import month_spans
from aggplan.plant import Plant
from aggplan.plant.records import Records

MOST_MISSING_ACTUALS = 2


def require_recent_actuals(plant: Plant, records: Records, month: date, began_in: date) -> None:
    """Stop an unattended run if more than MOST_MISSING_ACTUALS months of actuals are missing."""
    ends = [max(known) for known in records.history.before(month).values.values() if known]
    last = min(ends, default=add_months(plant.start.month, -1))
    missing = month_range(add_months(last, 1), months_between(last, month) - 1)
    if len(missing) > MOST_MISSING_ACTUALS:
        done = month_range(began_in, months_between(began_in, month))
        raise AggplanError(
            (f"Froze {month_spans(done)}, and stopped" if done else "Stopped")
            + f" before {label(month)}: the actual demand of {month_spans(missing)} is missing, "
            f"and a scheduled run accepts a gap of at most {MOST_MISSING_ACTUALS} months. Add the "
            f"actuals to {plant.demand.history.name}, or check start.month."
        )


def scheduled_month(moment: datetime, timezone: str) -> date:
    """Return the month in `timezone`: midnight on 1 January in Berlin is 31 December in UTC."""
    return moment.astimezone(ZoneInfo(timezone)).date().replace(day=1)


def next_month(plant: Plant, frozen: Sequence[date]) -> date:
    return add_months(frozen[-1], 1) if frozen else plant.start.month


def due_months(
    plant: Plant, frozen: Sequence[date], month: date, *, replan: bool, catch_up: bool
) -> tuple[date, ...]:
    """Return the months to plan, in order; none if `month` is frozen and `replan` is false."""
    if replan:
        if not frozen:
            raise InputError(f"{plant.name} has no frozen month to revise; run without --replan.")
        if month != frozen[-1]:
            raise InputError(
                f"Only the latest frozen month, {label(frozen[-1])}, can be revised, because "
                f"each month builds on the one before. Leave out --month {label(month)}."
            )
        return (month,)
    if month in frozen:
        return ()
    first = next_month(plant, frozen)
    if month < first:
        raise InputError(
            f"{label(month)} is before {plant.name}'s first planned month, "
            f"{label(frozen[0] if frozen else first)}. Plan {label(first)} or later"
            + ("." if frozen else ", or change start.month.")
        )
    months = month_range(first, months_between(first, month) + 1)
    if len(months) > 1 and not catch_up:
        raise InputError(
            f"Planning {label(month)} would skip {month_spans(months[:-1])}. Add --catch-up to "
            "plan the missing months in order" + ("." if frozen else ", or change start.month.")
        )
    return months
