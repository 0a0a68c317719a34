"""What the page needs of the API besides plans: the past, typed reports, drafts and the plant."""

import pickle
import shutil
from datetime import date
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import aggplan
from aggplan.common.people import acting_as
from tests.conftest import ROOT
from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")

JANUARY, FEBRUARY, APRIL = (date(2025, month, 1) for month in (1, 2, 4))
WORKS = """# Our works.
name = "works"
demand.history = "sold.csv"   # from the ERP system
start = { month = "2025-01", rate = 15 }
calendar = { regular_days = 20, overtime_days = 4 }
planning = { horizon = 4, ending = "no-shortage" }

[costs]
regular = 10      # agreed in May
overtime = 15     # guess: an hour
rate_increase = 30
rate_decrease = 30

[resources]
press = { default = 480, "2025-04" = 380 }   # an overhaul

[[family]]
name = "mowers"
hours_per_unit = 2
start_inventory = 50
components = { '12" v1.2 blades' = 1 }
inventory = { band_low = 50, band_high = 50 }
costs.excess = 1
costs.shortage = 9

[[family]]   # made here
name = '12" v1.2 blades'
hours_per_unit = 1
costs.excess = 1
"""
BLADES = '12" v1.2 blades'


def sold(month, mowers=100):
    with Path("sold.csv").open("a") as file:
        file.write(f"{month},mowers,{mowers}\n")


@pytest.fixture
def works(folder):
    Path("plant.toml").write_text(WORKS)
    Path("sold.csv").write_text("month,family,demand\n")
    for month in ("2024-10", "2024-11", "2024-12"):
        sold(month)


def parameter(key, plant=".", **options):
    return next(one for one in aggplan.parameters(plant, **options) if one.key == key)


def test_the_past_is_what_was_sold_made_and_counted(works, cli):
    aggplan.plan(".")
    assert aggplan.standing(".").lacking_actuals == ["mowers", BLADES]
    sold("2025-01", 90)
    aggplan.enter(".", {"production": {"mowers": 96}, "scrap": {"mowers": 2}})
    aggplan.enter(".", {"stock_counts": {"mowers": 51}})
    standing = aggplan.standing(".")
    past = standing.past.filter(family="mowers").row(0, named=True)
    shown = ("opening", "arrived", "scrapped", "forecast", "demand", "adjusted", "closing")
    assert [past[key] for key in shown] == pytest.approx([50, 96, 2, 100, 90, -3, 51])
    stock = standing.stock.filter(month=JANUARY).row(0, named=True)
    assert (stock["books"], stock["shelf"], stock["planned_production"]) == (54, 51, 100)
    assert standing.arrivals.filter(family="mowers").rows() == [("mowers", "make", JANUARY, 96)]

    plan = aggplan.plan(".")
    (counted,) = (one for one in plan.warnings if one.kind == "count_differs")
    assert (counted.families, counted.months) == (("mowers",), (JANUARY,))
    assert counted == "The stock count differs from the books by -3 units of mowers."
    assert vars(pickle.loads(pickle.dumps(counted))) == vars(counted)
    again = aggplan.plan(".", month="2025-02", dry_run=True).warnings
    assert list(map(vars, again)) == list(map(vars, plan.warnings))

    # A correction of January, made after February was frozen, stands in January.
    aggplan.enter(".", {"stock_counts": {"mowers": None}}, month="2025-01")
    past = aggplan.standing(".").past.filter(family="mowers")
    assert past["closing"][0] == past["opening"][1] == pytest.approx(54)
    aggplan.plan(".")
    cli("audit")


@pytest.mark.parametrize(
    ("figures", "month", "said"),
    [
        ({"production": {"mowers": 5}}, None, "Approve a month first"),
        ({"stock_counts": {"mowers": 5}}, "2025-01", "do not cover 2025-01"),
        ({"stock_counts": {"rakes": 5}}, None, "'rakes' is not planned"),
        ({"stock_counts": {"mowers": float("nan")}}, None, "not a valid quantity"),
        ({"history": {"mowers": 5}}, None, "cannot be typed in"),
    ],
)
def test_a_wrong_report_is_refused_and_nothing_is_stored(works, figures, month, said):
    with pytest.raises(aggplan.InputError, match=said):
        aggplan.enter(".", figures, month=month)
    assert not Path("aggplan.duckdb").exists()


def test_a_count_that_is_typed_again_holds_over_a_later_file(works):
    aggplan.enter(".", {"stock_counts": {"mowers": 70}})
    Path("counts.csv").write_text("month,family,stock\n2024-12,mowers,60\n")
    edit("plant.toml", "start =", 'demand.stock_counts = "counts.csv"\nstart =')
    assert aggplan.standing(".").stock["shelf"][0] == 60
    aggplan.enter(".", {"stock_counts": {"mowers": 70}})
    assert aggplan.standing(".").stock["shelf"][0] == 70


def test_a_draft_can_be_made_again_under_new_names_and_deleted(works, query):
    aggplan.plan(".")
    fixes = {"made.mowers.2025-02": 110, "made.mowers.2025-04": 120}
    what_if = {"family.mowers.costs.excess": 2}
    aggplan.draft(".", name="busy", fixes=fixes, overrides=what_if, horizon=3)
    aggplan.edit_plant(".", rename={"mowers": "lawn mowers"})
    (saved,) = aggplan.standing(".").drafts
    assert "plant file has changed" in saved.stale
    assert saved.replaced == {"family.lawn mowers.costs.excess": "1"}
    again = aggplan.draft(".", name="busy", **saved.options)
    assert again.families.filter(family="lawn mowers")["made"].to_list()[::2] == [110, 120]
    again.write_workbook("busy.xlsx")
    title, status = (row[0] for row in list(openpyxl.load_workbook("busy.xlsx").active.values)[:2])
    assert "draft busy" in title and "cost above the band of lawn mowers: 2" in status

    aggplan.plan(".")  # passes it over
    (saved,) = aggplan.standing(".").drafts
    assert saved.options["fixes"] == {"made.lawn mowers.2025-04": 120}
    assert saved.lapsed == ["making 110 units of lawn mowers in February 2025"]
    aggplan.delete_draft(".", "busy")
    assert aggplan.standing(".").drafts == []
    with pytest.raises(aggplan.InputError, match="no draft 'busy'"):
        aggplan.approve(".", "busy")
    assert [row["status"] for row in query("FROM drafts")] == ["replaced", "deleted"]


def test_an_edit_keeps_the_comments_and_the_other_months_and_is_logged(works, query):
    press = parameter("resources.press")
    changes = {
        "resources.press": press.with_usual(450, JANUARY),
        "costs.regular": parameter("costs.regular").with_change(11, FEBRUARY),
        "costs.overtime": 16,
        "capacity.max_rate": parameter("capacity.max_rate").with_months({APRIL: 30}),
        'family."12"" v1.2 blades".inventory.maximum': 500,
        "family.mowers.costs.shortage": "",
        "family.mowers.costs.excess.2025-03": 4,
    }
    meant = aggplan.load_plant(".", [f"{key}={value}" for key, value in changes.items()])
    with acting_as("ana"):
        assert len(aggplan.edit_plant(".", changes, reason="the budget")) == len(changes)
    assert aggplan.load_plant(".").parameters() == meant.parameters()
    assert [parameter("resources.press").at(month) for month in (JANUARY, APRIL)] == [450, 380]
    text = Path("plant.toml").read_text()
    for comment in ("Our works.", "from the ERP", "agreed in May", "an overhaul", "made here"):
        assert f"# {comment}" in text
    assert "overtime = 16     # an hour" in text
    logged = (
        "SELECT run_by, old_value, new_value, reason FROM activity WHERE subject = 'costs.overtime'"
    )
    assert query(logged) == [
        {"run_by": "ana", "old_value": "15", "new_value": "16", "reason": "the budget"}
    ]


def test_an_edit_is_checked_first_and_overwrites_nobody(works):
    was = {"costs.regular": parameter("costs.regular").text}
    edit("plant.toml", "regular = 10", "regular = 12")
    text = Path("plant.toml").read_text()
    with pytest.raises(aggplan.EditConflictError, match="the regular wage") as refused:
        aggplan.edit_plant(".", {"costs.regular": 11}, expected=was)
    assert refused.value.found == {"costs.regular": "12"}
    for wrong, said in [
        ({"changes": {"family.mowers.inventory.band_low": 90}}, "is above band_high"),
        ({"add": {"family": {"name": "rakes", "hours_per_unit": 1}}}, "rakes"),
        ({"add": {"family": {"name": "Mowers", "hours_per_unit": 1}}}, "used 2 times"),
        ({"rename": {"rakes": "hoes"}}, "no product 'rakes'"),
    ]:
        with pytest.raises(aggplan.InputError, match=said):
            aggplan.edit_plant(".", **wrong)
    assert Path("plant.toml").read_text() == text and not list(Path().glob(".*.part"))


def test_a_product_is_added_renamed_and_given_a_supplier(works, cli):
    edit("plant.toml", "[resources]", '[guesses]\n"family.hours_per_unit" = 3\n[resources]')
    aggplan.plan(".")
    rakes = {"name": "rakes", "hours_per_unit": 1, "forecast": {"2025-02": 30, "2025-03": 40}}
    aggplan.edit_plant(".", add={"family": rakes})
    aggplan.edit_plant(".", rename={BLADES: "blades"})
    supplier = {"name": "Acme", "buy": True, "costs": {"material": 1}}
    aggplan.edit_plant(".", add={"family.blades.route": supplier})
    plan = aggplan.plan(".")
    assert plan.families.filter(family="rakes")["demand"].to_list()[:2] == [30, 40]
    orders = plan.routes.filter(family="blades", month=FEBRUARY)
    assert orders["route"].to_list() == ["make", "Acme"] and orders["quantity"][1] > 0
    assert "guesses" in [warning.kind for warning in plan.warnings]
    cli("audit")


def test_a_family_table_is_overridden_and_never_written(works):
    table = "name,hours_per_unit,band_low,backlog\nmowers,2,50,7\n"
    Path("families.csv").write_text(table)
    Path("plant.toml").write_text('family_table = "families.csv"\n' + WORKS.split("[[family]]")[0])
    aggplan.edit_plant(".", {"family.mowers.inventory.band_low": 60})
    aggplan.edit_plant(".", rename={"mowers": "cutters"})
    assert parameter("family.cutters.inventory.band_low").value == 60
    assert aggplan.load_plant(".").family_names == ("cutters",)
    with pytest.raises(aggplan.InputError, match=r"families\.csv sets it"):
        aggplan.edit_plant(".", {"family.cutters.costs.backlog": ""})
    assert Path("families.csv").read_text() == table


@pytest.mark.parametrize("name", ["example", "network", "bicycles"])
def test_every_figure_that_a_plant_gives_can_be_written_back(name, folder):
    shutil.copytree(ROOT / "data" / name, "own")
    given = [one for one in aggplan.parameters("own") if one.value and one.term.form == "monthly"]
    changes = {one.key: one.with_months({APRIL: one.at(APRIL) * 1.001}) for one in given}
    assert sorted(aggplan.edit_plant("own", changes)) == sorted(changes)
    now = {one.key: one.text for one in aggplan.parameters("own")}
    assert {key: now[key] for key in changes} == changes


def test_only_an_approver_changes_the_plant_or_another_persons_draft(works):
    edit("plant.toml", "start =", 'schedule.approvers = ["ana"]\nstart =')
    for person in ("ana", "ben"):
        with acting_as(person):
            aggplan.draft(".", name=person)
    with acting_as("ben"):
        for action in (
            lambda: aggplan.edit_plant(".", {"costs.regular": 1}),
            lambda: aggplan.enter(".", {"stock_counts": {"mowers": 1}}),
            lambda: aggplan.delete_draft(".", "ana"),
        ):
            with pytest.raises(aggplan.InputError, match="ben may not"):
                action()
        aggplan.delete_draft(".", "ben")
    with acting_as("ana"):
        aggplan.enter(".", {"stock_counts": {"mowers": 1}})
    done = aggplan.query("SELECT run_by, action FROM activity WHERE action <> 'drafted'")
    assert done.rows() == [("ben", "deleted"), ("ana", "entered")]


def test_the_sites_loads_add_up_to_the_plants(folder):
    loads = aggplan.draft(ROOT / "data/network", dry_run=True, horizon=4).loads
    whole = loads.filter(pl.col("site").is_null()).sort("name", "month")
    parts = loads.drop_nulls("site").group_by("name", "month").agg(pl.col("load").sum())
    assert parts.sort("name", "month")["load"].to_list() == pytest.approx(whole["load"].to_list())
    assert (whole["load"] <= whole["capacity"] + 1e-6).all()


def test_a_plant_that_sells_fractions_still_employs_whole_people(folder):
    rows = [f"2024-{month:02},{100.5 + 10 * month}" for month in range(1, 13)]
    (folder / "litres.csv").write_text("\n".join(["month,sales", *rows]))
    (folder / "new").mkdir()
    plant = aggplan.start_plant("new", "litres.csv", people=4, most_people=20, wage=20)
    plan = aggplan.draft(plant, dry_run=True, solver="highs")
    assert not plant.families[0].whole
    assert plan.crews["workers"][0] == pytest.approx(round(plan.crews["workers"][0]))
    assert plan.crews["workers"][1] != pytest.approx(round(plan.crews["workers"][1]))
