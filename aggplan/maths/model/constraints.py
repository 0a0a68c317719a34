"""The constraints of every month. Numbers in brackets are the paper's equations.

The paper's plant is one family, one route and one crew.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aggplan.maths.model.crew_limits import (
    attrition,
    max_decrease,
    max_increase,
    min_rate,
    whole_workers,
)
from aggplan.maths.model.hedge import hedge_room
from aggplan.maths.model.loops import loop_maximum
from aggplan.maths.model.lots import most_ordered
from aggplan.maths.model.window import Window


def rate_limit(s: Window) -> None:
    """(1) The rate is at most `max_rate`."""
    s.constrain("rate_limit", s.by_day, s.rate - s.rate_above <= s.crews.max_rate)


def overtime_limit(s: Window) -> None:
    """(2) Overtime is at most the rate times the overtime days."""
    s.constrain("overtime_limit", s.by_crew, s.overtime - s.crews.overtime_days * s.rate <= 0)


def rate_change(s: Window) -> None:
    """(3) and (4) Rise less fall is the change in the rate, plus the leavers."""
    change = s.rate - s.rate.previous(s.opening.rate) + s.leavers
    s.constrain("rate_change", s.by_day, (s.rise - s.fall - change).equals(0))


def stock_balance(s: Window) -> None:
    """Carry stock from month to month: the running sum inside (5) and (6)."""
    supply = s.inventory.previous(s.opening.inventory) + s.arrivals(0, len(s.figures.months))
    supply -= s.order.linked(s.routes.inputs)  # as a component, or shipped to another site
    s.constrain("stock_balance", s.by_family, (supply + s.lost - s.inventory).equals(s.demand))


def excess_stock(s: Window) -> None:
    """(5) Excess is the stock above the band."""
    room = hedge_room(s, "excess", s.figures.price.excess)
    s.constrain("excess_stock", s.by_family, s.inventory - s.excess - room <= s.figures.band_high)


def short_stock(s: Window) -> None:
    """(6) Shortage is the stock missing below the band."""
    room = hedge_room(s, "shortage", s.figures.price.shortage)
    s.constrain("short_stock", s.by_family, s.inventory + s.shortage + room >= s.figures.band_low)


def minimum_stock(s: Window) -> None:
    """(7) Stock is at least the minimum."""
    s.constrain("minimum_stock", s.by_family, s.inventory + s.below >= s.figures.minimum)


def maximum_stock(s: Window) -> None:
    """(8) Stock is at most the maximum."""
    s.constrain("maximum_stock", s.by_family, s.inventory - s.above <= s.figures.maximum)


def hours_balance(s: Window) -> None:
    crews, arranged = s.crews, s.extra.linked(s.figures.extras.hours)
    paid = s.regular + s.overtime + arranged
    worked = s.order.linked(s.routes.hours) + s.setup.linked(s.routes.setup_hours)
    if crews.training_hours.any():
        worked += crews.training_hours * s.rise
    # Extra hours that come in steps need not all be used, even where a crew may not idle.
    unused = s.variable("extra_unused", s.by_crew, where=s.figures.extras.hours.has_target)
    if unused.columns.size:
        has_extra = s.figures.extras.hours.has_target
        s.constrain("extra_unused", s.by_crew, unused - arranged <= 0, where=has_extra)
    spare = paid - worked - s.idle - s.forced_idle - unused
    if crews.is_pooled.any():
        lent = s.variable("pooled_hours", s.by_crew, where=crews.is_pooled)
        spare += lent.linked(crews.pooling) - lent
    s.constrain("hours_balance", s.by_crew, spare.equals(0))


def overtime_cap(s: Window) -> None:
    if np.isfinite(s.crews.max_overtime).any():
        s.constrain("overtime_cap", s.by_crew, s.overtime <= s.crews.max_overtime)


def resource_limit(s: Window) -> None:
    if not s.plant.resources:
        return
    figures = s.figures
    used = s.order.linked(s.routes.uses) + s.setup.linked(s.routes.setup_uses)
    if figures.stock_uses:
        stored = s.on_hand.linked(figures.stock_uses) - s.over_room
        used += stored
        if s.soft:  # only stock may overrun a resource, never production
            s.constrain("stored", s.by_resource, stored >= 0, where=figures.stock_uses.has_target)
    arranged = s.extra.linked(figures.extras.capacity)
    s.constrain("resource_limit", s.by_resource, used - arranged <= figures.resources)


def extra_limit(s: Window) -> None:
    if s.plant.extra:
        s.constrain("extra_limit", s.by_extra, s.extra <= s.figures.extras.most)


def extra_step(s: Window) -> None:
    """Make extras whole multiples of their step, on the horizon only, as for whole workers."""
    step = s.figures.extras.step
    if step.any() and not s.prefix:
        steps = s.variable("extra_steps", replace(s.by_extra, size=1.0), where=step > 0, whole=True)
        s.constrain("extra_step", s.by_extra, (s.extra - step * steps).equals(0), where=step > 0)


def route_limit(s: Window) -> None:
    """Cap each route's orders. A family's `max_subcontract` has a row name of its own."""
    if np.isfinite(s.routes.most).any():
        has_table = np.array([[route.has_table] for route in s.plant.routes])
        s.constrain("route_limit", s.by_route, s.order <= s.routes.most, where=has_table)
        s.constrain("subcontract_limit", s.by_route, s.order <= s.routes.most, where=~has_table)


def backlog_level(s: Window) -> None:
    if (allowed := s.figures.may_backlog).any():
        room = hedge_room(s, "backlog", s.figures.price.backlog)
        s.constrain(
            "backlog_level", s.by_family, s.inventory + s.backlog + room >= 0, where=allowed
        )


def shelf(s: Window) -> None:
    """Keep stock on hand at 0 or more, so that only the family's own demand can be backordered.
    Stock held back from customers for a route is charged as a backlog."""
    if not (applies := s.keeps_owed).any():
        return
    assert s.opening.owed is not None
    s.constrain("shelf", s.by_family, s.on_hand >= 0, where=applies)
    newly_owed = s.owed - s.owed.previous(s.opening.owed)
    s.constrain("newly_owed", s.by_family, newly_owed + s.lost <= s.demand, where=applies)
    s.constrain("owed_level", s.by_family, s.owed - s.backlog - s.below <= 0, where=applies)


def lost_sale_limit(s: Window) -> None:
    if (allowed := s.figures.may_lose_sales).any():
        has_orders = s.problem.unordered is not None and not s.prefix
        most = s.problem.unordered if has_orders else None  # an open order is never turned away
        limit = s.lost <= (s.demand if most is None else most)
        s.constrain("lost_sale_limit", s.by_family, limit, where=allowed)


def phase_out(s: Window) -> None:
    """From phase-out on, order no more than backorders, open orders and other routes need."""
    is_over = s.figures.is_phased_out & np.ones(s.by_family.shape, dtype=bool)
    if not is_over.any():
        return
    assert s.opening.owed is not None
    routes, is_first = s.routes, is_over & (is_over.cumsum(axis=1) == 1)
    needed = s.order.linked(routes.inputs) + is_first.astype(float) * s.owed.previous(
        s.opening.owed
    )
    if s.problem.unordered is not None and not s.prefix:
        for name, sign, values in (
            ("asked", 1.0, s.demand),
            ("unordered", -1.0, s.problem.unordered),
        ):
            needed += sign * s.variable(
                name, s.by_family, lower=values, upper=values, where=is_over
            )
    beyond = (routes.yields * s.order).linked(routes.supplies) - needed
    # The last order may have to be a whole lot, or a whole unit.
    lot = routes.largest_by_family(np.maximum(routes.min_lot, routes.lot_multiple).max(axis=1))
    in_all = beyond.over_months(is_over[:, None].astype(float))
    most = (lot + s.problem.whole_orders * (1 - 1e-3))[:, None]
    s.constrain("phase_out", s.by_family.last, in_all <= most, where=is_over[:, -1:])


def setup_needed(s: Window) -> None:
    """Nothing is ordered in a month without a set-up."""
    if (has_setup := s.routes.has_setup).any():
        limit = s.order - most_ordered(s) * s.setup <= 0
        s.constrain("setup_needed", s.by_route, limit, where=has_setup)


def least_lot(s: Window) -> None:
    routes = s.routes
    if routes.has_setup.any():
        # A set-up that makes nothing must not pass for work, in a crew that may not idle.
        pads_hours = routes.priced(routes.setup_hours, (~s.crews.allow_idle).astype(float)) > 0
        least = np.maximum(routes.min_lot, 1e-4 * s.by_route.size * pads_hours)
        s.constrain("least_lot", s.by_route, s.order - least * s.setup >= 0, where=least > 0)


def lot_multiple(s: Window) -> None:
    """Order whole multiples on the horizon only: later ones would make the search far longer."""
    multiple = s.routes.lot_multiple
    if multiple.any() and not s.prefix:
        lots = s.variable("lots", replace(s.by_route, size=1.0), where=multiple > 0, whole=True)
        in_lots = (s.order - multiple * lots).equals(0)
        s.constrain("lot_multiple", s.by_route, in_lots, where=multiple > 0)


CONSTRAINTS: list[Callable[[Window], None]] = [
    rate_limit,
    overtime_limit,
    rate_change,
    stock_balance,
    excess_stock,
    short_stock,
    minimum_stock,
    maximum_stock,
    hours_balance,
    overtime_cap,
    resource_limit,
    route_limit,
    backlog_level,
    lost_sale_limit,
    whole_workers,
    setup_needed,
    least_lot,
    lot_multiple,
    shelf,
    phase_out,
    loop_maximum,
    extra_limit,
    extra_step,
    min_rate,
    max_increase,
    max_decrease,
    attrition,
]


def constrain_months(s: Window) -> None:
    for constraint in CONSTRAINTS:
        constraint(s)
