"""Report a plant's status before its next month is planned. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from aggplan.common.arrays import Floats
from aggplan.common.errors import InputError
from aggplan.common.months import YEAR, add_months, month_range
from aggplan.inputs.plant_data import read_files
from aggplan.maths.model.rows import Row
from aggplan.pipeline.data.input_changes import input_changes
from aggplan.pipeline.monthly.saved_drafts import SavedDraft, saved_drafts
from aggplan.pipeline.request import Request
from aggplan.planning.books.past import Past
from aggplan.planning.monthly.due import next_month
from aggplan.planning.monthly.expectation import expect
from aggplan.plant import Plant
from aggplan.plant.records import Records
from aggplan.plant.sources import KINDS
from aggplan.store import scratch
from aggplan.store.books import Books
from aggplan.store.inputs import Inputs, stored_inputs

_TEXT, _MONTH, _NUMBER = pl.String(), pl.Date(), pl.Float64()
_SCHEMAS: dict[str, dict[str, Any]] = {
    "families": {"family": _TEXT, "product": _TEXT, "site": _TEXT, "unit": _TEXT}
    | {"hours_per_unit": _NUMBER},
    "files": {"series": _TEXT, "file": _TEXT, "first": _MONTH, "last": _MONTH},
    "frozen": {"month": _MONTH, "run_id": _TEXT, "signed_by": _TEXT, "recorded_at": pl.Datetime()}
    | {"reason": _TEXT}
    | dict.fromkeys(("demand", "rate", "overtime", "inventory", "cost"), _NUMBER),
    "crews": {"month": _MONTH, "crew": _TEXT}
    | dict.fromkeys(("rate", "workers", "regular", "overtime", "needed"), _NUMBER),
    "by_route": {"family": _TEXT, "route": _TEXT, "month": _MONTH, "quantity": _NUMBER},
}


@dataclass(frozen=True)
class Standing:
    """A plant's status, given its current files. Quantities are in each family's own units."""

    plant: str
    currency: str
    has_families: bool
    approvers: tuple[str, ...]
    names: frozenset[str]  # every name that the plant file defines
    paths: tuple[Path, ...]  # every file that the plant is read from
    month: date  # the next to be planned
    file_problem: str | None  # why the files cannot be read; the stored data is then used
    lacking_actuals: list[str]  # the families whose history ends before last month
    families: pl.DataFrame
    files: pl.DataFrame  # by series: its file, and the first and last month that are known
    frozen: pl.DataFrame  # by frozen month, as planned; so are `crews` and `orders`
    crews: pl.DataFrame
    orders: pl.DataFrame
    past: pl.DataFrame  # by frozen month and family: what happened, from opening to closing
    arrivals: pl.DataFrame  # by family, route and month: receipts and open supply
    stock: pl.DataFrame  # by month end and family: on hand, backorders and reported figures
    demand: pl.DataFrame  # by month and family: the forecast, open orders and last year's actual
    drafts: list[SavedDraft]


def standing(request: Request) -> Standing:
    plant = request.load_plant()
    with scratch(request.database) as store:
        books, incoming, problem = Books(store, plant), None, None
        try:
            incoming = input_changes(books, read_files(plant))
        except InputError as error:
            problem = str(error)
        frozen = [one.month for one in books.frozen]
        month = next_month(plant, frozen)
        drafts = saved_drafts(books, month, incoming)
        if incoming:
            store.append(incoming.rows)
        inputs = incoming.inputs if incoming else stored_inputs(store, books.key)
        records = incoming.records if incoming else books.records_of(inputs)
        past, run_ids = Past(books.opening(month)), [one.run_id for one in books.frozen]
        summaries, crews, orders = (
            store.query(name, run_ids=run_ids) if frozen else []
            for name in ("frozen_summaries", "frozen_crews", "frozen_orders")
        )
        names = books.identity.planned
        own_orders = [
            o | {"family": names[o["family_key"]]} for o in orders if o["family_key"] in names
        ]
        happened = _by_month(plant, frozen, past.months()).filter(pl.col("is_planned") > 0)
        return Standing(
            plant=plant.name,
            currency=plant.currency,
            has_families=bool(plant.family),
            approvers=plant.schedule.approvers,
            names=_names(plant),
            paths=_paths(plant),
            month=month,
            file_problem=problem,
            lacking_actuals=_lacking_actuals(plant, records, add_months(month, -1)),
            families=_frame("families", _family_rows(plant)),
            files=_frame("files", _file_rows(plant, inputs)),
            frozen=_frame("frozen", summaries),
            crews=_frame("crews", crews),
            orders=_frame("by_route", own_orders),
            past=happened.drop("is_planned"),
            arrivals=_frame("by_route", list(past.arrivals(orders))),
            stock=_by_month(plant, [add_months(m, -1) for m in (*frozen, month)], past.stock()),
            demand=_demand(plant, records, month, months_back=len(frozen)),
            drafts=drafts,
        )


def _frame(name: str, rows: Sequence[Row]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=_SCHEMAS[name])


def _by_month(plant: Plant, months: Sequence[date], arrays: Mapping[str, Floats]) -> pl.DataFrame:
    labels = {
        "month": pl.Series([month for month in months for _ in plant.families], dtype=pl.Date),
        "family": pl.Series(plant.family_names * len(months), dtype=pl.String),
    }
    values = {name: array.T.ravel() + 0.0 for name, array in arrays.items()}
    return pl.DataFrame(labels | values).fill_nan(None)


def _names(plant: Plant) -> frozenset[str]:
    families = (name for f in plant.all_families for name in (f.name, f.name_without_site))
    others = (*plant.sites, *plant.crew_names, *plant.resources, *plant.extra_names)
    return frozenset([plant.name, *families, *(route.name for route in plant.routes), *others])


def _paths(plant: Plant) -> tuple[Path, ...]:
    table = plant.family_table and plant.file.parent / plant.family_table
    named = (plant.file, table, *dict(plant.demand).values())
    return tuple(path for path in named if isinstance(path, Path))


def _family_rows(plant: Plant) -> list[Row]:
    return [
        {"family": family.name, "product": family.name_without_site, "site": family.site}
        | {"unit": family.unit, "hours_per_unit": family.hours_per_unit}
        for family in plant.families
    ]


def _file_rows(plant: Plant, inputs: Inputs) -> list[Row]:
    rows = []
    for series in KINDS:
        source, months = getattr(plant.demand, series), {key[1] for key in inputs.get(series, ())}
        file = source.name if source and series not in plant.demand.databases else None
        span = {"first": min(months, default=None), "last": max(months, default=None)}
        rows.append({"series": series, "file": file} | span)
    return rows


def _lacking_actuals(plant: Plant, records: Records, last: date) -> list[str]:
    """Return the families whose history ends before `last`. A new family, with no history, is not
    listed, unless no family has any history."""
    history = records.history.values
    if not any(history.values()):
        return list(plant.family_names)
    return [name for name, known in history.items() if known and max(known) < last]


def _demand(plant: Plant, records: Records, month: date, *, months_back: int) -> pl.DataFrame:
    horizon = plant.planning.horizon
    months = month_range(add_months(month, -months_back), months_back + horizon)
    forecast = np.full((len(plant.families), len(months)), np.nan)
    orders, last_year = forecast.copy(), [add_months(one, -YEAR) for one in months]
    if (ordered := records.ordered(months[months_back:])) is not None:
        orders[:, months_back:] = ordered
    try:
        forecast[:, months_back:] = expect(replace(records, orders=None), month, horizon).demand
    except InputError:  # planning the month will say what is missing
        forecast[:] = np.nan
    arrays = {"forecast": forecast, "orders": orders, "last_year": records.history.over(last_year)}
    return _by_month(plant, months, arrays)
