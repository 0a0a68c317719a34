"""`aggplan.simulate_paths`: the simulation engine, given the same plant data as a study."""

from pathlib import Path

from numpy.typing import ArrayLike

from aggplan.maths.endings import ending_named
from aggplan.maths.paths import Simulation, simulate
from aggplan.plant import Plant


def simulate_paths(
    plant: Plant,
    demand: ArrayLike,
    *,
    horizon: int | None = None,
    months: int | None = None,
    ending: str | None = None,
    solver: str = "auto",
) -> Simulation:
    """Roll `months` stages along each path, from the plant's `[start]`, as a study would.

    `demand` is (paths, months + horizon - 1), or (paths, families, months + horizon - 1).
    `horizon` and `ending` default to the plant's, and `months` to as many as the demand allows.
    An ending that forecasts also sees the history before the start and the planner's forecast.
    """
    horizon = plant.planning.horizon if horizon is None else horizon
    ending = plant.planning.ending if ending is None else ending
    records = None
    if ending_named(ending).futures and plant.demand.history != Path():
        from aggplan.inputs.plant_data import read_records  # Polars and Pandera are slow to load

        records = read_records(plant, quiet=True)
    return simulate(plant, demand, horizon, months, ending, solver, records)
