"""A way of planning, and what its planner believes as the paths begin."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.arrays import Floats
from aggplan.demand import Records
from aggplan.endings import ending_named
from aggplan.forecast import Tracker
from aggplan.forecast.arithmetic import ratio
from aggplan.model.problem import Decision, Problem, State
from aggplan.monthly.expectation import expect
from aggplan.monthly.policy import monthly_problem
from aggplan.plant import Plant


@dataclass(frozen=True)
class Outset:
    """Where the plant stands."""

    plant: Plant
    first: date
    opening: State
    held: tuple[Decision, ...] = ()


@dataclass(frozen=True)
class Policy:
    problem: Problem  # the first month's, as `aggplan plan` poses it
    tracker: Tracker  # that plan's forecast, ready to follow each path's demand
    fan: Floats | None  # the ending's futures, as multiples of the forecast for their months

    @property
    def horizon(self) -> int:
        return len(self.problem.months)

    @property
    def ending(self) -> str:
        return self.problem.ending

    def expectation(self, tracker: Tracker) -> tuple[Floats, Floats | None]:
        """Each path's demand over the horizon, and its futures after it.

        Making futures takes milliseconds, too long for every path and month. So today's are kept
        in shape, and follow each path's own forecast.
        """
        if self.fan is None:
            return tracker.forecast(self.horizon), None
        forecast = tracker.forecast(self.horizon + self.fan.shape[-1])
        return forecast[..., : self.horizon], self.fan * forecast[:, None, :, self.horizon :]


def policy_for(outset: Outset, records: Records, horizon: int, ending: str, months: int) -> Policy:
    plant, first = outset.plant, outset.first
    problem, expected = monthly_problem(plant, records, first, outset.opening, horizon, ending)
    reach = months - 1 + horizon + ending_named(ending).months_ahead
    forecast = expect(records, first, reach).demand
    history, unreported = known_history(records, first, forecast)
    # The tracker takes the history to end where the forecast begins.
    history = np.pad(history, ((0, 0), (0, unreported)), mode="edge")
    after = expected.demand[:, horizon:]
    fan = None if problem.futures is None else ratio(problem.futures, after, 1.0)
    return Policy(problem, Tracker.fit(history, forecast), fan)


def known_history(records: Records, first: date, forecast: Floats) -> tuple[Floats, int]:
    """The history before `first`, and the months between them. A new plant has only a forecast."""
    outlook = records.outlook(first, 0)
    return (outlook.history, outlook.gap) if outlook.history.size else (forecast[:, :1], 0)
