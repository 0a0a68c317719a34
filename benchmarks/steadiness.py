"""How much orders move, and what they cost, beside release c84329f on real series.

python -m benchmarks.steadiness [--set report | --series FOLDER]

Each version makes a new plant with `init --from` and replays 24 months of it. FOLDER holds
month,demand files, of which four spans each are taken.
"""

import argparse
import json
import logging
import os
import re
from contextlib import redirect_stdout, suppress
from datetime import date
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np

import aggplan
from aggplan.cli import main as command
from aggplan.common.months import add_months, label
from benchmarks import release
from benchmarks.process import run_module
from benchmarks.seasonal import PLANNED_MONTHS, SETS, real_series

ROOT = Path(__file__).parent.parent
FIRST, MONTHS, MOST_HISTORY = date(2023, 1, 1), 24, 84
MEASURES = ("next_move_pct", "later_move_pct", "swing_pct", "forecast_swing_pct")
# The families of each plant, and whether its file is one from before the hedge and steadiness.
PLANTS = {
    "8 families": (8, False),
    "8 families, old unhedged file": (8, True),
    "1 family": (1, False),
}


def write_history(path: Path, series: list[np.ndarray], months_after: int) -> None:
    rows = [
        f"{label(add_months(FIRST, n - len(past)))},family {number},{value * scale:.0f}"
        for number, values in enumerate(series)
        for past in [values[:-PLANNED_MONTHS][-MOST_HISTORY:]]
        for scale in [(400 + 150 * number) / values[-PLANNED_MONTHS:].mean()]
        for n, value in enumerate([*past, *values[-PLANNED_MONTHS:][:months_after]])
    ]
    path.write_text("\n".join(["month,family,demand", *rows]) + "\n")


def replayed(folder: Path, series: list[np.ndarray], *, is_old_file: bool) -> list[float]:
    """MEASURES as means over the families, and the excess over foresight in percent."""
    history, plant, db = folder / "demand.csv", folder / "plant.toml", folder / "h.duckdb"
    write_history(history, series, 0)
    with suppress(SystemExit), redirect_stdout(StringIO()):
        command(["init", str(folder), "--from", str(history)])
    logging.disable(logging.WARNING)
    write_history(history, series, MONTHS)
    if is_old_file:
        plant.write_text(re.sub(r"(?m)^(hedge|steadiness|whole_orders) .*", "", plant.read_text()))
    excess = aggplan.backtest(plant, months=MONTHS, solver="highs", db=db)["excess_pct"][0]
    with duckdb.connect(db, read_only=True) as connection:
        run_ids = [row[0] for row in connection.sql("SELECT run_id FROM runs").fetchall()]
        query = (ROOT / "sql/queries/plan_movement.sql").read_text()
        moves = connection.execute(query, {"run_ids": run_ids}).fetchnumpy()
    return [*(float(moves[measure].mean()) for measure in MEASURES), excess]


def measure(series: list[np.ndarray]) -> dict[str, list[float]]:
    found = {}
    for name, (size, is_old_file) in PLANTS.items():
        results = []
        for first in range(0, len(series) - size + 1, size):
            with TemporaryDirectory() as folder:
                some = series[first : first + size]
                results.append(replayed(Path(folder), some, is_old_file=is_old_file))
        found[f"{name} ({len(results)} plants)"] = np.mean(results, axis=0).tolist()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=SETS, default="report")
    parser.add_argument("--series", type=Path, metavar="FOLDER")
    parser.add_argument("--this-version", action="store_true", help="Print its figures as JSON.")
    options = parser.parse_args()
    if options.this_version:
        print(json.dumps(measure(real_series(options.set, options.series))))
        return
    words = ["--this-version", "--set", options.set]
    words += ["--series", options.series] if options.series else []
    with TemporaryDirectory() as folder:
        old = {"PYTHONPATH": os.pathsep.join([*release.unpack(Path(folder)).values(), str(ROOT)])}
        found = {
            version: json.loads(run_module("benchmarks.steadiness", *words, env=env).output)
            for version, env in ((release.RELEASE, old), ("now", None))
        }
    print("| plants | version | next | later | swing | forecast's swing | excess % |")
    for plants in found["now"]:
        for version, figures in found.items():
            *moves, excess = figures[plants]
            cells = [plants, version, *(f"{move:.1f}" for move in moves), f"{excess:.3f}"]
            print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
