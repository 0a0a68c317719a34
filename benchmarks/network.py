"""Plants with sites, and plants that cannot hire at once.

python -m benchmarks.network sites | hiring
"""

import argparse
import re
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from aggplan.common.months import month_range
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from aggplan.planning.study.penalties import Outcome, hindsight_cost, regret_pct
from aggplan.planning.study.rolling import study_problem
from aggplan.plant import Plant
from aggplan.plant.records import Records
from benchmarks.beside_release import NEW_SETTINGS, run
from benchmarks.plants import write_large_plant
from benchmarks.seasonal import cases, example_plant

MONTHS, MAX_INCREASE = 24, 4
SHARES = {"works": 0.4, "north": 0.35, "south": 0.25}  # of each family's demand


def write_sites(folder: Path, families: int) -> None:
    """The works makes everything. Two depots are a month away, and one can supply the other."""
    write_large_plant(
        folder, families=families, first=date(2025, 1, 1), history=60, planning=NEW_SETTINGS
    )
    head, *tables = (folder / "plant.toml").read_text().split("[[family]]\n")
    lane = '[[family.route]]\nfrom = "{}"\nlead_time = {}\ncosts.material = {}\n'
    routes = {"works": "", "north": lane.format("works", 1, 1)}
    routes["south"] = lane.format("works", 1, 1.5) + lane.format("north", 0, 1)

    def at(site: str, table: str) -> str:
        def share(found: re.Match[str]) -> str:
            months = 4 if found[1] == "start_inventory" else 1  # enough until the first delivery
            return f"{found[1]} = {round(int(found[2]) * SHARES[site] * months)}"

        table = re.sub(r"(start_inventory|band_low|band_high) = (\d+)", share, table)
        return f'[[family]]\nsite = "{site}"\n{table}{routes[site]}'

    (folder / "plant.toml").write_text(head + "".join(at(s, t) for t in tables for s in SHARES))
    rows = [line.split(",") for line in (folder / "demand.csv").read_text().splitlines()[1:]]
    lines = (f"{m},{f},{s},{float(n) * SHARES[s]:.0f}" for m, f, n in rows for s in SHARES)
    (folder / "demand.csv").write_text("\n".join(["month,family,site,demand", *lines]) + "\n")


def sites() -> None:
    with TemporaryDirectory() as folder:
        write_sites(Path(folder), 200)
        used = run(Path(folder), "plan")
    print(f"200 families at three sites: {used.cpu_seconds:.0f} s, {used.megabytes:.0f} MB")


def regret(plant: Plant, records: Records, horizon: int, ending: str, solver: Solver) -> float:
    """NaN for a run that becomes infeasible."""
    state, frozen = State.at_start(plant), []
    for month in month_range(plant.start.month, MONTHS):
        problem = study_problem(plant, records, month, state, horizon, ending)
        if (plan := solve_stage(problem, solver).plan) is None:
            return np.nan
        state = plan.state_after(0)
        frozen.append(plan)
    outcome = Outcome(
        first=plant.start.month,
        opening=State.at_start(plant),
        demand=records.actual(plant.start.month, MONTHS),
        cost=sum(plan.cost[0] for plan in frozen),
        hours_made=sum(plan.made[0, 0] for plan in frozen),
        closing=state,
    )
    return regret_pct(outcome.cost, hindsight_cost(plant, outcome, solver))


def hiring() -> None:
    """The example plant, whose rate may rise by only MAX_INCREASE hours a day in a month."""
    table = example_plant().parameters()
    table["capacity"] = table["capacity"] | {"max_increase": MAX_INCREASE}
    plant = Plant.from_parameters(table)
    print("mean regret in % (infeasible runs)")
    with Solver("highs") as solver:
        for horizon in (3, 6):
            for ending in ("free", "penalty", "taper"):
                runs = [regret(plant, c.records, horizon, ending, solver) for c in cases("report")]
                print(horizon, ending, f"{np.nanmean(runs):.2f} ({np.isnan(runs).sum()})")


def main() -> None:
    parts = {"sites": sites, "hiring": hiring}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()


if __name__ == "__main__":
    main()
