"""Store stock counts, production and scrap that are typed in rather than read from a file."""

import math
from datetime import date

from aggplan.common.errors import InputError
from aggplan.common.months import add_months, label
from aggplan.common.wording import some
from aggplan.inputs.plant_data import read_files
from aggplan.maths.model.rows import Row
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.input_changes import InputChanges, input_changes
from aggplan.pipeline.request import Request
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.pipeline.steps import Steps
from aggplan.planning.books.facts import ENTERED
from aggplan.planning.monthly.due import next_month
from aggplan.plant.by_month import LARGEST
from aggplan.store import writing
from aggplan.store.books import Books
from aggplan.store.inputs import Value, merged, stored_inputs, value_rows
from aggplan.store.runs import user


class EnterRequest(Request):
    figures: dict[str, dict[str, float | None]]  # by series and family; None withdraws a figure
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
        # Store the files first: of two figures for one month, the one stored later wins.
        incoming = input_changes(books, read_files(plant))
        tables = [incoming.rows]
        for series, figures in request.figures.items():
            held = incoming.inputs.get(ENTERED[series], {})
            values = {
                (books.identity.keys[family], month): None if units is None else Value(units)
                for family, units in figures.items()
            }
            # Withdraw a figure that is typed again unchanged, or it would not count as newer.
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


def reports_left_out(books: Books, series: str, incoming: InputChanges) -> dict[str, list[Row]]:
    """Return rows that keep, as typed figures, those that a replacement file lacks: a count of one
    shelf must not erase the count of another. A figure that was typed over stays overridden."""
    gone = [
        (row["family"], row["month"])
        for row in incoming.rows.get("inputs", ())
        if series in ENTERED and row["series"] == series and row["value"] is None
    ]
    if not gone:
        return {}
    months = [month for _, month in gone]
    facts = books.store.query("facts", plant=books.key, first=min(months), last=max(months))
    own = (series, ENTERED[series])
    latest = {
        (r["family"], r["month"]): r for r in facts if r["series"] in own and r["value"] is not None
    }
    stored, typed = (stored_inputs(books.store, books.key).get(name, {}) for name in own)
    kept = {key: stored[key] for key in gone if latest[key]["series"] == series or key not in typed}
    source = {"file": latest[gone[0]]["file"], "run_by": user()}
    return value_rows(books.key, ENTERED[series], kept, **source)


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
            raise InputError(
                f"{units:g} is not a valid quantity of {family}; give a number of 0 or more."
            )
