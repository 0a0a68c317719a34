"""The backtest with and without the hedge, on seasonal M3 series in the example plant.

python -m benchmarks.hedge [--set report] [--horizon 11] [--ending penalty]
"""

import argparse
import sys

import numpy as np

from aggplan.maths.solvers import Solver
from aggplan.planning.backtest.comparison import Score, compare
from aggplan.planning.backtest.planner import Planner
from aggplan.planning.backtest.replay import replay
from aggplan.planning.monthly.monthly_problem import Method
from benchmarks.seasonal import SETS, Case, cases, example_plant

MONTHS = 24
POLICIES = ("plan", "hedged", "level", "chase")


def scores(case: Case, horizon: int, ending: str, solver: Solver) -> dict[str, Score]:
    plant, records = example_plant(), case.records
    actual = records.actual(plant.start.month, MONTHS)
    found = {}
    for hedge in (True, False):
        planner = Planner(plant, records.history, Method(horizon, ending, hedge), solver)
        track = replay(plant, plant.start.month, actual, planner)
        for score in compare(planner, track).scores:
            found["hedged" if hedge and score.policy == "plan" else score.policy] = score
    return found


def report(results: list[dict[str, Score]]) -> None:
    def column(policy: str, measure: str) -> np.ndarray:
        return np.array([getattr(result[policy], measure) for result in results])

    measures = ("shortage_months", "shortage_hours", "months_outside_limits", "plan_move")
    print("| policy | mean excess % | median excess % |", " | ".join(measures), "|")
    print("| --- |" + " ---: |" * (2 + len(measures)))
    for policy in POLICIES:
        excess = column(policy, "excess_pct")
        means = " | ".join(f"{column(policy, measure).mean():,.1f}" for measure in measures)
        print(f"| {policy} | {excess.mean():.2f} | {np.median(excess):.2f} | {means} |")
    plain, hedged = column("plan", "excess_pct"), column("hedged", "excess_pct")
    closed = 100 * (1 - hedged / plain)
    draws = np.random.default_rng(0).integers(len(results), size=(10_000, len(results)))
    low, high = np.percentile(100 * (1 - hedged[draws].sum(1) / plain[draws].sum(1)), [5, 95])
    print(
        f"\nThe hedge closes {100 * (1 - hedged.sum() / plain.sum()):.1f}% of the mean excess "
        f"(90% bootstrap interval {low:.1f} to {high:.1f}), and helps on {(closed > 0).sum()} of "
        f"{len(results)} series.\nShare closed by series, %: mean {closed.mean():.0f}; "
        "least, 10th, 25th, 50th, 75th, 90th percentile and most:",
        ", ".join(f"{value:.0f}" for value in np.percentile(closed, [0, 10, 25, 50, 75, 90, 100])),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="report")
    parser.add_argument("--horizon", type=int, default=11)
    parser.add_argument("--ending", default="penalty")
    options = parser.parse_args()
    results = []
    with Solver("highs") as solver:
        for case in cases(options.set):
            results.append(scores(case, options.horizon, options.ending, solver))
            excess = (f"{name} {results[-1][name].excess_pct:.2f}" for name in POLICIES)
            print(case.name, *excess, file=sys.stderr)
    report(results)


if __name__ == "__main__":
    main()
