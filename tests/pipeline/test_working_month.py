"""A month that is kept open answers as a fresh run does."""

import logging
import os
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from polars.testing import assert_frame_equal

import aggplan
from aggplan.common import long_run
from aggplan.maths.solvers import Solver
from aggplan.pipeline.monthly import draft as drafting
from tests.conftest import ROOT
from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")
SHORT = {"horizon": 4, "ending": "penalty"}
FRAMES = ("months", "families", "routes", "crews", "extras", "fixes", "changes")


def answer(month, **options):
    try:
        return month.draft(**SHORT, **options)
    except aggplan.AggplanError as error:
        return str(error)


def assert_same(kept, fresh):
    if isinstance(kept, str) or isinstance(fresh, str):
        assert kept == fresh
        return
    for name in ("month", "limits", "warnings", "attention", "what_if", "held_months"):
        assert getattr(kept, name) == getattr(fresh, name), name
    for name in FRAMES:
        assert_frame_equal(getattr(kept, name), getattr(fresh, name), rel_tol=1e-6, abs_tol=1e-4)


def revise_a_sale(folder, random):
    """The file keeps its size and its time, so that only its contents tell."""
    file = aggplan.load_plant(folder).demand.history
    before, lines = file.stat(), file.read_text().splitlines()
    row = int(random.integers(len(lines) // 2, len(lines)))
    lines[row] = lines[row][:-1] + str((int(lines[row][-1]) + 5) % 10)
    file.write_text("\n".join(lines) + "\n")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("example", "solver", "seed"), [("families", "gurobi", 0), ("network", "highs", 1)]
)
@pytest.mark.slow
def test_a_series_of_edits_gives_what_fresh_runs_give(folder, cli, example, solver, seed):
    plant = shutil.copytree(ROOT / "data" / example, folder / "p")
    random, fixes, options = np.random.default_rng(seed), {}, {}
    shown = aggplan.plan(plant, solver=solver, **SHORT)
    kept = aggplan.WorkingMonth(plant, solver=solver)
    edits = ["made", "demand", "rate", "made", "drop", "what-if", "scale", "file", "plant", "month"]
    for step in [*random.permutation(edits), "demand", "rate"]:
        row = shown.families.row(
            int(random.integers(len(shown.families) // 2)) * -1 - 1, named=True
        )
        when, factor = f"{row['month']:%Y-%m}", random.uniform(0.9, 1.1)
        match step:
            case "made" | "demand":
                fixes[f"{step}.{row['family']}.{when}"] = round(row[step] * factor)
            case "rate":
                fixes[f"rate.{when}"] = round(shown.months["rate"][-1] * factor)
            case "drop":
                fixes = dict(list(fixes.items())[1:])
            case "what-if":
                options["overrides"] = {"costs.overtime": 45}
            case "scale":
                options["scale_demand"] = 1.03
            case "file":
                revise_a_sale(plant, random)
            case "plant":
                edit(plant / "plant.toml", "\nregular = 2", "\nregular = 1")
            case "month":
                aggplan.plan(plant, solver=solver, **SHORT)
        fresh = answer(
            aggplan.WorkingMonth(plant, solver=solver), fixes=fixes, dry_run=True, **options
        )
        own = answer(kept, fixes=fixes, dry_run=random.random() < 0.6, **options)
        assert_same(own, fresh)
        if isinstance(own, str):
            fixes = {}
        else:
            shown = own
    stored = kept.draft(fixes=fixes, **SHORT, **options)
    read_back = aggplan.compare(plant).plans["base"]
    for name in FRAMES:
        assert_frame_equal(getattr(stored, name), getattr(read_back, name))
    assert aggplan.approve(plant, run_id=stored.run_id).month == stored.month
    cli("audit")


@pytest.fixture
def counted(monkeypatch):
    """How often a program is solved, and the files are read in."""
    counts = {"solve": 0, "ingest_first": 0}

    def count(owner, name):
        original = getattr(owner, name)

        def counting(*arguments):
            counts[name] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, name, counting)

    count(Solver, "solve")
    count(drafting, "ingest_first")
    return counts


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_further_fix_takes_one_solve_and_reads_nothing_in(folder, counted, dry_run):
    edit("families/plant.toml", "whole_orders = true", "whole_orders = false")
    rate = aggplan.plan("families").months["rate"][3]
    fixes = {"rate.2023-04": rate - 1}
    aggplan.draft("families", fixes=fixes, dry_run=dry_run)
    counted.update(solve=0, ingest_first=0)
    aggplan.draft("families", fixes=fixes | {"rate.2023-05": rate - 2}, dry_run=dry_run)
    assert counted == {"solve": 1, "ingest_first": 0}


def test_what_changed_is_worked_out_when_it_is_read(folder, counted):
    aggplan.plan("families")
    plan = aggplan.draft("families", dry_run=True)
    before = counted["solve"]
    assert "demand" in plan.changes["cause"] and counted["solve"] > before


def test_a_changed_family_table_is_noticed(folder):
    edit("families/plant.toml", "\n[demand]", '\nfamily_table = "more.csv"\n[demand]')
    name = aggplan.load_plant(ROOT / "data/families").family_names[0]
    table = Path("families/more.csv")
    month, made = aggplan.WorkingMonth("families"), []
    for least in (0, 0, 1300):
        table.write_text(f"name,min_lot\n{name},{least}\n")
        made.append(month.draft(dry_run=True, **SHORT).families["made"][0])
    assert made[0] == made[1] != made[2]


def test_a_change_to_the_history_is_noticed(folder):
    first = aggplan.plan("example").month
    month = aggplan.WorkingMonth("example")
    assert month.draft(dry_run=True).month > first
    aggplan.reopen("example", reason="slip")
    assert month.draft(dry_run=True).month == first
    Path("aggplan.duckdb").unlink()
    with pytest.raises(aggplan.AggplanError, match="restore"):
        month.draft(dry_run=True)


def test_only_a_long_run_says_what_it_is_doing(folder, monkeypatch, caplog):
    def slowly(*arguments):
        deadline = time.monotonic() + 30
        while "Solving 2023-01 (" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.01)
        return solve(*arguments)

    solve = Solver.solve
    monkeypatch.setattr(logging.getLogger("aggplan"), "propagate", True)
    caplog.set_level(logging.INFO, "aggplan")
    monkeypatch.setattr(long_run, "QUIET_SECONDS", 600)
    aggplan.plan("example", dry_run=True)
    assert "so far" not in caplog.text
    monkeypatch.setattr(long_run, "QUIET_SECONDS", 0)
    monkeypatch.setattr(long_run, "LOOK_SECONDS", 0.01)
    monkeypatch.setattr(Solver, "solve", slowly)
    aggplan.plan("example", dry_run=True)
    assert "Solving 2023-01 (" in caplog.text
