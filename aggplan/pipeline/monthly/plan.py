"""The monthly run."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from pathlib import Path

from aggplan.common.advice import Trial, command, warn
from aggplan.common.caution import Caution
from aggplan.common.errors import InputError
from aggplan.common.long_run import now_doing, showing_progress
from aggplan.common.months import add_months, label
from aggplan.common.wording import some
from aggplan.inputs.plant_data import read_files, read_records
from aggplan.maths.solvers import Solver
from aggplan.pipeline.after_commit import afterwards, stored
from aggplan.pipeline.data.ingest import ingest_first
from aggplan.pipeline.data.input_changes import InputChanges, input_changes, leftover_warnings
from aggplan.pipeline.monthly.freeze import freeze_month
from aggplan.pipeline.monthly.plan_month import MonthRequest, NoFeasiblePlanError
from aggplan.pipeline.monthly.staleness import waiting_drafts
from aggplan.pipeline.request import Request, monthly_method
from aggplan.pipeline.rights import refuse_freezing_unapproved
from aggplan.pipeline.steps import Steps, progress
from aggplan.planning.books.frozen_month import Frozen
from aggplan.planning.monthly.due import due_months, next_month, require_recent_actuals
from aggplan.planning.monthly.expectation import expect
from aggplan.plant import Plant
from aggplan.plant.by_month import LARGEST
from aggplan.plant.guesses import guess_cautions
from aggplan.report import monthly_text
from aggplan.report.blocks import Text
from aggplan.report.write import main_chart, report_path, write_report
from aggplan.store import reading, scratch, writing
from aggplan.store.books import Books
from aggplan.store.plans import MonthlyPlan, stored_plan


class PlanRequest(Request):
    month: date | None = None
    # Without `month`, plan the month that was next at this time, so concurrent runs pick the same.
    asked_at: datetime | None = None
    horizon: int | None = None
    ending: str | None = None
    solver: str = "auto"
    hedge: bool | None = None
    inventory: tuple[str, ...] = ()  # "5200", or "FAMILY=120" for each family counted
    rate: float | None = None
    crew_rates: tuple[str, ...] = ()  # "CREW=40" for each further crew
    replan: bool = False
    reason: str | None = None
    dry_run: bool = False
    catch_up: bool = False
    accept_shortfall: bool = False
    unattended: bool = False  # a scheduled run: stop if too many recent actuals are missing

    @property
    def method_options(self) -> tuple[tuple[str, ...], ...]:
        """The command-line options that override the plant's horizon, ending, solver or hedge."""
        values = {"--horizon": self.horizon, "--ending": self.ending}
        values["--solver"] = None if self.solver == "auto" else self.solver
        given: list[tuple[str, ...]] = [
            (option, str(value)) for option, value in values.items() if value is not None
        ]
        if self.hedge is not None:
            given.append(("--hedge" if self.hedge else "--no-hedge",))
        return tuple(given)

    def trial(self, month: date, *, revises: bool, opening_is_stored: bool = False) -> Trial:
        """Return the `draft --dry-run` command that plans `month` again as this request did."""
        options: list[tuple[object, ...]] = [("draft", self.plant, "--dry-run", "--month", month)]
        if revises:
            options.append(("--replan",))
        if self.catch_up and self.dry_run:
            options.append(("--catch-up",))
        options += self.method_options
        options += [("--set", override) for override in self.overrides]
        if not opening_is_stored:
            options += [("--inventory", one) for one in self.inventory]
            options += [("--crew-rate", one) for one in self.crew_rates]
            if self.rate is not None:
                options.append(("--rate", self.rate))
        return Trial(tuple(word for option in options for word in option), self.db)


@dataclass(frozen=True)
class PlanResult:
    plan: MonthlyPlan
    frozen_now: tuple[date, ...]  # empty for a dry run, or a month that was frozen already
    status: str
    report: Path | None = None
    trial: Trial | None = None  # a command to try relaxing a limit; None if a later month is frozen


@showing_progress("Reading the files and the history")
def run(request: PlanRequest, steps: Steps) -> PlanResult:
    plant = request.load_plant()
    wanted = month_request(request, plant, steps)
    opener = partial(scratch if request.dry_run else writing, request.database)
    choice = plant.planning.solver_for(request.solver)
    with Solver(choice) as solver, steps.opened(opener) as store:
        books = Books(store, plant)
        month = month_asked_for(request, plant, books.frozen)
        steps.title(f"plan {plant.name} {wanted.method} {label(month)}")
        frozen = [one.month for one in books.frozen]
        months = due_months(plant, frozen, month, replan=request.replan, catch_up=request.catch_up)
        if not months:
            return _show_stored(books, books.frozen[frozen.index(month)], request, steps)
        if not request.dry_run:
            refuse_freezing_unapproved(plant, request.db)

        waiting = [] if request.dry_run else waiting_drafts(books, months[0])
        warn(waiting)
        solver.require()
        check = partial(expect, first=months[0], count=wanted.method.reach)
        incoming = ingest_first(books, steps, check)
        with progress("Planning", len(months)) as advance:
            for due in months:
                if request.unattended:
                    require_recent_actuals(plant, incoming.records, due, months[0])
                own = request_for_month(due, month, wanted, request)
                own = replace(own, warnings=waiting if due == months[0] else [])
                result = freeze_in_a_task(books, incoming, own, months, solver, steps)
                books = Books(store, plant)
                advance(1)
        if request.dry_run:
            status = "A dry run: nothing was stored."
            return published(PlanResult(result.plan, (), status, trial=own.trial), steps)
        trial = request.trial(month, revises=True, opening_is_stored=True)
        report = reported(books, result.plan, steps)
        return published(stored(replace(result, report=report, trial=trial)), steps)


def request_for_month(
    due: date, month: date, wanted: MonthRequest, request: PlanRequest
) -> MonthRequest:
    """Return the request for `due`. The typed stock and rates apply to `month` only, and not to the
    catch-up months before it."""
    trial = request.trial(due, revises=request.replan, opening_is_stored=due != month)
    if due == month:
        return replace(wanted, month=due, trial=trial)
    return replace(wanted, month=due, trial=trial, counted={}, rate=None, crew_rates={})


def month_request(request: PlanRequest, plant: Plant, steps: Steps) -> MonthRequest:
    """Build a request, and run the checks that need no history. The caller sets its month."""
    method = monthly_method(plant, request.horizon, request.ending, request.hedge)
    if request.replan and not (request.dry_run or (request.reason or "").strip()):
        raise InputError('A revision needs a reason for the record; add --reason "TEXT".')
    if request.rate is not None and not 0 <= request.rate <= LARGEST:
        raise InputError(f"--rate {request.rate:g}: give the hours a day, 0 or more.")
    return MonthRequest(
        month=plant.start.month,
        method=method,
        accept_shortfall=request.accept_shortfall,
        reason=request.reason,
        counted=_typed_stock(request, plant),
        rate=request.rate,
        crew_rates=_typed_rates(request, plant),
        flow_run_id=steps.flow_run_id,
    )


def file_warnings(books: Books, incoming: InputChanges, month: date) -> list[str]:
    """Return the warnings about the input files that a plan of `month` must carry."""
    used = [key for key in incoming.leftovers if key[1] < month]
    said_at_reading = leftover_warnings(books, incoming.leftovers)
    others = [warning for warning in incoming.warnings if warning not in said_at_reading]
    of_files = [
        Caution("file", w, remedy="files") for w in (*others, *leftover_warnings(books, used))
    ]
    return [*guess_cautions(books.plant), *of_files]


def freeze_in_a_task(
    books: Books,
    incoming: InputChanges,
    wanted: MonthRequest,
    months: tuple[date, ...],
    solver: Solver,
    steps: Steps,
) -> PlanResult:
    """Freeze one of `months` in a task. Only the last one counts as the command's result."""
    name = books.plant.name
    wanted = replace(
        wanted, warnings=[*wanted.warnings, *file_warnings(books, incoming, wanted.month)]
    )

    def freeze() -> PlanResult:
        plan = freeze_month(books, incoming.records, wanted, solver)
        result = PlanResult(plan, months, monthly_text.provenance(plan))
        return stored(result) if wanted.month == months[-1] else result

    try:
        return steps.task("stage", f"{name} {wanted.method} {label(wanted.month)}", freeze)
    except NoFeasiblePlanError as error:
        blocks = monthly_text.refusal(error.explanation, error.least_violating)
        steps.publish(f"{name} warnings", blocks)
        raise


def _show_stored(books: Books, frozen: Frozen, request: PlanRequest, steps: Steps) -> PlanResult:
    typed = {"--inventory": request.inventory, "--rate": request.rate is not None}
    typed["--crew-rate"] = request.crew_rates
    if option := next((option for option, given in typed.items() if given), None):
        raise InputError(
            f"{label(frozen.month)} is frozen already, so {option} would have no effect. "
            "Add --replan --reason TEXT to revise it."
        )
    plan = stored_plan(books.store, frozen.run_id)
    status = f"Already frozen; this is the stored plan. {monthly_text.provenance(plan)}"
    trial = None
    if frozen is books.frozen[-1]:
        trial = request.trial(plan.month, revises=True)
        revise = command("plan", books.plant.file, "--replan", "--reason", "TEXT", db=request.db)
        status += f" Its warnings are those of that day; {revise} plans it on today's files."
    report: Path | None = report_path(books, plan.month)
    if report and not report.exists():  # a crash, or a catch-up, left this month without one
        report = None if request.dry_run else reported(books, plan, steps)
    return published(PlanResult(plan, (), status, report, trial), steps)


def reported(books: Books, plan: MonthlyPlan, steps: Steps) -> Path | None:
    plant, path = books.plant, report_path(books, plan.month)
    again = command("report", plant.file, "--month", plan.month, "--out", path, db=books.store.path)
    now_doing("Writing the report")
    with afterwards("write the report", f"{again} writes it."):
        steps.task(
            "report",
            f"report {plant.name} {label(plan.month)}",
            lambda: write_report(books, plan.month, path),
        )
        return path
    return None


def published(result: PlanResult, steps: Steps) -> PlanResult:
    plan, name = result.plan, result.plan.plant.name
    orders = monthly_text.orders(plan, result.status)
    steps.publish(f"{name} plan", [*orders, *monthly_text.outlook(plan, result.trial)])
    steps.publish(f"{name} changes", [monthly_text.what_changed(plan)])
    steps.publish(f"{name} warnings", monthly_text.warnings(plan) or [Text(["None."], "Warnings")])
    steps.publish_image(f"{name} chart", lambda: main_chart(plan))
    return result


def month_meant(request: PlanRequest) -> date:
    """Return the month that the request is for, without waiting for a writer's lock."""
    plant = request.load_plant()
    if request.month or not request.database.exists():
        return month_asked_for(request, plant, [])
    with reading(request.database) as store:
        return month_asked_for(request, plant, Books(store, plant).frozen)


def unused_drafts(request: PlanRequest, month: date) -> list[str]:
    if not request.database.exists():
        return []
    with reading(request.database) as store:
        return waiting_drafts(Books(store, request.load_plant()), month)


def lacks_last_actual(request: PlanRequest, month: date) -> bool:
    """Whether the month before `month` has no actual, in the files or in the history."""
    plant = request.load_plant()
    records = read_records(plant, quiet=True)
    if request.database.exists():
        with reading(request.database) as store:
            records = input_changes(Books(store, plant), read_files(plant)).records
    sold = [known for known in records.history.values.values() if known]
    return any(add_months(month, -1) not in known and min(known) < month for known in sold)


def month_asked_for(request: PlanRequest, plant: Plant, frozen: list[Frozen]) -> date:
    if request.month:
        return request.month.replace(day=1)
    if request.replan and frozen:
        return frozen[-1].month
    moment = request.asked_at or datetime.max
    return next_month(plant, [f.month for f in frozen if f.first_frozen_at <= moment])


def _typed_stock(request: PlanRequest, plant: Plant) -> dict[str, float]:
    counted = {}
    for entry in request.inventory:
        family, named, text = entry.rpartition("=")
        if not named and len(plant.families) == 1:
            family = plant.family_names[0]
        try:
            counted[family] = float(text)
        except ValueError:
            counted[family] = math.nan
        if family not in plant.family_names or not abs(counted[family]) <= LARGEST:
            form = f"FAMILY=NUMBER, for {some(plant.family_names)}" if plant.family else "a number"
            raise InputError(f"--inventory {entry}: give {form}, without separators.")
    return counted


def _typed_rates(request: PlanRequest, plant: Plant) -> dict[str, float]:
    rates, crews = {}, plant.crew_names[1:]
    for entry in request.crew_rates:
        crew, _, text = entry.rpartition("=")
        try:
            rates[crew] = float(text)
        except ValueError:
            rates[crew] = math.nan
        if crew not in crews or not 0 <= rates[crew] <= LARGEST:
            form = f"CREW=HOURS a day, for {some(crews)}" if crews else "--rate: there is one crew"
            raise InputError(f"--crew-rate {entry}: give {form}.")
    return rates
