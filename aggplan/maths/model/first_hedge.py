"""The hedge of edition 1, kept so that the audit can solve its stages again.
All scenarios share the frozen months' decisions, and each has its own plan after that."""

from aggplan.common.months import month_range
from aggplan.maths.model.appended import append_months, dearer_hour, restock
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import DECISIONS
from aggplan.maths.model.window import Window
from aggplan.plant import figures_for

# A scenario pays this share of a unit's price for each month that the unit is outside the limits.
# At a prohibitive price the one worst scenario would decide alone.
BREACH_SHARE = 0.25


def two_stage(horizon: Window, problem: Problem) -> None:
    """Append a window for each scenario. The horizon counts as one more scenario.

    Only the horizon must keep the limits, so the hedge never changes whether a stage is feasible.
    """
    if problem.scenarios is None:
        return
    figures = figures_for(problem.plant, month_range(problem.first, problem.scenarios.shape[-1]))
    material = figures.per_good_unit(figures.price.order)
    unit = figures.weight * (dearer_hour(figures)[0, -1] or 1.0) + material
    ordered = slice(min(problem.plant.planning.frozen_months, len(problem.months)))
    for number, demand in enumerate(problem.scenarios, 1):
        scenario = append_months(
            horizon,
            problem,
            figures=figures,
            demand=demand,
            opening=horizon.opening,
            name=f"scenario{number}",
            weight=1.0,
            breach_price=BREACH_SHARE * unit,
        )
        restock(scenario)
        _same_orders(horizon, scenario, ordered)


def _same_orders(horizon: Window, s: Window, months: slice) -> None:
    for name in DECISIONS:
        (ours, _), (theirs, axes) = horizon.decision(name, months), s.decision(name, months)
        s.constrain(f"same_{name}", axes, (ours - theirs).equals(0))
