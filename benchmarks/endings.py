"""Every ending and horizon, rolled as a study would on seasonal M3 series in the example plant.

python -m benchmarks.endings [--set report] [--horizons 1,3] [--endings A,B] [--plot FILE]
"""

import argparse
import sys
from datetime import date
from pathlib import Path

import numpy as np

from aggplan.analysis.penalties import Outcome, hindsight_cost, penalty_pct, regret_pct
from aggplan.endings import ENDINGS
from aggplan.model.problem import State
from aggplan.months import month_range
from aggplan.rolling import Handover, roll, study_problem
from aggplan.solvers import Solver
from aggplan.stage import solve_stage
from benchmarks.seasonal import SETS, Case, cases, example_plant

MONTHS = 24
REFERENCE = ("free", 11)
Setting = tuple[str, int]
Results = dict[Setting, np.ndarray]  # a percentage for each series; NaN if infeasible


def outcome(case: Case, ending: str, horizon: int, solver: Solver) -> Outcome | None:
    plant, records, plans = example_plant(), case.records, []

    def run_stage(month: date, handover: Handover) -> Handover | None:
        problem = study_problem(plant, records, month, handover.state, horizon, ending)
        stage = solve_stage(problem, solver, handover.basis)
        plans.append(stage.plan)
        return Handover.after(stage)

    first, opening = plant.start.month, State.at_start(plant)
    last = roll(month_range(first, MONTHS), Handover(opening), run_stage)
    if last is None:
        return None
    cost, made = sum(plan.cost[0] for plan in plans), sum(plan.made[0, 0] for plan in plans)
    return Outcome(first, opening, records.actual(first, MONTHS), cost, made, last.state)


def measure(which: str, settings: list[Setting]) -> tuple[Results, Results]:
    """The regret, and the paper's penalty against its reference run."""
    regrets, penalties = [], []
    with Solver("highs") as solver:
        for case in cases(which):
            runs = [outcome(case, *setting, solver) for setting in settings]
            reference = outcome(case, *REFERENCE, solver)
            best = [run and hindsight_cost(example_plant(), run, solver) for run in runs]
            regrets.append([r and regret_pct(r.cost, b) for r, b in zip(runs, best, strict=True)])
            penalties.append([run and reference and penalty_pct(run, reference) for run in runs])
            print(case.name, file=sys.stderr)
    regret, penalty = (np.array(table, dtype=float).T for table in (regrets, penalties))
    return dict(zip(settings, regret, strict=True)), dict(zip(settings, penalty, strict=True))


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
