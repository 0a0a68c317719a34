"""The time of the monthly run and of the risk run, as commands, beside release c84329f.

python -m benchmarks.beside_release large | risk

Each version plans with the settings that it gives a new plant.
"""

import argparse
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import release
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


def large(folder: Path, old: dict[str, str], rounds: int) -> None:
    """The second month, which also explains what has changed since the first."""

    def second_month(name: str, planning: str, env: dict[str, str] | None) -> Callable[[], float]:
        plant = folder / name
        plant.mkdir()
        sizes = {"families": 500, "history": 60, "later": 1}
        write_large_plant(plant, first=date(2025, 1, 1), planning=planning, **sizes)
        print(f"{name}: first month {run(plant, 'plan', env=env).cpu_seconds:.1f} s", flush=True)
        history = (plant / "h.duckdb").read_bytes()

        def seconds() -> float:
            for file in plant.glob("h.*"):
                file.unlink()
            (plant / "h.duckdb").write_bytes(history)
            return run(plant, "plan", env=env).cpu_seconds

        return seconds

    (folder / "code").mkdir()
    before_routes = release.unpack(folder / "code", release.BEFORE_ROUTES)
    plans = {
        "new": second_month("new", NEW_SETTINGS, None),
        "release": second_month("release", OLD_SETTINGS, old),
        "before routes": second_month("before routes", NEW_SETTINGS, before_routes),
    }
    seconds = dict(zip(plans, least_cpu(list(plans.values()), rounds), strict=True))
    for name, base in seconds.items():
        ratio = seconds["new"] / base
        print(f"500 families, second month, {name}: {base:.1f} s; new takes {ratio:.2f} times that")


def risk(folder: Path, old: dict[str, str], rounds: int) -> None:
    """A run of one path is subtracted, to leave out imports and the reading of files."""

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
    parts = {"large": large, "risk": risk}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with TemporaryDirectory() as work, TemporaryDirectory() as old:
        parts[options.part](Path(work), release.unpack(Path(old)), options.rounds)


if __name__ == "__main__":
    main()
