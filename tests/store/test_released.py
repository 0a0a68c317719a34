"""Files that a release stored must open, whole, in every later one.

Each archive holds the two example plants and a history of every kind of run, with every ending.
Add one when a release changes the format, and never replace one.
"""

import shutil

import pytest

from tests.conftest import ROOT

ARCHIVES = sorted((ROOT / "tests/store/released").glob("*.zip"))
VIEWS = ["current_plan", "penalty_costs", "backtest_costs", "risk_costs"]


def test_there_is_an_archive():
    assert ARCHIVES


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_a_released_history_passes_the_audit_and_goes_on(archive, folder, cli, query):
    shutil.unpack_archive(archive, folder)
    before = [query(f"FROM {view} ORDER BY ALL") for view in VIEWS]
    assert all(before)
    cli("report", "example", "--out", "plan.xlsx")
    assert cli("plan", "families", "--direct", "--json").json["month"] == "2023-03-01"
    for view, rows in zip(VIEWS, before, strict=True):
        now = query(f"FROM {view}")
        assert all(row in now for row in rows)
    assert cli("audit", "--json").json["passed"]
