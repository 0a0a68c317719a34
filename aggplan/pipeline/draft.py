"""Plan the next month around the planner's fixes and what-ifs, and store it under a name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

from pydantic import TypeAdapter, ValidationError

from aggplan.common.advice import Trial, command
from aggplan.common.errors import InputError
from aggplan.common.months import label
from aggplan.inputs.plant_file import load_plant
from aggplan.maths.analysis.relief import reliefs
from aggplan.maths.analysis.what_if import Difference
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.memory import RememberingSolver
from aggplan.maths.solvers.stage import Stage
from aggplan.pipeline import plan as monthly
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.ingest import ingest_first
from aggplan.pipeline.input_changes import InputChanges
from aggplan.pipeline.plan_month import (
    MonthRequest,
    NoFeasiblePlanError,
    PlannedMonth,
    fixes_of,
    plan_month,
)
from aggplan.pipeline.rights import refuse_freezing_unapproved
from aggplan.pipeline.steps import Steps
from aggplan.planning.monthly.due import due_months
from aggplan.planning.monthly.expectation import expect
from aggplan.planning.monthly.monthly_problem import monthly_problem
from aggplan.planning.monthly.policy import Proposal, propose_one
from aggplan.planning.monthly.steering import (
    Steering,
    parse_fix,
    parse_key,
    require_in_view,
    require_scale,
)
from aggplan.plant import Plant
from aggplan.plant.records import Records
from aggplan.plant.section import Name
from aggplan.report import draft_text, monthly_text
from aggplan.store import scratch, writing
from aggplan.store.books import Books
from aggplan.store.drafts import Asked, Draft, draft_rows
from aggplan.store.plans import MonthlyPlan

BASE = "base"


class DraftRequest(monthly.PlanRequest):
    """Its `overrides` are what-ifs: they reach the plan, but not the books."""

    name: str = BASE
    fixes: tuple[str, ...] = ()
    releases: tuple[str, ...] = ()
    scale_demand: float | None = None

    def trial(self, month: date, *, revises: bool, opening_is_stored: bool = False) -> Trial:
        trial = super().trial(month, revises=revises, opening_is_stored=opening_is_stored)
        own = [("--fix", fix) for fix in self.fixes] + [("--release", k) for k in self.releases]
        words = (*trial.words, *(word for option in own for word in option))
        return replace(trial, words=words, scale_demand=require_scale(self.scale_demand))


@dataclass(frozen=True)
class DraftResult:
    draft: Draft
    status: str
    frozen_now: tuple[date, ...]  # the months before it that were caught up with
    what_if: Difference | None  # against the plant file as it is, with the same fixes
    trial: Trial | None
    stage: Stage
    solver: str

    @cached_property
    def plan(self) -> MonthlyPlan:
        """With what binds, which takes many solves and so waits until it is asked for."""
        with Solver(self.solver) as solver:
            found = reliefs(self.stage.problem, solver, self.stage.basis)
        return replace(self.draft.plan, reliefs=found)


def run(request: DraftRequest, steps: Steps) -> DraftResult:
    filed = load_plant(request.plant)
    plant = request.load_plant() if request.overrides else filed
    wanted = month_request(request, filed, plant, steps)
    opener = partial(scratch if request.dry_run else writing, request.database)
    choice = plant.planning.solver_for(request.solver)
    with RememberingSolver(choice) as solver, steps.opened(opener) as store:
        books = Books(store, filed)
        months = _months(request, books)
        if months[1:] and not request.dry_run:
            refuse_freezing_unapproved(filed, request.db)
        wanted = monthly.request_for_month(months[-1], months[-1], wanted, request)
        steps.title(f"draft {plant.name} {request.name} {label(wanted.month)}")
        require_in_view(wanted.fixes, plant, wanted.month, wanted.method.horizon)
        fixes_of(books, wanted)  # refuses a wrong release before anything is stored

        solver.require()
        check = partial(expect, first=months[0], count=wanted.method.reach)
        incoming = ingest_first(books, steps, check)
        for due in months[:-1]:
            books = Books(store, filed)
            plain = _catch_up_request(request, filed, due, steps)
            monthly.freeze_in_a_task(books, incoming, plain, months, solver, steps)
        books = Books(store, filed) if months[1:] else books
        work = partial(_draft, books, plant, incoming, wanted, request, solver, months[:-1])
        try:
            result = steps.task("stage", f"{plant.name} draft {request.name}", work)
        except NoFeasiblePlanError as error:
            blocks = monthly_text.refusal(error.explanation, error.least_violating)
            steps.publish(f"{plant.name} warnings", blocks)
            raise
    if steps.flow_run_id:
        blocks = draft_text.draft_blocks(result.plan, result.status, result.what_if, result.trial)
        steps.publish(f"{plant.name} draft {request.name}", blocks)
    return result


def check_request(request: DraftRequest) -> None:
    month_request(request, load_plant(request.plant), request.load_plant(), Steps())


def month_request(request: DraftRequest, filed: Plant, plant: Plant, steps: Steps) -> MonthRequest:
    """Refuses what can be refused without the history."""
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
            "books rest on them. Edit the plant file, or vary demand with --scale-demand or --fix."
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
    """For a month that is caught up with: the fixes and what-ifs are for the draft's own."""
    shared = request.model_dump(
        include=set(monthly.PlanRequest.model_fields),
        exclude={"overrides", "inventory", "rate", "crew_rates"},
    )
    plain = monthly.PlanRequest.model_validate(shared)
    return monthly.request_for_month(
        month, month, monthly.month_request(plain, plant, steps), plain
    )


def _draft(
    books: Books,
    plant: Plant,
    incoming: InputChanges,
    wanted: MonthRequest,
    request: DraftRequest,
    solver: Solver,
    caught_up: tuple[date, ...],
) -> DraftResult:
    wanted = replace(wanted, warnings=monthly.file_warnings(books, incoming, wanted.month))
    changed = books if plant is books.plant else Books(books.store, plant)
    planned = plan_month(
        changed, replace(incoming.records, planning=plant.planning), wanted, solver
    )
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
    draft, rows = draft_rows(
        books,
        planned.record,
        name=request.name,
        reason=request.reason,
        asked=asked,
        flow_run_id=wanted.flow_run_id,
    )
    stage, what_if = planned.proposal.solved, None
    if asked.what_ifs:
        base = _as_filed(books, incoming.records, wanted, planned, solver)
        if not (base.broken or planned.proposal.broken):
            what_if = Difference.between(base.solved, stage)
    if request.dry_run:
        status = "A dry run: nothing was stored."
        return DraftResult(draft, status, (), what_if, wanted.trial, stage, solver.choice)
    name = ["--name", request.name] if request.name != BASE else []
    approve = command("approve", request.plant, *name, db=request.db)
    status = f"Draft {request.name!r}: stored, and not frozen. {approve} freezes it."
    books.store.append(rows)
    return stored(
        DraftResult(draft, status, caught_up, what_if, wanted.trial, stage, solver.choice)
    )


def _as_filed(
    books: Books, records: Records, wanted: MonthRequest, planned: PlannedMonth, solver: Solver
) -> Proposal[Stage]:
    position = books.position(wanted.month, planned.typed)
    problem, _ = monthly_problem(
        books.plant,
        records,
        wanted.method,
        month=wanted.month,
        opening=position.state,
        held=position.held,
        steering=Steering(planned.proposal.solved.problem.fixes),
    )
    return propose_one(problem, solver)
