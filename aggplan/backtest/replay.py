"""Live through past months under a policy: it orders first, and actual demand comes after."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from aggplan.arrays import Floats
from aggplan.model.plan import Plan
from aggplan.model.problem import State
from aggplan.monthly.settlement import settle
from aggplan.months import month_range
from aggplan.plant import Plant, figures_for
from aggplan.rolling import Handover, roll

Policy = Callable[[date, State], Plan]  # only the plan's first month is carried out


@dataclass(frozen=True)
class Track:
    lived: Plan  # the orders, with the actual demand and the stock and cost that followed
    intended: tuple[Plan, ...]  # each month's plan, as it was made


def replay(plant: Plant, first: date, actual: Floats, policy: Policy) -> Track:
    """From the plant's opening state. `actual` is (families, months); the policy never sees it."""
    months = month_range(first, actual.shape[1])
    figures = figures_for(plant, months)
    inventory, lost = np.empty((2, *actual.shape))
    plans: list[Plan] = []

    def live(month: date, handover: Handover) -> Handover:
        plan, now = policy(month, handover.state), len(plans)
        plans.append(plan)
        available = handover.state.inventory + plan.made[:, 0] + plan.bought[:, 0]
        inventory[:, now], lost[:, now] = settle(
            figures, available, plan.demand[:, 0], plan.lost[:, 0], actual[:, now]
        )
        return Handover(replace(plan.state_after(0), inventory=inventory[:, now].copy()))

    roll(months, Handover(State.at_start(plant)), live)
    orders = {
        name: np.stack([getattr(plan, name)[..., 0] for plan in plans], axis=-1)
        for name in ("rate", "overtime", "made", "bought")
    }
    lived = Plan(figures, plant.start.rate, actual, **orders, lost=lost, inventory=inventory)
    return Track(lived, tuple(plans))
