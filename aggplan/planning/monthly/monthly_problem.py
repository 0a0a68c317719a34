"""Build a month's problem from the data known when the month opens."""

from dataclasses import dataclass, replace
from datetime import date

from aggplan.common.months import YEAR
from aggplan.maths.endings import ending_named, with_futures
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import Held, State
from aggplan.planning.monthly.expectation import Expectation, expect
from aggplan.planning.monthly.hedging import error_model, hedged
from aggplan.planning.monthly.steering import Steering
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series


@dataclass(frozen=True)
class Method:
    """How a month is planned."""

    horizon: int
    ending: str
    hedge: bool = False

    @classmethod
    def of(cls, problem: Problem) -> "Method":
        return cls(len(problem.months), problem.ending, hedge=problem.is_hedged)

    @property
    def reach(self) -> int:
        """The number of months that need a forecast: the horizon plus the ending's look-ahead."""
        return self.horizon + ending_named(self.ending).months_ahead

    def reach_in(self, plant: Plant) -> int:
        """Return `reach`, or the horizon plus a year if the plant has cover or hiring limits."""
        return self.horizon + YEAR if plant.has_cover or plant.limits_hiring else self.reach

    def __str__(self) -> str:
        return f"h{self.horizon} {self.ending}"


def monthly_problem(
    plant: Plant,
    records: Records,
    method: Method,
    *,
    month: date,
    opening: State,
    held: Held | None = None,
    steering: Steering | None = None,
) -> tuple[Problem, Expectation]:
    """Return the problem for `month` and its forecast, using only history before `month`. The
    forecast also covers the months after the horizon that the ending needs."""
    records = records.before(month)
    expected = expect(records, month, method.reach_in(plant), steering)
    demand = expected.demand[:, : method.horizon]
    fixes = steering.fixes if steering else ()
    problem = Problem(
        plant=plant,
        first=month,
        opening=opening,
        demand=demand,
        ending=method.ending,
        held=held,
        fixes=fixes,
        whole_orders=plant.planning.whole_orders,
    )
    forecast = Series.from_array(plant.family_names, month, expected.demand)
    problem = with_futures(problem, replace(records, forecast=forecast))
    return hedged(problem, error_model(records, demand)) if method.hedge else problem, expected
