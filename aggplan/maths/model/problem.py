"""The input of one stage: everything needed to solve it, now or years later."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.common.months import add_months, month_range
from aggplan.maths.model.editions import EDITION, Rules
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.state import Held, State
from aggplan.plant import Figures, Plant, figures_for

_NEGLIGIBLE = 1e-9  # units: a family whose figures are all below this gets the size 1


@dataclass(frozen=True)
class Problem:
    """One stage's input. With a leading path axis it is one problem per path; see `paths.Batch`."""

    plant: Plant
    first: date
    opening: State
    demand: Floats  # (families, months)
    ending: str = "free"
    futures: Floats | None = None  # (futures, families, months after the horizon), for the ending
    # (families, months): the standard deviation of the stock's error, for the hedge. It extends
    # past the horizon for as long as the horizon's orders arrive in the ending's months.
    spread: Floats | None = None
    hours_spread: Floats | None = None  # (crews, months): the same in each crew's hours
    marginal_routes: Ints | None = None  # by family: the hedge's route for one more unit
    unordered: Floats | None = None  # the part of `demand` that is not open customer orders
    cover: Floats | None = None  # `Figures.cover`, of the horizon and the year after it
    scenarios: Floats | None = None  # only for a hedged stage stored in format 3; see `editions`
    held: Held | None = None  # the first months, fixed by an earlier run
    fixes: tuple[Fix, ...] = ()  # the planner's; those of demand are in `demand` already
    clear_backlog: bool = False  # no backlog may outlast the horizon
    ends_in: State | None = None  # fixes the last state, in place of `final`
    soft: bool = False  # stock limits may be broken, as little as possible
    whole_orders: bool = False  # the months being frozen are rounded once the program is solved
    edition: int = EDITION

    @cached_property
    def rules(self) -> Rules:
        return Rules.of_edition(self.edition)

    @cached_property
    def months(self) -> tuple[date, ...]:
        return month_range(self.first, self.demand.shape[-1])

    @cached_property
    def figures(self) -> Figures:
        return self.figures_of(0, len(self.months))

    def figures_of(self, lead: int, count: int) -> Figures:
        """Return the figures of `count` months, starting `lead` months after the first."""
        figures = figures_for(self.plant, month_range(add_months(self.first, lead), count))
        return figures.with_cover(
            None if self.cover is None else self.cover[..., lead : lead + count]
        )

    @property
    def is_hedged(self) -> bool:
        return self.spread is not None or self.scenarios is not None

    @cached_property
    def hedged_leads(self) -> Ints:
        """Return the months that each family needs to resupply after unexpected demand."""
        if self.marginal_routes is None:
            return self.plant.bill.lead
        return self.plant.bill_along(self.marginal_routes.tolist()).cumulative_leads()

    @cached_property
    def fixed_decisions(self) -> tuple[Fix, ...]:
        """Return the fixes on decisions (not on demand) that fall within the horizon."""
        return tuple(fix for fix in self.fixes if fix.is_decision and fix.month in self.months)

    def with_orders(self, ordered: Floats | None) -> "Problem":
        """Return a copy whose demand is the larger of the forecast and the open orders."""
        if ordered is None:
            return self
        demand = np.maximum(self.demand, ordered)
        return replace(self, demand=demand, unordered=demand - ordered)

    def place_of(self, fix: Fix) -> tuple[int, int]:
        """Return the fix's index in an array by item and month."""
        return fix.place(self.plant), self.months.index(fix.month)

    @property
    def is_yardstick(self) -> bool:
        """Return whether this is a hindsight plan, which pays no price that only steers."""
        return self.ends_in is not None

    @cached_property
    def sizes(self) -> Floats:
        """Return each family's order of magnitude, (families, 1), which tolerances scale with."""
        limits = np.abs(
            np.concatenate(np.broadcast_arrays(self.figures.minimum, self.figures.final), -1)
        )
        limit = limits.max(axis=-1, where=np.isfinite(limits), initial=0.0)
        needed = self.plant.widest_bill.gross(self.demand)
        flow = np.maximum(needed.max(axis=-1), np.abs(self.opening.inventory))
        if self.plant.has_lots:
            routes = self.figures.routes
            lots = np.maximum(routes.min_lot, routes.lot_multiple).max(axis=-1)
            flow = np.maximum(flow, routes.largest_by_family(lots))
        largest = np.maximum(flow, limit)
        if not self.rules.sizes_by_every_level:
            return np.asarray(np.where(largest > 0, largest, 1.0)[..., None])
        # A family that has all but stopped selling may still have a band, or goods on their way.
        for level in (self.figures.band_low, self.spread, self.opening.on_order, self.futures):
            if level is not None and level.size:
                most = level.max(axis=(-3, -1) if level is self.futures else -1)
                largest = np.maximum(largest, most)
        for families, _ in self.plant.network.loops():  # goods may go either way round
            largest[..., families] = largest[..., families].max(axis=-1, keepdims=True)
        return np.asarray(np.where(largest > _NEGLIGIBLE, largest, 1.0)[..., None])
