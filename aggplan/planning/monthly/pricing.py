"""Price each fix by re-solving with one more fix at a time, so that the prices add up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aggplan.maths.analysis.what_if import Difference
from aggplan.maths.model.fixes import Fix
from aggplan.maths.solvers.stage import NOISE, Stage
from aggplan.planning.monthly.policy import Proposal
from aggplan.planning.monthly.steering import FixPrice


@dataclass(frozen=True)
class Priced:
    proposal: Proposal[Stage]  # with all the fixes
    prices: dict[Fix, FixPrice]
    to_blame: Fix | None  # the first fix that makes the plan break its limits further
    can_be_met: bool  # False if no stock level makes the fixes feasible; the proposal omits them

    @property
    def costs(self) -> dict[Fix, float]:
        return {fix: price.cost for fix, price in self.prices.items()}


def price_fixes(
    plan_with: Callable[[tuple[Fix, ...]], Proposal[Stage]], fixes: Sequence[Fix]
) -> Priced:
    """Price the fixes in order, demand fixes first. Only a demand fix can have a negative price."""
    ordered = tuple(sorted(fixes, key=lambda fix: fix.is_decision))
    last, to_blame = plan_with(()), None
    prices: dict[Fix, FixPrice] = {}
    for count, fix in enumerate(ordered, 1):
        so_far = ordered[:count]
        proposal = plan_with(so_far)
        if proposal.solved.problem.fixes != so_far and fix.is_decision:
            return Priced(proposal, prices, fix, can_be_met=False)
        is_worse = _is_worse(proposal, last)
        if is_worse and (fix.is_decision or proposal.broken):
            to_blame = to_blame or fix
        prices[fix] = _price(fix, last.solved, proposal.solved, breaks_limits=is_worse)
        last = proposal
    if to_blame and to_blame.is_decision:  # a fix is to blame, so the plan is not recovering
        last = replace(last, recovering=np.asarray(False), broken=np.asarray(True))
    return Priced(last, prices, to_blame if last.broken else None, can_be_met=True)


def _price(fix: Fix, before: Stage, after: Stage, *, breaks_limits: bool) -> FixPrice:
    difference = Difference.between(before, after)
    assert difference is not None
    ordered = None
    if not fix.is_decision and fix.month in after.problem.months:
        planned = float(after.problem.demand[after.problem.place_of(fix)])
        ordered = planned if planned > fix.value else None
    # A decision cannot save money. It only seems to if a search stops short, if orders are rounded
    # another way, or if the plan breaks more limits.
    cost = max(difference.total, 0.0) if fix.is_decision else difference.total
    return FixPrice(cost, difference, open_orders=ordered, breaks_limits=breaks_limits)


def _is_worse(proposal: Proposal[Stage], before: Proposal[Stage]) -> bool:
    def hours_outside(one: Proposal[Stage]) -> float:
        plan = one.plan
        stock = (plan.figures.weight * np.abs(plan.outside_limits)).sum()
        return float(stock + plan.over_room.sum() + np.abs(plan.rates_outside_limits).sum())

    if proposal.limits == "kept":
        return False
    problem = proposal.solved.problem
    noise = NOISE * len(problem.months) * float((problem.figures.weight * problem.sizes).sum())
    return before.limits == "kept" or hours_outside(proposal) > hours_outside(before) + noise
