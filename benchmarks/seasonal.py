"""Seasonal M3 series as demand for the example plant, in sets that share no series."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from aggplan import load_plant
from aggplan.common.arrays import Floats
from aggplan.common.months import add_months
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series
from benchmarks import m3

MEAN_HOURS = 2750
PLANNED_MONTHS = 36  # the last of each series; all before them is history
LEAST_MONTHS = 96
SPANS_END = (24, 72, 120, 168)  # months before the end of a file
LEAST_STRENGTH = 0.5  # the season's share of the variance around the trend
LEAST_SWING = 0.08  # the standard deviation of the twelve indices

# Constants are chosen on `tune` alone. The docs give `report`, and `spare` as a second opinion.
SETS = {"tune": slice(0, None, 2), "report": slice(1, None, 4), "spare": slice(3, None, 4)}


@dataclass(frozen=True)
class Case:
    name: str
    hours: Floats

    @cached_property
    def records(self) -> Records:
        plant = example_plant()
        first = add_months(plant.start.month, PLANNED_MONTHS - len(self.hours))
        return Records.of_history(Series.from_array(plant.family_names, first, self.hours[None]))


@cache
def example_plant() -> Plant:
    return load_plant(Path(__file__).parent.parent / "data" / "example" / "plant.toml")


@cache
def cases(which: str) -> list[Case]:
    seasonal = [series for series in m3.monthly() if _is_seasonal(series.values)]
    return [
        Case(series.name, series.values * MEAN_HOURS / series.values[-PLANNED_MONTHS:].mean())
        for series in seasonal[SETS[which]]
    ]


def real_series(which: str, folder: Path | None) -> list[Floats]:
    """That set; or else four spans of ten years from each month,demand file in `folder`."""
    if folder is None:
        return [case.hours for case in cases(which)]
    files = sorted(folder.glob("*.csv"))
    whole = [np.loadtxt(file, delimiter=",", skiprows=1, usecols=1) for file in files]
    return [values[-end - 120 : -end] for end in SPANS_END for values in whole]


def _is_seasonal(values: Floats) -> bool:
    if len(values) < LEAST_MONTHS:
        return False
    trend = np.convolve(values, np.r_[0.5, np.ones(11), 0.5] / 12, "valid")
    ratios = values[6:-6] / trend
    indices = np.array([ratios[month::12].mean() for month in range(12)])
    noise = ratios - indices[np.arange(len(ratios)) % 12]
    return bool(1 - noise.var() / ratios.var() > LEAST_STRENGTH and indices.std() > LEAST_SWING)
