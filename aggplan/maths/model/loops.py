"""Keep a plan from hiding stock on lanes that run both ways.

Goods in transit are in no site's stock. So a plan could send a surplus to and fro, to avoid its
holding cost or a maximum, or to wear it down by a lane's yield.
"""

from collections.abc import Iterator

import numpy as np

from aggplan.common.arrays import Ints
from aggplan.maths.model.builder import Axes
from aggplan.maths.model.steadiness import STEADINESS
from aggplan.maths.model.window import Window
from aggplan.plant.links import Links


def price_stock_in_loops(s: Window) -> None:
    """Charge each lane of a loop the loop's highest holding cost, for time in transit and for yield
    loss. Like steadiness, this only steers the plan, and is in no reported cost."""
    routes, months = s.routes, len(s.figures.months)
    price = np.zeros(s.by_route.shape)
    for families, lanes in _loops_of_lanes(s):
        lost = np.maximum(1 - routes.yields[lanes], 0) * np.arange(months, 0, -1)
        price[lanes] = s.figures.price.excess[families].max() * (routes.lead[lanes, None] + lost)
    if (applies := price > 0).any() and not s.problem.is_yardstick:
        in_transit = s.variable(f"{STEADINESS}in_transit", s.by_route, where=applies)
        same = (in_transit - s.order).equals(0)
        s.constrain(f"{STEADINESS}in_transit", s.by_route, same, where=applies)
        s.charge(price * in_transit)


def loop_maximum(s: Window) -> None:
    """Count goods sent back on a lane, with the stock, against the loop's maximum stock for their
    whole round trip. This does not restrict a plan that sends nothing back."""
    routes, figures, is_return = s.routes, s.figures, s.plant.network.is_return
    month = np.arange(len(figures.months))
    since_order = month[:, None] - month
    for number, (families, lanes) in enumerate(_loops_of_lanes(s), 1):
        back, out = lanes[is_return[lanes]], lanes[~is_return[lanes]]
        if not (back.size and np.isfinite(figures.maximum[families]).all(axis=0).any()):
            continue
        steps = len(families) - 1
        lead_out = steps * int(routes.lead[out].max(initial=0))
        kept = routes.yields[out].min(initial=1.0) ** steps * routes.yields[back].min(axis=1)
        has_arrived = since_order >= routes.lead[back, None, None]
        counts = np.where(
            has_arrived, np.maximum(1 - kept, 0)[:, None, None], since_order >= -lead_out
        )
        name = s.plant.families[families[0]].name_without_site
        axes = Axes(figures.months, (name,), s.problem.sizes[families].max())
        most = figures.maximum[families]
        # The maxima are fixed variables, so that those which follow demand stay in the bounds.
        room = s.variable(
            f"loop_room_{number}",
            Axes(figures.months, tuple(s.plant.family_names[f] for f in families), axes.size),
            lower=most,
            upper=most,
            where=np.isfinite(most),
        )
        stock = (s.inventory - s.above).of_items(families) - room
        counted = stock.linked(_sum(len(families)))
        counted += s.order.of_items(back).over_months(counts).linked(_sum(len(back)))
        s.constrain(
            f"loop_maximum_{number}",
            axes,
            counted <= 0,
            where=np.asarray(np.isfinite(most).all(axis=0)),
        )


def _loops_of_lanes(s: Window) -> Iterator[tuple[Ints, Ints]]:
    for families, among_them in s.plant.network.loops():
        if (lanes := among_them[s.routes.is_kind("shipped")[among_them]]).size:
            yield families, lanes


def _sum(count: int) -> Links:
    return Links.adding_up(1, np.zeros(count, dtype=np.int64))
