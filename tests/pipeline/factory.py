"""A small factory with its own shelves, order book and suppliers. It shares no code with aggplan.

It carries out the orders that it is given, as far as it can, and hands over only what an ERP
system would export. Months are numbers, 0 being the first that is planned.
"""

from collections import defaultdict
from dataclasses import dataclass


@dataclass
class Delivery:
    item: str  # as "name@site"
    quantity: float
    due: int
    kind: str


def label(month):
    return f"{2025 + month // 12}-{month % 12 + 1:02d}"


class Factory:
    def __init__(self, shelf, random):
        self.shelf, self.owed = dict(shelf), dict.fromkeys(shelf, 0.0)
        self.coming, self.month, self.random = [], 0, random
        self.journal = defaultdict(lambda: defaultdict(float))  # by series, then month and item
        for month in range(-3, 0):
            for item in shelf:
                self.note("orders", item, 30.0, month)
                self.note("shipments", item, 30.0, month)

    def note(self, series, item, quantity, month=None):
        self.journal[series][self.month if month is None else month, item] += quantity

    def due_by_month(self, item, months):
        """What is overdue is expected now."""
        due = [0.0] * months
        for delivery in self.coming:
            if delivery.item == item:
                due[max(delivery.due - self.month, 0)] += delivery.quantity
        return due

    def live_a_month(self, orders):
        """`orders` are (item, recipe, quantity), parts before what takes them."""
        self.was_let_down = self.needs_a_count = False
        for item in self.shelf:
            self.note("starts", item, 0.0)
            self.note("receipts", item, 0.0)
        for delivery in [one for one in self.coming if one.due <= self.month]:
            self.receive(delivery)
        for item, recipe, quantity in orders:
            self.start(item, recipe, quantity)
        for item in self.shelf:
            self.sell(item, float(self.random.integers(5, 70)))
            if self.shelf[item] > 5 and self.random.random() < 0.2:
                self.shelf[item] -= 4
                self.note("scrap", item, 4)
        for delivery in self.coming:  # a supplier may cut an order that it has confirmed
            if delivery.kind == "bought" and self.random.random() < 0.15:
                delivery.quantity /= 2
                # Of the files, only a count tells an overdue rest that is cut from one that came.
                self.needs_a_count |= delivery.due <= self.month
        self.month += 1
        if self.needs_a_count or self.random.random() < 0.15:
            for item, quantity in self.shelf.items():
                self.note("counts", item, quantity)

    def receive(self, delivery):
        share = 1.0
        if delivery.kind == "bought":
            share = float(self.random.choice([1, 1, 1, 0.5, 0]))  # on time, short or late
        arrived = share * delivery.quantity
        self.shelf[delivery.item] += arrived
        self.note("receipts", delivery.item, arrived * (delivery.kind == "made"))
        delivery.quantity -= arrived
        self.was_let_down |= share < 1
        self.coming = [one for one in self.coming if one.quantity > 0]

    def start(self, item, recipe, ordered):
        name, site = item.split("@")
        parts = {f"{part}@{site}": n for part, n in recipe.get("components", {}).items()}
        parts |= {f"{name}@{recipe['from']}": 1} if "from" in recipe else {}
        quantity = min([ordered, *(self.shelf[part] / n for part, n in parts.items())])
        if quantity < ordered - 1e-5:
            assert self.was_let_down, f"{ordered} of {item} need parts that were never there"
            self.needs_a_count = True
        for part, each in parts.items():
            self.shelf[part] = max(self.shelf[part] - each * quantity, 0.0)
        kind = "shipped" if "from" in recipe else "bought" if "buy" in recipe else "made"
        self.note("starts", item, quantity * (kind == "made"))
        if quantity > 0:
            due = self.month + recipe.get("lead_time", 0)
            self.coming.append(Delivery(item, quantity * recipe.get("yield", 1), due, kind))
            if due == self.month:
                self.receive(self.coming[-1])

    def sell(self, item, asked):
        shipped = min(self.owed[item] + asked, self.shelf[item])
        self.shelf[item] -= shipped
        self.owed[item] += asked - shipped
        self.note("orders", item, asked)
        self.note("shipments", item, shipped)

    def exports(self, *, history_is, production_is):
        """The text of each file."""

        def table(heading, rows):
            lines = [f"{when},{item.replace('@', ',')},{n:.9f}" for when, item, n in rows]
            return "\n".join([f"date,item,site,{heading}", *lines]) + "\n"

        def monthly(series, day=""):
            return [(label(m) + day, item, n) for (m, item), n in self.journal[series].items()]

        overdue = [(f"{label(self.month - 1)}-20", i, n) for i, n in self.owed.items() if n > 1e-9]
        supply = [(f"{label(one.due)}-15", one.item, one.quantity) for one in self.coming]
        return {
            "history": table("quantity", monthly(history_is)),
            "production": table("made", monthly(production_is)),
            "scrap": table("scrapped", monthly("scrap", "-28")),
            "stock_counts": table("on hand", monthly("counts", "-02")),
            "orders": table("open", overdue),
            "supply": table("open", supply),
        }
