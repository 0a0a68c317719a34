"""What a plan earns, by family and month: as cash, and as a margin on what is sold."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.plan import PLANT_COSTS, Plan
from aggplan.plant.crew import CREW_COSTS
from aggplan.plant.links import Links

EARNINGS = ("revenue", "sales_margin", "profit")  # the key `profit` holds the cash flow
_MOST_STEPS = 200  # through the levels of components, and round any loop


def earnings(plan: Plan) -> dict[str, Floats]:
    """Return revenue, sales margin and cash flow, under the keys in EARNINGS."""
    return {"revenue": plan.revenue, "sales_margin": sales_margin(plan), "profit": cash_flow(plan)}


def cash_flow(plan: Plan) -> Floats:
    """Return revenue less all the month's costs, whether its goods are sold or go into stock."""
    return np.asarray(plan.revenue - _paid(plan))


def sales_margin(plan: Plan) -> Floats:
    """Return revenue less the cost of the goods sold, and less the month's other costs.

    Goods cost their material, regular hours, components and freight, or their purchase price,
    averaged over the plan. An input's other costs are passed on to the families that consume it.
    """
    routes = plan.figures.routes
    goods = routes.supplies.total(plan.figures.order_cost() * plan.ordered)
    other, sold = _paid(plan) - goods, plan.demand - plan.lost
    drawn = (routes.inputs.amounts * plan.ordered[routes.inputs.sources]).sum(axis=1, keepdims=True)
    takers, inputs = routes.family[routes.inputs.sources], routes.inputs.targets

    good_units = routes.supplies.total(routes.yields * plan.ordered).sum(axis=1, keepdims=True)
    divisor = np.where(good_units > 0, good_units, np.inf)
    # Stock that the plan only sells off is valued by its main route.
    own = np.where(
        good_units > 0, goods.sum(axis=1, keepdims=True) / divisor, plan.figures.unit_cost()[:, :1]
    )
    unit_cost = _spread(own, Links(len(own), takers, inputs, drawn / divisor[takers]))

    gone = sold.sum(axis=1, keepdims=True)
    np.add.at(gone, inputs, drawn)
    passed_on = Links(len(own), takers, inputs, drawn / np.where(gone > 0, gone, np.inf)[inputs])
    kept = np.ones_like(gone)
    np.subtract.at(kept, inputs, passed_on.amounts)
    return np.asarray(plan.revenue - unit_cost * sold - kept * _spread(other, passed_on))


def _spread(own: Floats, links: Links) -> Floats:
    """Return each family's own figure plus all that reaches it along the links, at any depth."""
    whole = own
    for _ in range(_MOST_STEPS if links else 0):
        before, whole = whole, own + links.total(whole)
        if np.allclose(whole, before, rtol=1e-13, atol=0):
            break
    return whole


def _paid(plan: Plan) -> Floats:
    """Return costs by family and month, sharing a crew's by hours worked and an extra's by use."""
    figures, routes, costs = plan.figures, plan.figures.routes, plan.costs
    paid = sum(cost for kind, cost in costs.items() if kind not in (*PLANT_COSTS, "lost_revenue"))
    extra = costs.get("extra", plan.extras)
    of_crews = sum(costs[kind] for kind in CREW_COSTS) + figures.extras.hours.total(extra)
    of_crews = figures.crews.pooling.total(of_crews)
    pool = figures.crews.pooling.targets[:, None]

    def hours(crew: int) -> Floats:
        chosen = 1.0 * (pool == crew)
        each, setup = (routes.priced(links, chosen) for links in (routes.hours, routes.setup_hours))
        return routes.supplies.total(each * plan.ordered + setup * plan.setups)

    def load(resource: int) -> Floats:
        chosen = 1.0 * (np.arange(len(figures.resources)) == resource)[:, None]
        stored = figures.stock_uses.reversed(len(plan.demand)).total(chosen) * plan.on_hand
        each = np.maximum(routes.priced(routes.uses, chosen), 0)
        return routes.supplies.total(each * plan.ordered) + stored

    for amounts, use in ((of_crews, hours), (figures.extras.capacity.total(extra), load)):
        for place in np.flatnonzero(amounts.any(axis=1)).tolist():
            shares = use(place)
            shares = shares + ~shares.any(axis=0)
            paid = paid + amounts[place] * shares / shares.sum(axis=0)
    return np.asarray(paid)
