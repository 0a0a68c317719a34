"""A planning policy for risk runs, with its forecast at the start of the paths."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.maths.endings import Outlook
from aggplan.maths.forecast import ErrorModel, Tracker
from aggplan.maths.forecast.arithmetic import ratio
from aggplan.maths.model.cover import with_cover
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import Held, State
from aggplan.planning.monthly.expectation import expect
from aggplan.planning.monthly.hedging import error_model, hedged
from aggplan.planning.monthly.monthly_problem import Method, monthly_problem
from aggplan.planning.monthly.steering import Steering
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series


@dataclass(frozen=True)
class RiskStart:
    """The plant's state at the start of every path."""

    plant: Plant
    first: date
    opening: State
    held: Held | None = None
    steering: Steering | None = None


@dataclass(frozen=True)
class Policy:
    problem: Problem  # the first month's, as `aggplan plan` poses it
    tracker: Tracker  # that plan's forecast, to be updated with each path's demand
    fan: Floats | None  # the ending's futures, as multiples of the forecast for their months
    errors: ErrorModel | None = None  # the forecast errors to hedge against
    orders: Series | None = None  # open sales orders

    @property
    def horizon(self) -> int:
        return len(self.problem.months)

    @property
    def ending(self) -> str:
        return self.problem.ending

    def posed_on(self, tracker: Tracker, month: date) -> Problem:
        """Return the problem for `month`, with each path's forecast, futures and hedge.

        Fitting futures and errors takes milliseconds, too long for every path and month. So the
        first month's are reused, scaled to each path's forecast.
        """
        plant, ahead = self.problem.plant, 0 if self.fan is None else self.fan.shape[-1]
        forecast = tracker.forecast(self.horizon + (YEAR if plant.has_cover else ahead))
        demand, later = forecast[..., : self.horizon], forecast[..., self.horizon :]
        problem = replace(
            self.problem,
            first=month,
            demand=demand,
            futures=None if self.fan is None else self.fan * later[:, None, :, :ahead],
            unordered=None,
            whole_orders=False,  # paths share one linear program
        )
        problem = problem.with_orders(self.ordered(problem.months))
        if self.errors:
            problem = hedged(problem, self.errors)
        return with_cover(problem, later) if plant.has_cover else problem

    def ordered(self, months: tuple[date, ...]) -> Floats | None:
        return np.nan_to_num(self.orders.over(months)) if self.orders else None


def policy_for(standing: RiskStart, records: Records, method: Method, months: int) -> Policy:
    plant, first, horizon = standing.plant, standing.first, method.horizon
    problem, expected = monthly_problem(
        plant, records, method, month=first, opening=standing.opening, steering=standing.steering
    )
    reach = months - 1 + method.reach_in(plant)
    forecast = expect(records, first, reach, standing.steering).demand
    history, unreported = known_history(records, first, forecast)
    # The tracker assumes that the history ends where the forecast begins.
    history = np.pad(history, ((0, 0), (0, unreported)), mode="edge")
    fan = None
    if problem.futures is not None:
        after = expected.demand[:, horizon : horizon + problem.futures.shape[-1]]
        fan = ratio(problem.futures, after, 1.0)
    errors = error_model(records.before(first), forecast) if method.hedge else None
    return Policy(
        problem,
        Tracker.fit(history, forecast),
        fan,
        errors,
        records.orders if problem.unordered is not None else None,
    )


def known_history(records: Records, first: date, forecast: Floats) -> tuple[Floats, int]:
    """Return the history before `first`, and the months missing between its end and `first`.
    Without any history, the forecast's first month is used instead."""
    outlook = Outlook.of(records, first, 0)
    return (outlook.history, outlook.gap) if outlook.history.size else (forecast[:, :1], 0)
