"""Carry the last plan over to the plant as it is today.

Routes, crews and extras may have come, gone or been renamed since, and a calendar or a standard
time may have changed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import month_range
from aggplan.maths.model.fixes import EXTRA, OF_A_CREW, ORDER, Fix
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.state import Held, State
from aggplan.maths.solvers.stage import NOISE
from aggplan.plant import Plant, figures_for

# For each of today's routes, crews or extras: its index in the last plan, or None if it is new.
Places = list[int | None]


@dataclass(frozen=True)
class CarryOver:
    before: Plant
    today: Plant
    names: Mapping[str, str]  # old name -> today's name, for the families in both plants
    unit_change: Floats  # by family: the factor from the last plan's units to today's

    @cached_property
    def routes(self) -> Places:
        known = {
            (self.names.get(route.family), route.name): place
            for place, route in enumerate(self.before.routes)
        }
        return _matched(known, [[(r.family, r.name), (r.family, r.was)] for r in self.today.routes])

    @cached_property
    def crews(self) -> Places:
        known = {name: place for place, name in enumerate(self.before.crew_names)}
        return _matched(known, [[crew.name, crew.was] for crew in self.today.crews])

    @cached_property
    def extras(self) -> Places:
        known = {name: place for place, name in enumerate(self.before.extra_names)}
        return _matched(known, [[name] for name in self.today.extra_names])

    def state(self, state: State, *, closing: State) -> State:
        """Return `state` with the last plan's closing rates, leavers due and daily output. A new
        crew keeps its rate from `state`, and a new route had no output."""
        rates = _picked(closing.rates, self.crews, np.nan)
        due, output = closing.leavers_due, closing.daily_output
        return replace(
            state,
            rates=np.where(np.isnan(rates), state.rates, rates),
            leavers_due=None if due is None else _picked(due, self.crews, 0.0),
            daily_output=None
            if output is None
            else _picked(output, self.routes, 0.0) * self._units,
        )

    def fix(self, fix: Fix) -> Fix | None:
        """Return the fix under today's names, or None if what it fixes no longer exists."""
        if fix.family is not None and fix.family not in self.names:
            return None
        renamed = replace(fix, family=fix.family and self.names[fix.family])
        if fix.item is None:
            return renamed
        places, items = self.extras, self.today.extra_names
        if fix.kind == ORDER:
            places, items = self.routes, tuple(route.name for route in self.today.routes)
        elif fix.kind in OF_A_CREW:
            places, items = self.crews, self.today.crew_names
        assert fix.kind in (ORDER, EXTRA, *OF_A_CREW)
        place = fix.place(self.before)
        return replace(renamed, item=items[places.index(place)]) if place in places else None

    def held(self, held: Held, *, first: date) -> Held:
        """Adapt the decisions inside the time fence to today's plant, keeping the rates.

        If a calendar or a standard time has changed, overtime is adjusted first, then quantities.
        If routes or crews were added or removed, the other orders stay fixed, overtime is planned
        again, and a rate changes only if no plan is feasible otherwise.
        """
        gone = [
            np.delete(values, [place for place in places if place is not None], axis=0).any()
            for values, places in self._by_item(held)
        ]
        rates, overtimes, ordered, extras = (_picked(*pair, np.nan) for pair in self._by_item(held))
        figures = figures_for(self.today, month_range(first, held.month_count))
        is_closed = figures.routes.most == 0
        gone.append(np.nan_to_num(ordered)[is_closed].any())
        ordered = np.where(is_closed, 0.0, ordered * self._units[:, None])
        # A new supplier or lane needs no hours, so leaving it unfixed keeps the hours balanced.
        needs_hours = figures.routes.priced(figures.routes.hours, np.ones_like(rates)) > 0
        if (
            any(gone)
            or np.isnan(np.vstack([rates, extras, np.where(needs_hours, ordered, 0)])).any()
        ):
            return Held(rates, overtimes * np.nan, ordered, extras * np.nan, rate_may_give=True)
        held = Held(rates, overtimes, ordered, extras)
        if self.today.has_turnover and figures.crews.training_hours.any():
            return replace(held, overtimes=overtimes * np.nan)  # training depends on opening rate
        return _with_hours_that_add_up(held, self.today, first=first)

    @property
    def _units(self) -> Floats:
        return self.unit_change[self.today.network.family]

    def _by_item(self, held: Held) -> list[tuple[Floats, Places]]:
        return [
            (held.rates, self.crews),
            (held.overtimes, self.crews),
            (held.ordered, self.routes),
            (held.extras, self.extras),
        ]


def _with_hours_that_add_up(held: Held, plant: Plant, *, first: date) -> Held:
    figures = figures_for(plant, month_range(first, held.month_count))
    crews, none = figures.crews, np.zeros((len(plant.families), held.month_count))
    decisions = held.by_name | {"ordered": np.nan_to_num(held.ordered)}
    plan = Plan(figures, State.at_start(plant), demand=none, lost=none, inventory=none, **decisions)
    on_overtime_days = crews.overtime_days * held.rates
    may_idle = crews.pooling.total(crews.allow_idle.astype(float)) > 0

    def spare(overtimes: Floats) -> Floats:
        """Return paid less needed hours by crew. A pool's hours count as the main crew's."""
        paid = crews.pooling.total(plan.regular_hours + overtimes)
        needed = crews.pooling.total(plan.needed_hours)
        hours = paid - needed
        hours = np.minimum(hours + crews.pooling.total(plan.extra_hours), np.maximum(hours, 0))
        hours = np.where(may_idle, np.minimum(hours, 0), hours)
        return np.where(np.abs(hours) > NOISE * (paid + needed), hours, 0.0)

    overtimes = np.minimum(held.overtimes, on_overtime_days)
    most = np.maximum(np.minimum(on_overtime_days, crews.max_overtime), overtimes)
    overtimes = np.clip(overtimes - spare(overtimes), 0, most)
    moved = np.sign(spare(overtimes)).astype(int)
    hours_moved = tuple(map(tuple, moved.tolist())) if moved.any() else ()
    return replace(held, overtimes=overtimes, hours_moved=hours_moved)


def _matched(known: Mapping[Any, int], names: Sequence[Sequence[object]]) -> Places:
    """Look up each item by its current name, then by its former one; None if neither is known."""
    return [next((known[name] for name in own if name in known), None) for own in names]


def _picked(values: Floats, places: Places, absent: float) -> Floats:
    padded = np.concatenate([values, np.full((1, *values.shape[1:]), absent)])
    return padded[[-1 if place is None else place for place in places]]
