from datetime import date

import duckdb
import pytest

from aggplan.plant.public_holidays import HolidayYear
from aggplan.store.seal import seal

PLAN = "run_id IN (SELECT run_id FROM plans WHERE month = '2023-02-01')"
STUDY = "run_id IN (SELECT run_id FROM runs WHERE kind = 'study' AND ending = 'free')"


def findings(cli):
    found = cli("audit", "--json", code=1).json["findings"]
    return " | ".join(f"{f['row']} {f['finding']}" for f in found)


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
@pytest.mark.slow
def test_an_untouched_history_passes(cli, history, solver):
    before = history.read_bytes()
    assert cli("audit", "--solver", solver, "--json").json == {
        "passed": True,
        "stages": 12,
        "findings": [],
    }
    assert history.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (f"UPDATE stages SET overtime = overtime + 1e-9 WHERE {PLAN}", "month 2023-02 was edited"),
        (f"UPDATE stages SET problem = '[]' WHERE {PLAN}", "cannot be solved again"),
        (f"DELETE FROM stages WHERE {STUDY} AND stage = 2", "its stage for 2023-02 was removed"),
        (f"DELETE FROM stages WHERE {STUDY} AND stage = 4", "its stage for 2023-04 was removed"),
        (f"DELETE FROM runs WHERE {PLAN}", "its row in runs was removed"),
        ("DELETE FROM plans WHERE revision = 2", "its row in plans was removed"),
        ("UPDATE plans SET reason = 'other' WHERE revision = 2", "revision 2 was edited"),
        ("UPDATE inputs SET value = 1 WHERE month = '2020-05-01'", "month 2020-05 was edited"),
        ("DELETE FROM inputs WHERE month = '2020-05-01'", "all for 2020-05 was removed"),
        ("DELETE FROM forecasts WHERE month = '2024-01-01'", "removed from between [forecasts"),
        ("DELETE FROM plant_versions", "parameters"),
        ("UPDATE scores SET regret_pct = 0", "scores: run"),
        (f"INSERT INTO stages FROM stages WHERE {PLAN}", "is there twice"),
    ],
)
@pytest.mark.slow
def test_an_edited_or_removed_row_is_named(cli, history, change, named):
    with duckdb.connect(history) as connection:
        connection.execute(change)
    assert named in findings(cli)


@pytest.mark.parametrize(
    ("column", "checks"),
    [
        ("rate", ["stage_opens_where_last_closed", "solved_again"]),
        ("inventory", ["stock_adds_up", "solved_again"]),
        ("cost", ["costs_add_up", "solved_again"]),
    ],
)
def test_an_edit_is_found_even_under_a_new_seal(cli, history, column, checks):
    with duckdb.connect(history) as connection:
        connection.execute(f"UPDATE stages SET {column} = {column} + 1 WHERE {PLAN}")
        result = connection.execute(f"FROM stages WHERE {PLAN}")
        row = dict(zip([c[0] for c in result.description], result.fetchone(), strict=True))
        connection.execute(f"UPDATE stages SET seal = ? WHERE {PLAN}", [seal("stages", row)])
    found = cli("audit", "--json", code=1).json["findings"]
    assert {finding["check"] for finding in found} == set(checks)


def test_a_later_holiday_calendar_does_not_move_a_stored_stage(cli, monkeypatch):
    cli("study", "families", "--direct", "--months", 2, "--horizons", 3, "--endings", "free")
    monkeypatch.setattr("aggplan.plant.calendar.holiday_year", lambda *_: HolidayYear())
    assert cli("audit", "--json").json["passed"]


def test_seals_never_change():
    """Every stored file depends on this."""
    row = {"month": date(2025, 1, 1), "value": 1.5, "family": "ä", "entry": 7, "note": None}
    assert seal("inputs", row) == "0e83ee911cdf5823ddd7930c"
