"""What the files of open sales orders and of open supply say as a month opens."""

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
    """One of the two files. Arrays are by family key, and count months from the one that opens."""

    name: str
    has_changed: bool  # since the plan before
    last_month: Floats  # what was due in the month before, as the next is what was due earlier
    earlier: Floats
    coming: Floats  # (families, months)

    @classmethod
    def of(
        cls, rows: Sequence[Row], *, keys: Sequence[str], month: date, since_entry: int
    ) -> "OpenFile":
        """From its rows of the query `open_orders`. What is too far ahead counts as due last."""
        place = {key: index for index, key in enumerate(keys)}
        due = np.zeros((len(keys), MOST_LEAD + 3))
        for row in rows:
            if row["value"] and row["family"] in place:
                lead = min(max(months_between(month, row["month"]), -2), MOST_LEAD)
                due[place[row["family"]], lead + 2] += row["value"]
        file = rows[-1]["file"] if rows else None  # none once the plant no longer names one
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
    """What the file says is owed; NaN where the books know better.

    `shipped` is last month's actual, or NaN without one. The file is then from before that month's
    end too, and lists orders that may since have gone out.
    """
    if history_is == "shipments":
        still_open = orders.overdue
        if not orders.has_changed:
            still_open = orders.earlier + np.maximum(orders.last_month - shipped, 0)
        return np.where(np.isnan(shipped), np.nan, still_open)
    # Many such files list only what is not yet due, so silence does not mean that nothing is owed.
    holds = (
        (history_is is not None and orders.has_changed) & (orders.overdue > 0) & ~np.isnan(shipped)
    )
    return np.where(holds, orders.overdue, np.nan)


def is_out_of_date(supply: OpenFile, *, arrived: Floats, ordered: Floats) -> bool:
    """Whether the file is from before last month's orders were placed: it has none of those that
    are still to come, and still lists all that has `arrived` since."""
    is_missing = supply.coming[ordered > 0] <= 0
    lists_arrivals = np.all(supply.overdue >= arrived * (1 - 1e-6))
    return bool(is_missing.size and is_missing.all() and arrived.any() and lists_arrivals)


def out_of_date_note(supply: OpenFile, month: date) -> str:
    return (
        f"{supply.name} has none of the orders of {label(add_months(month, -1))}, and still lists "
        "what was due in that month. So it is taken to be out of date, and is not used. Export it "
        "again."
    )
