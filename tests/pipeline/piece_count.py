"""A plain count of pieces, to run beside the books. It shares no code with the product.

Months are numbers, 0 being the first that is planned.
"""

from dataclasses import dataclass, field


@dataclass
class Order:
    """One product's part of a frozen month, in pieces."""

    made: float
    bought: float
    expected: float
    turned_away: float
    loses_sales: bool
    lead: int = 0
    uses: tuple = ()  # another product, and its pieces for each of these


@dataclass
class Product:
    first_stock: float
    orders: dict = field(default_factory=dict)  # by month
    demand: dict = field(default_factory=dict)
    made: dict = field(default_factory=dict)
    counts: dict = field(default_factory=dict)  # by the month that they open

    def started(self, month):
        return self.made.get(month, self.orders[month].made)

    def opening(self, month, others=()):
        planned = [number for number in self.orders if number < month]
        stock = self.first_stock
        for number in range(min(planned, default=month), month):
            owed = max(-stock, 0)
            if number in self.counts:  # of the shelf: what is owed stays owed
                stock = self.counts[number] - owed
            stock += sum(self.started(m) for m, o in self.orders.items() if m + o.lead == number)
            for other in others:
                if (theirs := other.orders.get(number)) and theirs.uses and theirs.uses[0] is self:
                    stock -= theirs.uses[1] * other.started(number)
            if order := self.orders.get(number):
                stock = max(stock + order.bought, -owed)  # parts that were used were there
                leaving = self.demand.get(number, order.expected)
                if order.turned_away > 1e-6:
                    leaving = min(leaving, order.expected - order.turned_away)
                if order.loses_sales:
                    leaving = min(leaving, max(stock, 0))
                stock -= leaving
        return self.counts[month] - max(-stock, 0) if month in self.counts else stock
