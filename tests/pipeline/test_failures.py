"""Break each storing command at each of its steps, do as it advises, and look at the history."""

import itertools
import os
import shutil
import subprocess

import pytest

from aggplan.common.errors import AggplanError
from aggplan.common.months import add_months
from aggplan.pipeline.steps import Steps
from aggplan.store import Store, writing
from tests.advice import offered
from tests.conftest import COMMAND
from tests.plants import FIRST, tiny, write_plant

# A commit may succeed and still report a failure. Only an analysis may then be stored twice.
WORK = {
    "ingest p": "SELECT count(*) n FROM demand_revisions",
    "plan p": "SELECT month, revision, rate FROM plan_revisions",
    "plan p --month 2025-02 --catch-up": "SELECT month, revision FROM plan_revisions ORDER BY 1",
    "draft p": "SELECT name, month, rate FROM drafts WHERE status = 'open'",
    "approve p": "SELECT month, revision, rate FROM plan_revisions",
    "reopen p --reason slip": "SELECT month FROM current_plan",
    "withdraw p --series history --from 2025-02 --reason wrong": "SELECT month FROM withdrawals",
    "study p --months 2 --horizon 1 --ending free": "SELECT DISTINCT total_cost FROM penalty_costs",
    "backtest p --months 1": "SELECT DISTINCT policy, total_cost FROM backtest_costs ORDER BY 1",
    "risk p --paths 3 --months 1": "SELECT DISTINCT mean_cost FROM risk_costs",
}


class Fault:
    """Strikes at the nth moment: before and after each task, sub-flow and commit."""

    def __init__(self, patch, error):
        self.left, self.error, self.struck = -1, error, False
        for owner, name in [(Steps, "task"), (Steps, "flow"), (Steps, "title"), (Store, "append")]:
            patch.setattr(owner, name, self._around(getattr(owner, name)))

    def _around(self, step):
        def broken(*arguments):
            self._moment()
            result = step(*arguments)
            self._moment()
            return result

        return broken

    def _moment(self):
        self.left -= 1
        if self.left == 0:
            self.struck = True
            raise self.error


@pytest.fixture
def plant(folder, without_reports):
    write_plant(folder / "p", tiny(planning={"horizon": 2}), [100] * 5, add_months(FIRST, -3))


@pytest.mark.parametrize(
    ("work", "error"),
    [*((work, AggplanError("It broke.")) for work in WORK), ("plan p", KeyboardInterrupt())],
)
@pytest.mark.slow
def test_the_advice_after_any_failure_leaves_one_result(
    work, error, plant, cli, query, folder, monkeypatch
):
    (folder / "before").mkdir()
    if work.startswith(("reopen", "withdraw")):
        cli("plan", "p", "--direct", "--month", "2025-02", "--catch-up", "--db", "before/h.duckdb")
    if work.startswith("approve"):
        cli("draft", "p", "--direct", "--db", "before/h.duckdb")
    shutil.copytree("before", "whole")
    cli(*work.split(), "--direct", "--db", "whole/h.duckdb")
    expected, outcomes = query(WORK[work], "--db", "whole/h.duckdb"), set()
    fault = Fault(monkeypatch, error)
    for moment in itertools.count(1):
        shutil.rmtree(folder / "db", ignore_errors=True)
        shutil.copytree("before", "db")
        fault.left, fault.struck = moment, False
        ran = cli(*work.split(), "--direct", "--db", "db/h.duckdb", code=None)
        if not fault.struck:
            break
        outcomes.add(ran.code == 0)
        if ran.code:
            (again,) = offered(ran.err)
            assert not work.startswith("plan") or "--month" in again
            cli(*again)
        assert query(WORK[work], "--db", "db/h.duckdb") == expected, (moment, ran.err)
    assert outcomes == {True, False}
    cli("audit", "--db", "db/h.duckdb")


def test_a_busy_history_is_not_an_invitation_to_freeze_the_next_month(
    plant, cli, folder, monkeypatch
):
    cli("plan", "p", "--direct")
    monkeypatch.setenv("AGGPLAN_LOCK_WAIT", "0")
    with writing(folder / "aggplan.duckdb"):
        (again,) = offered(cli("plan", "p", "--direct", code=1).err)
    assert again == ["plan", "p", "--direct", "--month", "2025-02"]


@pytest.mark.slow
def test_a_plan_that_cannot_be_printed_is_still_done(plant, query):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*COMMAND, "plan", "p", "--direct"], stdout=writer, stderr=subprocess.PIPE, text=True
    )
    os.close(writer)
    assert done.returncode == 0 and "--month 2025-01` shows it" in done.stderr
    assert len(query("FROM current_plan")) == 1
