"""Roll one policy along a batch of paths: plan on forecasts, then meet the actual demand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.common.months import month_range, months_between
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import Held, State
from aggplan.maths.paths import Batch, Engine, Plans
from aggplan.planning.monthly.policy import live, propose
from aggplan.planning.risk.policy import Policy, RiskStart
from aggplan.planning.risk.uncertainty import Events


@dataclass(frozen=True)
class Month:
    actual: Plan  # one month on each path, with the demand that came and the stock that it left
    cost: Floats  # at each path's own prices
    infeasible: Flags  # an infeasible path continues with the plan of --accept-shortfall


def roll_paths(
    engine: Engine, standing: RiskStart, policy: Policy, events: Events
) -> Iterator[Month]:
    count = len(events.demand)
    ordered = policy.ordered(month_range(standing.first, events.demand.shape[-1]))
    if ordered is not None:
        events = replace(events, demand=np.maximum(events.demand, ordered))
    planner = _PathPlanner(engine, policy, events)
    for lived in live(
        standing.plant,
        planner,
        first=standing.first,
        opening=standing.opening.on_paths(count),
        held=standing.held,
        actual=events.demand,
        firm=ordered,
    ):
        prices = planner.prices
        costs = (cost[:, 0] * prices.get(kind, 1.0) for kind, cost in lived.plant_costs.items())
        yield Month(lived, sum(costs, np.zeros(count)), planner.infeasible)


class _PathPlanner:
    """Plans a month on every path, knowing that month's capacity and prices but not its demand."""

    prices: dict[str, Floats]  # this and `infeasible` describe the month planned last
    infeasible: Flags

    def __init__(self, engine: Engine, policy: Policy, events: Events) -> None:
        self._engine, self._policy, self._events = engine, policy, events
        self._tracker = policy.tracker.spread(len(events.demand))

    def __call__(self, month: date, opening: State, held: Held | None) -> Plan:
        events, first = self._events, self._policy.problem
        stage = months_between(first.first, month)
        if stage:
            self._tracker = self._tracker.update(events.demand[..., stage - 1])
        capacity = None if events.capacity is None else events.capacity[:, stage]
        self.prices = {kind: factors[:, stage] for kind, factors in events.prices.items()}

        def solve(problem: Problem, among: Flags) -> Plans:
            # Months beyond the frozen ones are needed only to judge a plan that breaks limits.
            months = len(problem.months) if problem.soft else problem.plant.planning.frozen_months
            return self._engine.solve(Batch(problem, capacity, self.prices), months, among)

        problem = replace(self._policy.posed_on(self._tracker, month), opening=opening, held=held)
        proposal = propose(problem, solve)
        self.infeasible = proposal.broken
        return proposal.plan
