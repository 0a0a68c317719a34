"""Drafts, fixes, comparison and approval, as a planner meets them."""

import re
import subprocess
from pathlib import Path

import duckdb
import pytest

import aggplan
from aggplan.common.months import add_months
from aggplan.store.seal import seal
from tests.advice import offered
from tests.conftest import COMMAND
from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")

PLANT = """name = "works"
demand.history = "sold.csv"
start = { month = "2025-01", rate = 15 }
calendar = { regular_days = 20, overtime_days = 4 }
capacity.max_rate = 20
costs = { regular = 10, overtime = 15, rate_increase = 30, rate_decrease = 30 }
planning = { horizon = 4, ending = "no-shortage" }
[[family]]
name = "mowers"
hours_per_unit = 2
start_inventory = 50
inventory = { band_low = 50, band_high = 50 }
costs = { excess = 1, shortage = 9, subcontract = 40 }
[[family]]
name = "v1.2 blades"
hours_per_unit = 1
inventory.maximum = 500
costs.excess = 1
"""


def sold(month, mowers=100):
    with Path("sold.csv").open("a") as file:
        file.write(f"{month},mowers,{mowers}\n{month},v1.2 blades,100\n")


@pytest.fixture
def run(cli, folder):
    """A plant in balance: 300 hours a month at a rate of 15."""
    Path("plant.toml").write_text(PLANT)
    Path("sold.csv").write_text("month,family,demand\n")
    for month in ("2024-10", "2024-11", "2024-12"):
        sold(month)

    def command(name, *options, code=0):
        ran = cli(name, ".", *options, "--direct", "--json", code=code)
        return ran.err if code else ran.json

    return command


def cell(result, month, key, family="mowers"):
    rows = result["months"] if key in ("rate", "overtime") else result["families"]
    found = (r for r in rows if r["month"].startswith(month) and r.get("family", family) == family)
    return next(found)[key]


def test_a_fix_is_priced_in_words_and_freezes_nothing(run, cli, query):
    ran = cli("draft", ".", "--fix", "rate.2025-04=14", "--name", "slow", "--direct")
    slow, free = run("draft", "--fix", "rate.2025-04=14"), run("draft", "--name", "free")
    assert (free["extra_cost"], free["name"], free["frozen_now"]) == (0, "free", [])
    total = [sum(month["cost"] for month in result["months"]) for result in (slow, free)]
    assert slow["extra_cost"] == pytest.approx(total[0] - total[1]) and slow["extra_cost"] > 0
    assert f"holding April 2025 at 14 hours a day costs ${slow['extra_cost']:.2f}" in ran.out
    assert cell(slow, "2025-04", "rate") == 14 and not query("FROM current_plan")
    assert free.keys() >= run("plan", "--dry-run").keys()


def test_the_prices_of_several_fixes_add_up_and_demand_is_no_decision(run):
    fixes = ["bought.mowers.2025-02=10", "demand.v1.2 blades.2025-03=120", "overtime.2025-01=5"]
    result = run("draft", *(f"--fix={fix}" for fix in fixes))
    bought, demand, overtime = (fix["cost"] for fix in result["fixes"])
    assert min(bought, demand, overtime) > 0
    assert result["extra_cost"] == pytest.approx(bought + overtime)
    total = sum(month["cost"] for month in result["months"])
    assert total == pytest.approx(4 * 3000 + bought + demand + overtime)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--fix made.saws.2025-02=1", "no family 'saws'"),
        ("--fix made.2025-02=1", "family is missing"),
        ("--fix rate.mowers.2025-02=1", "whole plant's"),
        ("--fix rate.2025-01=15", "frozen or past"),
        ("--fix rate.2026-01=15", "--horizon 12"),
        ("--fix rate.2025-02=-1", "0 or more"),
        ("--fix rate.2025-02=nan", "0 or more"),
        ("--fix rate.2025-02", "0 or more"),
        ("--fix speed.2025-02=1", "a fix is named"),
        ("--fix rate.March=1", "not a month"),
        ("--release rate.2025-02", "no such fix"),
        ("--set name=other", "stock records depend on them"),
        ("--scale-demand -1", "factor"),
        ("--month 2025-01", "frozen already"),
        ("--name=", "up to 200"),
    ],
)
@pytest.mark.slow
def test_a_wrong_option_is_refused_and_stores_nothing(options, words, run, query):
    run("plan")
    sold("2025-01")
    before = query("FROM checkpoints")
    assert words in run("draft", *options.split(), code=2)
    assert query("FROM checkpoints") == before


@pytest.mark.parametrize(
    ("fix", "limit"),
    [
        ("rate.2025-02=25", "capacity.max_rate"),
        ("overtime.2025-02=200", "calendar.overtime_days"),
        ("made.v1.2 blades.2025-01=0", "inventory.minimum"),
        ("bought.v1.2 blades.2025-02=5", "costs.subcontract"),
        ("demand.v1.2 blades.2025-01=9000", "capacity.max_rate"),
    ],
)
@pytest.mark.slow
def test_a_fix_that_cannot_be_met_is_named_and_each_remedy_works(fix, limit, run, cli, query):
    ran = cli("draft", ".", "--fix", "rate.2025-04=16", "--fix", fix, "--direct", code=1)
    key = fix.partition("=")[0]
    assert f"The fix {key} cannot be met" in ran.err and limit in ran.out
    assert f"{key} (a fix" in ran.out and "rate.2025-04 (a fix" not in ran.out
    assert offered(ran.out) and not query("FROM drafts")
    for remedy in offered(ran.out):
        assert cli(*remedy, "--json").json["limits"] == "kept"


def test_no_shortfall_is_accepted_for_a_fix_beyond_the_plant(run):
    assert "cannot be met" in run("draft", "--fix=rate.2025-02=25", "--accept-shortfall", code=1)


def test_an_approved_plan_is_its_draft_with_who_when_and_why(run, cli, query):
    options = ["--fix=made.mowers.2025-01=120", "--set=costs.overtime=11", "--scale-demand=1.1"]
    draft = run("draft", *options, "--inventory=mowers=40", "--rate=14", "--reason=fair")
    assert not query("FROM inputs_current WHERE series LIKE 'entered%'")
    ran = cli("approve", ".", "--by", "the board", "--reason", "agreed", "--direct", "--json")
    assert "plant file still differs in costs.overtime" in ran.err
    for key in ("months", "families", "costs", "extra_cost", "binding"):
        assert _without_commands(ran.json[key]) == _without_commands(draft[key])
    (row,) = query("FROM drafts")
    assert (row["status"], row["approved_by"], row["reason"]) == ("approved", "the board", "fair")
    assert row["approval_reason"] == "agreed" and row["approved_at"] > row["recorded_at"]
    assert run("approve")["frozen_now"] == [] and len(query("FROM plan_revisions")) == 1
    assert cell(run("plan"), "2025-02", "demand") == 100
    cli("audit")


def _without_commands(value):
    return [row | {"command": 0} for row in value] if isinstance(value, list) else value


def test_the_audit_solves_a_stage_again_with_its_fixes(run, cli):
    run("draft", "--fix=rate.2025-01=17")
    run("approve")
    with duckdb.connect("aggplan.duckdb") as history:
        for row in history.sql("FROM stages").pl().to_dicts():
            row["problem"] = row["problem"].replace('"value":17.0', '"value":16.0')
            change = "UPDATE stages SET problem = ?, seal = ? WHERE entry = ?"
            history.execute(change, [row["problem"], seal("stages", row), row["entry"]])
    findings = cli("audit", "--json", code=1).json["findings"]
    assert {finding["check"] for finding in findings} == {"solved_again"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda run: edit("plant.toml", "overtime = 15", "overtime = 16"), "costs.overtime"),
        (lambda run: edit("sold.csv", "12,mowers,100", "12,mowers,90"), "sold.csv) has changed"),
        (
            lambda run: (sold("2025-01"), run("ingest")),
            "history (sold.csv) has changed for 2025-01",
        ),
        (lambda run: run("plan"), "2025-01 has been frozen"),
    ],
)
@pytest.mark.slow
def test_a_stale_draft_says_why_and_how_to_make_it_again(change, words, run, cli, query):
    run("draft", "--fix=rate.2025-03=16", "--horizon=3")
    change(run)
    before, said = query("FROM checkpoints"), run("approve", code=1)
    assert words in said and query("FROM checkpoints") == before
    assert words in run("compare", "base")["drafts"][0]["stale"]
    (again,) = offered(said)
    cli(*again, "--direct")
    approved = run("approve")
    assert "frozen" in words or (cell(approved, "2025-03", "rate"), len(approved["months"])) == (
        16,
        3,
    )


def test_a_file_that_is_only_saved_again_leaves_a_draft_fresh(run):
    run("draft")
    Path("sold.csv").write_text(Path("sold.csv").read_text().replace(",", ";"))
    Path("plant.toml").write_text(f"# checked\n{PLANT}")
    assert run("approve")["frozen_now"] == ["2025-01-01"]


@pytest.mark.slow
def test_two_approvals_at_once_freeze_one_month(run, query):
    for name in "ab":
        run("draft", "--name", name)
    both = [subprocess.Popen([*COMMAND, "approve", ".", "--direct", f"--name={n}"]) for n in "ab"]
    assert sorted(process.wait() for process in both) == [0, 1]
    assert len(query("FROM plan_revisions")) == 1


@pytest.mark.slow
def test_a_fix_holds_through_a_rename_until_it_is_frozen_or_released(run, cli, query):
    fixes = ["made.mowers.2025-02=90", "demand.mowers.2025-03=130", "rate.2025-04=19"]
    run("draft", *(f"--fix={fix}" for fix in fixes), "--reason=audit week")
    run("draft", "--name=unwanted", "--fix=overtime.2025-02=9")
    run("approve")
    edit("plant.toml", 'name = "mowers"', 'name = "cutters"\nwas = "mowers"')
    february = run("plan")
    assert cell(february, "2025-02", "made", "cutters") == 90
    assert [fix["reason"] for fix in february["fixes"]] == ["audit week"] * 3
    assert {"horizon", "fixes"}.isdisjoint(change["cause"] for change in february["changes"])
    bands = run("risk", "--paths=20", "--months=2")["bands"]
    assert {b["p5"] for b in bands if b["quantity"] == "rate" and "2025-04" in b["month"]} == {19}
    assert cell(run("draft", "--release=rate.2025-04"), "2025-04", "rate") != 19
    assert cell(run("plan", "--dry-run"), "2025-04", "rate") == 19
    assert cell(run("approve"), "2025-03", "demand", "cutters") == 130
    assert run("plan", "--dry-run")["fixes"] == []
    statuses = [row["status"] for row in query("FROM overrides")]
    assert statuses == ["frozen", "frozen", "released", "draft"]
    run("reopen", "--reason=slip")
    assert [row["kind"] for row in query("FROM overrides WHERE status = 'in force'")] == [
        "demand",
        "rate",
    ]
    cli("audit")


def test_an_old_fix_that_no_longer_fits_stops_the_plan_and_can_be_released(run, cli):
    run("draft", "--fix=rate.2025-03=19")
    run("approve")
    edit("plant.toml", "max_rate = 20", "max_rate = 18")
    ran = cli("plan", ".", "--direct", "--accept-shortfall", code=1)
    (release,) = (words for words in offered(ran.out) if "--release" in words)
    cli(*(word for word in release if word != "--dry-run"), "--direct")
    assert run("approve")["frozen_now"] == ["2025-02-01"]


def test_a_month_that_the_last_plan_holds_cannot_be_fixed_otherwise(run):
    edit("plant.toml", "horizon = 4", "horizon = 4, frozen_months = 2")
    run("plan")
    assert "frozen_months=1" in run("draft", "--fix=rate.2025-02=16", code=2)
    assert run("draft", "--fix=rate.2025-02=15")["extra_cost"] == 0
    assert run("draft", "--fix=rate.2025-02=16", "--set=planning.frozen_months=1")["rate"] == 16


@pytest.mark.slow
def test_drafts_side_by_side_and_in_the_report(run, cli):
    run("draft")
    run("draft", "--name=<b>busy", "--fix=demand.mowers.2025-01=140", "--fix=rate.2025-02=17")
    shown = cli("compare", ".", "base", "<b>busy", "--direct").out
    assert re.search(r"mowers +made +100 +1[34]\d", shown) and "Regular hours" in shown
    assert re.search(r"Demand served in its month, % +100[.0]* +100", shown)
    assert "no draft 'idle'" in run("compare", "base", "idle", code=2)
    run("approve", "--name=<b>busy")
    cli("report", ".", "--out", "january.html")
    page = Path("january.html").read_text()
    assert "Drafts compared" in page and "holding February 2025 at 17" in page
    assert "<b>busy" not in page and "Changes to the forecast" not in page

    sold("2025-01", mowers=130)
    Path("own.csv").write_text("month,family,demand\n2025-02,mowers,10\n")
    edit("plant.toml", "\nstart =", '\ndemand.forecast = "own.csv"\nstart =')
    run("plan")
    sold("2025-02", mowers=110)
    run("plan")
    cli("report", ".", "--out", "march.html")
    page = Path("march.html").read_text()
    assert "by fix were nearer than our forecast in 1 of 1 cases. They missed by 20 hours" in page
    assert "by the forecast file were nearer than our forecast in 0 of 1" in page


@pytest.mark.slow
def test_a_remedy_tries_the_month_that_failed(case, cli):
    case("plans/remedy-solves-another-month")
    ran = cli("plan", ".", "--month", "2025-04", "--catch-up", "--direct", code=1)
    assert len(offered(ran.out)) > 1
    for remedy in offered(ran.out):
        tried = cli(*remedy, "--json").json
        assert (tried["month"], tried["limits"], len(tried["months"])) == ("2025-04-01", "kept", 6)


@pytest.mark.slow
def test_more_capacity_saves_what_was_promised(case, cli):
    case("plans/more-capacity-costs-more")
    what_if = cli("solve", ".", "--set", "capacity.max_rate.2025-03=71").out
    assert "saves $160.00 in all: it adds $420.00 inside the horizon, and saves $580.00" in what_if
    for command in (["solve", "."], ["plan", ".", "--direct"]):
        for relief in cli(*command, "--json").json["binding"]:
            (words,) = offered(f"`{relief['command']}`")
            saved = -cli(*words, "--json").json["what_if"]["total"]
            assert saved == pytest.approx(relief["saving"] * relief["up_to"], rel=1e-3)


def test_a_new_forecast_is_not_blamed_on_the_horizon(case, cli):
    case("plans/forecast-change-blamed-on-horizon")
    cli("plan", ".", "--direct")
    Path("forecast.csv").write_text(Path("forecast.csv").read_text().replace(",1000", ",1600"))
    (change,) = cli("plan", ".", "--direct", "--json").json["changes"]
    assert (change["cause"], change["rate"], change["cost"]) == ("demand", 20, 18_000)


@pytest.mark.slow
def test_the_python_api_through_two_months(run):
    plant = aggplan.load_plant(".")
    draft = aggplan.draft(plant, name="fast", fixes={"rate.2025-02": 17}, reason="a fair")
    assert draft.fixes["cost"].to_list() == [draft.extra_cost] and draft.binding.width == 7
    bigger = aggplan.draft(".", overrides={"capacity.max_rate": 30}, scale_demand=1.2)
    assert "adds" in bigger.what_if and bigger.families["demand"][0] == pytest.approx(120)
    assert aggplan.compare(plant).drafts["name"].to_list() == ["fast", "base"]
    shares = []
    risk = aggplan.risk(plant, draft="fast", paths=20, months=2, progress=shares.append)
    assert risk.policies.height == 1 and shares == sorted(shares) and shares[-1] == 1
    assert aggplan.approve(plant, "fast").months.equals(draft.months)
    with pytest.raises(aggplan.StaleDraftError):
        aggplan.approve(plant)
    with pytest.raises(aggplan.InfeasibleError) as refused:
        aggplan.draft(plant, fixes={"rate.2025-03": 99})
    assert ("--fix", "rate.2025-03=20") in [r.options for r in refused.value.explanation.remedies]
    with pytest.raises(aggplan.InputError, match="horizon"):
        aggplan.plan(plant, horizon="long")
    assert aggplan.plan(plant, inventory={"mowers": 45}).months["rate"][0] == 17
    assert aggplan.reopen(plant, reason="slip") == add_months(draft.month, 1)
    assert aggplan.query("FROM current_plan").height == 1
    assert aggplan.backtest(plant, months=2)["policy"][0] == "plan"
