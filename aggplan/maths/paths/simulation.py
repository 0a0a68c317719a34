"""Roll many demand paths as a study would roll each."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from aggplan.common.arrays import Floats, Ints
from aggplan.common.errors import InputError
from aggplan.common.months import MAX_HORIZON, MAX_STAGES, YEAR, add_months, month_range
from aggplan.maths.endings import Outlook, looks_ahead, with_outlook
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.paths.batch import Batch
from aggplan.maths.paths.engine import Engine
from aggplan.maths.solvers import Solver
from aggplan.plant import Plant
from aggplan.plant.by_month import LARGEST
from aggplan.plant.records import Records, Series

if TYPE_CHECKING:
    import polars as pl

_BATCH_CELLS = 700_000  # the most demand values that are simulated together


@dataclass(frozen=True)
class Simulation:
    """The results, one per path. All but `infeasible_stage` are NaN if a stage is infeasible."""

    total_cost: Floats
    ending_inventory: Floats  # in standard hours
    ending_rate: Floats
    infeasible_stage: Ints  # counted from 1; 0 if there is none

    def to_frame(self) -> "pl.DataFrame":
        """Return a row per path, numbered from 0, with null for missing values."""
        import polars as pl

        frame = pl.DataFrame({"path": np.arange(len(self.total_cost))} | vars(self))
        return frame.fill_nan(None).with_columns(pl.col("infeasible_stage").replace(0, None))


def simulate(
    plant: Plant,
    demand: ArrayLike,
    horizon: int,
    months: int | None,
    ending: str,
    solver: str,
    records: Records | None = None,
) -> Simulation:
    """Roll the plan along each demand path, which replaces the history from the plant's start."""
    horizon, paths = _count("horizon", horizon, MAX_HORIZON), _demand(demand, len(plant.families))
    records = records or Records.of_history(Series.of(plant.family_names, ()))
    given = paths.shape[2]
    months = _count("months", max(given - horizon + 1, 1) if months is None else months, MAX_STAGES)
    if given != months + horizon - 1:
        raise InputError(
            f"demand has {given} months, but {months} stages at a horizon of {horizon} need "
            f"{months + horizon - 1}. Give that many, or change months or horizon."
        )
    count = len(paths)
    cost, inventory, rate = np.full((3, count), np.nan)
    result = Simulation(cost, inventory, rate, np.zeros(count, dtype=np.int64))
    size = max(_BATCH_CELLS // (paths.shape[1] * given), 100)
    with Solver(solver) as chosen:
        chosen.require()
        engine = Engine(plant, chosen)
        for start in range(0, count, size):
            numbers = np.arange(start, min(start + size, count))
            _roll(engine, paths[start : start + size], records, horizon, ending, numbers, result)
    return result


def _roll(
    engine: Engine,
    demand: Floats,
    records: Records,
    horizon: int,
    ending: str,
    paths: Ints,
    result: Simulation,
) -> None:
    plant = engine.plant
    # Paths lie side by side in memory, since every step works along them.
    demand = np.asfortranarray(demand)
    state, cost = State.at_start(plant).on_paths(len(paths)), np.zeros(len(paths))
    for stage in range(demand.shape[2] - horizon + 1):
        problem = Problem(
            plant=plant,
            first=add_months(plant.start.month, stage),
            opening=state,
            demand=demand[..., stage : stage + horizon],
            ending=ending,
        )
        problem = problem.with_orders(records.ordered(problem.months) if records.orders else None)
        if looks_ahead(plant, ending):
            known = demand[..., : stage + horizon]
            problem = with_outlook(problem, _outlook(plant, horizon, records, known))
        plans = engine.solve(Batch(problem))
        plan, alive = plans.plan, plans.feasible
        state, cost = plan.state_after(0), cost + plan.cost[:, 0]
        if not alive.all():
            result.infeasible_stage[paths[~alive]] = stage + 1
            state = state.mapped(lambda _, value, alive=alive: value[alive])  # type: ignore[misc]
            paths, cost, demand = paths[alive], cost[alive], demand.T[..., alive].T
            if not len(paths):
                return
    result.total_cost[paths], result.ending_rate[paths] = cost, state.rate
    result.ending_inventory[paths] = plan.hours(state.inventory[..., None])[:, 0]


def _outlook(plant: Plant, horizon: int, records: Records, known: Floats) -> Outlook:
    """Build every path's outlook from `known`, its demand up to the horizon's end."""
    start = plant.start.month
    before = Outlook.of(records, start, 0)
    history = before.history[:, :0] if before.gap else before.history
    earlier = np.broadcast_to(history, (len(known), *history.shape))
    after = month_range(add_months(start, known.shape[2]), YEAR)
    history = np.concatenate([earlier, known], axis=2)
    return Outlook(history, 0, records.forecast.over(after), horizon, plant)


def _count(name: str, value: object, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from 1 to {most:,}.")
    return int(value)


def _demand(values: ArrayLike, families: int) -> Floats:
    """Validate the demand, and return it as (paths, families, months)."""
    axes = "(paths, months)" if families == 1 else f"(paths, {families} families, months)"
    try:
        given = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"demand must be an array of numbers, shaped {axes}.") from None
    demand = given[:, None] if given.ndim == 2 else given
    if demand.ndim != 3 or demand.shape[1] != families:
        raise InputError(f"demand has the shape {given.shape}; for this plant give {axes}.")
    if given.size and not (given.min() >= 0 and given.max() <= LARGEST):
        wrong = np.unravel_index(np.argmin((given >= 0) & (given <= LARGEST)), given.shape)
        raise InputError(
            f"demand[{', '.join(map(str, wrong))}] is {given[wrong]:g}; "
            f"give every month a number from 0 to {LARGEST:g}."
        )
    return demand
