"""Compute the stock movements of the frozen months.

The books track on-hand stock, backorders (`owed`) and open supply (`coming`) separately. The
movements add up to `inventory`, which is on hand less backorders. Arrays are (families, months),
and cover every family that the plant has ever planned.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.planning.monthly.position import Reports
from aggplan.planning.monthly.settlement import sold
from aggplan.plant.process import MOST_LEAD

# Movements are listed in the order in which they happen. AT_OPENING happen as a month opens.
AT_OPENING = ("opening", "revalued", "owed", "counted")
ARRIVALS = ("on_order", "made", "bought", "shipped_in")  # posted in the month of arrival
DEPARTURES = ("used", "shipped_out", "scrapped")
MOVEMENTS = (*AT_OPENING, *ARRIVALS, *DEPARTURES, "unexplained", "sold")
_ARRIVES_AS = {"made": "made", "bought": "bought", "shipped": "shipped_in"}


@dataclass(frozen=True)
class MonthStart:
    """What the plant file and the data files said about the opening stock when a month opened."""

    first_stock: Floats  # start inventory of a family never planned before; 0 for the others
    revaluation: Floats  # factor from last month's units; 1 unless standard times changed
    first_on_order: Floats  # (families, months): open supply of a family never planned before
    # Also used to settle the previous month. None in formats 3 and 4, which kept net stock only.
    reports: Reports | None


@dataclass(frozen=True)
class BookedRoutes:
    """A month's orders, by route."""

    family: Ints
    kind: Sequence[str]
    ordered: Floats
    lead: Ints
    yields: Floats
    inputs: Sequence[tuple[int, int, float, str]]  # (route, input family, units each, movement)

    def as_started(self, made: Floats) -> Floats:
        """Return the orders with each family's reported production (NaN if none) replacing the
        planned. It is split over the family's production routes in the planned proportions."""
        if np.isnan(made).all():
            return self.ordered
        makes = np.array([kind == "made" for kind in self.kind])
        planned = np.bincount(self.family, makes * self.ordered, len(made))[self.family]
        is_first = np.zeros_like(makes)
        is_first[np.flatnonzero(makes)[np.unique(self.family[makes], return_index=True)[1]]] = True
        share = np.divide(self.ordered, planned, out=1.0 * is_first, where=planned > 0)
        return np.where(
            makes & ~np.isnan(made[self.family]), share * made[self.family], self.ordered
        )

    def slowest_is_made(self, families: int) -> Flags:
        """Flag families whose slowest route is production; their `on_order` counts as made."""
        is_made = np.zeros(families, dtype=bool)
        for route in sorted(
            range(len(self.kind)), key=lambda r: (self.lead[r], self.kind[r] == "made")
        ):
            is_made[self.family[route]] = self.kind[route] == "made"
        return is_made


@dataclass(frozen=True)
class BookedMonth:
    """A frozen month's planned figures. A family that was not planned has zeros."""

    month: date
    start: MonthStart
    planned: Flags
    routes: BookedRoutes
    expected: Floats
    turned_away: Floats
    firm: Floats  # the part of `expected` backed by open sales orders
    may_owe: Flags


@dataclass(frozen=True)
class Reported:
    """Reported actuals, each in the units of its own month; NaN where nothing is reported."""

    demand: Floats  # (families, months), as are the next two
    made: Floats
    scrapped: Floats
    counted: Floats  # (families, months + 1): opening counts, up to the next month to plan


@dataclass(frozen=True)
class Carried:
    """The part of a format 3 month's opening stock that earlier movements do not explain."""

    month: int
    quantity: Floats


class Ledger:
    """Replays the frozen months, then opens the `following` one.

    `moved` maps each movement to a signed (families, months) array. The frozen months' columns come
    first. The next has the following month's opening movements, and from that column on the
    arrivals are open supply.
    """

    def __init__(
        self,
        months: Sequence[BookedMonth],
        following: MonthStart,
        reported: Reported,
        carried: Carried | None = None,
    ) -> None:
        families, self._reported = len(reported.counted), reported
        self.moved = {k: np.zeros((families, len(months) + 1 + MOST_LEAD)) for k in MOVEMENTS}
        self.inventory, self.owed = np.zeros(families), np.zeros(families)
        self._shipped, self._month = np.zeros(families), 0
        starts = [*(month.start for month in months), following]
        for self._month, start in enumerate(starts):
            self._open(start, carried)
            if self._month < len(months):
                self._settle(months[self._month], starts[self._month + 1].reports)

    def as_planned(self, month: BookedMonth) -> dict[str, Floats]:
        """Return the movements plus the planned orders and sales of `month`, the following one."""
        moved = {kind: np.pad(quantity, ((0, 0), (0, 1))) for kind, quantity in self.moved.items()}
        _order(moved, self._month, month.routes, month.routes.ordered)
        moved["sold"][:, self._month] = month.turned_away - month.expected
        return moved

    def _post(self, kind: str, quantity: Floats) -> None:
        self.moved[kind][:, self._month] += quantity
        self.inventory = self.inventory + quantity

    def _open(self, start: MonthStart, carried: Carried | None) -> None:
        month, reports = self._month, start.reports
        self._post("opening", start.first_stock)
        self._post("revalued", self.inventory * (start.revaluation - 1))
        self.owed = (self.owed + np.maximum(-start.first_stock, 0)) * start.revaluation
        if reports:
            self._take_what_is_owed(reports)
        # A count gives the stock on hand. A count of -5 means 0 on hand and 5 on backorder.
        counted = self._reported.counted[:, month]
        sets_both = (counted < 0) | (reports is None)
        inventory = np.where(sets_both, counted, counted - self.owed)
        self._post("counted", np.nan_to_num(inventory - self.inventory))
        if carried and carried.month == month:
            self._post("counted", carried.quantity)
        self.owed = np.where(sets_both, np.maximum(-self.inventory, 0), self.owed)

        coming = start.first_on_order
        self.moved["on_order"][:, month : month + coming.shape[1]] += coming
        for kind in ARRIVALS:  # open supply is converted to the new units too
            self.moved[kind][:, month:] *= start.revaluation[:, None]
        if reports and reports.coming is not None:
            self._set_what_is_coming(reports.coming)

    def _take_what_is_owed(self, reports: Reports) -> None:
        unreported = np.maximum(self.owed - self._shipped, 0)
        owed = np.where(np.isnan(reports.overdue), unreported, reports.overdue)
        change = self.owed - owed
        # If the history records orders, extra overdue ones are already deducted from inventory.
        # They raise backorders and on-hand stock alike, so only a decrease is posted.
        self._post("owed", change if reports.history_is == "shipments" else np.maximum(change, 0))
        self.owed = owed

    def _set_what_is_coming(self, total: Floats) -> None:
        """Scale open supply to `total` pro rata. Where none was booked, post it as `on_order`."""
        kinds, months = ARRIVALS, slice(self._month, self._month + total.shape[1])
        booked = np.sum([self.moved[kind][:, months] for kind in kinds], axis=0)
        total = np.where(np.isnan(total), booked, total)
        factor = np.divide(total, booked, out=np.ones_like(total), where=booked > 0)
        for kind in kinds:
            self.moved[kind][:, months] *= factor
        self.moved["on_order"][:, months] += np.where(booked > 0, 0.0, total)

    def _settle(self, month: BookedMonth, reports: Reports | None) -> None:
        column, moved = self._month, self.moved
        demand, made, scrapped = (
            np.where(month.planned, facts[:, column], np.nan)
            for facts in (self._reported.demand, self._reported.made, self._reported.scrapped)
        )
        are_receipts = reports is not None and reports.production_is == "receipts"
        routes = month.routes
        _order(moved, column, routes, routes.ordered if are_receipts else routes.as_started(made))
        self._correct_arrivals(
            receipts=made if are_receipts else np.full_like(made, np.nan),
            late=reports.late if reports else None,
            routes=routes,
        )
        moved["scrapped"][:, column] -= np.nan_to_num(scrapped)
        self.inventory = self.inventory + sum(moved[k][:, column] for k in (*ARRIVALS, *DEPARTURES))

        are_shipments = ~np.isnan(demand) & (
            reports is not None and reports.history_is == "shipments"
        )
        self._shipped = np.where(are_shipments, demand, 0.0)
        # Shipments cannot exceed on-hand stock, though older formats' plans could order that.
        lacking = np.maximum(self._shipped - self.inventory - self.owed, 0)
        self._post("unexplained", lacking * (are_shipments | (month.start.reports is not None)))
        booked = sold(
            np.where(np.isnan(demand), month.expected, demand),
            available=self.inventory,
            expected=month.expected,
            turned_away=month.turned_away,
            firm=month.firm * (reports is not None),
            may_owe=month.may_owe,
        )
        self._post("sold", -np.where(are_shipments, demand, booked))
        self.owed = np.where(are_shipments, self.owed, np.maximum(-self.inventory, 0))

    def _correct_arrivals(
        self, *, receipts: Floats, late: Floats | None, routes: BookedRoutes
    ) -> None:
        """Replace planned production arrivals with reported receipts, and deduct overdue supply."""
        column, moved, has_receipts = self._month, self.moved, ~np.isnan(receipts)
        from_production = np.zeros_like(receipts)
        if has_receipts.any():
            on_order = routes.slowest_is_made(len(receipts)) * moved["on_order"][:, column]
            from_production = np.where(has_receipts, moved["made"][:, column] + on_order, 0.0)
        if late is not None:
            arrived = np.sum([moved[kind][:, column] for kind in ARRIVALS], axis=0)
            not_received = np.maximum(from_production - np.nan_to_num(receipts), 0)
            missing = np.clip(np.nan_to_num(late) - not_received, 0, arrived - from_production)
            for kind in ("bought", "shipped_in", "on_order", "made"):
                is_known = has_receipts & (kind == "made")
                taken = np.minimum(missing, np.where(is_known, 0.0, moved[kind][:, column]))
                moved[kind][:, column] -= taken
                missing = missing - taken
        moved["made"][:, column] += np.where(has_receipts, receipts - from_production, 0.0)


def up_to_opening(moved: dict[str, Floats], month: int) -> dict[str, Floats]:
    """Return the movements up to the opening of column `month`, without that month's arrivals."""
    past = {kind: quantity[:, : month + 1].copy() for kind, quantity in moved.items()}
    for kind in ARRIVALS:
        past[kind][:, month] = 0
    return past


def on_its_way(moved: dict[str, Floats], month: int) -> Floats:
    return np.asarray(np.sum([moved[kind][:, month:] for kind in ARRIVALS], axis=0))


def ordered_by(routes: BookedRoutes, families: int) -> Floats:
    """Return a month's orders after yield, as (families, months until arrival)."""
    good = np.zeros((families, MOST_LEAD + 2))
    np.add.at(good, (routes.family, routes.lead), routes.yields * routes.ordered)
    return good


def _order(moved: dict[str, Floats], month: int, routes: BookedRoutes, ordered: Floats) -> None:
    for kind in set(routes.kind):
        own = np.array(routes.kind) == kind
        place = routes.family[own], month + routes.lead[own]
        np.add.at(moved[_ARRIVES_AS[kind]], place, (routes.yields * ordered)[own])
    for route, family, units, movement in routes.inputs:
        moved[movement][family, month] -= units * ordered[route]


def assumed_months(
    months: Sequence[BookedMonth], reported: Reported, families: Flags
) -> list[date]:
    """Return the months booked at forecast: one of `families` has no actual and no later count."""
    counted_since = np.logical_or.accumulate(~np.isnan(reported.counted[:, :0:-1]), axis=1)[:, ::-1]
    open_ = np.isnan(reported.demand) & ~counted_since & families[:, None]
    return [month.month for i, month in enumerate(months) if (open_[:, i] & month.planned).any()]
