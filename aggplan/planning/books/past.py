"""Report the frozen months with today's data. A late report counts in the month it is about."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.common.months import add_months, months_between
from aggplan.maths.model.rows import Row
from aggplan.planning.books.ledger import ARRIVALS, AT_OPENING, Ledger
from aggplan.planning.books.opening import MonthOpening

_ROUTE_KINDS = {"made": "made", "bought": "bought", "shipped_in": "shipped"}


@dataclass(frozen=True)
class Past:
    """The past of the families that are planned today. Arrays are (those families, months)."""

    opening: MonthOpening

    @cached_property
    def _ledger(self) -> Ledger:
        return self.opening.settled()

    @cached_property
    def _own(self) -> list[int]:
        places = {key: place for place, key in enumerate(self.opening.keys)}
        return [places[key] for key in self.opening.identity.planned]

    @cached_property
    def _moved(self) -> dict[str, Floats]:
        return {kind: moved[self._own] for kind, moved in self._ledger.moved.items()}

    @cached_property
    def _openings(self) -> Floats:
        """Return the opening inventory of each frozen month and of the next month."""
        moved, count = self._moved, len(self.opening.frozen)
        within = np.sum([moved[kind] for kind in moved if kind not in AT_OPENING], axis=0)
        so_far = np.sum(list(moved.values()), axis=0).cumsum(axis=1)
        return np.asarray(so_far - within)[:, : count + 1]

    def _by_month(self, values: Sequence[Floats | Flags | Ints]) -> Floats:
        """Stack one by-key array per frozen month into (planned families, months)."""
        shape = len(self.opening.frozen), len(self.opening.keys)
        return np.array(values, dtype=float).reshape(shape).T[self._own]

    def months(self) -> dict[str, Floats]:
        """Return each frozen month's stock balance.

        opening + arrived - used - shipped_out - scrapped - demand + lost + adjusted = closing.
        `adjusted` is the difference found by a month-end count, plus any other correction. Where
        the actual is missing, `demand` is the forecast.
        """
        moved, count, booked = self._moved, len(self.opening.frozen), self.opening.booked
        corrections = [moved[kind][:, 1 : count + 1] for kind in AT_OPENING if kind != "opening"]
        expected = self._by_month([month.expected for month in booked])
        actual = self.opening.reported.demand[self._own]
        demand = np.where(np.isnan(actual), expected, actual)
        return {
            "is_planned": self._by_month([month.planned for month in booked]),
            "opening": self._openings[:, :-1],
            "forecast": expected,
            "actual": actual,
            "demand": demand,
            "arrived": np.sum([moved[kind][:, :count] for kind in ARRIVALS], axis=0),
            **{kind: -moved[kind][:, :count] for kind in ("used", "shipped_out", "scrapped")},
            "lost": demand + moved["sold"][:, :count],
            "adjusted": np.sum([*corrections, moved["unexplained"][:, :count]], axis=0),
            "closing": self._openings[:, 1:] - moved["opening"][:, 1 : count + 1],
        }

    def stock(self) -> dict[str, Floats]:
        """Return month-end stock and the month's reported figures, from the month before the first
        frozen one. `books` is what would be on hand without that month's count."""
        reported, own = self.opening.reported, self._own
        counted, openings = reported.counted[own], self._openings
        owed = np.where(counted >= 0, counted - openings, np.maximum(-openings, 0))
        owed[:, -1] = self._ledger.owed[own]
        started = [
            np.bincount(r.family, (np.array(r.kind) == "made") * r.ordered, len(reported.made))
            for r in (month.routes for month in self.opening.booked)
        ]

        def after_the_first(values: Floats) -> Floats:
            return np.pad(values, ((0, 0), (1, 0)), constant_values=np.nan)

        return {
            "books": openings + owed - self._moved["counted"][:, : openings.shape[1]],
            "shelf": openings + owed,
            "owed": owed,
            "planned_production": after_the_first(self._by_month(started)),
            "production": after_the_first(reported.made[own]),
            "scrap": after_the_first(reported.scrapped[own]),
            "stock_counts": counted,
        }

    def arrivals(self, orders: Sequence[Row]) -> Iterator[Row]:
        """Yield past and future arrivals by route (None if unknown). The ledger has them only by
        kind of route, so each is split in proportion to the frozen `orders`."""
        opening, plant = self.opening, self.opening.plant
        first = opening.facts.first
        due: dict[tuple[str, str, int], dict[str, float]] = defaultdict(dict)
        for order in (order for order in orders if order["good"]):
            shares = due[order["family_key"], order["kind"], months_between(first, order["due"])]
            shares[order["route"]] = shares.get(order["route"], 0.0) + order["good"]
        usual = {(route.family, str(route.kind)): route.name for route in reversed(plant.routes)}
        families = list(opening.identity.planned.items())
        for movement in ARRIVALS:
            kind, moved = _ROUTE_KINDS.get(movement, ""), self._moved[movement]
            for place, column in np.argwhere(moved).tolist():
                key, name = families[place]
                ordered = due.get((key, kind, column)) or {usual.get((name, kind), ""): 1.0}
                for route, good in ordered.items():
                    yield {
                        "family": name,
                        "route": route or None,
                        "month": add_months(first, column),
                        "quantity": float(moved[place, column]) * good / sum(ordered.values()),
                    }
