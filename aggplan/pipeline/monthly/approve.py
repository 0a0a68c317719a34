"""Approve a draft, and freeze exactly its figures."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from aggplan.common.advice import warn
from aggplan.common.caution import Caution
from aggplan.common.months import label
from aggplan.common.wording import some
from aggplan.inputs.plant_data import read_files
from aggplan.maths.analysis.relief import reliefs
from aggplan.maths.solvers import Solver
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.input_changes import input_changes
from aggplan.pipeline.monthly.draft import BASE
from aggplan.pipeline.monthly.freeze import freeze
from aggplan.pipeline.monthly.plan import PlanResult, published, reported
from aggplan.pipeline.monthly.plan_month import typed_rows
from aggplan.pipeline.monthly.staleness import stale, why_stale
from aggplan.pipeline.request import Request
from aggplan.pipeline.rights import require_approver
from aggplan.pipeline.steps import Steps
from aggplan.planning.monthly.changes import changed_keys
from aggplan.report import monthly_text
from aggplan.report.write import report_path
from aggplan.store import writing
from aggplan.store.books import Books
from aggplan.store.drafts import Draft, draft_named
from aggplan.store.plans import MonthlyPlan, stored_plan
from aggplan.store.runs import user

T = TypeVar("T")

_NOT_FROZEN = "Nothing was frozen."


class ApproveRequest(Request):
    name: str = BASE
    reason: str | None = None  # default: the draft's
    by: str | None = None  # default: the login name
    solver: str = "auto"
    run_id: str | None = None  # if given, the draft of that name must still be this one

    @property
    def approver(self) -> str:
        return (self.by or "").strip() or user()


class Watched(Steps):
    """Calls `tell` after each task with the fraction of the tasks that are done."""

    _TASKS = ("open", "stage", "report")

    def __init__(self, tell: Callable[[float], None]) -> None:
        self._tell = tell

    def task(self, kind: str, name: str, work: Callable[[], T]) -> T:
        result = work()
        self._tell((self._TASKS.index(kind) + 1) / len(self._TASKS))
        return result


def run(request: ApproveRequest, steps: Steps) -> PlanResult:
    plant = request.load_plant()
    steps.title(f"approve {plant.name} {request.name}")
    require_approver(plant, request.approver)
    choice = plant.planning.solver_for(request.solver)
    with Solver(choice) as solver, steps.opened(lambda: writing(request.database)) as store:
        books = Books(store, plant)
        draft = draft_named(books, request.name)
        if request.run_id not in (None, draft.plan.run_id):
            raise stale(books, draft, ["it has been replaced by a later one"], _NOT_FROZEN)
        if approved := _approved_already(books, draft):
            status = f"Approved already. {monthly_text.provenance(approved)}"
            report = report_path(books, approved.month)
            result = PlanResult(approved, (), status, report if report.exists() else None)
        else:
            name = f"approve {plant.name} {label(draft.plan.month)}"
            result = steps.task(
                "stage", name, lambda: _approve(books, draft, request, solver, steps)
            )
        if result.report is None:
            report_written = reported(Books(store, plant), result.plan, steps)
            result = stored(replace(result, report=report_written))
    return published(result, steps)


def _approved_already(books: Books, draft: Draft) -> MonthlyPlan | None:
    frozen = [one for one in books.frozen if one.month == draft.plan.month]
    plans = (stored_plan(books.store, one.run_id) for one in frozen)
    return next((plan for plan in plans if plan.draft_run_id == draft.plan.run_id), None)


def _approve(
    books: Books, draft: Draft, request: ApproveRequest, solver: Solver, steps: Steps
) -> PlanResult:
    plan, asked = draft.plan, draft.asked
    if reasons := why_stale(books, draft, input_changes(books, read_files(books.plant))):
        raise stale(books, draft, reasons, _NOT_FROZEN)
    with_files = plan.plant.model_copy(update={"demand": books.plant.demand})
    as_drafted = Books(books.store, with_files.read_from(books.plant.file))
    typed = typed_rows(
        as_drafted, plan.month, counted=asked.counted, rate=asked.rate, crew_rates=asked.crew_rates
    )
    position = as_drafted.position(plan.month, typed)
    if not np.allclose(position.state.inventory, plan.problem.opening.inventory, rtol=1e-9):
        raise stale(books, draft, ["the opening stock has changed"], _NOT_FROZEN)

    said = _what_stays_different(books, draft)
    fixes = [replace(one, made_in=one.made_in or plan.run_id) for one in plan.fixes]
    frozen = freeze(
        books,
        replace(draft.record, fixes=fixes, warnings=[*said, *plan.warnings]),
        position=position,
        typed=typed,
        found=reliefs(plan.problem, solver),
        about={
            "reason": (request.reason or "").strip() or plan.reason,
            "draft_run_id": plan.run_id,
            "approved_by": request.approver,
        },
        flow_run_id=steps.flow_run_id,
    )
    result = stored(PlanResult(frozen, (frozen.month,), monthly_text.provenance(frozen)))
    warn(said)
    return result


def _what_stays_different(books: Books, draft: Draft) -> list[str]:
    said: list[str] = []
    if keys := changed_keys(books.plant, draft.plan.plant):
        differs = Caution(
            "what_if_not_kept",
            f"The draft was made with a what-if, and the plant file still differs in {some(keys)}.",
            f"Edit {books.plant.file.name} if later plans are to have that too.",
            remedy="figures",
            facts={"keys": keys},
        )
        said.append(differs)
    if (factor := draft.asked.scale_demand) != 1:
        finding = f"The draft expects demand times {factor:g}; later plans do not."
        said.append(Caution("demand_scaled", finding))
    return said
