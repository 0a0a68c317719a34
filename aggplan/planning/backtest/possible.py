"""Cut what a textbook policy wants down to what the plant can do in one month."""

import math
from dataclasses import replace

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.plan import arrivals
from aggplan.maths.model.state import Orders, State
from aggplan.plant import Figures, Plant


def possible_orders(plant: Plant, figures: Figures, wanted: Floats, opening: State) -> Orders:
    """Regular time first, then overtime, then buying in. Families share a shortfall pro rata.

    A lot is raised to its least size, and dropped if that does not fit. With `whole_orders`, what
    is wanted is rounded to the nearest unit, and what is possible is rounded down.
    """
    whole = plant.planning.whole_orders & np.array([family.whole for family in plant.families])

    def rounded_down(units: Floats) -> Floats:
        return np.where(whole, np.floor(units + 1e-6), units)

    wanted = np.where(whole, np.rint(wanted), wanted)
    lot = np.where(whole, np.ceil(figures.min_lot[:, 0]), figures.min_lot[:, 0])
    to_make = np.where(wanted > 1e-9 * lot, np.maximum(wanted, lot), 0.0)
    cap = np.where(figures.may_subcontract[:, 0], figures.max_subcontract[:, 0], 0.0)
    for _ in range(10 * len(lot)):
        orders = _within_capacity(plant, figures, to_make, float(opening.rate))
        bought = rounded_down(np.clip(wanted - orders.made[:, 0], 0, cap))
        orders = replace(orders, bought=bought[:, None])
        made = rounded_down(_with_components(figures, opening, orders))
        too_small = (made > 0) & (made < lot * (1 - 1e-9))
        if too_small.any():
            to_make = np.where(np.arange(len(lot)) == too_small.argmax(), 0.0, to_make)
        elif (
            np.allclose(made, orders.made[:, 0], rtol=1e-10, atol=0)
            and (made > 0)[to_make > 0].all()
        ):
            return orders
        else:
            to_make = made
    return _within_capacity(plant, figures, 0 * to_make, float(opening.rate))


def _with_components(figures: Figures, opening: State, orders: Orders) -> Floats:
    bill, made = figures.bill, orders.made.copy()
    for component in reversed(bill.top_down):
        arriving = arrivals(figures, opening.on_order, replace(orders, made=made), 1)
        there = max(opening.inventory[component] + arriving[component, 0], 0.0)
        if (used := bill.used(made)[component, 0]) > there:
            made[[parent for parent, _ in bill.uses_of(component)]] *= there / used
    return np.asarray(made[:, 0])


def _within_capacity(plant: Plant, figures: Figures, wanted: Floats, last_rate: float) -> Orders:
    used = figures.uses @ wanted
    there = figures.resources[:, 0] - figures.setup_uses @ (wanted > 0)
    share = np.divide(
        np.maximum(there, 0), used, out=1.0 * (there >= 0), where=used > np.maximum(there, 0)
    )
    takes = (figures.uses > 0) | ((figures.setup_uses > 0) & (there < 0)[:, None])
    made = wanted * np.where(takes, share[:, None], 1.0).min(axis=0, initial=1.0)

    per_unit, days = figures.hours_per_unit[:, 0], figures.regular_days[0]
    setting_up, top = float(figures.setup_hours[:, 0] @ (made > 0)), figures.max_rate[0]
    hours = float(per_unit @ made) + setting_up
    rate = min(hours / days if days else last_rate, top)
    has_whole_heads = plant.capacity.whole_workers or plant.planning.whole_orders
    if has_whole_heads and (day := plant.capacity.hours_per_worker_day):
        heads = math.ceil(rate / day - 1e-9)
        if heads * day > (top if plant.capacity.allow_idle else rate) * (1 + 1e-12):
            heads -= 1
        rate = heads * day
    most_overtime = min(figures.overtime_days[0] * rate, figures.max_overtime[0])
    short = hours - days * rate
    overtime = min(short, most_overtime) if short > 1e-12 * hours else 0.0
    if hours > (worked := days * rate + overtime) * (1 + 1e-12):
        left = max(worked - setting_up, 0) / (hours - setting_up or 1)
        made = np.where((per_unit > 0) | (worked < setting_up), made * left, made)
    return Orders(
        rate=np.array([rate]),
        overtime=np.array([overtime]),
        made=made[:, None],
        bought=np.zeros((len(made), 1)),
    )
