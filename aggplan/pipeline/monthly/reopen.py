"""Withdraw the latest frozen month."""

from dataclasses import dataclass
from datetime import date

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.files import discard
from aggplan.common.months import add_months, label
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.request import Request, require_reason
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.pipeline.steps import Steps
from aggplan.planning.books.facts import ENTERED_COUNTS, ENTERED_RATE
from aggplan.report.write import report_path
from aggplan.store import reading, writing
from aggplan.store.books import Books
from aggplan.store.inputs import stored_inputs
from aggplan.store.runs import user
from aggplan.store.store import now


class ReopenRequest(Request):
    reason: str
    month: date | None = None  # must be the latest if given, so a retry cannot reopen two


@dataclass(frozen=True)
class Reopened:
    plant: str
    month: date
    reopened_now: bool
    latest_frozen: date | None
    message: str


def run(request: ReopenRequest, steps: Steps) -> Reopened:
    plant = request.load_plant()
    require_right_on_the_page(plant, "reopen a month")
    require_reason(request.reason)
    steps.title(f"reopen {plant.name}")
    with steps.opened(lambda: writing(request.database)) as store:
        return steps.task(
            "reopen", f"reopen {plant.name}", lambda: _reopen(Books(store, plant), request)
        )


def month_meant(request: ReopenRequest) -> date:
    if request.month:
        return request.month
    with reading(request.database) as store:
        return _latest(Books(store, request.load_plant()))


def _latest(books: Books) -> date:
    if not books.frozen:
        raise InputError(f"{books.plant.name} has no frozen month to reopen. Check --db.")
    return books.frozen[-1].month


def _reopen(books: Books, request: ReopenRequest) -> Reopened:
    name, months = books.plant.name, [frozen.month for frozen in books.frozen]
    month = request.month.replace(day=1) if request.month else _latest(books)
    if month not in months:
        message = f"{label(month)} is not frozen, so there is nothing to reopen."
        return Reopened(name, month, False, max(months, default=None), message)
    if month != months[-1]:
        raise InputError(
            f"Only the latest frozen month, {label(months[-1])}, can be reopened, because each "
            "month builds on the one before. Reopen them one after another."
        )
    latest = max(months[:-1], default=None)
    message = f"Reopened {label(month)}: do not order from its plan. " + (
        f"The latest frozen month is {label(latest)}." if latest else "No month is frozen now."
    )
    report = report_path(books, month)
    message += _what_stays(books, month)
    row = {"plant": books.key, "month": month, "reason": request.reason, "run_by": user()}
    books.store.append({"reopenings": [row | {"recorded_at": now()}]})
    result = stored(Reopened(name, month, True, latest, message))
    discard(report)  # it shows orders that no longer stand
    return result


def _what_stays(books: Books, month: date) -> str:
    inputs, closed = stored_inputs(books.store, books.key), add_months(month, -1)
    said = ""
    for stored_as, series, what in [
        (ENTERED_COUNTS, "stock_counts", "stock"),
        (ENTERED_RATE, "rate", "rate"),
    ]:
        if any(when == closed for _, when in inputs.get(stored_as, ())):
            options = ["--series", series, "--from", closed, "--to", closed, "--reason", "TEXT"]
            withdraw = command("withdraw", books.plant.file, *options, db=books.store.path)
            said += f" The opening {what} that was typed in stays; {withdraw} takes it back."
    return said
