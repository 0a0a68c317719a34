"""The report section that compares past plans with actuals."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.wording import month_name
from aggplan.planning.books.frozen_month import FrozenFamilies
from aggplan.report.blocks import Block, Table, Text
from aggplan.report.chart import INK, SKY, Chart, ChartSeries
from aggplan.report.plan_charts import HOURS
from aggplan.report.section import Section
from aggplan.store.inputs import Inputs

TITLE = "Plan against actual"


def against_actual(months: Sequence[FrozenFamilies], known: Inputs) -> Section:
    """Build the section. `months` ends with the report's month, used only for its opening stock."""
    if len(months) < 2:
        return Section(TITLE, [Text(["No earlier month has been planned yet."])])
    rows = [_in_hours(past, following, known) for past, following in pairwise(months)]
    table = {name: [row[name] for row in rows] for name in rows[0]}
    compared = {
        "Demand, planned and actual": ("Planned demand", "Actual demand"),
        "Closing stock, planned and actual": ("Planned stock", "Actual stock"),
        "Production, planned and reported": ("Planned production", "Reported production"),
    }
    if np.isnan(table["Reported production"]).all():
        compared.popitem()
    past = [month.month for month in months[:-1]]
    items: list[Block | Chart] = [
        Chart(
            title,
            HOURS,
            past,
            [
                ChartSeries("Planned", "bar", SKY, table[plan]),
                ChartSeries(fact.split()[0], "line", INK, table[fact]),
            ],
            from_zero=True,
        )
        for title, (plan, fact) in compared.items()
    ]
    columns = [name for pair in compared.values() for name in pair]
    cells = [
        [month, *(None if math.isnan(row[name]) else row[name] for name in columns)]
        for month, row in zip(past, rows, strict=True)
    ]
    items.append(Table(f"By month ({HOURS})", ["Month", *columns], cells))
    return Section(TITLE, [*items, *_production_by_family(months[-2], known)])


def _reported(month: FrozenFamilies, known: Inputs, series: str) -> Floats:
    values = (known.get(series, {}).get((key, month.month)) for key in month.families)
    return np.array([value.units if value else np.nan for value in values])


def _in_hours(past: FrozenFamilies, following: FrozenFamilies, known: Inputs) -> dict[str, float]:
    keys = list(past.families)
    hours, made = past.column("hours_per_unit", keys), past.column("made", keys)
    demand, produced = _reported(past, known, "history"), _reported(past, known, "production")
    # Undo revaluation to get the month's own units. A family not in the next plan ends as planned.
    opened = following.column("opening_inventory", keys, np.nan) - following.column(
        "revaluation", keys
    )
    planned_stock = past.column("inventory", keys)
    stock = np.where(np.isnan(opened), planned_stock, opened)
    return {
        "Planned demand": float(hours @ past.column("demand", keys)),
        "Actual demand": float(hours @ demand),
        "Planned stock": float(hours @ planned_stock),
        # Without all actuals, the next plan opened on an estimate.
        "Actual stock": math.nan if np.isnan(demand).any() else float(hours @ stock),
        "Planned production": float(hours @ made),
        "Reported production": math.nan
        if np.isnan(produced).all()
        else float(hours @ np.where(np.isnan(produced), made, produced)),
    }


def _production_by_family(month: FrozenFamilies, known: Inputs) -> list[Table]:
    reported = zip(month.families.values(), _reported(month, known, "production"), strict=True)
    rows = [
        [family["family"], family["made"], float(made), float(made - family["made"])]
        for family, made in reported
        if not math.isnan(made)
    ]
    title = f"Production in {month_name(month.month)} by family (own units)"
    columns = ["Family", "Planned", "Reported", "Difference"]
    return [Table(title, columns, rows)] if rows and len(month.families) > 1 else []
