"""`schedule.approvers` and `planning.solver`."""

import pytest

import aggplan
from aggplan.common.people import acting_as
from aggplan.maths.solvers.solver import BACKENDS
from tests.advice import offered
from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")


@pytest.fixture
def guarded(folder):
    edit("example/plant.toml", "[planning]", '[schedule]\napprovers = ["ana"]\n[planning]')


def test_only_an_approval_freezes_a_month(guarded, cli, query):
    for words in ("plan", "plan --month 2023-02 --catch-up", "draft --month 2023-02 --catch-up"):
        draft, approve = offered(cli(*words.split(), "example", "--direct", code=2).err)
    cli("plan", "example", "--dry-run")
    cli(*draft, "--direct")
    for by in ([], ["--by", "Ana"]):
        assert "may not approve" in cli(*approve, *by, "--direct", code=2).err
    assert query("FROM current_plan") == []
    cli(*approve, "--by", "ana", "--direct")
    assert "Approved by ana" in cli("plan", "example", "--month", "2023-01", "--direct").out
    cli("plan", "example", "--replan", "--reason", "why not", "--direct", code=2)


def test_each_change_on_the_page_needs_the_right_and_is_stored_with_the_name(guarded, query):
    changes = [
        lambda: aggplan.approve("example", by="ana"),
        lambda: aggplan.take_file("example", "example/demand.csv", settings=['decimal = "."']),
        lambda: aggplan.withdraw("example", "history", first="2025-12", reason="half a month"),
        lambda: aggplan.reopen("example", reason="a slip"),
    ]
    with acting_as("ben"):
        aggplan.draft("example", fixes={"rate.2023-02": 125})
    for change in changes:
        with acting_as("ben"), pytest.raises(aggplan.InputError, match="ben may not"):
            change()
        with acting_as("ana"):
            change()
    names = {"drafts": "ben", "overrides": "ben", "plan_revisions": "ana", "withdrawals": "ana"}
    for view, name in (names | {"reopened_months": "ana"}).items():
        assert query(f"SELECT run_by FROM {view}") == [{"run_by": name}]
    assert query("SELECT run_by, settings FROM uploaded_files") == [
        {"run_by": "ana", "settings": ['decimal = "."']}
    ]


@pytest.mark.parametrize("names", ["[]", '"ana"', '[""]', "[1]"])
def test_approvers_that_name_nobody_are_refused(names, folder):
    with pytest.raises(aggplan.InputError, match=r"schedule\.approvers: list one or more names"):
        aggplan.load_plant("example", [f"schedule.approvers={names}"])


@pytest.mark.parametrize("has_a_table", [True, False])
@pytest.mark.slow
def test_neither_key_makes_a_draft_stale(has_a_table, folder, cli, query):
    file = folder / "example/plant.toml"
    if not has_a_table:
        file.write_text(file.read_text().partition("[planning]")[0])
    cli("draft", "example", "--direct")
    more = "" if has_a_table else "[planning]\n"
    file.write_text(f'{file.read_text()}\n{more}solver = "highs"\n[schedule]\napprovers = ["ana"]')
    cli("approve", "example", "--by", "ana", "--direct")
    cli("draft", "example", "--direct")
    cli("draft", "example", "--direct", "--solver", "gurobi")
    used = query("SELECT solver FROM stage_history WHERE month = '2023-02-01'")
    assert [row["solver"] for row in used] == ["highs", "gurobi"]
    assert len(query("FROM plant_versions")) == 1


@pytest.mark.parametrize("words", ["solve", "backtest --months 1", "risk --paths 2 --months 1"])
def test_each_command_takes_the_plants_solver(words, cli, monkeypatch):
    monkeypatch.setitem(BACKENDS, "gurobi", "not_installed:Gurobi")
    edit("example/plant.toml", "[planning]", '[planning]\nsolver = "gurobi"')
    assert "Gurobi cannot be used" in cli(*words.split(), "example", "--direct", code=1).err
