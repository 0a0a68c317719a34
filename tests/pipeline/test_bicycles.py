"""The example that uses everything, through every command and over several months."""

import shutil
from pathlib import Path

import pytest

from tests.conftest import ROOT
from tests.plants import edit


@pytest.mark.slow
def test_every_command_on_the_bicycle_works(cli, query, folder):
    shutil.copytree(ROOT / "data/bicycles", "p")
    edit("p/plant.toml", 'horizon = 8\nending = "taper"', 'horizon = 4\nending = "penalty"')
    edit("p/plant.toml", "[demand]", '[demand]\nproduction = "made.csv"')
    Path("p/made.csv").write_text("month,family,made\n")

    def run(command, *options):
        return cli(command, "p", "--direct", "--json", *options).json

    solved = run("solve")
    assert solved["profit"] == pytest.approx(sum(row["profit"] for row in solved["families"]))
    assert [r["demand"] for r in solved["families"] if r["family"] == "cargo bikes"][2] == 120
    shown = cli("draft", "p", "--direct", "--fix=made.frames.2025-01=700").out
    assert "start 700 units of frames now, for February 2025" in shown and "Cash flow" in shown
    run("approve")
    coming = "FROM stock_ledger WHERE family = 'frames' AND month = '2025-02-01'"
    assert [(row["movement"], row["quantity"]) for row in query(coming)] == [("made", 700)]

    Path("p/made.csv").write_text("month,family,made\n2025-01,frames,650\n")
    edit("p/plant.toml", "lead_time = 1 ", "lead_time = 2 ")
    frames = [row for row in run("plan")["families"] if row["family"] == "frames"]
    assert [row["arrived"] for row in frames[:2]] == [650, 0]
    run("plan", "--accept-shortfall")
    run("study", "--months=2", "--horizons=3", "--endings=penalty", "--start=2024-01")
    assert len(run("backtest", "--months=2")["policies"]) == 4
    run("risk", "--paths=2", "--months=2")
    cli("audit")
    cli("report", "p", "--out", "plan.xlsx")
