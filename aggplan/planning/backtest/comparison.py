"""Compare the planner's backtest with the textbook policies on equal terms.

Policies end with different stock and crews, so each is measured against a perfect-foresight plan
with the same closing state. The excess cost then does not depend on how closing stock is valued.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.plan import Plan
from aggplan.maths.solvers.stage import NOISE
from aggplan.planning.backtest.foresight import foresight
from aggplan.planning.backtest.planner import Planner
from aggplan.planning.backtest.replay import Track, replay
from aggplan.planning.backtest.textbook import Chase, Level

PLAN, FORESIGHT = "plan", "foresight"
TEXTBOOK = {"level": Level, "chase": Chase}


@dataclass(frozen=True)
class Score:
    """One policy's backtest result. Quantities are plant totals in standard hours."""

    policy: str
    total_cost: float
    adjusted_cost: float  # the cost if it had ended in the same state as the plan
    excess_cost: float  # over perfect foresight
    excess_pct: float | None  # None if foresight costs nothing
    shortage_months: int  # months that ended below the band, or lost sales
    shortage_hours: float  # below the band or lost, added over the months
    months_outside_limits: int
    plan_move: float | None  # the mean change in a month's hours from one run to the next
    ending_inventory: float
    ending_rate: float


@dataclass(frozen=True)
class PolicyComparison:
    scores: list[Score]
    lived: dict[str, Plan]  # by policy


def compare(planner: Planner, track: Track) -> PolicyComparison:
    """Score the planner's own `track` against the textbook policies and perfect foresight."""
    plant, first, actual = planner.plant, track.lived.figures.months[0], track.lived.demand
    tracks = {PLAN: track} | {
        name: replay(plant, first, actual, policy(plant, planner.forecast, planner.method.horizon))
        for name, policy in TEXTBOOK.items()
    }
    best = {name: foresight(plant, one.lived, planner.solver) for name, one in tracks.items()}
    tracks[FORESIGHT], best[FORESIGHT] = Track(best[PLAN], ()), best[PLAN]
    base = float(best[PLAN].cost.sum())
    scores = [_score(name, one, best[name], base) for name, one in tracks.items()]
    return PolicyComparison(scores, {name: one.lived for name, one in tracks.items()})


def _score(policy: str, track: Track, best: Plan, base: float) -> Score:
    lived = track.lived
    cost = float(lived.cost.sum())
    excess = cost - float(best.cost.sum())
    excess = 0.0 if abs(excess) <= NOISE * cost else excess
    noise = NOISE * np.abs(np.hstack([lived.demand, lived.inventory])).max(axis=1, keepdims=True)
    short = np.maximum(lived.figures.band_low - lived.inventory, 0) + lived.lost
    short = np.where(short > noise, short, 0.0)
    return Score(
        policy=policy,
        total_cost=cost,
        adjusted_cost=base + excess,
        excess_cost=excess,
        excess_pct=100 * excess / base if base else None,
        shortage_months=int(short.any(axis=0).sum()),
        shortage_hours=float(lived.hours(short).sum()),
        months_outside_limits=int(lived.breaks_stock_limits(noise).sum()),
        plan_move=_plan_move(track.intended) if track.intended else 0.0,
        ending_inventory=float(lived.hours(lived.inventory)[-1]),
        ending_rate=float(lived.rate[-1]),
    )


def _plan_move(plans: tuple[Plan, ...]) -> float | None:
    """Return the mean change in a month's paid hours between runs; None if no runs overlap."""

    def hours(plan: Plan) -> Floats:
        return np.asarray(plan.paid_hours.sum(axis=0))

    moves = [np.abs(hours(new)[:-1] - hours(old)[1:]) for old, new in pairwise(plans)]
    return float(np.mean(moves)) if np.size(moves) else None
