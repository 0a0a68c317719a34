"""How much each family's orders move from one run to the next."""

from collections.abc import Sequence

from aggplan.maths.model.rows import Row
from aggplan.report.blocks import Block, Table, Text

_HEADINGS = {
    "family": "Family",
    "next_move_pct": "Next month",
    "later_move_pct": "Four months after",
    "forecast_move_pct": "Forecast",
    "swing_pct": "Swing",
    "forecast_swing_pct": "Forecast's swing",
}
_LEGEND = (
    "The first three compare each run with the run before: the order for the month being frozen, "
    "the orders for the four months after it, and the forecast for those five. Swing is the change "
    "from month to month within a plan. Raise planning.steadiness for steadier orders."
)


def movement_blocks(families: Sequence[Row], *, most: int | None = None) -> list[Block]:
    """`families` are rows of the query `plan_movement`, which puts the least steady first."""
    if not families:
        return []
    shown = families[:most]
    title = "How much the orders move (mean change, % of the family's demand)"
    if len(shown) < len(families):
        title += f"; the {len(shown)} least steady of {len(families)} families"
    rows = [
        [round(row[key], 1) if isinstance(row[key], float) else row[key] for key in _HEADINGS]
        for row in shown
    ]
    return [Table(title, list(_HEADINGS.values()), rows), Text([_LEGEND])]
