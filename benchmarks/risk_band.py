"""How often the real year's cost falls between `risk`'s 5th and 95th percentile.

python -m benchmarks.risk_band [--set report | --series FOLDER]

Each series is the demand of the example plant, hedged. `risk` looks a year ahead from the history
alone, and a backtest then gives what that year cost.
"""

import argparse
import logging
import shutil
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import aggplan
from aggplan.common.months import add_months, label
from benchmarks.seasonal import MEAN_HOURS, PLANNED_MONTHS, SETS, real_series

TEMPLATE = Path(__file__).parent.parent / "data/templates/plant.toml"
FIRST, MONTHS, PATHS = date(2023, 1, 1), 12, 400


def side_of_the_band(folder: Path, values: np.ndarray) -> int:
    """-1 if the real cost is below the band, 1 if it is above, and else 0."""
    values = values * MEAN_HOURS / values[-PLANNED_MONTHS:].mean()
    past = len(values) - PLANNED_MONTHS

    def write_history(months: int) -> None:
        rows = (f"{label(add_months(FIRST, n - past))},{values[n]:.0f}" for n in range(months))
        (folder / "demand.csv").write_text("\n".join(["month,demand", *rows]) + "\n")

    plant = shutil.copy(TEMPLATE, folder)
    options = {"months": MONTHS, "solver": "highs", "db": folder / "h.duckdb"}
    write_history(past)
    band = aggplan.risk(plant, paths=PATHS, **options).policies.row(0, named=True)
    write_history(past + MONTHS)
    cost = aggplan.backtest(plant, **options)["total_cost"][0]
    return (cost > band["p95_cost"]) - (cost < band["p5_cost"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="report")
    parser.add_argument("--series", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    sides = []
    for values in real_series(options.set, options.series):
        with TemporaryDirectory() as folder:
            sides.append(side_of_the_band(Path(folder), values))
    below, inside, above = (sides.count(side) for side in (-1, 0, 1))
    print(f"{inside} of {len(sides)} inside ({inside / len(sides):.0%}); ", end="")
    print(f"{below} below, {above} above")


if __name__ == "__main__":
    main()
