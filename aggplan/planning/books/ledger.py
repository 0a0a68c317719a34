"""The stock ledger's arithmetic: what the frozen months moved.

The books keep three things apart: what is on the shelf, what is owed to customers, and what is
coming. The movements add up to the `inventory`, which is the shelf less what is owed.

Arrays are by family, over every family that the plant has ever planned, and then by month.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.planning.monthly.position import Reports
from aggplan.planning.monthly.settlement import sold
from aggplan.plant.process import MOST_LEAD

# In the order in which they take place. The first do so as a month opens.
AT_OPENING = ("opening", "revalued", "owed", "counted")
ARRIVALS = ("on_order", "made", "bought", "shipped_in")  # each in the month that it arrives
DEPARTURES = ("used", "shipped_out", "scrapped")
MOVEMENTS = (*AT_OPENING, *ARRIVALS, *DEPARTURES, "unexplained", "sold")
_ARRIVES_AS = {"made": "made", "bought": "bought", "shipped": "shipped_in"}


@dataclass(frozen=True)
class MonthStart:
    """What a month's own plant file and data files say of the stock that it takes over."""

    first_stock: Floats  # of a family that has never been planned; 0 for the others
    revaluation: Floats  # today's units for each of last month's; 1 unless standard times changed
    first_on_order: Floats  # (families, months), of a family that has never been planned
    # These also settle the month before. Formats 3 and 4 had none, and kept one number a family.
    reports: Reports | None


@dataclass(frozen=True)
class BookedRoutes:
    """A month's orders, by route."""

    family: Ints
    kind: Sequence[str]
    ordered: Floats
    lead: Ints
    yields: Floats
    inputs: Sequence[tuple[int, int, float, str]]  # a route, a family, its units, and the movement

    def as_started(self, made: Floats) -> Floats:
        """With a family's reported total in place of the plan's, shared as the plan shared it."""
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
        """By family: whether goods on order by no known route are taken to be production."""
        is_made = np.zeros(families, dtype=bool)
        for route in sorted(
            range(len(self.kind)), key=lambda r: (self.lead[r], self.kind[r] == "made")
        ):
            is_made[self.family[route]] = self.kind[route] == "made"
        return is_made


@dataclass(frozen=True)
class BookedMonth:
    """A frozen month, as its plan had it. A family that was not planned has zeros."""

    month: date
    start: MonthStart
    planned: Flags
    routes: BookedRoutes
    expected: Floats
    turned_away: Floats
    firm: Floats  # the part of `expected` that open orders stood behind
    may_owe: Flags


@dataclass(frozen=True)
class Reported:
    """The facts that are known, in the units of their months; NaN where none is."""

    demand: Floats  # (families, months), as are the next two
    made: Floats
    scrapped: Floats
    counted: Floats  # (families, months + 1): as each month opens, and as the next one does


@dataclass(frozen=True)
class Carried:
    """Stock that format 3 had as one month opened, beyond what the months before it explain."""

    month: int
    quantity: Floats


class Ledger:
    """Goes through the frozen months and opens the `following` one.

    `moved` is signed, by movement, family and month. After the months' own columns comes the
    following month's opening; from there on, only what is on its way.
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
        """The movements, continued by what the following month's plan meant to happen."""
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
        # A count is of the shelf. Below zero, it stands for an empty shelf and that much owed.
        counted = self._reported.counted[:, month]
        sets_both = (counted < 0) | (reports is None)
        inventory = np.where(sets_both, counted, counted - self.owed)
        self._post("counted", np.nan_to_num(inventory - self.inventory))
        if carried and carried.month == month:
            self._post("counted", carried.quantity)
        self.owed = np.where(sets_both, np.maximum(-self.inventory, 0), self.owed)

        coming = start.first_on_order
        self.moved["on_order"][:, month : month + coming.shape[1]] += coming
        for kind in ARRIVALS:  # what is on its way is the same pieces in other units, too
            self.moved[kind][:, month:] *= start.revaluation[:, None]
        if reports and reports.coming is not None:
            self._set_what_is_coming(reports.coming)

    def _take_what_is_owed(self, reports: Reports) -> None:
        unreported = np.maximum(self.owed - self._shipped, 0)
        owed = np.where(np.isnan(reports.overdue), unreported, reports.overdue)
        change = self.owed - owed
        # In a history of orders, further overdue ones have been taken off already: their goods are
        # still on the shelf.
        self._post("owed", change if reports.history_is == "shipments" else np.maximum(change, 0))
        self.owed = owed

    def _set_what_is_coming(self, total: Floats) -> None:
        """The kinds of arrival keep their shares. Goods that none of them expected are on order."""
        kinds, months = ARRIVALS, slice(self._month, self._month + total.shape[1])
        booked = np.sum([self.moved[kind][:, months] for kind in kinds], axis=0)
        total = np.where(np.isnan(total), booked, total)
        factor = np.divide(total, booked, out=np.ones_like(total), where=booked > 0)
        for kind in kinds:
            self.moved[kind][:, months] *= factor
        self.moved["on_order"][:, months] += np.where(booked > 0, 0.0, total)

    def _settle(self, month: BookedMonth, reports: Reports | None) -> None:
        now, moved = self._month, self.moved
        demand, made, scrapped = (
            np.where(month.planned, facts[:, now], np.nan)
            for facts in (self._reported.demand, self._reported.made, self._reported.scrapped)
        )
        are_receipts = reports is not None and reports.production_is == "receipts"
        routes = month.routes
        _order(moved, now, routes, routes.ordered if are_receipts else routes.as_started(made))
        self._correct_arrivals(
            receipts=made if are_receipts else np.full_like(made, np.nan),
            late=reports.late if reports else None,
            routes=routes,
        )
        moved["scrapped"][:, now] -= np.nan_to_num(scrapped)
        self.inventory = self.inventory + sum(moved[k][:, now] for k in (*ARRIVALS, *DEPARTURES))

        are_shipments = ~np.isnan(demand) & (
            reports is not None and reports.history_is == "shipments"
        )
        self._shipped = np.where(are_shipments, demand, 0.0)
        # More cannot leave a shelf than is on it, but the plans of older formats could order that.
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
        """Receipts say what production reached the shelf. Supply that is overdue did not."""
        now, moved, has_receipts = self._month, self.moved, ~np.isnan(receipts)
        from_production = np.zeros_like(receipts)
        if has_receipts.any():
            on_order = routes.slowest_is_made(len(receipts)) * moved["on_order"][:, now]
            from_production = np.where(has_receipts, moved["made"][:, now] + on_order, 0.0)
        if late is not None:
            arrived = np.sum([moved[kind][:, now] for kind in ARRIVALS], axis=0)
            not_received = np.maximum(from_production - np.nan_to_num(receipts), 0)
            missing = np.clip(np.nan_to_num(late) - not_received, 0, arrived - from_production)
            for kind in ("bought", "shipped_in", "on_order", "made"):
                is_known = has_receipts & (kind == "made")
                taken = np.minimum(missing, np.where(is_known, 0.0, moved[kind][:, now]))
                moved[kind][:, now] -= taken
                missing = missing - taken
        moved["made"][:, now] += np.where(has_receipts, receipts - from_production, 0.0)


def up_to_opening(moved: dict[str, Floats], month: int) -> dict[str, Floats]:
    """Without what has yet to arrive as that month, by its number, opens."""
    past = {kind: quantity[:, : month + 1].copy() for kind, quantity in moved.items()}
    for kind in ARRIVALS:
        past[kind][:, month] = 0
    return past


def on_its_way(moved: dict[str, Floats], month: int) -> Floats:
    return np.asarray(np.sum([moved[kind][:, month:] for kind in ARRIVALS], axis=0))


def ordered_by(routes: BookedRoutes, families: int) -> Floats:
    """A month's good units by family and by their month of arrival, from its own on."""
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
    """Those on whose forecast the stock still rests: no actual is in, and no later count."""
    counted_since = np.logical_or.accumulate(~np.isnan(reported.counted[:, :0:-1]), axis=1)[:, ::-1]
    open_ = np.isnan(reported.demand) & ~counted_since & families[:, None]
    return [month.month for i, month in enumerate(months) if (open_[:, i] & month.planned).any()]
