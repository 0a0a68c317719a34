"""Processor time beside release c84329f.

python -m benchmarks.beside_release large | largest | fix | risk | paths | read
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks import release
from benchmarks.ingest import FORMS, write_files
from benchmarks.plants import write_large_plant
from benchmarks.process import Usage, run_module

OLD_SETTINGS = 'ending = "taper"\nhedge = true'
NEW_SETTINGS = f"{OLD_SETTINGS}\nsteadiness = 0.007\nwhole_orders = true"


def run(folder: Path, *words: object, env: dict[str, str] | None = None) -> Usage:
    options = ["--direct", "--json", "--solver", "highs", "--db", folder / "h.duckdb"]
    return run_module("aggplan", words[0], folder, *words[1:], *options, env=env)


def least_cpu(commands: list[Callable[[], float]], rounds: int) -> list[float]:
    """The commands take turns, so that a busy spell of the machine slows them all."""
    return np.min([[command() for command in commands] for _ in range(rounds)], axis=0).tolist()


def write_plant(folder: Path, families: int, planning: str) -> Path:
    folder.mkdir()
    sizes = {"families": families, "history": 60, "later": 1}
    write_large_plant(folder, first=date(2025, 1, 1), planning=planning, real=True, **sizes)
    return folder


def large(folder: Path, old: dict[str, str], rounds: int) -> None:
    """The second month, which also explains what has changed since the first."""

    def second_month(name: str, planning: str, env: dict[str, str] | None) -> Callable[[], float]:
        plant = write_plant(folder / name, 500, planning)
        print(f"{name}: first month {run(plant, 'plan', env=env).cpu_seconds:.1f} s", flush=True)

        def seconds() -> float:
            with TemporaryDirectory() as copy:
                shutil.copytree(plant, copy, dirs_exist_ok=True)
                return run(Path(copy), "plan", env=env).cpu_seconds

        return seconds

    plans = {
        "release": second_month("release", OLD_SETTINGS, old),
        "same file": second_month("same file", OLD_SETTINGS, None),
        "new settings": second_month("new settings", NEW_SETTINGS, None),
    }
    seconds = dict(zip(plans, least_cpu(list(plans.values()), rounds), strict=True))
    for name, own in seconds.items():
        print(f"{name}: second month {own:.1f} s, {own / seconds['release']:.2f} times the release")


def largest(folder: Path, old: dict[str, str], rounds: int) -> None:
    """Each month is run once: the release would take a quarter of an hour, and is left out."""
    plants = [write_plant(folder / str(count), count, NEW_SETTINGS) for count in (500, 5000)]
    for month in ("first", "second"):
        few, many = (run(plant, "plan") for plant in plants)
        print(
            f"{month} month: 500 families {few.cpu_seconds:.1f} s, 5,000 {many.cpu_seconds:.0f} s "
            f"({many.cpu_seconds / few.cpu_seconds:.1f} times) and {many.megabytes:.0f} MB",
            flush=True,
        )


def in_both(old: dict[str, str], rounds: int, *arguments: object) -> None:
    """Of benchmarks/in_one_process.py."""
    script = Path(__file__).with_name("in_one_process.py")

    def seconds(env: dict[str, str]) -> dict[str, float]:
        command = [sys.executable, "-P", script, *map(str, arguments)]
        return json.loads(subprocess.check_output(command, env=os.environ | env))

    results = [(seconds({}), seconds(old)) for _ in range(rounds)]
    for name in results[0][0]:
        new, base = (min(pair[side][name] for pair in results) for side in (0, 1))
        print(f"{name}: {new:.2f} s, {new / base:.2f} times the release's {base:.2f}", flush=True)


def fix(folder: Path, old: dict[str, str], rounds: int) -> None:
    for families in (50, 500):
        print(families, "families")
        in_both(old, rounds, "fix", write_plant(folder / str(families), families, OLD_SETTINGS))


def paths(folder: Path, old: dict[str, str], rounds: int) -> None:
    in_both(old, rounds, "paths", Path(__file__).parent.parent / "data/example")


def read(folder: Path, old: dict[str, str], rounds: int) -> None:
    """500,000 order lines, and a table of 20,000 items by 60 months."""
    lines, table = (folder / name / "demand.csv" for name in ("order lines", "months across"))
    for file in (lines, table):
        shutil.copytree(Path(__file__).parent.parent / "data/example", file.parent)
    write_files(lines, 500_000, FORMS["plain"])
    months = [f"{year}-{month:02}" for year in range(2020, 2025) for month in range(1, 13)]
    units = np.random.default_rng(1).integers(1, 500, (len(months), 20_000))
    items = {"item": [f"SKU-{number}" for number in range(20_000)]}
    pl.DataFrame(items | dict(zip(months, units, strict=True))).write_csv(table)
    for file in (lines, table):
        in_both(old, rounds, "read", file.parent)


def risk(folder: Path, old: dict[str, str], rounds: int) -> None:
    """Each version's own new plant. A run of one path is subtracted, to leave out the start."""

    def seconds(plant: Path, paths: int, env: dict[str, str] | None) -> float:
        return run(plant, "risk", "--paths", paths, env=env).cpu_seconds

    for options, paths in (([], 5000), (["--families"], 500)):
        commands = []
        for name, env in (("new", None), ("release", old)):
            plant = folder / f"{name}{paths}"
            run_module("aggplan", "init", plant, *options, env=env)
            commands += [partial(seconds, plant, count, env) for count in (1, paths)]
        one, many, old_one, old_many = least_cpu(commands, rounds)
        new, base = many - one, old_many - old_one
        print(f"init {options}: {paths / new:.0f} paths a second; {new / base:.2f} times as long")


def main() -> None:
    parts = {part.__name__: part for part in (large, largest, fix, risk, paths, read)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with TemporaryDirectory() as work, TemporaryDirectory() as old:
        parts[options.part](Path(work), release.unpack(Path(old)), options.rounds)


if __name__ == "__main__":
    main()
