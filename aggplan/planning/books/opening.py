"""Compute a month's opening stock, backorders and open supply from the ledger."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, month_range
from aggplan.maths.model.rows import Row
from aggplan.maths.model.state import State
from aggplan.planning.books import ledger
from aggplan.planning.books.conversions import ItemTable, revaluation
from aggplan.planning.books.facts import Facts
from aggplan.planning.books.format_3 import Format3
from aggplan.planning.books.frozen_month import Frozen, FrozenFamilies, booked_months
from aggplan.planning.books.ledger import Ledger, MonthStart
from aggplan.planning.books.names import Identity
from aggplan.planning.books.notes import Corrections, notes
from aggplan.planning.books.open_orders import OpenFile, is_out_of_date, overdue_sales
from aggplan.planning.monthly.position import ADJUSTMENTS, FOLLOWS, Position, Posting, Reports
from aggplan.plant import Plant
from aggplan.plant.process import MOST_LEAD

MIX_MONTHS = 12  # months of sales used to estimate the item mix of a family's stock
UNSTORED = 2**62  # entry number for rows not stored yet, so that they count as the latest
_REPORTED_AS = {"sold": "demand", "made": "made", "scrapped": "scrapped", "counted": "counted"}
_SOURCES = {
    "opening": "the plant file",
    "revalued": "the item table",
    "unexplained": "more was shipped or used than was on hand",
}


@dataclass
class MonthOpening:
    """Opens a month by replaying the frozen months twice, each month under its own rules: once with
    today's data, and once with the data that the last plan had. The difference is posted."""

    plant: Plant
    identity: Identity
    month: date
    frozen: Sequence[Frozen]  # this and `families` cover the months before `month`
    families: Sequence[FrozenFamilies]
    fact_rows: Sequence[Row]
    open_rows: Sequence[Row]
    item_tables: Mapping[int, ItemTable]  # keyed by the entry at which each took effect
    balances: Callable[[], Sequence[Row]]  # ledger balances by family; lazy, as the query is slow
    revised: tuple[Frozen, FrozenFamilies] | None = None  # `month`, if it is frozen already

    def position(self) -> Position:
        """Return the opening position, with the plant file's start rates. `CarryOver.state` then
        applies the last plan's crews and output."""
        count, following = len(self.frozen), self._following
        books = self.settled()
        current, previous, closing = books.moved, self._as_last_planned, self._left_over()
        noise = 1e-11 * (np.abs(closing) + np.abs(current["sold"]).sum(axis=1))[:, None]
        news = {kind: current[kind] - previous.get(kind, 0.0) for kind in ledger.MOVEMENTS}
        news = {kind: np.where(np.abs(moved) > noise, moved, 0.0) for kind, moved in news.items()}
        so_far = ledger.up_to_opening(news, count)
        stock = closing + sum(moved.sum(axis=1) for moved in so_far.values())
        owed = np.where(books.owed + stock > noise[:, 0], books.owed, np.maximum(-stock, 0))

        adjusting, coming = _since_the_last_count(so_far, noise), ledger.on_its_way(current, count)
        own = [self.keys.index(key) for key in self.identity.planned]
        is_planned = np.isin(np.arange(len(self.keys)), own)
        assert following.reports is not None
        state = State(
            inventory=stock[own],
            rates=np.array([crew.start_rate for crew in self.plant.crews]),
            on_order=self._on_order(coming[own]),
            owed=owed[own] if (owed > np.maximum(-stock, 0))[own].any() else None,
        )
        to_report = Corrections(
            plant=self.plant,
            identity=self.identity,
            keys=self.keys,
            month=self.month,
            last=self.booked[-1] if count else None,
            reports=following.reports,
            orders=self._orders,
            supply=self._supply,
            moved=adjusting,
            more_coming=ledger.on_its_way(news, count) if count else 0 * coming,
            actual=self._last_actual,
            sold=-current["sold"][:, max(count - 1, 0)],
            stock=stock,
            owed=owed,
            coming=coming.sum(axis=1),
            item_tables=self.tables[-2:] if count and self.plant.demand.items else [],
        )
        return Position(
            state=state,
            adjustments={
                name: np.sum([adjusting[k][own] for k in kinds], axis=0)
                for name, kinds in ADJUSTMENTS.items()
            },
            first_on_order=following.first_on_order[own],
            reports=following.reports.mapped(lambda values: values[own]),
            assumed=tuple(ledger.assumed_months(self.booked, self.reported, is_planned)),
            keys=tuple(self.identity.planned),
            unit_change=following.revaluation[own],
            postings=(*self._renamings(closing), *self._postings(news, following.reports)),
            notes=tuple(notes(to_report)),
        )

    def settled(self) -> Ledger:
        """Return the ledger of the frozen months, replayed with today's data."""
        carried = self._format_3.carried(UNSTORED + 1)
        return Ledger(self.booked, self._following, self.reported, carried)

    @cached_property
    def keys(self) -> list[str]:
        ever = (key for month in self.families for key in month.families)
        return list(dict.fromkeys([*ever, *self.identity.planned]))

    @cached_property
    def booked(self) -> list[ledger.BookedMonth]:
        return booked_months(self.families, self.keys)

    @cached_property
    def tables(self) -> list[ItemTable]:
        """Return the item table in force in each frozen month, then today's; [] if it never
        changed. An item missing from a table is taken from the next table that has it, or failing
        that from the earliest one that does."""
        stored = self.item_tables
        if len(stored) < 2:
            return []
        completed: dict[int, ItemTable] = {}
        later: ItemTable = {}
        for entry, table in reversed(list(stored.items())):
            later = completed[entry] = {**later, **table}
        moments = [*(frozen.entry for frozen in self.frozen), UNSTORED]
        in_force = (
            max((e for e in stored if e < moment), default=min(stored)) for moment in moments
        )
        return [{**later, **completed[entry]} for entry in in_force]

    @cached_property
    def facts(self) -> Facts:
        first = self.frozen[0].month if self.frozen else self.month
        return Facts(self.fact_rows, self.keys, first, self.tables)

    @cached_property
    def reported(self) -> ledger.Reported:
        return self.facts.reported(len(self.frozen), UNSTORED + 1)

    @cached_property
    def _format_3(self) -> Format3:
        return Format3(self.frozen, self.families, self.booked, self.facts)

    @cached_property
    def _as_last_planned(self) -> dict[str, Floats]:
        if not self.frozen:
            return {}
        *before, last = self.booked
        entry = self.frozen[-1].entry
        reported = self.facts.reported(len(before), entry)
        return Ledger(before, last.start, reported, self._format_3.carried(entry)).as_planned(last)

    def _left_over(self) -> Floats:
        """Return each family's ledger balance just after the last plan was posted."""
        if not self.frozen:
            return np.zeros(len(self.keys))
        closing = self.families[-1].column("inventory", self.keys, absent=np.nan)
        if (dormant := np.isnan(closing)).any():
            balances = {row["family_key"]: row["balance"] for row in self.balances()}
            closing[dormant] = np.array([balances.get(key, 0.0) for key in self.keys])[dormant]
        return closing

    @cached_property
    def _following(self) -> MonthStart:
        seen = {key for month in self.families for key in month.families}
        given = zip(self.identity.planned, self.plant.families, strict=True)
        new = {key: family for key, family in given if key not in seen}
        stock, months = np.zeros(len(self.keys)), month_range(self.month, MOST_LEAD + 1)
        on_order = np.zeros((len(self.keys), len(months)))
        for place, key in enumerate(self.keys):
            if family := new.get(key):
                stock[place] = family.start_inventory
                on_order[place] = [family.on_order.get(month, 0.0) for month in months]
        return MonthStart(stock, self._revaluation(), on_order, self._reports())

    def _reports(self) -> Reports:
        sources, is_planned = self.plant.demand, np.isin(self.keys, list(self.identity.planned))
        overdue = np.full(len(self.keys), np.nan)
        if sources.orders:
            owed = overdue_sales(
                self._orders, history_is=sources.history_is, shipped=self._last_actual
            )
            overdue = np.where(is_planned, owed, np.nan)
        coming = late = None
        if self._supply.has_changed and not self._supply_is_out_of_date():
            coming = np.maximum(self._supply.coming - self._revised_orders(), 0)
            late = self._supply.overdue.copy()
            coming[:, 0] += late
            coming[~is_planned] = late[~is_planned] = np.nan
        return Reports(
            history_is=sources.history_is or "orders",
            production_is=sources.production_is or "starts",
            overdue=overdue,
            coming=coming,
            late=late,
        )

    @cached_property
    def _last_actual(self) -> Floats:
        """Return last month's actual demand: NaN if unreported, 0 for a family not planned then."""
        if not self.frozen:
            return np.zeros(len(self.keys))
        return np.where(self.booked[-1].planned, self.reported.demand[:, -1], 0.0)

    @cached_property
    def _orders(self) -> OpenFile:
        return self._open_file("orders")

    @cached_property
    def _supply(self) -> OpenFile:
        return self._open_file("supply")

    def _open_file(self, series: str, since_entry: int | None = None) -> OpenFile:
        rows = [row for row in self.open_rows if row["series"] == series]
        since = since_entry or (self.frozen[-1].entry if self.frozen else 0)
        return OpenFile.of(rows, keys=self.keys, month=self.month, since_entry=since)

    def _supply_is_out_of_date(self) -> bool:
        if not self.frozen:
            return False
        last = ledger.ordered_by(self.booked[-1].routes, len(self.keys))
        arrived = ledger.on_its_way(self._as_last_planned, len(self.frozen) - 1)[:, 0] - last[:, 0]
        return is_out_of_date(self._supply, arrived=arrived.round(9), ordered=last[:, 1:])

    def _revised_orders(self) -> Floats | float:
        """Return the revised month's own orders, to subtract from the supply file. A file that
        changed after the month was first frozen lists them, but the revision reorders."""
        if self.revised is None:
            return 0.0
        frozen, families = self.revised
        if not self._open_file("supply", since_entry=frozen.first_entry).has_changed:
            return 0.0
        keys = list(dict.fromkeys([*self.keys, *families.families]))
        (booked,) = booked_months([families], keys)
        return ledger.ordered_by(booked.routes, len(keys))[: len(self.keys), :-1]

    def _on_order(self, coming: Floats) -> Floats | None:
        last = np.flatnonzero(coming.any(axis=0)).max(initial=-1)
        months = max(int(last) + 1, self.plant.network.longest_lead)
        return coming[:, :months] if months else None

    def _revaluation(self) -> Floats:
        factors: dict[str, float] = {}
        if self.frozen and self.tables and self.tables[-2] != self.tables[-1]:
            since = add_months(self.month, -MIX_MONTHS)
            recent = {
                (row["family"], row["month"]): json.loads(row["items"] or "{}")
                for row in self.facts.rows
                if row["series"] == "history" and row["month"] >= since
            }
            factors = revaluation(recent.values(), old=self.tables[-2], new=self.tables[-1])
        known = {key for month in self.families for key in month.families}
        planned = known & self.identity.planned.keys()
        return np.array([factors.get(key, 1.0) if key in planned else 1.0 for key in self.keys])

    def _renamings(self, closing: Floats) -> Iterator[Posting]:
        """Yield postings that move a renamed family's stock from its old name to its new one. Past
        months keep the old name."""
        if not self.frozen:
            return
        names = {key: family["family"] for key, family in self.families[-1].families.items()}
        if len(names) < len(self.keys):
            names = {row["family_key"]: row["family"] for row in self.balances()} | names
        coming = ledger.on_its_way(self._as_last_planned, len(self.frozen))
        for place, key in enumerate(self.keys):
            old, new = names.get(key), self.identity.names[key]
            if old is None or old == new:
                continue
            later = {
                add_months(self.month, n): q for n, q in enumerate(coming[place].tolist()) if q
            }
            for when, stock in [(None, float(closing[place])), *later.items()]:
                yield Posting(key, old, "renamed", -stock, f"to {new}", arrives=when)
                yield Posting(key, new, "renamed", stock, f"from {old}", arrives=when)

    def _postings(self, news: dict[str, Floats], reports: Reports) -> Iterator[Posting]:
        sources, count = self.facts.sources(), len(self.frozen)
        for kind, moved in news.items():
            for place, column in np.argwhere(moved).tolist():
                key = self.keys[place]
                # A month's opening is the close of the month before.
                about = column - (kind in ledger.AT_OPENING)
                is_late = about < count - 1
                is_coming = kind in ledger.ARRIVALS and column >= count
                source = _SOURCES.get(kind) or sources.get(
                    (_REPORTED_AS.get(kind, ""), key, column)
                )
                if kind in ledger.ARRIVALS and not (is_late or source or reports.coming is None):
                    source = self._supply.name
                elif kind == "on_order" and not source:
                    source = "the plant file"
                elif kind == "owed" and not (is_late or np.isnan(reports.overdue[place])):
                    source = self._orders.name or "no open orders"
                yield Posting(
                    family_key=key,
                    family=self.identity.names[key],
                    movement=f"{kind}_correction" if is_late else kind,
                    quantity=float(moved[place, column]),
                    source=source or FOLLOWS,
                    corrects=add_months(self.facts.first, about) if is_late else None,
                    arrives=add_months(self.month, column - count) if is_coming else None,
                )


def _since_the_last_count(news: dict[str, Floats], noise: Floats) -> dict[str, Floats]:
    """Total the changes by movement and family, skipping any that a later count cancels exactly.
    For example, sales revised by -5 and then a count that differs by +5 are both left out."""
    in_order = np.stack([news[kind] for kind in ledger.MOVEMENTS], axis=-1)
    steps = in_order.reshape(len(in_order), -1)
    is_count = np.tile([kind == "counted" for kind in ledger.MOVEMENTS], in_order.shape[1])
    cancels = is_count & (steps != 0) & (np.abs(steps.cumsum(axis=1)) <= noise)
    is_cancelled = np.logical_or.accumulate(cancels[:, ::-1], axis=1)[:, ::-1]
    left = np.where(is_cancelled, 0.0, steps).reshape(in_order.shape).sum(axis=1)
    return dict(zip(ledger.MOVEMENTS, left.T, strict=True))
