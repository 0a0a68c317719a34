"""What a planner is told about the books as a month opens."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, label
from aggplan.common.wording import number, signed, some
from aggplan.planning.books.conversions import ItemTable, moved_items
from aggplan.planning.books.ledger import ARRIVALS, BookedMonth
from aggplan.planning.books.names import Identity
from aggplan.planning.books.open_orders import OpenFile, out_of_date_note
from aggplan.planning.monthly.position import Reports
from aggplan.plant import Plant

_NOISE = 1e-8  # as a share of a family's quantities


@dataclass(frozen=True)
class News:
    """Arrays are by `keys`, which are all the families that the plant has ever planned."""

    plant: Plant
    identity: Identity
    keys: Sequence[str]
    month: date
    last: BookedMonth | None
    reports: Reports
    orders: OpenFile
    supply: OpenFile
    moved: Mapping[str, Floats]  # by movement: how the opening stock differs from the last plan's
    more_coming: Floats  # (keys, months): and how what is on its way does
    actual: Floats  # last month's demand; NaN where it is not in
    sold: Floats  # the part of that which left the books
    stock: Floats
    owed: Floats
    coming: Floats
    item_tables: Sequence[ItemTable]  # the last plan's and today's, if it has any

    def listed(self, amounts: Floats, worded: Callable[[float], str] = signed) -> str:
        """Those of the planned families that are more than rounding; empty if there are none."""
        noise = _NOISE * (np.abs(self.stock) + np.abs(self.sold) + self.coming)
        families = dict(zip(self.identity.planned, self.plant.families, strict=True))
        return some(
            [
                f"{worded(amounts[place])} {self.plant.units_of(families[self.keys[place]])}"
                for place in np.flatnonzero(np.abs(np.nan_to_num(amounts)) > noise).tolist()
                if self.keys[place] in families
            ]
        )


def notes(news: News) -> Iterator[str]:
    yield from _differences(news)
    yield from _of_what_is_owed(news)
    yield from _of_ended_families(news)
    if news.item_tables and (moved := moved_items(*news.item_tables)):
        yield (
            f"The item table has moved {some(moved)} to another family, but the books cannot "
            "tell how much stock goes along. Count both families."
        )


def _differences(news: News) -> Iterator[str]:
    moved, supply, has_supply = news.moved, news.supply, news.reports.coming is not None
    still_coming = news.more_coming.sum(axis=1)
    production = moved["made"] + moved["used"] + (0.0 if has_supply else still_coming)
    late = np.zeros_like(news.stock) if news.reports.late is None else news.reports.late
    found = {
        "The stock count differs from the books by {}.": news.listed(moved["counted"]),
        "Scrap takes {} off the shelf.": news.listed(-moved["scrapped"], number),
        "Reported production differs from the plan by {}.": news.listed(
            np.where(late > 0, production - np.clip(production, -late, 0), production)
        ),
        "New standard times revalue the stock by {}; the pieces are the same.": news.listed(
            moved["revalued"]
        ),
        "More left the shelf than the books had on it, by {}. They take it to have been there. "
        "Report what was really made and received, or count the stock.": news.listed(
            moved["unexplained"], number
        ),
    }
    yield from (words.format(amounts) for words, amounts in found.items() if amounts)
    if supply.has_changed and not has_supply:
        yield out_of_date_note(supply, news.month)
    if not (has_supply and news.last):
        return
    if amounts := news.listed(late, number):
        yield f"{supply.name} has overdue supply of {amounts}, which is now expected this month."
    arrived = np.sum([moved[kind] for kind in ARRIVALS], axis=0)
    if amounts := news.listed(still_coming + np.clip(arrived, -np.nan_to_num(late), 0)):
        yield f"What is coming differs from the books by {amounts}; {supply.name} holds."
    elif news.listed(np.abs(news.more_coming[:, 1:]).sum(axis=1)):
        yield f"{supply.name} has moved some of what is coming to other months."


def _of_what_is_owed(news: News) -> Iterator[str]:
    sources, orders, last_month = news.plant.demand, news.orders, label(add_months(news.month, -1))
    if sources.history_is == "shipments":
        if sources.orders and not orders.has_changed and orders.overdue.any():
            yield (
                f"{orders.name} has not changed since the last plan, so what was shipped in "
                f"{last_month} is taken off its orders of that month. Export it again."
            )
        if sources.orders and (amounts := news.listed(news.owed, number)):
            yield f"Overdue orders for {amounts} are owed, on top of this month's demand."
        if news.last and not sources.orders:
            accepted = news.last.expected - news.last.turned_away
            is_empty = (news.stock + news.owed <= _NOISE * accepted) & news.last.may_owe
            if amounts := news.listed(np.maximum(accepted - news.actual, 0) * is_empty, number):
                yield (
                    f"The shelf ran empty in {last_month}, with {amounts} less shipped than was "
                    "expected. If customers are waiting, give the open orders in [demand] orders."
                )
        return
    if amounts := news.listed(-news.moved["owed"]):
        yield f"What is owed differs from the books by {amounts}; {orders.name} holds."
    unbooked = np.maximum(orders.overdue - news.owed, 0) * np.isnan(news.reports.overdue)
    if amounts := news.listed(np.where(np.isnan(news.actual), 0.0, unbooked), number):
        yield (
            f"The open orders of past months have {amounts} more than the books owe. They are not "
            "planned for, as a history of orders has them in it already. If the history is of "
            'what was shipped, set history_is = "shipments" under [demand].'
        )
    if sources.history_is is None and (amounts := news.listed(news.actual - news.sold, number)):
        yield (
            f"The history has {amounts} more for {last_month} than the books could sell, or than "
            "its plan meant to. They take that to have been turned away. If it was shipped, set "
            'history_is = "shipments" under [demand]; if not, set it to "orders".'
        )


def _of_ended_families(news: News) -> Iterator[str]:
    """Of those that the last plan had, and this one has not."""
    identity, deleted, retired = news.identity, [], []
    for place in np.flatnonzero(news.last.planned).tolist() if news.last else ():
        if (key := news.keys[place]) in identity.planned:
            continue
        amounts = {
            "in stock": news.stock[place] + news.owed[place],
            "owed": news.owed[place],
            "on its way": news.coming[place],
            "in open orders": news.orders.coming[place].sum(),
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
        yield (
            f"No longer in the plant file, and so not planned: {some(deleted)}. The stock "
            "stays on the books. To end a family, keep its [[family]] with retired = true."
        )
    if retired:
        yield (
            f"Retired, and so no longer planned: {some(retired)}. To deliver what is owed or "
            f'ordered and sell off the rest, give it phase_out = "{label(news.month)}" instead.'
        )


def unused_edits(before: Plant, today: Plant, names: Mapping[str, str]) -> Iterator[str]:
    """Keys that only a family's or a crew's first plan reads. `names` are today's, by the old."""
    now = {family.name: family for family in today.families}
    pairs = [
        (family, now[names[family.name]]) for family in before.families if family.name in names
    ]
    stock = "start_inventory" if today.family else "start.inventory"
    for key, written, remedy in (
        ("on_order", "on_order", "list all open supply in a file, as [demand] supply"),
        ("start_inventory", stock, "count the stock, in [demand] stock_counts or with --inventory"),
    ):
        if edited := [new.name for old, new in pairs if getattr(old, key) != getattr(new, key)]:
            whose = f" of {some(edited)}" if today.family else ""
            yield (
                f"The edit of {written}{whose} has no effect: only the first plan reads that key. "
                f"Instead, {remedy}."
            )
    rates = {crew.name: crew.start_rate for crew in before.crews}
    for crew in today.crews:
        if rates.get(crew.name, crew.start_rate) != crew.start_rate:
            key = "start.rate" if crew.is_main else f"crew.{crew.name}.start_rate"
            option = "--rate" if crew.is_main else "--crew-rate"
            yield (
                f"The edit of {key} has no effect: only the first plan reads that key. Instead, "
                f"give the real rate with {option}."
            )


def open_questions(plant: Plant) -> Iterator[str]:
    """What the plant's files could mean either way. A plan asks each only once."""
    sources = plant.demand
    if sources.orders and sources.history_is is None:
        yield (
            "Is the history of orders as they were asked for, or of what was shipped? It is taken "
            'to be of orders. Say so with history_is = "orders" or "shipments" under [demand].'
        )
    if sources.production_is is None and any(r.lead_time for r in plant.routes if r.kind == "made"):
        yield (
            "With lead times, does reported production mean what was started, or what reached the "
            'shelf? It is taken to be what was started. Say so with production_is = "starts" or '
            '"receipts" under [demand].'
        )
