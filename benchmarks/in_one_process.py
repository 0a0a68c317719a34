"""Calls that beside_release.py times in each version. Prints seconds as JSON."""

import json
import logging
import shutil
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import aggplan
from aggplan.inputs.plant_data import read_files


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def fix(plant: Path) -> dict[str, float]:
    """The median of five drafts of the second month, each with its one fix changed."""
    with TemporaryDirectory() as folder:
        options = {"db": Path(folder, "h.duckdb"), "solver": "highs"}
        aggplan.plan(plant, **options)
        free = aggplan.draft(plant, **options)
        row = free.families.filter(family="f7").row(2, named=True)
        figures = {
            "rate": free.months["rate"][2],
            "made.f7": row["made"],
            "demand.f7": row["demand"],
        }
        found, shares = {}, iter(1 - np.arange(1, 100) / 2000)
        for dry_run in (True, False):
            for key, value in figures.items():
                edits = [{f"{key}.2025-04": value * next(shares)} for _ in range(5)]
                draft = partial(aggplan.draft, plant, dry_run=dry_run, **options)
                times = [seconds(partial(draft, fixes=fixes)) for fixes in edits]
                found[f"{key}, {'tried' if dry_run else 'stored'}"] = statistics.median(times)
        return found


def paths(plant: Path) -> dict[str, float]:
    loaded, found = aggplan.load_plant(plant), {}
    for horizon in (3, 11):
        demand = np.random.default_rng(1).normal(2650, 200, size=(20_000, 24 + horizon - 1))
        simulate = partial(
            aggplan.simulate_paths, loaded, demand, horizon=horizon, months=24, ending="free"
        )
        found[f"horizon {horizon}"] = min(
            seconds(partial(simulate, solver="highs")) for _ in range(3)
        )
    return found


def read(plant: Path) -> dict[str, float]:
    """Read the plant's history: by its mapping, in a version that has them."""
    with TemporaryDirectory() as folder:
        copy = shutil.copytree(plant, Path(folder, "plant"))
        if hasattr(aggplan, "confirm"):
            aggplan.confirm(copy)
        times = []
        for _ in range(5):
            with (copy / "demand.csv").open("a") as file:
                file.write("\n")  # an unchanged file would not be read again
            times.append(seconds(partial(read_files, aggplan.load_plant(copy))))
        return {plant.name: min(times)}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(json.dumps({"fix": fix, "paths": paths, "read": read}[sys.argv[1]](Path(sys.argv[2]))))
