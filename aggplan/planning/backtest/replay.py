"""Replay past months under a policy, which orders before it sees the month's actual demand."""

from dataclasses import dataclass
from datetime import date

from aggplan.common.arrays import Floats
from aggplan.maths.model.plan import Plan, end_to_end
from aggplan.maths.model.state import Held, State
from aggplan.planning.monthly.policy import PlanMonth, live
from aggplan.plant import Plant


@dataclass(frozen=True)
class Track:
    lived: Plan  # the orders, with the actual demand and the stock and cost that followed
    intended: tuple[Plan, ...]  # each month's plan, as it was made


def replay(plant: Plant, first: date, actual: Floats, policy: PlanMonth) -> Track:
    """Replay `policy` from the plant's start state. `actual` is (families, months)."""
    plans: list[Plan] = []

    def recorded(month: date, opening: State, held: Held | None) -> Plan:
        plans.append(policy(month, opening, held))
        return plans[-1]

    opening = State.at_start(plant)
    months = list(live(plant, recorded, first=first, opening=opening, held=None, actual=actual))
    return Track(end_to_end(plant, months), tuple(plans))
