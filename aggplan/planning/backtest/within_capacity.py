"""Cut what a textbook policy wants down to what the plant can do in one month."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.plan import arrivals
from aggplan.maths.model.state import Decisions, State
from aggplan.planning.monthly.settlement import first_leavers
from aggplan.plant import Figures
from aggplan.plant.links import Links


def possible_decisions(
    figures: Figures, opening: State, *, wanted: Floats, expected: Floats
) -> Decisions:
    """Return the feasible decisions closest to the `wanted` good units, given `expected` demand.

    Each family takes its routes in their order. A crew works regular time, then overtime, then
    extra hours. Families share a shortfall pro rata. A lot is raised to its minimum size, and
    dropped if that does not fit. With `whole_orders`, wanted quantities are rounded to the nearest
    unit, and feasible ones are rounded down.
    """
    month = _Month(figures, opening)
    limit = np.where(figures.plant.network.is_return, 0.0, figures.routes.most[:, 0])
    for _ in range(10 * len(limit)):
        ordered = month.route_by_route(wanted, limit)
        feasible = month.rounded_down(month.with_inputs(ordered))
        if (too_small := (feasible > 0) & (feasible < month.least_lot * (1 - 1e-9))).any():
            limit[too_small.argmax()] = 0.0
        elif np.allclose(feasible, ordered, rtol=1e-10, atol=0):
            return month.decisions(ordered, expected)
        else:
            is_cut = feasible < ordered * (1 - 1e-10)
            limit = np.where(is_cut | figures.routes.is_kind("made"), feasible, limit)
    return month.decisions(np.zeros_like(limit), expected)


@dataclass(frozen=True)
class _Month:
    """One month's capacities. Arrays are by route, crew or resource, with no month axis."""

    figures: Figures
    opening: State

    @cached_property
    def step(self) -> Floats:
        """The order multiple of each route; 0 if any quantity is allowed."""
        plant, routes = self.figures.plant, self.figures.routes
        is_whole = np.array([family.whole for family in plant.families])[routes.family]
        multiple = routes.lot_multiple[:, 0]
        return np.where(multiple > 0, multiple, 1.0 * (is_whole & plant.planning.whole_orders))

    @cached_property
    def least_lot(self) -> Floats:
        return _in_steps(self.figures.routes.min_lot[:, 0], self.step, np.ceil)

    def rounded_down(self, ordered: Floats) -> Floats:
        return _in_steps(ordered, self.step, lambda steps: np.floor(steps + 1e-6))

    def route_by_route(self, wanted: Floats, limit: Floats) -> Floats:
        routes = self.figures.routes
        ordered, turns = np.zeros_like(limit), routes.supplies.ranks
        for turn in range(turns.max() + 1):
            coming = _total(routes.supplies, routes.yields[:, 0] * ordered)
            more = (
                (turns == turn)
                * np.maximum(wanted - coming, 0)[routes.family]
                / routes.yields[:, 0]
            )
            more = _in_steps(more, self.step, np.rint)
            more = np.where(
                more > 1e-9 * (self.least_lot + wanted[routes.family]),
                np.maximum(more, self.least_lot),
                0.0,
            )
            more = np.minimum(more, limit)
            for each, setup, there in self._capacities:
                more = more * _share_that_fits(
                    more, each, setup, there - each @ ordered - setup @ (ordered > 0)
                )
            ordered = ordered + more
        return ordered

    def with_inputs(self, ordered: Floats) -> Floats:
        figures, ordered, inputs = self.figures, ordered.copy(), self.figures.routes.inputs
        for family in reversed(figures.plant.widest_bill.top_down):
            arriving = arrivals(figures, self.opening.on_order, ordered[:, None], 1)[family, 0]
            there = self.opening.on_hand[family] + arriving
            if (used := _total(inputs, ordered)[family]) > there:
                ordered[
                    inputs.sources[(inputs.targets == family) & (inputs.amounts[:, 0] > 0)]
                ] *= there / used
        return ordered

    def decisions(self, ordered: Floats, expected: Floats) -> Decisions:
        figures, crews, routes = self.figures, self.figures.crews, self.figures.routes
        set_up = (ordered > 0).astype(float)
        hours = _total(routes.hours, ordered) + _total(routes.setup_hours, set_up)
        # A pooled crew takes the hours that exceed the main crew's regular capacity.
        for crew in np.flatnonzero(crews.is_pooled[:, 0]).tolist():
            room = self._hours_at(self._highest)
            taken = np.clip(hours[0] - room[0], 0, max(room[crew] - hours[crew], 0))
            hours[0], hours[crew] = hours[0] - taken, hours[crew] + taken
        rates = self._rates_for(hours)
        short = hours - self._hours_at(rates)
        most_overtime = np.minimum(crews.overtime_days[:, 0] * rates, crews.max_overtime[:, 0])
        overtimes = np.where(short > 1e-12 * hours, np.minimum(short, most_overtime), 0.0)

        supply = arrivals(figures, self.opening.on_order, ordered[:, None], 1)[:, 0]
        stock = self.opening.inventory + supply - _total(routes.inputs, ordered) - expected
        load = _total(routes.uses, ordered) + _total(routes.setup_uses, set_up)
        load = load + _total(figures.stock_uses, np.maximum(stock, 0))
        extras = self._extras_for(
            figures.extras.hours, np.where(short > 1e-9 * hours, short - overtimes, 0.0)
        )
        extras += self._extras_for(
            figures.extras.capacity, load - figures.resources[:, 0] * (1 + 1e-12)
        )
        return Decisions(rates[:, None], overtimes[:, None], ordered[:, None], extras[:, None])

    @cached_property
    def _capacities(self) -> list[tuple[Floats, Floats, Floats]]:
        """Return (use per unit, use per set-up, capacity) for the resources, then for the crews."""
        figures, routes, crews = self.figures, self.figures.routes, self.figures.crews
        count, most_extra = len(routes.family), self._most_extra
        resources = figures.resources[:, 0] + _total(figures.extras.capacity, most_extra)
        with np.errstate(invalid="ignore"):  # 0 days times an infinite rate is NaN
            overtime = np.nan_to_num(crews.overtime_days[:, 0] * self._highest, posinf=np.inf)
        own = self._hours_at(self._highest) + np.minimum(overtime, crews.max_overtime[:, 0])
        own = own + _total(figures.extras.hours, most_extra)
        pooled = np.where(crews.is_pooled[:, 0], self._hours_at(self._highest), 0.0)
        each, setup = (links.by_source(count, 0) for links in (routes.hours, routes.setup_hours))
        for table in (each, setup):
            table[0] += table[crews.is_pooled[:, 0]].sum(axis=0)
        own[0] += pooled.sum()
        return [
            (routes.uses.by_source(count, 0), routes.setup_uses.by_source(count, 0), resources),
            (each, setup, own),
        ]

    @cached_property
    def _most_extra(self) -> Floats:
        extras = self.figures.extras
        return _in_steps(extras.most[:, 0], extras.step[:, 0], lambda steps: np.floor(steps + 1e-9))

    @cached_property
    def _head(self) -> Floats:
        """The rate of one worker in each crew that needs whole heads; 0 for the others."""
        crews = self.figures.crews
        return np.asarray(
            (crews.head * (crews.whole_workers | self.figures.plant.planning.whole_orders))[:, 0]
        )

    @cached_property
    def _staying(self) -> Floats:
        return np.maximum(self.opening.rates - first_leavers(self.figures, self.opening)[:, 0], 0)

    @cached_property
    def _lowest(self) -> Floats:
        crews = self.figures.crews
        least = np.minimum(crews.min_rate[:, 0], self._staying + crews.max_increase[:, 0])
        return _in_steps(
            np.maximum(least, self._staying - crews.max_decrease[:, 0]),
            self._head,
            lambda heads: np.ceil(heads - 1e-9),
        )

    @cached_property
    def _highest(self) -> Floats:
        crews = self.figures.crews
        most = np.minimum(crews.max_rate[:, 0], self._staying + crews.max_increase[:, 0])
        is_worth_hiring = crews.regular_days[:, 0] > crews.training_hours[:, 0]
        most = np.where(is_worth_hiring, most, np.minimum(most, self._staying))
        return np.maximum(
            _in_steps(most, self._head, lambda heads: np.floor(heads + 1e-9)), self._lowest
        )

    def _hours_at(self, rates: Floats) -> Floats:
        """Return the regular hours at these rates, less the training of new hires."""
        crews = self.figures.crews
        days, training = crews.regular_days[:, 0], crews.training_hours[:, 0]
        hired = np.maximum(rates - self._staying, 0)
        return np.asarray(days * np.minimum(rates, self._staying) + (days - training) * hired)

    def _rates_for(self, hours: Floats) -> Floats:
        """Return the rates that supply `hours`. Heads are rounded up, unless the crew may not idle
        and overtime can cover the rest."""
        crews = self.figures.crews
        days, training = crews.regular_days[:, 0], crews.training_hours[:, 0]
        to_hire = np.maximum(hours - days * self._staying, 0) / np.maximum(days - training, 1e-9)
        rates = np.minimum(hours / np.maximum(days, 1e-9), self._staying) + to_hire
        rates = np.where(days > 0, rates, self._staying)
        up = _in_steps(rates, self._head, lambda heads: np.ceil(heads - 1e-9))
        down = _in_steps(rates, self._head, lambda heads: np.floor(heads + 1e-9))
        overtime = np.minimum(crews.overtime_days[:, 0] * down, crews.max_overtime[:, 0])
        can_go_down = ~crews.allow_idle[:, 0] & (
            self._hours_at(down) + overtime >= hours * (1 - 1e-12)
        )
        return np.clip(np.where(can_go_down, down, up), self._lowest, self._highest)

    def _extras_for(self, links: Links, short: Floats) -> Floats:
        """Return the extra capacity that covers `short`, using the cheapest first."""
        extras, short = np.zeros_like(self._most_extra), short.copy()
        cheapest_first = np.argsort(self.figures.price.extra[links.sources, 0], kind="stable")
        for target, extra in zip(
            links.targets[cheapest_first], links.sources[cheapest_first], strict=True
        ):
            needed = _in_steps(
                np.maximum(short[target], 0),
                self.figures.extras.step[extra, 0],
                lambda steps: np.ceil(steps - 1e-9),
            )
            extras[extra] = min(float(needed), self._most_extra[extra])
            short[target] -= extras[extra]
        return extras


def _total(links: Links, values: Floats) -> Floats:
    return links.total(values[:, None])[:, 0]


def _in_steps(values: Floats, step: Floats, rounded: Callable[[Floats], Floats]) -> Floats:
    return np.where(
        step > 0,
        rounded(values / np.where(step > 0, step, 1)) * np.where(step > 0, step, 1),
        values,
    )


def _share_that_fits(more: Floats, each: Floats, setup: Floats, left: Floats) -> Floats:
    """Return, by route, the share of `more` that fits in its tightest capacity."""
    used, there = each @ more, left - setup @ (more > 0)
    share = np.divide(
        np.maximum(there, 0),
        used,
        out=1.0 * (there >= -1e-9),
        where=used > np.maximum(there, 0) * (1 + 1e-12),
    )
    takes = (each > 0) | ((setup > 0) & (there < 0)[:, None])
    return np.asarray(np.where(takes, share[:, None], 1.0).min(axis=0, initial=1.0))
