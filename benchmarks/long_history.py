"""What the 120th monthly run of a 50-family plant costs, as a ratio to the second.

python -m benchmarks.long_history
"""

import argparse
import shutil
import sys
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from aggplan.common.months import add_months, label
from benchmarks.plants import write_large_plant
from benchmarks.process import run_module

MOST = 1.5
FIRST = date(2015, 1, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--months", type=int, default=120)
    months = parser.parse_args().months
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_large_plant(folder, families=50, first=FIRST, history=60, later=months)
        plan = ["aggplan", "plan", folder, "--direct", "--solver", "highs", "--accept-shortfall"]
        seconds = []
        for number in (2, months):
            frozen = label(add_months(FIRST, number - 2))
            run_module(*plan, "--db", folder / "h.duckdb", "--month", frozen, "--catch-up")
            runs = []
            for attempt in range(3):
                trial = shutil.copy(folder / "h.duckdb", folder / f"{number}-{attempt}.duckdb")
                runs.append(run_module(*plan, "--db", trial).cpu_seconds)
            seconds.append(min(runs))
            print(f"run {number}: {seconds[-1]:.2f} s of CPU")
    ratio = seconds[1] / seconds[0]
    print(f"ratio {ratio:.2f}, at most {MOST}")
    sys.exit(ratio > MOST)


if __name__ == "__main__":
    main()
