"""How fast `simulate_paths` is, beside the loops that it replaces.

    python benchmarks/paths.py [speed] [fallback] [memory]

Times are CPU seconds on one core. The contenders take turns, and each figure is a median over the
turns. A loop's time does not depend on the number of paths, so it is timed on a sample of them.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
from baselines import compact_optimum, pulp_loop, same_matrix_loop, warm_loop

from aggplan import load_plant, simulate_paths
from aggplan.common.months import month_range
from aggplan.inputs.plant_data import read_records
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.paths import Batch, Engine
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.study.rolling import Handover, roll, study_problem
from aggplan.plant import Plant
from aggplan.plant.records import Records, Series

DATA = Path(__file__).parent.parent / "data"
STAGES, PATHS = 24, 10_000
TARGETS = {3: 100, 6: 100, 11: 100}
FAMILIES = [(6, 1000), (12, 600), (50, 400)]  # and the paths that each is timed on


def example():
    return load_plant(DATA / "example", ["inventory.minimum=0", "inventory.maximum=12000"])


def seasonal(months, level=2650.0):
    return np.reshape(level, (-1, 1)) * (1 + 0.25 * np.sin(2 * np.pi * np.arange(months) / 12))


def noisy(base, paths):
    """(paths, families, months), made in place so that a million paths are held once."""
    demand = np.random.default_rng(1).standard_normal((paths, *base.shape))
    demand *= 0.08 * base
    demand += base
    return demand


def timed(work, *arguments, **options):
    started = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - started, result


def simulated(plant, demand, horizon):
    return simulate_paths(plant, demand, horizon=horizon, ending="free", solver="highs").total_cost


def one_path(plant, demand, horizon):
    """The cost of a study's run."""
    records = Records.of_history(Series.from_array(plant.family_names, plant.start.month, demand))
    costs = []

    def run_stage(month, handover):
        problem = study_problem(plant, records, month, handover.state, horizon, "free")
        stage = solve_stage(problem, solver, handover.basis)
        costs.append(stage.plan.cost[0] if stage.plan else np.nan)
        return Handover.after(stage)

    with Solver("highs") as solver:
        months = month_range(plant.start.month, demand.shape[1] - horizon + 1)
        roll(months, Handover(State.at_start(plant)), run_stage)
    return sum(costs)


def race(plant, demand, horizon, turns, sample, checked):
    """Microseconds a stage for the engine and the warm loop, their ratio, and the worst error."""
    opening = Problem(plant, plant.start.month, State.at_start(plant), demand[0, :, :horizon])
    with Solver("highs") as solver:
        ours = solve_stage(opening, solver).plan.cost.sum()
    assert np.isclose(compact_optimum(plant, opening.demand), ours, rtol=1e-9), "another model"
    solves = len(demand) * (demand.shape[2] - horizon + 1)
    engine, loop = [], []
    for _ in range(turns):
        seconds, costs = timed(simulated, plant, demand, horizon)
        engine.append(1e6 * seconds / solves)
        loop.append(1e6 * warm_loop(plant, demand[:sample], horizon))
    alone = np.array([one_path(plant, path, horizon) for path in demand[:checked]])
    assert (np.isnan(alone) == np.isnan(costs[:checked])).all()
    error = np.nanmax(np.abs(costs[:checked] / alone - 1))
    assert error < 1e-8
    return median(engine), median(loop), median(np.divide(loop, engine)), error


def speed(options):
    print(f"\n{PATHS:,} paths of {STAGES} stages; microseconds a stage")
    print("plant     horizon  engine  warm loop  ratio  target   PuLP  ratio  cost error")
    for horizon, target in TARGETS.items():
        demand = noisy(seasonal(STAGES + horizon - 1), PATHS)
        engine, loop, ratio, error = race(example(), demand, horizon, 9, 100, options.checked)
        rebuilt = 1e6 * median(pulp_loop(example(), path[0], horizon) for path in demand[:3])
        print(
            f"example   {horizon:7} {engine:7.2f} {loop:10.0f} {ratio:6.0f} {target:7} "
            f"{rebuilt:6.0f} {rebuilt / engine:6.0f} {error:11.0e}"
        )
    for horizon in TARGETS:
        demand = noisy(seasonal(STAGES + horizon - 1), 10 * PATHS)
        engine, loop, ratio, error = race(example(), demand, horizon, 3, 100, options.checked)
        print(f"10 x paths{horizon:7} {engine:7.2f} {loop:10.0f} {ratio:6.0f} {error:33.0e}")
    plant = load_plant(DATA / "families", ["planning.steadiness=0"])  # the loop has no such price
    for horizon in TARGETS:
        base = read_records(plant, quiet=True).actual(plant.start.month, 12 + horizon - 1)
        engine, loop, ratio, error = race(plant, noisy(base, 2000), horizon, 3, 50, options.checked)
        print(f"families  {horizon:7} {engine:7.2f} {loop:10.0f} {ratio:6.1f} {error:33.0e}")
    print("(families: 2,000 paths of 12 stages)")


def many_families(count):
    random = np.random.default_rng(count)
    levels, hours = random.uniform(200, 1000, count), random.uniform(0.5, 2, count)
    families = [
        {
            "name": f"family {number}",
            "hours_per_unit": hour,
            "start_inventory": level,
            "uses": {"oven": hour * random.uniform(0.5, 1.5)},
            "inventory": {"band_low": 0.6 * level, "band_high": 1.2 * level, "maximum": 5 * level},
            "costs": {
                "material": random.uniform(2, 9),
                "excess": hour * random.uniform(0.2, 0.5),
                "shortage": hour * random.uniform(1, 2),
                "subcontract": 20 * hour + 9,
            },
        }
        for number, (level, hour) in enumerate(zip(levels, hours, strict=True))
    ]
    total, usual = levels @ hours, example().parameters()
    prices = ("regular", "overtime", "rate_increase", "rate_decrease")
    written = {
        "name": "many",
        "start": {"month": "2024-01", "rate": total / 21},
        "calendar": usual["calendar"],
        "capacity": {"max_rate": 1.1 * total / 21},
        "resources": {"oven": 1.2 * total},
        "costs": {kind: usual["costs"][kind] for kind in prices},
        "family": families,
    }
    return Plant.from_parameters(written), levels


def fallback(options):
    """Warm loops on the compact model, and on the product's own matrix."""
    print("\nOne stage at horizon 12; microseconds a path, and the engine's time over each loop's")
    print("case                 method   engine  compact  ratio  same matrix  ratio")
    wages = dict(zip(["regular", "overtime"], noisy(np.ones((2, 1)), 5000)[..., 0].T, strict=True))
    cases = [("uncertain prices", example(), 2650.0, 5000, wages)]
    cases += [(f"{n} families", *many_families(n), paths, {}) for n, paths in FAMILIES]
    for name, plant, level, paths, prices in cases:
        demand, opening = noisy(seasonal(12, level), paths), State.at_start(plant)
        state = np.tile(opening.inventory, (paths, 1)), np.full((paths, 1), opening.rate)
        batch = Batch(Problem(plant, plant.start.month, State(*state), demand), prices=prices)
        sample, turns = batch.only(slice(150)), []
        for _ in range(3):
            with Solver("highs") as solver:
                engine = Engine(plant, solver)
                seconds = timed(engine.solve, batch)[0] / paths
            compact = warm_loop(plant, sample.problem.demand, 12, sample.prices)
            turns.append([seconds, compact, same_matrix_loop(sample)])
        seconds, compact, same = 1e6 * np.array(turns).T
        print(
            f"{name:20} {engine.methods.most_common(1)[0][0]:7} {median(seconds):7.0f} "
            f"{median(compact):8.0f} {median(seconds / compact):6.2f} "
            f"{median(same):12.0f} {median(seconds / same):6.2f}"
        )
    written = example().parameters()
    written["capacity"] |= {"hours_per_worker_day": 8, "whole_workers": True}
    crew, demand = Plant.from_parameters(written), noisy(seasonal(8), 4)
    turns = [
        timed(simulated, crew, demand, 6)[0] / sum(timed(one_path, crew, d, 6)[0] for d in demand)
        for _ in range(3)
    ]
    print(f"whole workers, horizon 6: {median(turns):.2f} of the time of a study's loop")


def _peak(paths):
    demand = noisy(seasonal(STAGES + 2), paths)
    seconds = timed(simulated, example(), demand, 3)[0]
    # Unlike getrusage's figure, this one does not start from the parent's.
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak) / 1024, demand.nbytes / 2**20


def memory(options):
    print(f"\n{STAGES} stages at horizon 3\n    paths  seconds  peak MB  of which demand")
    for paths in (100_000, 1_000_000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, peak, given = fresh.submit(_peak, paths).result()
        print(f"{paths:9,} {seconds:8.1f} {peak:8.0f} {given:16.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, fallback, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--checked", type=int, default=5, help="paths also run one at a time")
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options)
