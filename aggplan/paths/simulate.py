"""Roll many demand paths as a study would roll each."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from aggplan.arrays import Floats, Ints
from aggplan.endings import Outlook, ending_named
from aggplan.errors import InputError
from aggplan.model.problem import State
from aggplan.months import MAX_HORIZON, add_months
from aggplan.paths.batch import Batch
from aggplan.paths.engine import Engine
from aggplan.plant import Plant
from aggplan.plant.monthly import LARGEST
from aggplan.solvers import Solver

if TYPE_CHECKING:
    import polars as pl

MAX_MONTHS = 1200
_BATCH_CELLS = 700_000  # of demand, rolled together


@dataclass(frozen=True)
class Simulation:
    """One value a path. All but `infeasible_stage` are NaN where a stage is infeasible."""

    total_cost: Floats
    ending_inventory: Floats  # in standard hours
    ending_rate: Floats
    infeasible_stage: Ints  # counted from 1; 0 if there is none

    def to_frame(self) -> "pl.DataFrame":
        """One row a path, numbered from 0, with null for what a path does not have."""
        import polars as pl

        frame = pl.DataFrame({"path": np.arange(len(self.total_cost))} | vars(self))
        return frame.fill_nan(None).with_columns(pl.col("infeasible_stage").replace(0, None))


def simulate_paths(
    plant: Plant,
    demand: ArrayLike,
    *,
    horizon: int | None = None,
    months: int | None = None,
    ending: str | None = None,
    solver: str = "auto",
    history: ArrayLike | None = None,
) -> Simulation:
    """Roll `months` stages along each path, from the plant's `[start]`.

    `demand` is (paths, months + horizon - 1), or (paths, families, months + horizon - 1).
    `horizon` and `ending` default to the plant's, and `months` to as many as the demand allows.
    `history` is the demand before the start, (months,) or (families, months), for the endings
    that forecast.
    """
    horizon = _count("horizon", plant.planning.horizon if horizon is None else horizon, MAX_HORIZON)
    ending = plant.planning.ending if ending is None else ending
    ending_named(ending)
    paths = _demand("demand", demand, plant, ("paths",))
    past = _demand("history", [[]] * len(plant.families) if history is None else history, plant, ())
    given = paths.shape[2]
    months = _count("months", max(given - horizon + 1, 1) if months is None else months, MAX_MONTHS)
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
            _roll(engine, paths[start : start + size], past, horizon, ending, numbers, result)
    return result


def _roll(
    engine: Engine,
    demand: Floats,
    history: Floats,
    horizon: int,
    ending: str,
    paths: Ints,
    result: Simulation,
) -> None:
    plant = engine.plant
    # Paths lie side by side in memory, since every step works along them.
    demand = np.asfortranarray(demand)
    opening = State.at_start(plant)
    inventory, rate = np.tile(opening.inventory, (len(paths), 1)), np.full(len(paths), opening.rate)
    cost = np.zeros(len(paths))
    for stage in range(demand.shape[2] - horizon + 1):
        month = add_months(plant.start.month, stage)
        batch = Batch(plant, month, ending, inventory, rate, demand[..., stage : stage + horizon])
        futures = _futures(plant, ending, history, demand[..., : stage + horizon])
        plans = engine.solve(replace(batch, futures=futures))
        plan, alive = plans.plan, plans.feasible
        inventory, rate, cost = plan.inventory[..., 0], plan.rate[:, 0], cost + plan.cost[:, 0]
        if not alive.all():
            result.infeasible_stage[paths[~alive]] = stage + 1
            paths, inventory, rate, cost = paths[alive], inventory[alive], rate[alive], cost[alive]
            demand = demand.T[..., alive].T
            if not len(paths):
                return
    result.total_cost[paths], result.ending_rate[paths] = cost, rate
    result.ending_inventory[paths] = plan.hours(inventory[..., None])[:, 0]


def _futures(plant: Plant, name: str, history: Floats, known: Floats) -> Floats | None:
    """What the ending makes of each path's demand up to the horizon's end."""
    ending = ending_named(name)
    if ending.futures is None:
        return None
    unknown = np.full((len(history), ending.months_ahead), np.nan)
    earlier = np.broadcast_to(history, (len(known), *history.shape))
    return ending.futures(Outlook(np.concatenate([earlier, known], axis=2), 0, unknown))


def _count(name: str, value: object, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from 1 to {most:,}.")
    return int(value)


def _demand(name: str, values: ArrayLike, plant: Plant, leading: tuple[str, ...]) -> Floats:
    """As (*leading, families, months)."""
    families = len(plant.families)
    axes = ", ".join([*leading, *([f"{families} families"] * (families > 1)), "months"])
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, shaped ({axes}).") from None
    shape = array.shape
    if array.ndim == len(leading) + 1:
        array = array[..., None, :]
    if array.ndim != len(leading) + 2 or array.shape[-2] != families:
        raise InputError(f"{name} has the shape {shape}; for this plant give ({axes}).")
    if array.size and not (array.min() >= 0 and array.max() <= LARGEST):
        wrong = np.unravel_index(np.argmin((array >= 0) & (array <= LARGEST)), shape)
        raise InputError(
            f"{name}[{', '.join(map(str, wrong))}] is {array.reshape(shape)[wrong]:g}; "
            f"give every month a number from 0 to {LARGEST:g}."
        )
    return array
