"""Ordinary events in a plant's life, on the small plants of tests/faults/plans."""

import os
import pty
import re
import shutil
import subprocess
from pathlib import Path

import duckdb
import pytest

from aggplan.report.write import write_report
from aggplan.store.seal import seal
from tests.advice import offered
from tests.conftest import COMMAND
from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")

LEDGER = "SELECT family, month, movement, quantity FROM stock_ledger"


@pytest.fixture
def plan(cli):
    def run(*options, code=0, plant="."):
        ran = cli("plan", plant, "--direct", "--solver", "highs", "--json", *options, code=code)
        return ran.err if code else ran.json

    return run


def this_month(result, key):
    return {
        row["family"]: row[key] for row in result["families"] if row["month"] == result["month"]
    }


def replace_all(file, old, new):
    Path(file).write_text(Path(file).read_text().replace(old, new))


def append(file, text):
    Path(file).write_text(Path(file).read_text() + text)


@pytest.mark.slow
def test_the_real_rate_can_be_entered(case, plan, cli, query):
    case("plans/actual-rate-cannot-be-entered")
    plan()
    february = plan("--inventory", 200, "--rate", 50)
    assert (february["opening_rate"], round(february["rate"], 1)) == (50, 65.6)
    assert february["months"][0]["rate_increase_cost"] == pytest.approx(3125)
    assert "opening rate -15" in february["changes"][-1]["detail"]
    assert plan("--replan", "--reason", "again")["opening_rate"] == 50
    assert plan()["opening_rate"] == february["rate"]
    assert "--rate" in plan("--month", "2025-02", "--rate", 40, code=2) + plan("--rate", -1, code=2)
    cli("audit")


@pytest.mark.slow
def test_a_count_that_a_frozen_month_rests_on_stays(case, plan, cli, query):
    case("plans/cycle-count-undone")
    plan()
    shutil.copy("counts-january.csv", "counts.csv")
    plan()
    shutil.copy("counts-february.csv", "counts.csv")
    assert "stools" not in " ".join(plan()["warnings"])
    stools = "SELECT opening_inventory n FROM stage_families WHERE family = 'stools' AND stage = 3"
    assert query(stools) == [{"n": pytest.approx(400)}]
    options = "--series stock_counts --from 2025-01 --to 2025-01 --reason miscounted --direct"
    cli("withdraw", ".", *options.split())
    assert "correction" in " ".join(plan()["warnings"])
    assert query("SELECT movement, source FROM ledger_entries WHERE corrects = '2025-01-01'") == [
        {"movement": "counted_correction", "source": "withdrawn: miscounted"}
    ]
    cli("audit")


def test_a_count_that_nothing_rests_on_leaves_with_its_row(case, plan, cli):
    case("plans/cycle-count-undone")
    plan()
    expected, empty = plan("--dry-run")["opening_inventory"], Path("counts.csv").read_text()
    shutil.copy("counts-january.csv", "counts.csv")
    cli("ingest", ".", "--direct")
    Path("counts.csv").write_text(empty)
    assert plan()["opening_inventory"] == expected


def test_a_dated_final_stock_is_met_in_its_month(case, plan, cli):
    case("plans/dated-final-stock-never-met")
    assert plan("--month", "2025-06", "--catch-up")["inventory"] == pytest.approx(1200)
    cli("audit")


@pytest.mark.parametrize(
    ("days", "overtime", "made"), [(21, 0, 1050), (19, 50, 1000), (15, 200, 950)]
)
@pytest.mark.slow
def test_a_fixed_month_survives_a_new_calendar(case, plan, cli, days, overtime, made):
    case("plans/fixed-month-extra-day-infeasible")
    plan()
    edit(
        "plant.toml", "regular_days = 20", f'regular_days = {{ default = 20, "2025-02" = {days} }}'
    )
    february = plan()
    assert (february["rate"], february["overtime"]) == pytest.approx((50, overtime))
    assert this_month(february, "made") == {"all": pytest.approx(made)}
    cli("audit")


def test_a_fixed_month_that_cannot_survive_names_the_key(case, plan):
    case("plans/fixed-month-extra-day-infeasible")
    plan()
    edit("plant.toml", "regular_days = 20", 'regular_days = { default = 20, "2025-02" = 2 }')
    assert "Nothing was frozen" in plan(code=1)
    explanation = plan("--accept-shortfall")["explanation"]
    assert "calendar.regular_days" in [conflict["key"] for conflict in explanation["conflicts"]]


@pytest.mark.parametrize("change", ["hours", "rename", "new", "retire"])
@pytest.mark.parametrize("idle", ["true", "false"])
@pytest.mark.slow
def test_a_change_to_one_family_leaves_the_fixed_months_of_another(case, plan, cli, change, idle):
    case("plans/rename-family")
    edit("plant.toml", "horizon = 6", "horizon = 3\nfrozen_months = 2")
    edit("plant.toml", "allow_idle = true", f"allow_idle = {idle}")
    edit("plant.toml", "start_inventory = 2500", "start_inventory = 500")
    fixed = plan()["families"][3]
    assert (fixed["family"], fixed["month"]) == ("benches", "2025-02-01")
    if change == "hours":
        edit("plant.toml", "hours_per_unit = 1", "hours_per_unit = 1.05")
    elif change == "rename":
        edit("plant.toml", '"stools"', '"seats"\nwas = "stools"')
    elif change == "retire":
        edit("plant.toml", '"stools"', '"stools"\nretired = true')
    else:
        append("plant.toml", '[[family]]\nname = "desks"\nhours_per_unit = 2\n')
        edit("plant.toml", "[demand]", '[demand]\nforecast = "new.csv"')
        Path("new.csv").write_text("month,family,demand\n2025-02,desks,300\n")
    february = plan()
    assert february["limits"] == "kept"
    assert this_month(february, "made")["benches"] == pytest.approx(fixed["made"])
    cli("audit")


@pytest.mark.slow
def test_a_new_standard_time_creates_no_pieces(case, plan, cli, query):
    case("plans/item-hours-rewrite-past")
    plan("--month", "2025-06", "--catch-up")
    past = query(f"{LEDGER} WHERE month < '2025-06-01'")
    edit("items.csv", "A10,2", "A10,1.8")
    july = plan()
    assert july["opening_inventory"] == pytest.approx(450) and "revalue" in july["warnings"][0]
    assert query(f"{LEDGER} WHERE month < '2025-06-01'") == past

    # Ten more pieces in February were 20 hours then, and are 18 of today's stock.
    replace_all("demand.csv", "2025-02,A10,500", "2025-02,A10,510")
    assert plan("--replan", "--reason", "revised")["opening_inventory"] == pytest.approx(432)
    assert query(f"{LEDGER} WHERE movement = 'sold_correction'")[0]["quantity"] == -20
    cli("audit")


def test_a_part_month_is_not_an_actual(case, plan):
    case("plans/part-month-taken-as-actual")
    plan()
    february = plan()
    assert february["rate"] == pytest.approx(50)
    (line,) = re.findall(
        r"left out as a part month.* set (.*) under", " ".join(february["warnings"])
    )
    edit("plant.toml", "[demand]", f"[demand]\n{line}")
    assert plan("--replan", "--reason", "it was whole")["opening_inventory"] == 1000


def test_a_rolling_export_does_not_cut_its_first_month_short(case, cli, query):
    case("plans/part-month-taken-as-actual")
    cli("ingest", ".", "--direct")
    before, (heading, *lines) = query("FROM demand_current"), Path("demand.csv").read_text().split()
    Path("demand.csv").write_text("\n".join([heading, *lines[7:]]))
    cli("ingest", ".", "--direct")
    assert query("FROM demand_current") == before


@pytest.mark.slow
def test_a_month_frozen_by_mistake_is_reopened(case, plan, cli, query):
    case("plans/plan-twice-no-undo")
    plan()
    ledger = query(LEDGER)
    plan("--inventory", 123)
    assert (
        "latest"
        in cli("reopen", ".", "--direct", "--reason", "x", "--month", "2025-01", code=2).err
    )
    reopened = cli("reopen", ".", "--direct", "--reason", "ran it twice", "--json").json
    assert (reopened["month"], reopened["latest_frozen"]) == ("2025-02-01", "2025-01-01")
    assert query(LEDGER) == ledger and len(query("FROM current_plan")) == 1
    (row,) = query("FROM reopened_months")
    assert row["reason"] == "ran it twice" and row["run_by"] and row["recorded_at"]
    (forget_the_count,) = offered(reopened["message"])
    cli(*forget_the_count, "--direct")

    assert (
        plan("--month", "2025-01", "--replan", "--reason", "x", "--inventory", 100)["revision"] == 2
    )
    append("demand.csv", "2025-01,1400\n")
    january = query("FROM current_plan")[0]
    february = plan("--month", "2025-02")
    assert february["opening_inventory"] == pytest.approx(
        100 + january["regular"] + january["overtime"] - 1400
    )
    assert "not in yet" not in " ".join(february["warnings"])
    cli("audit")
    for _ in range(2):
        cli("reopen", ".", "--direct", "--reason", "start again")
    assert "no frozen month" in cli("reopen", ".", "--direct", "--reason", "x", code=2).err
    edit("plant.toml", 'month = "2025-01"', 'month = "2025-02"')
    assert plan()["opening_inventory"] == 500
    cli("audit")


@pytest.mark.parametrize(("answer", "code", "months"), [(b"n\n", 1, 1), (b"y\n", 0, 2)])
@pytest.mark.slow
def test_at_a_terminal_it_asks_before_freezing_on_a_forecast(
    case, plan, query, answer, code, months
):
    case("plans/plan-twice-no-undo")
    plan()
    keyboard, terminal = pty.openpty()
    os.write(keyboard, answer)
    command = [*COMMAND, "plan", ".", "--direct"]
    done = subprocess.run(
        command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, timeout=200
    )
    assert b"2025-01 is not in yet. Freeze 2025-02" in os.read(keyboard, 9999)
    assert (done.returncode, len(query("FROM current_plan"))) == (code, months)
    os.close(keyboard)
    os.close(terminal)


@pytest.mark.slow
def test_a_renamed_plant_is_caught_and_goes_on_with_was(case, plan, cli, query):
    case("plans/plant-names")
    plan("--month", "2025-04", "--catch-up")
    expected = plan("--dry-run")
    edit("plant.toml", "Brindle Works", "Brindle Works Ltd")
    assert 'was = "Brindle Works"' in plan(code=2)
    edit("plant.toml", "[demand]", 'was = "Brindle Works"\n[demand]')
    assert plan()["months"] == expected["months"]
    edit("plant.toml", 'was = "Brindle Works"\n', "")
    assert plan()["month"] == "2025-06-01"
    for view in ("current_plan", "stock_ledger", "demand_current", "forecast_errors"):
        assert query(f"SELECT DISTINCT plant FROM {view}") == [{"plant": "Brindle Works Ltd"}]
    cli("audit")


def test_a_copied_plant_file_cannot_take_over_a_history(case, plan, query, folder):
    case("plans/plant-names")
    plan()
    before = query("FROM demand_current")
    edit("south/plant.toml", "Brindle-Works", "Brindle Works")
    assert "a name of its own" in plan(plant="south", code=2)
    assert query("FROM demand_current") == before

    (folder / "moved").mkdir()
    for name in ("plant.toml", "demand.csv"):
        shutil.move(name, "moved")
    assert plan(plant="moved")["month"] == "2025-02-01"
    shutil.copytree("moved", "twin")
    edit("twin/plant.toml", "Brindle Works", "Twin")
    assert "the same demand" in plan(plant="twin")["warnings"][0]


def test_two_plants_never_share_a_report(case, plan, monkeypatch):
    monkeypatch.setattr("aggplan.pipeline.monthly.plan.write_report", write_report)
    monkeypatch.setattr("aggplan.report.page.svg", lambda *_: "")
    case("plans/plant-names")
    runs = [plan(), plan(plant="south"), plan(plant="south"), plan(), plan("--db", "trial.duckdb")]
    names = [Path(run["report"]).name for run in runs]
    assert len(set(names)) == 5 and names[3] == "brindle-works-2025-02.html"
    assert names[1].removesuffix("01.html") == names[2].removesuffix("02.html")


@pytest.mark.slow
def test_a_renamed_family_keeps_its_stock(case, plan, cli, query):
    case("plans/rename-family")
    plan("--month", "2025-04", "--catch-up")
    expected, errors = plan("--dry-run"), len(query("FROM forecast_errors"))
    for file in ("plant.toml", "demand.csv"):
        replace_all(file, "stools", "bar stools")
    for command in ("plan", "ingest"):
        refusal = cli(command, ".", "--direct", code=2).err
        assert 'was = "stools"' in refusal and "retired = true" in refusal
    edit("plant.toml", '"bar stools"', '"bar stools"\nwas = "stool"')
    assert "no such family" in plan(code=2)
    edit("plant.toml", '"stool"', '"stools"')
    edit("demand.csv", "bar stools", "stools")  # an export may keep the old label for old months
    may = plan()
    assert may["months"] == expected["months"] and this_month(may, "made")["bar stools"] == 1000
    before_may = "SELECT family, sum(quantity) n FROM stock_ledger WHERE month < '2025-05-01'"
    stock = {row["family"]: round(row["n"]) for row in query(f"{before_may} GROUP BY ALL")}
    assert (stock["stools"], stock["bar stools"]) == (0, 600)
    assert len(query("FROM forecast_errors")) >= errors
    cli("audit")


def test_families_can_swap_names_and_a_name_can_be_used_again(case, plan, cli):
    case("plans/rename-family")
    stock = this_month(plan(), "inventory")
    for file in ("plant.toml", "demand.csv"):
        for old, new in [("stools", "@"), ("benches", "stools"), ("@", "benches")]:
            replace_all(file, old, new)
    edit("plant.toml", 'name = "stools"', 'name = "stools"\nwas = "benches"')
    edit("plant.toml", 'name = "benches"', 'name = "benches"\nwas = "stools"')
    for _ in range(2):
        assert this_month(plan("--replan", "--reason", "swap"), "inventory") == pytest.approx(
            {"benches": stock["stools"], "stools": stock["benches"]}
        )
    cli("audit")


def test_a_retired_family_is_passed_over(case, plan, cli, query):
    case("plans/rename-family")
    plan()
    text = Path("plant.toml").read_text()
    Path("plant.toml").write_text(text[: text.index("hours_per_unit = 2")] + "retired = true\n")
    append("demand.csv", "2030-01,benches,-5\n")
    assert list(this_month(plan(), "made")) == ["stools"]
    assert not query("FROM forecasts WHERE family = 'benches' AND made_for = '2025-02-01'")
    edit("plant.toml", '"stools"', '"stools"\nretired = true')
    assert "every family is retired" in plan(code=2)
    cli("audit")


@pytest.mark.slow
def test_a_wrong_file_is_withdrawn_by_the_command_that_the_plan_offers(case, plan, cli, query):
    case("plans/wrong-history-stays")
    plan()
    own = Path("demand.csv").read_text()
    shutil.copy("other-plant.csv", "demand.csv")
    cli("ingest", ".", "--direct")
    Path("demand.csv").write_text(own)
    cli("ingest", ".", "--direct")
    for _ in range(2):
        (withdraw,) = offered(" ".join(plan("--dry-run")["warnings"]))
    assert "Withdrew" in cli(*withdraw, "--direct").out
    february = plan()
    assert round(february["rate"], 2) == 50.34 and not offered(" ".join(february["warnings"]))
    assert {row["reason"] for row in query("FROM withdrawals")} == {"no longer in the file"}
    cli("audit")


def test_withdrawing_from_the_middle_and_what_is_refused(case, plan, cli):
    case("plans/wrong-history-stays")
    plan()

    def withdraw(options, code=0):
        return cli("withdraw", ".", "--direct", "--reason", "x", *options.split(), code=code)

    assert "use one of history" in withdraw("--series sales --from 2024-05", code=2).err
    assert "swap" in withdraw("--series history --from 2024-05 --to 2024-01", code=2).err
    assert "--family" in withdraw("--series history --from 2024-05 --family x", code=2).err
    assert "nothing to withdraw" in withdraw("--series forecast --from 2024-05").out
    assert "still holds 2024-05" in withdraw("--series history --from 2024-05 --to 2024-05").err
    heading, *lines = Path("demand.csv").read_text().split()
    Path("demand.csv").write_text("\n".join([heading, *(x for x in lines if x >= "2024-06")]))
    assert plan()["demand"] == pytest.approx(1000)
    cli("audit")


@pytest.mark.slow
def test_reported_production_replaces_what_was_frozen(case, plan, cli, query, folder):
    case("plans/rename-family")
    edit("plant.toml", "[demand]", '[demand]\nproduction = "made.csv"')
    Path("made.csv").write_text("month,family,made\n")
    ordered = this_month(plan(), "made")["benches"]
    as_ordered = plan("--dry-run")["opening_inventory"]
    append("made.csv", f"2025-01,benches,{ordered - 50}\n")
    february = plan()
    assert february["opening_inventory"] == pytest.approx(as_ordered - 2 * 50)
    assert "by -50 units of benches" in february["warnings"][0]
    (row, _) = query(
        "SELECT reported_production - planned_production d FROM plan_vs_actual ORDER BY month"
    )
    assert row["d"] == pytest.approx(-100)
    cli("report", ".", "--out", "r.html")
    assert "Production, planned and reported" in (folder / "r.html").read_text()
    cli("audit")


def test_a_new_option_does_not_settle_past_months_again(case, plan):
    case("plans/plan-twice-no-undo")
    plan()
    append("demand.csv", "2025-01,1800\n")
    owed = plan()["opening_inventory"]
    edit("plant.toml", "shortage = 4", "shortage = 4\nlost_sale = 500")
    assert plan("--replan", "--reason", "new price")["opening_inventory"] == owed == -300


def test_a_new_family_leaves_the_errors_of_the_others_as_they_were(cli):
    def mowers():
        options = ["--paths", 50, "--months", 1, "--ending", "penalty", "--horizon", 1]
        bands = cli("risk", "families", "--direct", "--json", *options).json["bands"]
        (band,) = (band for band in bands if band["family"] == "mowers")
        return band["p95"] - band["p5"]

    before = mowers()
    append("families/plant.toml", '[[family]]\nname = "new"\nhours_per_unit = 0.001\n')
    edit("families/demand.csv", "2022-12,mowers", "2022-12,new,5\n2022-12,mowers")
    assert mowers() == pytest.approx(before, rel=0.35)


def test_the_audit_proves_the_ledger(case, plan, cli):
    case("plans/rename-family")
    plan("--month", "2025-02", "--catch-up")
    with duckdb.connect("aggplan.duckdb") as connection:
        first = "entry = (SELECT min(entry) FROM postings)"
        connection.execute(f"UPDATE postings SET quantity = quantity + 1 WHERE {first}")
        result = connection.execute(f"FROM postings WHERE {first}")
        row = dict(zip([c[0] for c in result.description], result.fetchone(), strict=True))
        connection.execute(f"UPDATE postings SET seal = ? WHERE {first}", [seal("postings", row)])
    findings = cli("audit", "--json", code=1).json["findings"]
    assert {finding["check"] for finding in findings} == {"ledger_adds_up"}
