"""The objectives that a plan minimises. `Builder` adds the last tie-break."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.linear import Linear
from aggplan.maths.model.window import Window
from aggplan.plant import Figures

# A crew's limits are facts, so any stock limit is broken before one of them is.
_CREW_FIRST = 100.0


def cost_terms(s: Window) -> list[Linear]:
    price = s.figures.price
    return [
        price.regular * s.regular,
        price.overtime * s.overtime,
        price.rate_increase * s.rise,
        price.rate_decrease * s.fall,
        price.excess * s.excess,
        price.shortage * s.shortage,
        price.order * s.order,
        price.backlog * s.backlog,
        price.turning_away * s.lost,
        price.setup * s.setup,
        price.extra * s.extra,
    ]


def violation(s: Window) -> list[Linear]:
    """Return the terms that measure how far limits are broken, in hours over all months."""
    weight = s.figures.weight.copy()
    if not s.problem.rules.only_own_demand_is_owed:
        # Editions before 3 must make using missing components cost more than a shortage.
        bill = s.plant.bill
        for component in bill.top_down:
            parents = (weight[parent, 0] / units for parent, units in bill.uses_of(component))
            weight[component] += (len(s.figures.months) + 1) * max(parents)
    return [weight * s.below, s.figures.weight * s.above, *other_breaches(s, s.figures.weight)]


def other_breaches(s: Window, unit_price: Floats) -> list[Linear]:
    """Return penalties for breaking storage and crew limits, in scale with `unit_price`, each
    family's penalty per unit outside its limits. Overfull storage costs less than a shortage."""
    if not s.breaches.keys() - {"below_limit", "above_limit"}:
        return []
    figures, room = s.figures, s.figures.stock_uses
    place_price = np.full((room.count, 1), np.inf)
    with np.errstate(divide="ignore"):
        per_place = unit_price[room.sources] / room.amounts.max(axis=1, keepdims=True)
    np.minimum.at(place_price, room.targets, per_place / 2)
    hours = s.routes.hours.amounts.max(axis=1, initial=0.0)
    gives = (unit_price[s.routes.family[s.routes.hours.sources], 0] / np.maximum(hours, 1e-9))[
        hours > 0
    ]
    hour_price = _CREW_FIRST * len(figures.months) * float(gives.max(initial=unit_price.max()))
    days = s.crews.most_days + s.crews.overtime_days.max(axis=1, keepdims=True)
    return [
        np.where(np.isfinite(place_price), place_price, 0.0) * s.over_room,
        (hour_price * days) * (s.rate_below + s.rate_above),
        hour_price * s.forced_idle,
    ]


def lateness(s: Window) -> Linear:
    """Return cumulative hours ordered, summed over the months: least when orders are latest."""
    months_to_end = np.arange(len(s.figures.months), 0.0, -1)
    weight: Floats = s.figures.weight[s.routes.family] * months_to_end
    return weight * s.order


def dearest_supply(figures: Figures) -> Floats:
    """Return the most that one more unit in the last month's stock can cost, (families, 1).

    The unit is made in the costliest hour, for which the rate goes up and down again, or bought, or
    withheld from a sale; then it is stored all the way, at the expense of any other family.
    """
    price, crews, routes, extras = figures.price, figures.crews, figures.routes, figures.extras
    days = np.concatenate([crews.regular_days, crews.regular_days + crews.overtime_days], axis=1)
    fewest_days = days.min(axis=1, where=days > 0, initial=max(days.max(), 1.0))
    swing = (price.rate_increase.max(axis=1) + price.rate_decrease.max(axis=1)) / fewest_days
    wage = np.maximum(price.regular, price.overtime).max(axis=1)
    training = wage * crews.training_hours.max(axis=1) / fewest_days
    hour = (wage + swing + training + extras.hours.total(price.extra).max(axis=1)).max()

    place = extras.capacity.total(price.extra)
    ordering = price.order + np.abs(routes.priced(routes.uses, place))
    sourcing = routes.supplies.total(ordering / routes.yields) + price.turning_away
    rent = figures.stock_uses.reversed(len(sourcing)).total(place)
    holding = (price.excess + price.shortage + price.backlog + rent).sum(axis=1, keepdims=True)
    per_hour = hour + ((sourcing.max(axis=1, keepdims=True) + holding) / figures.weight).max()

    route_hours = routes.priced(routes.hours, np.ones((len(wage), 1))) / routes.yields
    hours = np.maximum(figures.weight, routes.largest_by_family(route_hours.max(axis=1))[:, None])
    # It may be the only unit of its lot, or of a step of extra capacity.
    setups = routes.largest_by_family(price.setup.max(axis=1))[:, None]
    setups = setups + (price.extra * extras.step).max(initial=0.0)
    return figures.plant.widest_bill.rolled_up(hours * float(per_hour or 1.0) + setups)
