"""Every ending and horizon, rolled as a study would on seasonal M3 series in the example plant.

python -m benchmarks.endings [--set report] [--horizons 1,3] [--endings A,B] [--plot FILE]
"""

import argparse
import sys
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from aggplan.common.months import add_months, month_range
from aggplan.maths.endings import ENDINGS, Outlook
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import State
from aggplan.maths.paths.batch import Batch
from aggplan.maths.paths.engine import Engine
from aggplan.maths.solvers import Solver
from aggplan.planning.study.penalties import Outcome, hindsight_cost, penalty_pct, regret_pct
from benchmarks.seasonal import SETS, cases, example_plant

MONTHS = 24
REFERENCE = ("free", 11)
Setting = tuple[str, int]
Results = dict[Setting, np.ndarray]  # a percentage for each series; NaN if infeasible


@cache
def futures(which: str, ending: str, after: date, horizon: int) -> np.ndarray | None:
    """What the ending expects from `after` on, for each series."""
    rule = ENDINGS[ending]
    if rule.futures is None:
        return None
    outlooks = (
        Outlook.of(case.records, after, rule.months_ahead, horizon) for case in cases(which)
    )
    return np.array([rule.futures(outlook) for outlook in outlooks])


def outcomes(which: str, ending: str, horizon: int, engine: Engine) -> list[Outcome | None]:
    """All series are rolled side by side, which gives a study's plans several times faster."""
    plant = example_plant()
    first, opening = plant.start.month, State.at_start(plant)
    demand = np.array([case.records.actual(first, MONTHS + horizon - 1) for case in cases(which)])
    stock, rate = np.tile(opening.inventory, (len(demand), 1)), np.full(len(demand), opening.rate)
    cost, made = np.zeros((2, len(demand)))
    alive = np.arange(len(demand))
    for stage, month in enumerate(month_range(first, MONTHS)):
        ahead = futures(which, ending, add_months(month, horizon), horizon)
        batch = Batch(
            Problem(
                plant,
                month,
                State(stock, rate[:, None]),
                demand[..., stage:][..., :horizon],
                ending,
                ahead,
            )
        )
        found = engine.solve(batch.only(alive))
        stock[alive], rate[alive] = found.plan.inventory[..., 0], found.plan.rate[:, 0]
        cost[alive] += found.plan.cost[:, 0]
        made[alive] += found.plan.made[:, 0, 0]
        alive = alive[found.feasible]
        if not len(alive):
            break
    return [
        Outcome(
            first, opening, demand[i, :, :MONTHS], cost[i], made[i], State(stock[i], rate[i, None])
        )
        if i in alive
        else None
        for i in range(len(demand))
    ]


def measure(which: str, settings: list[Setting]) -> tuple[Results, Results]:
    """The regret, and the paper's penalty against its reference run."""
    plant, regret, penalty = example_plant(), {}, {}
    with Solver("highs") as solver:
        engine = Engine(plant, solver)
        references = outcomes(which, *REFERENCE, engine)
        for setting in settings:
            runs = outcomes(which, *setting, engine)
            regrets = [r and regret_pct(r.cost, hindsight_cost(plant, r, solver)) for r in runs]
            pairs = zip(runs, references, strict=True)
            penalties = [run and base and penalty_pct(run, base) for run, base in pairs]
            regret[setting], penalty[setting] = np.array([regrets, penalties], dtype=float)
            print(*setting, average(regret[setting]), file=sys.stderr)
    return regret, penalty


def print_table(title: str, cells: dict[Setting, str]) -> None:
    endings, horizons = (list(dict.fromkeys(axis)) for axis in zip(*cells, strict=True))
    print(f"\n{title}\n\n| horizon |", " | ".join(f"`{ending}`" for ending in endings), "|")
    print("| ---: |" + " ---: |" * len(endings))
    for horizon in horizons:
        print(f"| {horizon} |", " | ".join(cells[ending, horizon] for ending in endings), "|")


def average(values: np.ndarray, statistic=np.nanmean) -> str:
    return "none" if np.isnan(values).all() else f"{statistic(values):z.3f}"


def against_penalty(ours: np.ndarray, theirs: np.ndarray) -> str:
    both = ~np.isnan(ours + theirs)
    dearer, failed = (ours > theirs + 0.01).sum(), (np.isnan(ours) & ~np.isnan(theirs)).sum()
    return f"{average(ours[both])} / {average(theirs[both])}, {dearer} of {both.sum()}, {failed}"


def report(regret: Results, penalty: Results) -> None:
    print(len(next(iter(regret.values()))), "series")
    cells = {key: f"{average(r)} ({np.isnan(r).sum()})" for key, r in regret.items()}
    print_table("Mean regret % of the feasible runs (infeasible runs)", cells)
    print_table("Median regret %", {key: average(r, np.nanmedian) for key, r in regret.items()})
    print_table("Mean penalty %", {key: average(values) for key, values in penalty.items()})
    if any(ending == "penalty" for ending, _ in regret):
        print_table(
            "Where both are feasible: mean regret / that of `penalty`, series dearer by more than "
            "0.01 points. Last: runs infeasible where `penalty` is not",
            {(e, h): against_penalty(r, regret["penalty", h]) for (e, h), r in regret.items()},
        )


def plot(regret: Results, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    cost, failures = figure.subplots(1, 2)
    horizons = sorted({horizon for _, horizon in regret})
    for ending, marker in zip(dict.fromkeys(e for e, _ in regret), "osD^v", strict=False):
        runs = [regret[ending, horizon] for horizon in horizons]
        means = [np.nan if np.isnan(run).all() else np.nanmean(run) for run in runs]
        cost.plot(horizons, means, marker=marker, label=ending)
        failures.plot(horizons, [np.isnan(run).sum() for run in runs], marker=marker)
    cost.set(yscale="log", title="Mean regret of the feasible runs, %")
    cost.yaxis.set_major_formatter("{x:g}")
    failures.set(title=f"Infeasible runs, of {len(runs[0])}", ylim=(0, None))
    for axes in (cost, failures):
        axes.set(xlabel="Horizon, months", xticks=horizons)
        axes.grid(alpha=0.3)
    cost.legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="report")
    parser.add_argument("--horizons", default="1,2,3,5,6,7,11")
    parser.add_argument("--endings", default=",".join(ENDINGS))
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    settings = [
        (e, int(h)) for e in options.endings.split(",") for h in options.horizons.split(",")
    ]
    regret, penalty = measure(options.set, settings)
    report(regret, penalty)
    if options.plot:
        plot(regret, options.plot)


if __name__ == "__main__":
    main()
