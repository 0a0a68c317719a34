"""Withdraw stored inputs."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from aggplan.common.advice import command, warn
from aggplan.common.errors import InputError
from aggplan.common.months import label
from aggplan.common.wording import month_spans, some
from aggplan.inputs.plant_data import read_files
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.request import Request, require_reason
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.pipeline.steps import Steps
from aggplan.planning.books.facts import ENTERED, ENTERED_COUNTS, ENTERED_RATE
from aggplan.store import writing
from aggplan.store.books import Books
from aggplan.store.inputs import Key, merged, stored_inputs, value_rows
from aggplan.store.runs import user

# The stored series that each value of --series withdraws.
SERIES = {
    "history": ("history",),
    "forecast": ("forecast",),
    "orders": ("orders",),
    "supply": ("supply",),
    **{series: (series, entered) for series, entered in ENTERED.items()},
    "rate": (ENTERED_RATE,),
    ENTERED_COUNTS: (ENTERED_COUNTS,),
    ENTERED_RATE: (ENTERED_RATE,),
}


class WithdrawRequest(Request):
    series: str
    first: date
    last: date | None = None
    families: tuple[str, ...] = ()
    reason: str


@dataclass(frozen=True)
class Withdrawn:
    plant: str
    series: str
    withdrawn: int
    months: list[date]
    message: str
    warnings: list[str]


def run(request: WithdrawRequest, steps: Steps) -> Withdrawn:
    plant = request.load_plant()
    require_right_on_the_page(plant, "withdraw inputs")
    require_reason(request.reason)
    if request.series not in SERIES:
        raise InputError(f"--series {request.series}: use one of {', '.join(SERIES)}.")
    if request.last and request.last < request.first:
        raise InputError(f"--to {label(request.last)} is before --from; swap them.")
    steps.title(f"withdraw {plant.name} {request.series} {label(request.first)}")
    with steps.opened(lambda: writing(request.database)) as store:
        books = Books(store, plant)
        result = steps.task("withdraw", f"withdraw {plant.name}", lambda: _withdraw(books, request))
    warn(result.warnings)
    return result


def _withdraw(books: Books, request: WithdrawRequest) -> Withdrawn:
    inputs, families = stored_inputs(books.store, books.key), _family_keys(books, request)
    chosen = {
        series: sorted(
            (family, month)
            for family, month in inputs.get(series, ())
            if request.first <= month <= (request.last or date.max)
            and (not families or family in families)
        )
        for series in SERIES[request.series]
    }
    keys = [key for some_keys in chosen.values() for key in some_keys]
    months = sorted({month for _, month in keys})
    if not keys:
        held = month_spans(m for series in chosen for _, m in inputs.get(series, ())) or "no month"
        message = f"There is nothing to withdraw. The stored {request.series} covers {held}."
        return Withdrawn(books.plant.name, request.series, 0, [], message, [])

    message = (
        f"Withdrew {len(keys):,} of the values of {request.series}, for {month_spans(months)}."
    )
    if books.frozen:
        revise = command("plan", books.plant.file, "--replan", "--reason", "TEXT", db=request.db)
        message += f" The next plan allows for it; {revise} revises the latest one now."
    warnings = _still_in_the_file(books, request.series, chosen.get(request.series, []))
    by_hand = {"reason": request.reason, "run_by": user()}
    books.store.append(
        merged(value_rows(books.key, s, dict.fromkeys(k), **by_hand) for s, k in chosen.items())
    )
    return stored(Withdrawn(books.plant.name, request.series, len(keys), months, message, warnings))


def _family_keys(books: Books, request: WithdrawRequest) -> set[str]:
    keys = {name: key for key, name in books.identity.names.items()}
    if unknown := [name for name in request.families if name not in keys]:
        raise InputError(f"--family {unknown[0]}: use one of {some(list(keys), 20)}.")
    return {keys[name] for name in request.families}


def _still_in_the_file(books: Books, series: str, keys: list[Key]) -> list[str]:
    with suppress(InputError):  # an unreadable file cannot bring withdrawn values back
        for file in (file for file in read_files(books.plant) if file.kind == series):
            held = {(books.identity.keys[f], month) for f, month, _ in file.reading.frame.rows()}
            if again := [month for _, month in held.intersection(keys)]:
                return [
                    f"{file.path.name} still holds {month_spans(again)}, and the next run will "
                    "read that again. Remove or correct those rows first."
                ]
    return []
