"""What changed in this month's plan since it was last planned, and why.

The month is solved again with one new thing at a time, so the causes add up to the change.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aggplan.arrays import Floats
from aggplan.demand import Records
from aggplan.model.plan import Plan
from aggplan.model.problem import Problem
from aggplan.monthly.policy import Proposal, monthly_problem, propose
from aggplan.monthly.scenarios import expecting
from aggplan.months import months_between
from aggplan.solvers import Solver
from aggplan.wording import number, signed, some

MEASURES = ("rate", "regular", "overtime", "inventory", "cost")


@dataclass(frozen=True)
class Change:
    """One cause's share of the change in each of MEASURES."""

    cause: str  # horizon, demand, stock or parameters
    detail: str
    rate: float
    regular: float
    overtime: float
    inventory: float
    cost: float


def changes(
    before: Problem, old_plan: Plan, new: Proposal, records: Records, solver: Solver
) -> list[Change]:
    """`before` is last month's stage, or the revision that this one replaces."""
    now = new.stage.problem
    lead = months_between(before.first, now.first)
    last = _measures(old_plan, min(lead, len(before.months) - 1))
    found = []
    for cause, detail, problem in _one_at_a_time(before, old_plan, now, lead, records):
        plan = (new if problem is now else propose(problem, solver, new.stage.basis)).plan
        reached = _measures(plan, 0)
        moved = np.where(np.isclose(reached, last, rtol=1e-8, atol=1e-9), 0.0, reached - last)
        if moved.any() or (detail and cause != "horizon"):
            found.append(Change(cause, detail or "no figure differs", *moved.tolist()))
        last = reached
    return found


def _one_at_a_time(
    before: Problem, old_plan: Plan, now: Problem, lead: int, records: Records
) -> Iterator[tuple[str, str, Problem]]:
    if before.plant.family_names != now.plant.family_names:
        yield "parameters", "the families changed", now
        return
    expected = old_plan.state_after(lead - 1) if lead else before.opening
    new_demand, _ = monthly_problem(
        *(before.plant, records, now.first, expected, len(before.months), before.ending),
        hedge=before.scenarios is not None,
    )
    new_demand = replace(new_demand, held=now.held)
    shared = before.demand[:, lead:]
    if lead:
        demand = np.hstack([shared, new_demand.demand[:, shared.shape[1] :]])
        yield "horizon", "one more month is in view", expecting(new_demand, demand)

    hours = before.figures.hours_per_unit[:, 0]
    revised = new_demand.demand[:, : shared.shape[1]] - shared
    detail = ""
    if not np.allclose(revised, 0, atol=1e-6):
        detail = (
            f"forecast {signed(float(hours @ revised[:, 0]))} hours this month, "
            f"{signed(float((hours @ revised).sum()))} over {shared.shape[1]} months"
        )
    yield "demand", detail, new_demand

    surprise = now.opening.inventory - expected.inventory
    detail = ""
    if (np.abs(surprise) > 1e-8 * now.sizes[:, 0]).any():
        detail = f"opening stock {signed(float(hours @ surprise))} hours against plan"
    yield "stock", detail, replace(new_demand, opening=now.opening)

    old, new = _settings(before), _settings(now)
    differing = [key for key in old | new if old.get(key) != new.get(key)]
    yield "parameters", some([_from_to(k, old.get(k), new.get(k)) for k in differing]), now


def _measures(plan: Plan, month: int) -> Floats:
    by_month = [plan.rate, plan.regular, plan.overtime, plan.hours(plan.inventory), plan.cost]
    return np.array([values[month] for values in by_month])


def _settings(problem: Problem) -> dict[str, Any]:
    def flat(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, dict):
            for key, inner in value.items():
                yield from flat(f"{prefix}.{key}".lstrip("."), inner)
        else:
            yield prefix, value

    parameters = problem.plant.parameters()
    parameters["family"] = {family["name"]: family for family in parameters.get("family", ())}
    return dict(flat("", parameters)) | {
        "planning.horizon": len(problem.months),
        "planning.ending": problem.ending,
        "hedge": str(problem.scenarios is not None).lower(),
    }


def _from_to(key: str, old: object, new: object) -> str:
    if isinstance(old, list | tuple) or isinstance(new, list | tuple):
        return key
    words = [number(v) if isinstance(v, float) else "none" if v is None else v for v in (old, new)]
    return f"{key} {words[0]} to {words[1]}"
