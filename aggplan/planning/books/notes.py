"""Build the warnings about the books that a planner sees when a month opens."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.caution import Caution, Remedy
from aggplan.common.months import add_months, label
from aggplan.common.wording import number, signed, some
from aggplan.planning.books.conversions import ItemTable, moved_items
from aggplan.planning.books.ledger import ARRIVALS, BookedMonth
from aggplan.planning.books.names import Identity
from aggplan.planning.books.open_orders import OpenFile, out_of_date_note
from aggplan.planning.monthly.position import Reports
from aggplan.plant import Family, Plant

_NOISE = 1e-8  # as a share of a family's quantities


@dataclass(frozen=True)
class Corrections:
    """What has changed since the last plan. Arrays are by `keys`: every family ever planned."""

    plant: Plant
    identity: Identity
    keys: Sequence[str]
    month: date
    last: BookedMonth | None
    reports: Reports
    orders: OpenFile
    supply: OpenFile
    moved: Mapping[str, Floats]  # by movement: how the opening stock differs from the last plan's
    more_coming: Floats  # (keys, months): how open supply differs from the last plan's
    actual: Floats  # last month's demand; NaN where it is not reported yet
    sold: Floats  # the part of last month's demand that was deducted from inventory
    stock: Floats
    owed: Floats
    coming: Floats
    item_tables: Sequence[ItemTable]  # the last plan's and today's, or empty

    def notable(self, amounts: Floats) -> list[tuple[Family, float]]:
        """Return (family, amount) for each planned family whose amount exceeds rounding noise."""
        noise = _NOISE * (np.abs(self.stock) + np.abs(self.sold) + self.coming)
        families = dict(zip(self.identity.planned, self.plant.families, strict=True))
        return [
            (families[self.keys[place]], float(amounts[place]))
            for place in np.flatnonzero(np.abs(np.nan_to_num(amounts)) > noise).tolist()
            if self.keys[place] in families
        ]

    def note(
        self,
        kind: str,
        amounts: Floats,
        finding: str,
        advice: str = "",
        *,
        remedy: Remedy | None = None,
        worded: Callable[[float], str] = signed,
        file: str = "",
    ) -> Iterator[Caution]:
        """Yield a caution about last month if any amount is notable. `finding` is a format string
        that may use {amounts} and {file}."""
        if notable := self.notable(amounts):
            listed = some([f"{worded(n)} {self.plant.units_of(family)}" for family, n in notable])
            yield Caution(
                kind,
                finding.format(amounts=listed, file=file),
                advice,
                remedy=remedy,
                families=[family.name for family, _ in notable],
                months=[add_months(self.month, -1)],
            )


def notes(corrections: Corrections) -> Iterator[Caution]:
    yield from _differences(corrections)
    yield from _supply_notes(corrections)
    if corrections.plant.demand.history_is == "shipments":
        yield from _owed_after_shipments(corrections)
    else:
        yield from _owed_after_orders(corrections)
    yield from _ended_family_notes(corrections)
    if corrections.item_tables and (moved := moved_items(*corrections.item_tables)):
        yield Caution(
            "items_moved",
            f"The item table has moved {some(moved)} to another family, but the books do not know "
            "how much of the stock belongs to it.",
            "Count both families.",
            remedy="count",
        )


def _late(corrections: Corrections) -> Floats:
    return (
        np.zeros_like(corrections.stock)
        if corrections.reports.late is None
        else corrections.reports.late
    )


def _differences(corrections: Corrections) -> Iterator[Caution]:
    moved, late = corrections.moved, _late(corrections)
    still_coming = (
        corrections.more_coming.sum(axis=1) if corrections.reports.coming is None else 0.0
    )
    production = moved["made"] + moved["used"] + still_coming
    yield from corrections.note(
        "count_differs", moved["counted"], "The stock count differs from the books by {amounts}."
    )
    yield from corrections.note(
        "scrapped", -moved["scrapped"], "Scrap of {amounts} is written off.", worded=number
    )
    yield from corrections.note(
        "production_differs",
        np.where(late > 0, production - np.clip(production, -late, 0), production),
        "Reported production differs from the plan by {amounts}.",
    )
    yield from corrections.note(
        "revalued",
        moved["revalued"],
        "New standard times revalue the stock by {amounts}. The number of pieces has not changed.",
    )
    yield from corrections.note(
        "unexplained",
        moved["unexplained"],
        "More was shipped or used than the books had on hand, by {amounts}. aggplan assumes that "
        "the stock was there.",
        "Report what was really made and received, or count the stock.",
        remedy="count",
        worded=number,
    )


def _supply_notes(corrections: Corrections) -> Iterator[Caution]:
    supply, late, has_supply = (
        corrections.supply,
        _late(corrections),
        corrections.reports.coming is not None,
    )
    if supply.has_changed and not has_supply:
        yield Caution(
            "supply_out_of_date", out_of_date_note(supply, corrections.month), remedy="files"
        )
    if not (has_supply and corrections.last):
        return
    yield from corrections.note(
        "supply_overdue",
        late,
        "{file} has overdue supply of {amounts}, which is now expected this month.",
        worded=number,
        file=supply.name,
    )
    arrived = np.sum([corrections.moved[kind] for kind in ARRIVALS], axis=0)
    differs = corrections.more_coming.sum(axis=1) + np.clip(arrived, -np.nan_to_num(late), 0)
    if corrections.notable(differs):
        finding = "Open supply differs from the books by {amounts}. The plan follows {file}."
        yield from corrections.note("supply_differs", differs, finding, file=supply.name)
    else:
        shifted = np.abs(corrections.more_coming[:, 1:]).sum(axis=1)
        finding = "{file} has moved some open supply to other months."
        yield from corrections.note("supply_moved", shifted, finding, file=supply.name)


def _owed_after_shipments(corrections: Corrections) -> Iterator[Caution]:
    orders, last_month = corrections.orders, label(add_months(corrections.month, -1))
    if corrections.plant.demand.orders:
        if not orders.has_changed and orders.overdue.any():
            yield Caution(
                "orders_out_of_date",
                f"{orders.name} has not changed since the last plan, so what was shipped in "
                f"{last_month} is taken off its orders of that month.",
                "Export it again.",
                remedy="files",
            )
        finding = "Overdue orders for {amounts} are backorders, on top of this month's demand."
        yield from corrections.note("orders_overdue", corrections.owed, finding, worded=number)
    elif corrections.last:
        accepted = corrections.last.expected - corrections.last.turned_away
        is_empty = (
            corrections.stock + corrections.owed <= _NOISE * accepted
        ) & corrections.last.may_owe
        yield from corrections.note(
            "ran_empty",
            np.maximum(accepted - corrections.actual, 0) * is_empty,
            f"Stock ran out in {last_month}, with {{amounts}} less shipped than was expected.",
            "If customers are waiting, give the open orders in [demand] orders.",
            remedy="files",
            worded=number,
        )


def _owed_after_orders(corrections: Corrections) -> Iterator[Caution]:
    orders, last_month = corrections.orders, label(add_months(corrections.month, -1))
    finding = "Backorders differ from the books by {amounts}. The plan follows {file}."
    yield from corrections.note(
        "owed_differs", -corrections.moved["owed"], finding, file=orders.name
    )
    unbooked = np.maximum(orders.overdue - corrections.owed, 0) * np.isnan(
        corrections.reports.overdue
    )
    yield from corrections.note(
        "orders_unbooked",
        np.where(np.isnan(corrections.actual), 0.0, unbooked),
        "Overdue sales orders exceed the backorders in the books by {amounts}. The plan does not "
        "add them, because the demand history already counts them.",
        'If the history shows what was shipped, set history_is = "shipments" under [demand].',
        remedy="settings",
        worded=number,
    )
    if corrections.plant.demand.history_is is None:
        yield from corrections.note(
            "sold_beyond_the_books",
            corrections.actual - corrections.sold,
            f"Demand in {last_month} was {{amounts}} more than was in stock or planned for sale. "
            "The books count that as lost sales.",
            'If it was shipped, set history_is = "shipments" under [demand]; if not, set it to '
            '"orders".',
            remedy="settings",
            worded=number,
        )


def _ended_family_notes(corrections: Corrections) -> Iterator[Caution]:
    """Warn about the families that the last plan had and that are now deleted or retired."""
    identity, deleted, retired = corrections.identity, [], []
    for place in np.flatnonzero(corrections.last.planned).tolist() if corrections.last else ():
        if (key := corrections.keys[place]) in identity.planned:
            continue
        amounts = {
            "in stock": corrections.stock[place] + corrections.owed[place],
            "owed": corrections.owed[place],
            "on its way": corrections.coming[place],
            "in open orders": corrections.orders.coming[place].sum(),
        }
        parts = [
            f"{number(amount)} {what}" for what, amount in amounts.items() if number(amount) != "0"
        ]
        said = f"{identity.names[key]} ({', '.join(parts) or '0 in stock'})"
        if key not in identity.keys.values():
            deleted.append(said)
        elif parts:
            retired.append(said)
    if deleted:
        yield Caution(
            "deleted",
            f"No longer in the plant file, and so not planned: {some(deleted)}. The stock "
            "stays on the books.",
            "To end a family, keep its [[family]] with retired = true.",
        )
    if retired:
        yield Caution(
            "retired",
            f"Retired, and so no longer planned: {some(retired)}.",
            "To deliver its backorders and open orders and sell off the rest, give it "
            f'phase_out = "{label(corrections.month)}" instead.',
        )


def unused_edits(before: Plant, today: Plant, names: Mapping[str, str]) -> Iterator[str]:
    """Warn of edits to keys that only a first plan reads. `names` maps old family names to new."""
    by_name = {family.name: family for family in today.families}
    pairs = [
        (family, by_name[names[family.name]]) for family in before.families if family.name in names
    ]
    stock = "start_inventory" if today.family else "start.inventory"
    for key, written, advice in (
        ("on_order", "on_order", "list all open supply in a file, as [demand] supply"),
        ("start_inventory", stock, "count the stock, in [demand] stock_counts or with --inventory"),
    ):
        if edited := [new.name for old, new in pairs if getattr(old, key) != getattr(new, key)]:
            whose = f" of {some(edited)}" if today.family else ""
            yield Caution(
                f"unused_{key}",
                f"The edit of {written}{whose} has no effect: only the first plan reads that key.",
                f"Instead, {advice}.",
                remedy="files" if key == "on_order" else "count",
                families=edited,
            )
    rates = {crew.name: crew.start_rate for crew in before.crews}
    for crew in today.crews:
        if rates.get(crew.name, crew.start_rate) != crew.start_rate:
            key = "start.rate" if crew.is_main else f"crew.{crew.name}.start_rate"
            option = "--rate" if crew.is_main else "--crew-rate"
            yield Caution(
                "unused_start_rate",
                f"The edit of {key} has no effect: only the first plan reads that key.",
                f"Instead, give the real rate with {option}.",
                remedy="plan",
                facts={"crew": crew.name},
            )


def open_questions(plant: Plant) -> Iterator[str]:
    """Yield a question for each unset option that leaves the data ambiguous. Each is asked once."""
    sources = plant.demand
    if sources.orders and sources.history_is is None:
        yield Caution(
            "history_meaning",
            "Does the demand history show what customers ordered, or what was shipped? aggplan "
            "assumes what they ordered.",
            'Say so with history_is = "orders" or "shipments" under [demand].',
            remedy="settings",
        )
    if sources.production_is is None and any(r.lead_time for r in plant.routes if r.kind == "made"):
        yield Caution(
            "production_meaning",
            "With lead times, does reported production mean what was started, or what was received "
            "into stock? aggplan assumes what was started.",
            'Say so with production_is = "starts" or "receipts" under [demand].',
            remedy="settings",
        )
