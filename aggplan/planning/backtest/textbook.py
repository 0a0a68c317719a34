"""The chase and level policies. They respect the plant's capacities, but not its stock limits."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR, months_between
from aggplan.maths.model.cover import with_cover
from aggplan.maths.model.plan import Plan, end_to_end
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import Held, State
from aggplan.planning.backtest.within_capacity import possible_decisions
from aggplan.planning.monthly.settlement import carried_out
from aggplan.plant import Figures, Plant


@dataclass
class TextbookPolicy:
    plant: Plant
    forecast: Callable[[date, int], Floats]
    horizon: int

    def wanted(self, figures: Figures, lead: int, needed: Floats, stock: Floats) -> Floats:
        """Return the units of each family to order in month `lead` of the horizon. `needed` is the
        gross requirement by month from then on, and `stock` includes open supply."""
        raise NotImplementedError

    def __call__(self, month: date, opening: State, held: Held | None) -> Plan:
        """Apply the rule to each month of the horizon, assuming that the forecast comes true."""
        bill, months = self.plant.bill, []
        ahead = self.horizon + (
            YEAR if self.plant.has_cover else int(bill.cumulative_leads().max())
        )
        demand = self.forecast(month, ahead + self.plant.has_cover * int(bill.lead.max()))
        problem = Problem(self.plant, month, opening, demand[:, : self.horizon])
        if self.plant.has_cover:
            problem = with_cover(problem, demand[:, self.horizon :])
        figures, needed = problem.figures, bill.gross(demand, in_time=True)
        for lead, expected in enumerate(problem.demand.T):
            wanted = self.wanted(figures, lead, needed[:, lead:], opening.stock_and_orders)
            own = problem.figures_of(lead, 1)
            owed = np.maximum(-opening.stock_and_orders, 0)
            wanted = np.where(own.is_phased_out[:, 0], owed, wanted)
            decided = possible_decisions(own, opening, wanted=wanted, expected=expected)
            months.append(carried_out(own, opening, decided, expected))
            opening = months[-1].state_after(0)
        return end_to_end(self.plant, months)


class Chase(TextbookPolicy):
    """Each month, make the forecast and whatever brings the stock back into its band."""

    def wanted(self, figures: Figures, lead: int, needed: Floats, stock: Floats) -> Floats:
        arrival = self.plant.bill.lead[:, None] - np.arange(needed.shape[1])
        meanwhile, due = ((needed * months).sum(axis=1) for months in (arrival > 0, arrival == 0))
        return np.asarray(np.maximum(due + _gap_to_band(figures, lead, stock - meanwhile), 0))


class Level(TextbookPolicy):
    """Make the same quantity every working day, reset once a year from that year's forecast."""

    _set_in: date | None = None
    _daily: Floats

    def __call__(self, month: date, opening: State, held: Held | None) -> Plan:
        if self._set_in is None or months_between(self._set_in, month) >= YEAR:
            problem = Problem(self.plant, month, opening, self.forecast(month, YEAR))
            if self.plant.has_cover:
                problem = with_cover(problem, problem.demand)
            year, bill = problem.figures, self.plant.bill
            need = bill.gross(problem.demand).sum(axis=1)
            in_the_pipeline = bill.lead * need / YEAR
            need += _gap_to_band(year, -1, opening.stock_and_orders - in_the_pipeline)
            self._set_in, self._daily = (
                month,
                np.maximum(need, 0) / (year.crews.regular_days[0].sum() or 1),
            )
        return super().__call__(month, opening, held)

    def wanted(self, figures: Figures, lead: int, needed: Floats, stock: Floats) -> Floats:
        return self._daily * float(figures.crews.regular_days[0, lead])


def _gap_to_band(figures: Figures, lead: int, stock: Floats) -> Floats:
    low = np.maximum(figures.band_low, figures.minimum)[:, lead]
    return np.clip(stock, low, np.maximum(low, figures.band_high[:, lead])) - stock
