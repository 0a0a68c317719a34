"""Derive backorders and open supply from the `orders` and `supply` files when a month opens."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, label, months_between
from aggplan.maths.model.rows import Row
from aggplan.plant.process import MOST_LEAD


@dataclass(frozen=True)
class OpenFile:
    """The `orders` or `supply` file, as quantities by family key and due month."""

    name: str
    has_changed: bool  # since the previous plan
    last_month: Floats  # due in the previous month
    earlier: Floats  # due before the previous month
    coming: Floats  # (families, months): due from the opening month on

    @classmethod
    def of(
        cls, rows: Sequence[Row], *, keys: Sequence[str], month: date, since_entry: int
    ) -> "OpenFile":
        """Build from rows of the query `open_orders`. Lead times are capped at MOST_LEAD months."""
        place = {key: index for index, key in enumerate(keys)}
        due = np.zeros((len(keys), MOST_LEAD + 3))
        for row in rows:
            if row["value"] and row["family"] in place:
                lead = min(max(months_between(month, row["month"]), -2), MOST_LEAD)
                due[place[row["family"]], lead + 2] += row["value"]
        file = rows[-1]["file"] if rows else None  # None if the plant no longer names a file
        return cls(
            name=Path(file).name if file else "",
            has_changed=bool(file) and rows[-1]["entry"] > since_entry,
            last_month=due[:, 1],
            earlier=due[:, 0],
            coming=due[:, 2:],
        )

    @property
    def overdue(self) -> Floats:
        return self.last_month + self.earlier


def overdue_sales(orders: OpenFile, *, history_is: str | None, shipped: Floats) -> Floats:
    """Return the backorders according to the file; NaN where the books' own figure applies.

    `shipped` is last month's actual, or NaN if it is missing. In that case the file is assumed to
    predate the month's end too, so it may list orders that have shipped since.
    """
    if history_is == "shipments":
        still_open = orders.overdue
        if not orders.has_changed:
            still_open = orders.earlier + np.maximum(orders.last_month - shipped, 0)
        return np.where(np.isnan(shipped), np.nan, still_open)
    # Many exports omit overdue lines, so their absence does not mean that there are no backorders.
    holds = (
        (history_is is not None and orders.has_changed) & (orders.overdue > 0) & ~np.isnan(shipped)
    )
    return np.where(holds, orders.overdue, np.nan)


def is_out_of_date(supply: OpenFile, *, arrived: Floats, ordered: Floats) -> bool:
    """Return whether the file predates last month's orders: it lists none of those that are still
    open, and still lists everything that has `arrived` since."""
    is_missing = supply.coming[ordered > 0] <= 0
    lists_arrivals = np.all(supply.overdue >= arrived * (1 - 1e-6))
    return bool(is_missing.size and is_missing.all() and arrived.any() and lists_arrivals)


def out_of_date_note(supply: OpenFile, month: date) -> str:
    return (
        f"{supply.name} has none of the orders of {label(add_months(month, -1))}, and still lists "
        "what was due in that month. So it is taken to be out of date, and is not used. Export it "
        "again."
    )
