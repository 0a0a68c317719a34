"""Counts, production and scrap that are typed in, and so come from no file."""

import math
from datetime import date

from aggplan.common.errors import InputError
from aggplan.common.months import add_months, label
from aggplan.common.wording import some
from aggplan.inputs.plant_data import read_files
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.input_changes import input_changes
from aggplan.pipeline.request import Request
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.pipeline.steps import Steps
from aggplan.planning.books.facts import ENTERED
from aggplan.planning.monthly.due import next_month
from aggplan.plant.by_month import LARGEST
from aggplan.store import writing
from aggplan.store.books import Books
from aggplan.store.inputs import Value, merged, value_rows
from aggplan.store.runs import user


class EnterRequest(Request):
    figures: dict[str, dict[str, float | None]]  # by series and family; None takes one back
    month: date | None = None  # default: the one before the next to be planned


def run(request: EnterRequest, steps: Steps) -> date:
    plant = request.load_plant()
    require_right_on_the_page(plant, "enter counts, production or scrap")
    with steps.opened(lambda: writing(request.database)) as store:
        books = Books(store, plant)
        last = add_months(next_month(plant, [frozen.month for frozen in books.frozen]), -1)
        month = request.month or last
        for series, figures in request.figures.items():
            _check(books, series, figures, month=month, last=last)
        # The files go in first: of two reports for one month, the one stored later holds.
        incoming = input_changes(books, read_files(plant))
        tables = [incoming.rows]
        for series, figures in request.figures.items():
            held = incoming.inputs.get(ENTERED[series], {})
            values = {
                (books.identity.keys[family], month): None if units is None else Value(units)
                for family, units in figures.items()
            }
            # A figure that is typed again is withdrawn first, or it would not count as later.
            withdrawn = dict.fromkeys(
                key for key, value in values.items() if key in held and value in (None, held[key])
            )
            typed = {key: value for key, value in values.items() if value is not None}
            tables += [
                value_rows(books.key, ENTERED[series], rows, run_by=user())
                for rows in (withdrawn, typed)
            ]
        store.append(merged(tables))
        return stored(month)


def _check(
    books: Books, series: str, figures: dict[str, float | None], *, month: date, last: date
) -> None:
    plant = books.plant
    if series not in ENTERED:
        raise InputError(f"{series!r} cannot be typed in; use one of {', '.join(ENTERED)}.")
    is_count, planned = series == "stock_counts", [frozen.month for frozen in books.frozen]
    first = add_months(planned[0], -1) if planned else last
    if not (first <= month <= last if is_count else month in planned):
        remedy = f"Give a month from {label(first if is_count or not planned else planned[0])}"
        raise InputError(
            f"The books do not cover {label(month)}. "
            + (f"{remedy} to {label(last)}." if is_count or planned else "Approve a month first.")
        )
    for family, units in figures.items():
        if family not in plant.family_names:
            raise InputError(f"{family!r} is not planned; use one of {some(plant.family_names)}.")
        least = -LARGEST if is_count else 0
        if units is not None and not (math.isfinite(units) and least <= units <= LARGEST):
            raise InputError(f"{units:g} is no quantity of {family}; give a number of 0 or more.")
