"""Roll one policy along a batch of paths: plan on forecasts, then meet the actual demand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from aggplan.arrays import Flags, Floats
from aggplan.model.plan import Plan
from aggplan.monthly.settlement import settle
from aggplan.months import add_months
from aggplan.paths import Batch, Engine
from aggplan.plant import figures_for
from aggplan.risk.planner import propose_all
from aggplan.risk.policy import Outset, Policy
from aggplan.risk.world import Events


@dataclass(frozen=True)
class Month:
    actual: Plan  # one month on each path, with the demand that came and the stock that it left
    cost: Floats  # at each path's own prices
    infeasible: Flags


def roll_paths(engine: Engine, outset: Outset, policy: Policy, events: Events) -> Iterator[Month]:
    """A month's capacity and prices are known when it is planned; its demand is not."""
    plant, (count, _, months) = outset.plant, events.demand.shape
    frozen = plant.planning.frozen_months
    tracker = policy.tracker.spread(count)
    inventory = np.tile(outset.opening.inventory, (count, 1))
    rate = np.full(count, outset.opening.rate)
    promised = [np.hstack([d.rate, d.overtime, d.made, d.bought]) for d in outset.held]
    held = np.tile(promised, (count, 1, 1)) if promised else None
    for stage in range(months):
        month = add_months(outset.first, stage)
        expected, futures = policy.expectation(tracker)
        capacity = None if events.capacity is None else events.capacity[:, stage]
        prices = {kind: factors[:, stage] for kind, factors in events.prices.items()}
        batch = Batch(plant, month, policy.ending, inventory, rate, expected, futures, held)
        batch = replace(batch, capacity=capacity, prices=prices)
        orders, infeasible = propose_all(engine, batch, frozen)

        figures, demand = figures_for(plant, (month,)), events.demand[..., stage]
        made, bought = orders.made[..., :1], orders.bought[..., :1]
        available = inventory + (made + bought)[..., 0]
        # Rounding must not read as a decision to turn sales away, which would cap them.
        refused = orders.lost[..., 0] * (orders.lost[..., 0] > 1e-10 * batch.sizes(figures)[..., 0])
        inventory, lost = settle(figures, available, expected[..., 0], refused, demand)
        actual = Plan(
            *(figures, rate, demand[..., None], orders.rate[:, :1], orders.overtime[:, :1]),
            *(made, bought, lost[..., None], inventory[..., None]),
        )
        costs = (cost[:, 0] * prices.get(kind, 1.0) for kind, cost in actual.plant_costs.items())
        yield Month(actual, sum(costs, np.zeros(count)), infeasible)
        tracker, rate, held = tracker.update(demand), orders.rate[:, 0], orders.held()
