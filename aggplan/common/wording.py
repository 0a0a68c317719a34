"""Numbers, money and months as a planner reads them."""

import math
import re
import zlib
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby

from aggplan.common.months import label, months_between

# The measures by which the report and the page compare drafts.
DRAFT_MEASURES = {
    "rate": "Rate this month, hours a day",
    "regular": "Regular time this month, hours",
    "overtime": "Overtime this month, hours",
    "bought": "Bought this month, hours",
    "inventory": "Stock at the month's end, hours",
    "total_overtime": "Overtime over the horizon, hours",
    "mean_inventory": "Mean stock, hours",
    "ending_inventory": "Stock at the horizon's end, hours",
    "served_pct": "Demand served in its month, %",
    "months_below_band": "Months with a family below its band",
    "extra_cost": "Price of the fixed decisions",
    "extra_in_horizon": "… of which inside the horizon",
    "extra_after_horizon": "… of which after the horizon",
    "extra_forecast_error": "… of which forecast risk",
    "extra_steadiness": "… of which unsteady orders",
    "cost": "Cost this month",
    "total_cost": "Cost inside the horizon",
    "total_sales_margin": "Margin on sales inside the horizon",
    "total_profit": "Cash flow inside the horizon",
}
COST_NAMES = {
    "regular": "Regular hours",
    "overtime": "Overtime",
    "rate_increase": "Raising the rate",
    "rate_decrease": "Lowering the rate",
    "excess": "Stock above the band",
    "shortage": "Stock below the band",
    "material": "Material",
    "subcontract": "Subcontracting",
    "backlog": "Backlog",
    "lost_sale": "Lost sales",
    "setup": "Set-ups",
    "lost_revenue": "Revenue turned away",
    "freight": "Freight",
    "extra": "Extra capacity",
}
# A month's sums of money, by their keys in rows and JSON.
MONEY = {
    "cost": "Cost",
    "revenue": "Revenue",
    "sales_margin": "Margin on sales",
    "profit": "Cash flow",
}


def cost_column(kind: str) -> str:
    """Name a kind of cost in a comparison of drafts, where `extra_cost` is the price of fixes."""
    return "extra_capacity_cost" if kind == "extra" else f"{kind}_cost"


def number(value: float) -> str:
    """Format with about four significant digits and no exponent: 12,345 and 148.2 and 0.015."""
    if abs(value) < 1e-9 or not math.isfinite(value):
        return "0" if math.isfinite(value) else str(value)
    decimals = max(0, 3 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def signed(value: float) -> str:
    text = number(value)
    return f"+{text}" if value > 0 and text != "0" else text


def money(value: float, currency: str, *, cents: bool = False) -> str:
    size = abs(value)
    amount = f"{size:,.0f}" if size >= 1000 and not cents else f"{size:,.2f}"
    if 1e-9 < size < 0.1:
        amount = number(size)
    gap = " " if currency[-1].isalpha() else ""
    return f"{'-' if value < -1e-9 else ''}{currency}{gap}{amount}"


def month_name(month: date) -> str:
    return f"{month:%B %Y}"


def month_runs(months: Iterable[date]) -> list[tuple[date, date]]:
    """Return the first and last month of each run of consecutive months."""
    ordered = sorted(set(months))
    runs = groupby(enumerate(ordered), lambda x: months_between(ordered[0], x[1]) - x[0])
    return [(run[0][1], run[-1][1]) for run in (list(group) for _, group in runs)]


def month_spans(months: Iterable[date]) -> str:
    """Format months with consecutive ones joined: "2025-01 to 2025-03, 2025-07"."""
    return ", ".join(
        label(first) if first == last else f"{label(first)} to {label(last)}"
        for first, last in month_runs(months)
    )


def some(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def printable(text: str) -> str:
    """Replace control characters with "?", so that users' text cannot control the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def slug(text: str, *, distinct: bool = False) -> str:
    """Reduce text to lower case, digits and dashes, for file names and Prefect's keys.

    Names that differ only in case, spaces and dashes share a slug, unless `distinct` is set.
    """
    plain = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:80]
    if re.fullmatch(r"[a-z0-9 _-]{1,80}", text.lower()) and not distinct:
        return plain or "plant"
    return f"{plain}-{zlib.crc32(text.encode()):08x}".strip("-")


def plural(count: int, noun: str) -> str:
    """Return a count with its noun: "1 path", "2,000 paths"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
