"""Freeze one month, in one transaction."""

from dataclasses import replace
from datetime import date

from aggplan.common.advice import warn
from aggplan.common.long_run import now_doing
from aggplan.common.months import add_months, months_between
from aggplan.maths.analysis.relief import Relief, reliefs
from aggplan.maths.model.rows import Row
from aggplan.maths.solvers import Solver
from aggplan.pipeline.monthly.plan_month import PRICING_LIMITS, MonthRequest, OpenMonth
from aggplan.planning.monthly.position import Position, Posting
from aggplan.plant.records import Records
from aggplan.store.books import Books
from aggplan.store.plans import MonthlyPlan, PlanRecord, relief_row


def freeze_month(
    books: Books, records: Records, wanted: MonthRequest, solver: Solver
) -> MonthlyPlan:
    """Plan and freeze a month. If no plan is feasible, store the attempt unfrozen, and raise."""
    month = OpenMonth(books, records, wanted)
    planned = month.plan(wanted, solver)
    record = planned.record(solver)
    if planned.refusal:
        attempt = replace(record, fixes=[])
        books.store.append(_run_rows(books, attempt, wanted.flow_run_id))
        warn(attempt.warnings)
        raise planned.refusal
    stage = planned.proposal.solved
    now_doing(PRICING_LIMITS)
    return freeze(
        books,
        record,
        position=month.position,
        typed=month.typed,
        found=reliefs(stage.problem, solver, stage.basis),
        about={"reason": wanted.reason},
        flow_run_id=wanted.flow_run_id,
    )


def freeze(
    books: Books,
    record: PlanRecord,
    *,
    position: Position,
    typed: dict[str, list[Row]],
    found: list[Relief],
    about: Row,
    flow_run_id: str | None,
) -> MonthlyPlan:
    """Store `record` as the month's frozen plan. `about` has extra columns for `plans`."""
    now_doing("Storing the plan")
    month, last = record.stage["month"], books.frozen[-1] if books.frozen else None
    rows = _run_rows(books, record, flow_run_id)
    (run,), (latest,) = (
        rows["runs"],
        books.store.query("last_revision", plant=books.key, month=month),
    )
    key = {"run_id": run["run_id"]}
    about = about | {"revision": latest["revision"] + 1} | record.warning_columns
    where = {"plant": books.key, "month": month, "compared_with": last and last.run_id}
    rows |= {
        "reliefs": [relief_row(run["run_id"], relief) for relief in found],
        "postings": [key | _posting_row(posting, month) for posting in position.postings],
        "plans": [key | about | where],
    }
    # Build the result before the commit, so that nothing can fail after it.
    plan = record.as_plan(about | run | {"compared_month": last and last.month})
    books.store.append(typed | rows)
    return replace(plan, reliefs=found)


def _run_rows(books: Books, record: PlanRecord, flow_run_id: str | None) -> dict[str, list[Row]]:
    month = record.stage["month"]
    number = months_between(books.frozen[0].month if books.frozen else month, month) + 1
    return record.rows(books.store, "plan", number=number, flow_run_id=flow_run_id)


def _posting_row(posting: Posting, month: date) -> Row:
    row = dict(vars(posting))
    row["month"] = row.pop("arrives") or add_months(month, -1)
    return row
