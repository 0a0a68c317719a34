"""Convert frozen months from their stored form to the form that the ledger uses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.rows import Row
from aggplan.planning.books.ledger import BookedMonth, BookedRoutes, MonthStart
from aggplan.planning.monthly.position import Reports
from aggplan.plant.process import MOST_LEAD


@dataclass(frozen=True)
class Frozen:
    """The latest revision of a frozen month."""

    run_id: str
    month: date
    revision: int
    entry: int
    first_entry: int  # of the first revision since the month was last reopened
    first_frozen_at: datetime  # of that same revision


@dataclass(frozen=True)
class FrozenFamilies:
    """A frozen month's family rows (by key) and orders (by route), as stored in its stage."""

    month: date
    families: Mapping[str, Row]
    routes: Sequence[Row]
    reports: Reports | None  # its arrays cover only this month's families
    is_format_3: bool = False

    def column(self, name: str, keys: Sequence[str], absent: float = 0.0) -> Floats:
        families = self.families
        return np.array([families[k].get(name, absent) if k in families else absent for k in keys])


def booked_months(months: Sequence[FrozenFamilies], keys: Sequence[str]) -> list[BookedMonth]:
    booked, seen = [], np.zeros(len(keys), dtype=bool)
    place = {key: index for index, key in enumerate(keys)}
    for month in months:
        column, own = partial(month.column, keys=keys), [place[key] for key in month.families]
        planned = np.isin(np.arange(len(keys)), own)
        adjusted = column("count_adjustment") + column("demand_adjustment") * (
            month.reports is not None
        )
        start = MonthStart(
            first_stock=np.where(seen, 0.0, column("opening_inventory") - adjusted),
            revaluation=column("unit_change", absent=1.0),
            first_on_order=np.zeros((len(keys), MOST_LEAD + 1)),
            reports=month.reports and among_all(month.reports, own, len(keys)),
        )
        for key, family in month.families.items():
            coming = family.get("first_on_order", ())
            start.first_on_order[place[key], : len(coming)] = coming
        booked.append(
            BookedMonth(
                month=month.month,
                start=start,
                planned=planned,
                routes=_booked_routes(month.routes, place),
                expected=column("demand"),
                turned_away=column("lost"),
                firm=column("firm"),
                may_owe=column("may_owe", absent=1.0) > 0,
            )
        )
        seen |= planned
    return booked


def among_all(reports: Reports, places: Sequence[int], count: int) -> Reports:
    """Widen `reports` to all `count` families: its rows go to `places`, and the rest are NaN."""

    def widened(values: Floats) -> Floats:
        wide = np.full((count, *values.shape[1:]), np.nan)
        wide[places] = values
        return wide

    return reports.mapped(widened)


def _booked_routes(routes: Sequence[Row], place: Mapping[str, int]) -> BookedRoutes:
    inputs = [
        (number, place[key], units, "used")
        for number, route in enumerate(routes)
        for key, units in route.get("components", {}).items()
    ]
    lanes = ((number, route.get("source_key")) for number, route in enumerate(routes))
    inputs += [(number, place[key], 1.0, "shipped_out") for number, key in lanes if key]
    return BookedRoutes(
        family=np.array([place[route["family_key"]] for route in routes]),
        kind=[route["kind"] for route in routes],
        ordered=np.array([route["quantity"] for route in routes]),
        lead=np.array([route.get("lead_time", 0) for route in routes]),
        yields=np.array([route.get("yield", 1.0) for route in routes]),
        inputs=inputs,
    )
