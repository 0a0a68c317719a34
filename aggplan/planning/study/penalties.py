"""What a short horizon or a poor ending costs: the paper's two percentages, and the regret."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months
from aggplan.maths.analysis.valuation import stock_prices
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from aggplan.plant import Plant, figures_for


@dataclass(frozen=True)
class Outcome:
    """The frozen months of a run that reached its end."""

    first: date
    opening: State
    demand: Floats  # (families, months)
    cost: float
    hours_made: float
    closing: State
    cover: Floats | None = None  # `Figures.cover`, as each month's own stage had it


def percent_over(value: float | None, base: float | None) -> float | None:
    if value is None or base is None:
        return None
    if base == 0:
        return 0.0 if value == 0 else None
    return 100 * (value / base - 1)


def penalty_pct(run: Outcome, reference: Outcome) -> float | None:
    if not (run.hours_made and reference.hours_made):
        return None
    return percent_over(run.cost / run.hours_made, reference.cost / reference.hours_made)


def adjusted_cost(plant: Plant, run: Outcome, target: State) -> float:
    """Return the run's cost had it ended in `target`, at its last month's prices."""
    figures = figures_for(plant, (add_months(run.first, run.demand.shape[1] - 1),))
    price = figures.price
    stock = stock_prices(plant, figures) @ (target.stock_and_orders - run.closing.stock_and_orders)
    rise = (target.rates - run.closing.rates)[:, None]
    change = np.where(rise > 0, price.rate_increase * rise, -price.rate_decrease * rise).sum()
    return float(run.cost + stock + change)


def adjusted_penalty_pct(plant: Plant, run: Outcome, reference: Outcome) -> float | None:
    return percent_over(adjusted_cost(plant, run, reference.closing), reference.cost)


def hindsight_cost(plant: Plant, run: Outcome, solver: Solver) -> float | None:
    """Return the least cost of the run's months, with demand known and the same closing state."""
    problem = Problem(
        plant, run.first, run.opening, run.demand, cover=run.cover, ends_in=run.closing
    )
    plan = solve_stage(problem, solver).plan
    # The run is itself such a plan, and may be better than one at which a search stopped.
    return min(float(plan.cost.sum()), run.cost) if plan else None


def regret_pct(cost: float, hindsight: float | None) -> float | None:
    """Return the regret to nine decimals, the solvers' accuracy, so that 0 never shows as -0.00."""
    regret = percent_over(cost, hindsight)
    return None if regret is None else round(regret, 9) + 0.0
