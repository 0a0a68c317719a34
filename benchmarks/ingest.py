"""Time and memory of reading order lines, against a bare Polars read and group-by.

    python benchmarks/ingest.py [--lines 500000 5000000] [--forms plain european]

Each side runs in a fresh process, so that its peak memory is its own. Imports are not timed.
Exits 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.reading import read_series
from aggplan.plant.sources import Sources

MOST_TIME_RATIO = 3.0
ITEMS, DAYS, REPEATS = 500, 1826, 5
FAMILIES = {f"family {n}": 1.0 for n in range(10)}


@dataclass(frozen=True)
class Form:
    separator: str
    date_format: str
    decimal_comma: bool


FORMS = {"plain": Form(",", "%Y-%m-%d", False), "european": Form(";", "%d.%m.%Y", True)}


@dataclass(frozen=True)
class Result:
    seconds: float
    megabytes: float
    total: float


def write_files(path: Path, lines: int, form: Form) -> None:
    rng = np.random.default_rng(1)
    items = pl.Series([f"SKU-{n:04}" for n in range(ITEMS)])
    families = [list(FAMILIES)[n % len(FAMILIES)] for n in range(ITEMS)]
    table = pl.DataFrame({"item": items, "family": families, "hours_per_unit": 1})
    table.write_csv(path.with_name("items.csv"))
    quantity = rng.integers(-2, 200, lines)
    pl.select(
        order=pl.int_range(lines) + 1_000_000,
        date=date(2020, 1, 1) + pl.duration(days=pl.Series(rng.integers(DAYS, size=lines))),
        customer="C" + pl.Series(rng.integers(2000, size=lines)).cast(pl.String),
        item=items.gather(rng.integers(ITEMS, size=lines)),
        quantity=pl.Series(quantity / 4 if form.decimal_comma else quantity),
    ).write_csv(
        path,
        separator=form.separator,
        date_format=form.date_format,
        decimal_comma=form.decimal_comma,
    )


def bare(path: Path, form: Form) -> float:
    """Told the file's form, and checking nothing."""
    lines = pl.read_csv(path, separator=form.separator, decimal_comma=form.decimal_comma)
    month = pl.col("date").str.to_date(form.date_format).dt.truncate("1mo")
    return float(lines.group_by(month, "item").agg(pl.col("quantity").sum())["quantity"].sum())


def reader(path: Path, _: Form) -> float:
    sources = Sources(history=path, items=path.with_name("items.csv"))
    return float(read_series(path, "history", sources, Catalogue(FAMILIES)).frame["value"].sum())


def peak_megabytes() -> float:
    """Linux's high-water mark. `getrusage` would carry over the parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def measure(side: str, path: Path, form: Form) -> Result:
    before, seconds, megabytes = peak_megabytes(), [], 0.0
    for _ in range(REPEATS):
        start = time.perf_counter()
        total = {"bare": bare, "reader": reader}[side](path, form)
        seconds.append(time.perf_counter() - start)
        megabytes = megabytes or peak_megabytes() - before
    return Result(min(seconds), megabytes, total)


def in_fresh_process(side: str, path: Path, form: Form) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, side, path, form).result()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, nargs="+", default=[500_000, 5_000_000])
    parser.add_argument("--forms", choices=FORMS, nargs="+", default=list(FORMS))
    options = parser.parse_args()
    missed = []
    print("form          lines  file MB  bare s  reader s  ratio  bare MB  reader MB  MB/file MB")
    for name in options.forms:
        growth = []
        for lines in sorted(options.lines):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "orders.csv"
                write_files(path, lines, FORMS[name])
                size = path.stat().st_size / 1e6
                base, ours = (in_fresh_process(s, path, FORMS[name]) for s in ("bare", "reader"))
            ratio = ours.seconds / base.seconds
            growth.append(ours.megabytes / size)
            print(
                f"{name:9}{lines:10,}{size:9.0f}{base.seconds:8.2f}{ours.seconds:10.2f}"
                f"{ratio:7.1f}{base.megabytes:9.0f}{ours.megabytes:11.0f}{growth[-1]:12.1f}"
            )
            if ours.total != base.total:
                missed.append(f"{name}, {lines:,} lines: total {ours.total}, not {base.total}")
            if ratio > MOST_TIME_RATIO:
                missed.append(f"{name}, {lines:,} lines: over {MOST_TIME_RATIO} times the time")
        if growth[-1] > growth[0]:
            missed.append(f"{name}: memory grows faster than the file")
    print("\n".join(missed) or "All targets met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
