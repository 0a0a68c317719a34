"""One plant of `aggplan serve`: its deployments, and its missed, overdue and crashed runs."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Scheduled
from prefect.types.entrypoint import EntrypointType

from aggplan.common.advice import naming_the_history
from aggplan.common.errors import AggplanError, BusyError, InputError
from aggplan.common.wording import slug
from aggplan.common.worker import in_a_worker
from aggplan.inputs.plant_file import load_plant
from aggplan.pipeline.monthly.scheduled import first_unplanned, month_to_draft, stored_by
from aggplan.plant import Plant
from aggplan.store.snapshot import latest_snapshot, stamp_of

from .journal import Attempt, Drafted, Journal, journal_of, read_journal
from .notices import say
from .outcomes import ScheduledMonth
from .plan import monthly
from .recovery import mark, runs_due, under_way
from .study import study
from .timetable import Timetable, prefect_schedule

MOST_ATTEMPTS = 3


class ServedPlant:
    """Call the methods that take a client only while none of the plant's runs has a process."""

    def __init__(self, plant: Plant, *, database: Path, solver: str, started: datetime) -> None:
        """Do not raise on an unreadable history: the runs will fail on it, and send a notice."""
        self.name, self._plant = plant.name, plant
        self._file, self._database, self._solver = plant.file.resolve(), database, solver
        self._schedule = prefect_schedule(plant)
        self._where = {"plant": str(self._file), "db": str(database)}
        self.entrypoints: dict[UUID, str] = {}  # by deployment, the monthly one first
        self._watched_until = self._first_served = started
        self._has_given_up = False
        self._stamp = stamp_of(latest_snapshot(database))
        self._unplanned, self._trouble = plant.start.month, ""
        try:
            self._unplanned = first_unplanned(plant, database)
        except AggplanError as error:
            self._trouble = f"Its runs will fail until this is corrected: {error}"

    def register(self, client: SyncPrefectClient) -> None:
        name, where = self._deployment_name(client), self._where | {"solver": self._solver}
        deploy = partial(
            RunnerDeployment.from_flow, name=name, entrypoint_type=EntrypointType.MODULE_PATH
        )
        timezone = {"timezone": self._plant.schedule.timezone}
        deployments = [
            deploy(monthly, schedule=self._schedule, parameters=where | timezone),
            deploy(study, parameters={"request": where}),
        ]
        self.entrypoints = {UUID(str(one.apply())): str(one.entrypoint) for one in deployments}
        stored = client.read_deployment(self._monthly)
        self._first_served = min(stored.created or self._first_served, self._first_served)
        # Remove the limit that an earlier release set: Prefect loses its slot in a power cut.
        if limit := stored.global_concurrency_limit:
            client.delete_global_concurrency_limit_by_name(limit.name)

    def catch_up(self, client: SyncPrefectClient) -> str:
        """At start-up, schedule any overdue run. Return a text of what will be planned and when."""
        timetable = self._timetable()
        overdue = None if self._has_given_up else self._run_what_is_overdue(client, timetable)
        head = f"{self.name} is planned on the schedule '{self._plant.schedule.cron}'"
        return f"{head}, into {self._database}.\n{self._trouble or timetable.in_words(overdue)}"

    def deliver(self, page: str | None) -> None:
        """Retry the notices that failed, or whose run was killed before it sent them."""
        with suppress(BusyError), journal_of(self._file, self._database, wait=False) as journal:
            journal.deliver(page)

    def keep_up(self, client: SyncPrefectClient, page: str | None) -> None:
        with suppress(BusyError), journal_of(self._file, self._database, wait=False) as journal:
            self._recover_crashed_runs(client, journal, page)
        timetable = self._timetable()
        self._make_a_missing_run(client, timetable)
        self._follow_an_approval(client, timetable)

    @property
    def _monthly(self) -> UUID:
        return next(iter(self.entrypoints))

    def _timetable(self) -> Timetable:
        return Timetable(self._plant, self._database, self._unplanned, datetime.now(UTC))

    def _deployment_name(self, client: SyncPrefectClient) -> str:
        """Return the plant's name as a slug, made distinct if another plant's schedule has it."""
        name = slug(self.name)
        with suppress(ObjectNotFound, InputError, KeyError):
            taken_by = client.read_deployment_by_name(f"{monthly.name}/{name}").parameters["plant"]
            if Path(taken_by) != self._file and load_plant(taken_by).name != self.name:
                return slug(self.name, distinct=True)
        return name

    def _recover_crashed_runs(
        self, client: SyncPrefectClient, journal: Journal, page: str | None
    ) -> None:
        """Mark crashed runs, and retry or give up. A retry sends the month's only notice."""
        why_give_up = None
        for run in under_way(client, list(self.entrypoints)):
            is_cancelled = bool(run.state and run.state.is_cancelling())
            if self._is_own_monthly(run) and run.expected_start_time:
                if not journal.begin(Attempt(str(run.id), run.expected_start_time)):
                    why_give_up = "The run was cut off, and the history's folder cannot be written."
                if is_cancelled:
                    why_give_up = "The run was cancelled."
            mark(client, run, Cancelled() if is_cancelled else None)
            what = "cancelled" if is_cancelled else "cut off"
            say(f"{self.name}: the run {run.name!r} was {what}.")
        if not journal.attempts:
            return
        due = max(attempt.due for attempt in journal.attempts)
        if sum(attempt.due == due for attempt in journal.attempts) >= MOST_ATTEMPTS:
            why_give_up = (
                f"The run was cut off {MOST_ATTEMPTS} times. A file may be damaged or too large, "
                "or the machine may be short of memory."
            )
        if why_give_up:
            self._give_up(journal, due, why_give_up, page)
        else:
            self._run_at(client, due)

    def _is_own_monthly(self, run: FlowRun) -> bool:
        """Whether this is a monthly run of this plant file and history. The UI can start others."""
        is_ours = all(run.parameters.get(key) == value for key, value in self._where.items())
        return is_ours and run.deployment_id == self._monthly

    def _give_up(self, journal: Journal, due: datetime, why: str, page: str | None) -> None:
        wanted = ScheduledMonth(
            self.name,
            self._file,
            self._database,
            self._timetable().month_of(due),
            solver=self._solver,
            needs_approval=self._plant.schedule.needs_approval,
        )
        ids, stored = [attempt.flow_run_id for attempt in journal.attempts], []
        with suppress(AggplanError):
            stored = journal.untold(in_a_worker(partial(stored_by, self._database, ids)))
        with naming_the_history():
            journal.end(due, wanted.failed(why, stored), page)
        self._has_given_up = True

    def _run_what_is_overdue(
        self, client: SyncPrefectClient, timetable: Timetable
    ) -> datetime | None:
        """Reschedule the latest due run if its month is neither frozen nor drafted, and return its
        time. It may have failed, be waiting, or never have been created. Times before the first
        `serve` are ignored, or serving an old plant would freeze years unasked."""
        due = self._latest_due(client, timetable)
        if due is None or (month := timetable.month_of(due)) < timetable.unplanned:
            return None
        if self._drafted() == Drafted(timetable.unplanned, due=month):
            return None
        self._run_at(client, due)
        return due

    def _latest_due(self, client: SyncPrefectClient, timetable: Timetable) -> datetime | None:
        runs = runs_due(client, self._monthly, timetable.now)
        due: list[datetime | None] = [run.expected_start_time for run in runs]
        if (last := timetable.last_run()) and last >= self._first_served:
            due.append(last)
        return max(filter(None, due), default=None)

    def _drafted(self) -> Drafted | None:
        return read_journal(self._file, self._database).drafted

    def _make_a_missing_run(self, client: SyncPrefectClient, timetable: Timetable) -> None:
        """Create a due run that Prefect skipped because its scheduler had not yet started."""
        last = timetable.last_run()
        if last and last >= self._watched_until:
            made = [run.expected_start_time for run in runs_due(client, self._monthly, last)]
            stored = client.read_deployment(self._monthly)
            is_paused = stored.paused or not any(one.active for one in stored.schedules)
            if last not in made and not is_paused:
                self._run_at(client, last)
        self._watched_until = timetable.now

    def _follow_an_approval(self, client: SyncPrefectClient, timetable: Timetable) -> None:
        """After an approval, draft the next month if it is due. Months are drafted one by one."""
        stamp = stamp_of(latest_snapshot(self._database))
        if stamp == self._stamp or not (self._plant.schedule.needs_approval or self._drafted()):
            return
        due = self._latest_due(client, timetable)
        if due and timetable.month_of(due) > self._unplanned:
            unplanned = None
            with suppress(AggplanError):
                unplanned = in_a_worker(partial(month_to_draft, self._file, self._database))
            if unplanned and unplanned != self._unplanned:
                self._run_what_is_overdue(client, replace(timetable, unplanned=unplanned))
                self._unplanned = unplanned
        self._stamp = stamp

    def _run_at(self, client: SyncPrefectClient, due: datetime) -> None:
        """Schedule a run for `due`, unless one is already waiting."""
        runs = runs_due(client, self._monthly, due)
        if not any(
            r.expected_start_time == due and r.state and r.state.is_scheduled() for r in runs
        ):
            client.create_flow_run_from_deployment(
                self._monthly, state=Scheduled(scheduled_time=due)
            )
