"""When a plant's schedule runs, and which months each run will plan."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from prefect.schedules import Cron, Schedule

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.months import label, month_range, months_between
from aggplan.common.wording import month_spans
from aggplan.planning.monthly.due import MOST_MISSING_ACTUALS, scheduled_month
from aggplan.plant import Plant


def plain(moment: datetime) -> datetime:
    """Convert to a standard datetime. Prefect's may be Pendulum's, whose methods differ."""
    return datetime.fromisoformat(moment.isoformat())


def prefect_schedule(plant: Plant) -> Schedule:
    try:
        return Cron(plant.schedule.cron, timezone=plant.schedule.timezone)
    except ValueError:
        raise InputError(
            f'schedule.cron: {plant.schedule.cron!r} is not a cron line; "0 6 1 * *" is 06:00 on '
            "the first of each month."
        ) from None


@dataclass(frozen=True)
class Timetable:
    plant: Plant
    database: Path
    unplanned: date  # the first month that is not frozen
    now: datetime

    def month_of(self, run: datetime) -> date:
        return scheduled_month(plain(run), self.plant.schedule.timezone)

    def last_run(self) -> datetime | None:
        return self._run(self.now, reverse=True)

    def in_words(self, overdue: datetime | None) -> str:
        if overdue:
            return f"It plans {self._months(overdue)} now: that run is overdue."
        zone = ZoneInfo(self.plant.schedule.timezone)
        opens = datetime(self.unplanned.year, self.unplanned.month, 1, tzinfo=zone)
        run = self._run(max(self.now, opens - timedelta(seconds=1)))
        if run is None:
            return f"The next month to plan is {label(self.unplanned)}."
        said = f"It will plan {self._months(run)} on {run:%Y-%m-%d at %H:%M} ({zone})."
        if self.month_of(run) > self.unplanned and self.plant.schedule.needs_approval:
            now = command("draft", self.plant.file, db=self.database)
            said += f" Each waits for the approval of the one before. {now} drafts the first today."
        elif self.month_of(run) > self.unplanned:
            now = command("plan", self.plant.file, "--month", self.unplanned, db=self.database)
            said += (
                f" That is a catch-up, which stops where more than {MOST_MISSING_ACTUALS} months "
                f"of actuals are missing. {now} plans the first of them today."
            )
        return said

    def _months(self, run: datetime) -> str:
        count = months_between(self.unplanned, self.month_of(run)) + 1
        return month_spans(month_range(self.unplanned, count))

    def _run(self, after: datetime, *, reverse: bool = False) -> datetime | None:
        """Return the next run time, or with `reverse` the previous one. Return None if there is
        none, or if the cron line has one of the few forms that only Prefect reads."""
        schedule = self.plant.schedule
        try:
            runs = CronSim(schedule.cron, after.astimezone(ZoneInfo(schedule.timezone)), reverse)
        except CronSimError:
            return None
        return next(runs, None)
