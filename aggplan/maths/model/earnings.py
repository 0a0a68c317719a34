"""What a plan earns, by family and month: as cash, and as a margin on what is sold."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.plan import PLANT_COSTS, Plan

EARNINGS = ("revenue", "sales_margin", "profit")  # the key `profit` holds the cash flow


def earnings(plan: Plan) -> dict[str, Floats]:
    """By EARNINGS."""
    return {"revenue": plan.revenue, "sales_margin": sales_margin(plan), "profit": cash_flow(plan)}


def cash_flow(plan: Plan) -> Floats:
    """Revenue less all that the month pays, whether its goods are sold or go into stock."""
    return np.asarray(plan.revenue - _paid(plan))


def sales_margin(plan: Plan) -> Floats:
    """Revenue less the cost of the goods that are sold, and less the month's other costs.

    Goods cost their material, regular hours and components, or their purchase price, averaged over
    the plan. What else a component costs is passed on to the families that use it.
    """
    figures, price = plan.figures, plan.figures.price
    making = figures.hours_per_unit * price.regular + price.material
    goods = making * plan.made + price.subcontract * plan.bought
    other, sold = _paid(plan) - goods, plan.demand - plan.lost

    supplied = (plan.made + plan.bought).sum(axis=1)
    has_supply, divisor = supplied > 0, np.where(supplied > 0, supplied, 1.0)
    # Stock that the plan only sells off is valued at the cheaper way to get it.
    buys = figures.may_subcontract[:, 0] & (price.subcontract < figures.unit_cost())[:, 0]
    own = np.where(buys, price.subcontract[:, 0], making[:, 0])
    own = np.where(has_supply, goods.sum(axis=1) / divisor, own)
    made_share = np.where(has_supply, plan.made.sum(axis=1) / divisor, ~buys)
    unit_cost = figures.bill.rolled_up(own, made_share=made_share)

    _pass_on_to_parents(plan, other)
    return np.asarray(plan.revenue - unit_cost[:, None] * sold - other)


def _paid(plan: Plan) -> Floats:
    """The cost of hours is shared as the hours are worked."""
    figures, costs = plan.figures, plan.costs
    worked = figures.hours_per_unit * plan.made + figures.setup_hours * plan.setups
    worked = worked + ~worked.any(axis=0)
    own = sum(cost for kind, cost in costs.items() if kind not in (*PLANT_COSTS, "lost_revenue"))
    return np.asarray(own + sum(costs[kind] for kind in PLANT_COSTS) * worked / worked.sum(axis=0))


def _pass_on_to_parents(plan: Plan, costs: Floats) -> None:
    """In the shares in which the plan uses each component, and sells it as it is."""
    bill, made = plan.figures.bill, plan.made.sum(axis=1)
    sold = (plan.demand - plan.lost).sum(axis=1)
    for component in reversed(bill.top_down):
        uses = {parent: units * made[parent] for parent, units in bill.uses_of(component)}
        if (gone := sum(uses.values()) + sold[component]) > 0:
            for parent, used in uses.items():
                costs[parent] += costs[component] * used / gone
            costs[component] *= sold[component] / gone
