"""`monthly.policy.propose`, for all the paths of a batch."""

from dataclasses import dataclass, fields, replace

import numpy as np

from aggplan.arrays import Flags, Floats, Ints
from aggplan.errors import SolverError
from aggplan.model.plan import Plan
from aggplan.monthly.policy import heads_back, normal_stock
from aggplan.paths import Batch, Engine


@dataclass(frozen=True)
class Orders:
    """As in `Plan`, for the months that are frozen."""

    rate: Floats
    overtime: Floats
    made: Floats
    bought: Floats
    lost: Floats

    def take(self, paths: Ints, other: "Orders | Plan") -> None:
        for field in fields(self):
            getattr(self, field.name)[paths] = getattr(other, field.name)[..., : self.rate.shape[1]]

    def held(self) -> Floats | None:
        """The months after the first, as `Batch.held`."""
        parts = [self.rate[:, None], self.overtime[:, None], self.made, self.bought]
        later = np.concatenate(parts, axis=1)[..., 1:].swapaxes(1, 2)
        return later if later.size else None


def propose_all(engine: Engine, batch: Batch, months: int) -> tuple[Orders, Flags]:
    """Each path's orders for `months`, and whether it had no feasible plan.

    Such a path goes on with the plan that breaks the limits least, as --accept-shortfall does.
    """
    plans = engine.solve(batch, months)
    orders = Orders(*(getattr(plans.plan, field.name) for field in fields(Orders)))
    broken = ~plans.feasible
    if not len(failed := np.flatnonzero(broken)):
        return orders, broken

    hard = batch.only(failed)
    softened = engine.solve(replace(hard, soft=True), months=batch.demand.shape[2])
    orders.take(failed, softened.plan)
    broken[failed] = ~_is_way_back(engine, hard, softened.plan, softened.feasible)
    if len(stuck := failed[~softened.feasible]):
        if batch.held is None:
            raise SolverError("The solver found no plan even with the stock limits lifted.")
        orders.take(stuck, propose_all(engine, replace(batch.only(stuck), held=None), months)[0])
    return orders, broken


def _is_way_back(engine: Engine, batch: Batch, plan: Plan, planned: Flags) -> Flags:
    normal = normal_stock(plan.figures, batch.inventory)
    opened_outside = planned & (normal != batch.inventory).any(axis=1)
    recovering = opened_outside & heads_back(plan, batch.inventory, batch.sizes(plan.figures))
    if len(unsure := np.flatnonzero(opened_outside & ~recovering)):
        recovering[unsure] = engine.solve(replace(batch, inventory=normal).only(unsure)).feasible
    return np.asarray(recovering)
