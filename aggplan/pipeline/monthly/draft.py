"""Plan the next month around the planner's fixes and what-ifs, and store it under a name."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

from pydantic import TypeAdapter, ValidationError

from aggplan.common.advice import Trial, command, warn
from aggplan.common.errors import InputError
from aggplan.common.long_run import now_doing, showing_progress
from aggplan.common.months import label
from aggplan.inputs.plant_file import load_plant
from aggplan.maths.analysis.relief import reliefs
from aggplan.maths.analysis.what_if import Difference
from aggplan.maths.solvers import Solver
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.ingest import ingest_first
from aggplan.pipeline.monthly import plan as monthly
from aggplan.pipeline.monthly.month_memory import MonthMemory, Opened, state_of_files
from aggplan.pipeline.monthly.plan_month import (
    EXPLAINING,
    PRICING_LIMITS,
    MonthRequest,
    NoFeasiblePlanError,
    OpenMonth,
    PlannedMonth,
    with_fixes_in_force,
)
from aggplan.pipeline.rights import refuse_freezing_unapproved
from aggplan.pipeline.steps import Steps
from aggplan.planning.monthly.changes import Change
from aggplan.planning.monthly.due import due_months
from aggplan.planning.monthly.expectation import expect
from aggplan.planning.monthly.steering import (
    Steering,
    parse_fix,
    parse_key,
    require_in_view,
    require_scale,
)
from aggplan.plant import Plant
from aggplan.plant.section import Name
from aggplan.report import draft_text, monthly_text
from aggplan.store import Store, scratch, writing
from aggplan.store.books import Books
from aggplan.store.drafts import Asked, draft_rows
from aggplan.store.plans import MonthlyPlan
from aggplan.store.snapshot import file_stamp
from aggplan.store.store import new_id, now

BASE = "base"


class DraftRequest(monthly.PlanRequest):
    """A draft's options. `overrides` are what-ifs: they change the plan, but not the books."""

    name: str = BASE
    fixes: tuple[str, ...] = ()
    releases: tuple[str, ...] = ()
    scale_demand: float | None = None

    @property
    def opening(self) -> str:
        """A cache key that is equal for all requests that can share one OpenMonth."""
        steering = {"fixes", "releases", "scale_demand", "accept_shortfall"}
        return self.model_dump_json(exclude={*steering, "name", "reason", "dry_run"})

    def trial(self, month: date, *, revises: bool, opening_is_stored: bool = False) -> Trial:
        trial = super().trial(month, revises=revises, opening_is_stored=opening_is_stored)
        own = [("--fix", fix) for fix in self.fixes] + [("--release", k) for k in self.releases]
        words = (*trial.words, *(word for option in own for word in option))
        return replace(trial, words=words, scale_demand=require_scale(self.scale_demand))


@dataclass(frozen=True)
class DraftResult:
    """A draft. `changes` and `plan` take many solves, so they are computed on first access."""

    unexplained: MonthlyPlan
    asked: Asked
    status: str
    frozen_now: tuple[date, ...]  # earlier months that --catch-up froze
    what_if: Difference | None  # against the plant file as it is, with the same fixes
    trial: Trial | None
    planned: PlannedMonth
    solver: str

    @cached_property
    def changes(self) -> list[Change]:
        with Solver(self.solver) as solver, showing_progress(EXPLAINING):
            return self.planned.month.changes(self.planned, solver)

    @cached_property
    def plan(self) -> MonthlyPlan:
        stage = self.planned.stage
        with Solver(self.solver) as solver, showing_progress(PRICING_LIMITS):
            found = reliefs(stage.problem, solver, stage.basis)
        return replace(self.unexplained, changes=self.changes, reliefs=found)


@showing_progress("Reading the files and the history")
def run(request: DraftRequest, steps: Steps, memory: MonthMemory | None = None) -> DraftResult:
    memory = memory or MonthMemory()
    filed = memory.plant(request.plant)
    plant = memory.plant(request.plant, request.overrides) if request.overrides else filed
    wanted = month_request(request, filed, plant, steps)
    key, stamp = request.opening, file_stamp(request.database)
    kept = memory.opened.get(key)
    is_of_these_files = kept and kept.is_of(filed, plant, state_of_files(filed))
    current = kept if is_of_these_files else None
    opener = partial(scratch if request.dry_run else writing, request.database)
    with Solver(plant.planning.solver_for(request.solver)) as solver, ExitStack() as history:
        store = None
        if not (request.dry_run and current and current.file_stamp == stamp):
            store = history.enter_context(steps.opened(opener))
            if not (current and store.version and current.version == store.version):
                current = None
        if current:
            warn(current.reading_warnings)
        else:
            assert store is not None
            current = _open(request, Books(store, filed), plant, wanted, solver, steps, memory)
        opened = memory.opened.keep(key, current)
        opened.file_stamp = stamp if request.dry_run else None
        work = partial(_draft, opened, store, wanted, request, solver)
        try:
            result = steps.task("stage", f"{plant.name} draft {request.name}", work)
        except NoFeasiblePlanError as error:
            blocks = monthly_text.refusal(error.explanation, error.least_violating)
            steps.publish(f"{plant.name} warnings", blocks)
            raise
    if store and opened.version and not request.dry_run:
        opened.version = store.version  # only this draft was added, so the cache is still valid
    if steps.flow_run_id:
        blocks = draft_text.draft_blocks(result.plan, result.status, result.what_if, result.trial)
        steps.publish(f"{plant.name} draft {request.name}", blocks)
    return result


def _open(
    request: DraftRequest,
    books: Books,
    plant: Plant,
    wanted: MonthRequest,
    solver: Solver,
    steps: Steps,
    memory: MonthMemory,
) -> Opened:
    """Ingest the files, freeze any catch-up months, and open the month to be drafted."""
    store, filed, months = books.store, books.plant, _months(request, books)
    if months[1:] and not request.dry_run:
        refuse_freezing_unapproved(filed, request.db)
    wanted = monthly.request_for_month(months[-1], months[-1], wanted, request)
    steps.title(f"draft {plant.name} {request.name} {label(wanted.month)}")
    # Run these checks before anything is stored.
    require_in_view(wanted.fixes, plant, wanted.month, wanted.method.horizon)
    with_fixes_in_force(books.fixes_in_force(wanted.month)[0], wanted, filed)
    solver.require()

    check = partial(expect, first=months[0], count=wanted.method.reach)
    files = state_of_files(filed)
    incoming = ingest_first(books, steps, check)
    for due in months[:-1]:
        plain = _catch_up_request(request, filed, due, steps)
        monthly.freeze_in_a_task(Books(store, filed), incoming, plain, months, solver, steps)
    books = Books(store, filed) if months[1:] else books

    def open_month(books: Books) -> OpenMonth:
        records = replace(incoming.records, planning=books.plant.planning)
        return memory.same_as(OpenMonth(books, records, wanted, memory.starts))

    as_filed = open_month(books)
    return Opened(
        as_filed=as_filed,
        with_what_ifs=as_filed if plant is filed else open_month(Books(store, plant)),
        caught_up=months[:-1],
        warnings=monthly.file_warnings(books, incoming, wanted.month),
        reading_warnings=incoming.warnings,
        files=files,
        version=None if store.has_written else store.version,
    )


def check_request(request: DraftRequest) -> None:
    month_request(request, load_plant(request.plant), request.load_plant(), Steps())


def month_request(request: DraftRequest, filed: Plant, plant: Plant, steps: Steps) -> MonthRequest:
    """Build the month's request, and run the checks that need no history."""
    try:
        is_a_name = TypeAdapter(Name).validate_python(request.name) == request.name
    except ValidationError:
        is_a_name = False
    if not is_a_name:
        raise InputError(
            f"--name {request.name!r}: give up to 200 characters, with no outer space."
        )
    if _in_the_books(plant) != _in_the_books(filed):
        raise InputError(
            "A draft's --set cannot change [demand], start.month, a name or `retired`, because the "
            "stock records depend on them. Edit the plant file, or vary demand with --scale-demand "
            "or --fix."
        )
    return replace(
        monthly.month_request(request, plant, steps),
        fixes=tuple(parse_fix(text, plant) for text in request.fixes),
        released=tuple(parse_key(key, plant, f"--release {key}") for key in request.releases),
        scale_demand=require_scale(request.scale_demand),
    )


def _in_the_books(plant: Plant) -> Sequence[object]:
    families = [(family.name, family.was, family.retired) for family in plant.all_families]
    return plant.name, plant.was, plant.demand, plant.start.month, families


def _months(request: DraftRequest, books: Books) -> tuple[date, ...]:
    plant, frozen = books.plant, [one.month for one in books.frozen]
    month = monthly.month_asked_for(request, plant, books.frozen)
    months = due_months(plant, frozen, month, replan=request.replan, catch_up=request.catch_up)
    if not months:
        raise InputError(
            f"{label(month)} is frozen already. Leave out --month to draft the next month, or "
            "draft a revision of the latest with --replan --reason TEXT."
        )
    return months


def _catch_up_request(
    request: DraftRequest, plant: Plant, month: date, steps: Steps
) -> MonthRequest:
    """Build the request for a catch-up month, without the draft's fixes and what-ifs."""
    shared = request.model_dump(
        include=set(monthly.PlanRequest.model_fields),
        exclude={"overrides", "inventory", "rate", "crew_rates"},
    )
    plain = monthly.PlanRequest.model_validate(shared)
    return monthly.request_for_month(
        month, month, monthly.month_request(plain, plant, steps), plain
    )


def _draft(
    opened: Opened, store: Store | None, wanted: MonthRequest, request: DraftRequest, solver: Solver
) -> DraftResult:
    month, plant = opened.with_what_ifs, opened.with_what_ifs.plant
    wanted = monthly.request_for_month(month.month, month.month, wanted, request)
    require_in_view(wanted.fixes, plant, wanted.month, wanted.method.horizon)
    planned = month.plan(replace(wanted, warnings=opened.warnings), solver)
    if planned.refusal:
        raise planned.refusal
    asked = Asked(
        overrides=request.overrides,
        scale_demand=wanted.scale_demand,
        released=tuple(fix.key(plant) for fix in wanted.released),
        counted=wanted.counted,
        rate=wanted.rate,
        crew_rates=wanted.crew_rates,
        method_options=request.method_options,
    )
    what_if = None
    if asked.what_ifs:
        base = opened.as_filed.proposal(Steering(planned.stage.problem.fixes), solver)
        if not (base.broken or planned.proposal.broken):
            what_if = Difference.between(base.solved, planned.stage)
    result = DraftResult(
        unexplained=planned.as_draft(run_id=new_id(), reason=request.reason, recorded_at=now()),
        asked=asked,
        status="A dry run: nothing was stored.",
        frozen_now=(),
        what_if=what_if,
        trial=wanted.trial,
        planned=planned,
        solver=solver.choice,
    )
    if request.dry_run:
        return result
    assert store is not None
    rows = draft_rows(
        Books(store, opened.as_filed.plant),
        planned.record(solver),
        name=request.name,
        reason=request.reason,
        asked=asked,
        flow_run_id=wanted.flow_run_id,
    )
    now_doing("Storing the draft")
    (run,) = rows["runs"]
    name = ["--name", request.name] if request.name != BASE else []
    approve = command("approve", request.plant, *name, db=request.db)
    result = replace(
        result,
        unexplained=replace(
            result.unexplained, run_id=run["run_id"], recorded_at=run["recorded_at"]
        ),
        status=f"Draft {request.name!r}: stored, and not frozen. {approve} freezes it.",
        frozen_now=opened.caught_up,
    )
    store.append(rows)
    return stored(result)
