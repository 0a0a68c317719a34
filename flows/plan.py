import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import flow, runtime
from prefect.client.schemas.objects import FlowRun, State

from aggplan.common.advice import naming_the_history
from aggplan.common.errors import AggplanError, HistoryLostError
from aggplan.common.location import database
from aggplan.inputs.plant_file import load_plant
from aggplan.pipeline.after_commit import first_line, to_the_end
from aggplan.pipeline.monthly import draft as drafts
from aggplan.pipeline.monthly import plan as pipeline
from aggplan.pipeline.monthly.scheduled import StoredRun, scheduled_draft, stored_by
from aggplan.planning.monthly.due import scheduled_month
from aggplan.plant import Plant

from .journal import Attempt, Journal, RunOutcome, journal_of
from .notices import PAGE
from .outcomes import ScheduledMonth
from .recovery import is_served, mark_cut_off, will_be_tried_again
from .steps import PrefectSteps
from .timetable import plain


@flow(name="plan", persist_result=False)
def plan(request: pipeline.PlanRequest) -> pipeline.PlanResult:
    """Ingest; forecast, solve and freeze the month; publish the plan and write its report."""
    return pipeline.run(request, PrefectSteps())


def _announce_crash(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    """Send a notice that a run crashed on a Prefect worker. `aggplan serve` retries instead."""
    if is_served():
        return
    given, due = flow_run.parameters, plain(flow_run.expected_start_time or datetime.now(UTC))
    options = {key: given[key] for key in ("db", "timezone", "solver", "hedge") if key in given}
    wanted = _scheduled_month_of(given["plant"], due, **options)
    with journal_of(wanted.file, wanted.database) as journal, naming_the_history():
        if str(flow_run.id) in journal.ended:
            return
        journal.begin(Attempt(str(flow_run.id), due))
        wanted = _as_remembered(wanted, journal)  # the plant file may be what crashed the run
        outcome = wanted.failed(
            f"The run crashed. {state.message}", _unreported_runs(journal, wanted)
        )
        journal.end(due, outcome, os.environ.get(PAGE))


@flow(name="monthly", persist_result=False, on_crashed=[_announce_crash])
def monthly(
    plant: str,
    db: str | None = None,
    timezone: str | None = None,
    solver: str = "auto",
    hedge: bool | None = None,
    retry_delays: tuple[float, ...] = (60, 300, 900),
) -> None:
    """Plan the month that this run was scheduled in, however late the run starts.

    It catches up first, so late runs leave the same history in whatever order they arrive. Where
    plans need approval, it makes a draft instead.
    """
    due, own_id = plain(runtime.flow_run.scheduled_start_time), str(runtime.flow_run.id)
    wanted = _scheduled_month_of(plant, due, db=db, timezone=timezone, solver=solver, hedge=hedge)
    with journal_of(wanted.file, wanted.database) as journal, naming_the_history():
        cut_off = [one.flow_run_id for one in journal.attempts if one.flow_run_id != own_id]
        journal.begin(Attempt(own_id, due))
        if cut_off and not is_served():
            mark_cut_off(cut_off)
        try:
            loaded = load_plant(wanted.file)
            journal.remember(loaded)
            month = scheduled_month(due, timezone or loaded.schedule.timezone)
            wanted = replace(_as_remembered(wanted, journal), month=month)
            outcome = _plan_or_draft(wanted, loaded, journal, PrefectSteps(retry_delays))
        except Exception as error:
            if not will_be_tried_again(error):
                cause = str(error) if isinstance(error, AggplanError) else f"{first_line(error)}."
                stored = (
                    [] if isinstance(error, HistoryLostError) else _unreported_runs(journal, wanted)
                )
                # Any draft here is an earlier run's, and must not make this run look successful.
                frozen = [run for run in stored if run.kind == "plan"]
                outcome = _as_remembered(wanted, journal).failed(cause, frozen)
                journal.end(due, outcome, os.environ.get(PAGE))
            raise
        journal.end(due, outcome, os.environ.get(PAGE))


def _scheduled_month_of(
    plant: str,
    due: datetime,
    *,
    db: str | None = None,
    timezone: str | None = None,
    solver: str = "auto",
    hedge: bool | None = None,
) -> ScheduledMonth:
    """Return the run's month and options, as far as they are known without the plant file."""
    try:
        month = scheduled_month(due, timezone or "UTC")
    except (KeyError, ValueError):  # the run fails on it later, with a notice
        month = scheduled_month(due, "UTC")
    file = Path(plant).expanduser().resolve()
    return ScheduledMonth(plant, file, database(db), month, solver=solver, hedge=hedge)


def _as_remembered(wanted: ScheduledMonth, journal: Journal) -> ScheduledMonth:
    if (plant := journal.plant) is None:
        return wanted
    return replace(wanted, name=plant.name, needs_approval=plant.schedule.needs_approval)


def _plan_or_draft(
    wanted: ScheduledMonth, plant: Plant, journal: Journal, steps: PrefectSteps
) -> RunOutcome:
    request = pipeline.PlanRequest(
        plant=wanted.file,
        db=wanted.database,
        month=wanted.month,
        catch_up=True,
        unattended=True,
        solver=wanted.solver,
        hedge=wanted.hedge,
    )
    with _logged_warnings() as warnings:
        if not wanted.needs_approval:
            result = to_the_end(lambda: pipeline.run(request, steps))
            stored = _unreported_runs(journal, wanted) or [
                # A fallback, in case the history cannot be read again.
                StoredRun(result.plan.run_id, plant.name, "plan", month)
                for month in result.frozen_now
            ]
            return wanted.planned(result, stored, warnings)
        if draft := scheduled_draft(request, plant, wanted.month):
            return wanted.drafted(to_the_end(lambda: drafts.run(draft, steps)), warnings)
    return wanted.frozen_already()


def _unreported_runs(journal: Journal, wanted: ScheduledMonth) -> list[StoredRun]:
    with suppress(AggplanError):
        stored = stored_by(wanted.database, [one.flow_run_id for one in journal.attempts])
        return journal.untold(stored)
    return []


@contextmanager
def _logged_warnings() -> Iterator[list[str]]:
    """Collect logged warnings for the notice, since nobody reads a scheduled run's log."""
    warnings: list[str] = []

    class Keep(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warnings.append(record.getMessage())

    log, keep = logging.getLogger("aggplan"), Keep(logging.WARNING)
    log.addHandler(keep)
    try:
        yield warnings
    finally:
        log.removeHandler(keep)
