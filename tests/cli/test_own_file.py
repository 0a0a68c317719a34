"""The first ten minutes: inspect a file, start a plant around it, keep families in a table."""

from pathlib import Path

import openpyxl
import pytest

from aggplan import InputError, load_plant
from tests.inputs.files import write_xlsx
from tests.plants import edit

pytestmark = pytest.mark.usefixtures("without_reports")


def export(names, sign=1):
    rows = (
        f'{year}-{month:02d},"{name}",{sign * (100 * number + month)}'
        for year in (2023, 2024)
        for month in range(1, 13)
        for number, name in enumerate(names, 1)
    )
    Path("sales.csv").write_text("\n".join(["Month,Product,Qty", *rows]), encoding="utf-8")


def test_inspect_shows_totals_by_item_and_year_and_stores_nothing(cli, folder):
    export(["Bolts", "Nuts"], sign=-1)
    before = set(folder.iterdir())
    assert "--set 'negate = true'" in cli("inspect", "sales.csv", code=2).err
    shown = cli("inspect", "sales.csv", "--set", "negate = true").out
    assert "Bolts 1,278 1,278 2,556" in " ".join(shown.split()) and "Product  item" in shown
    assert cli("inspect", "sales.csv", "--set=negate=true", "--json").json["total"] == 7512
    assert "use one of" in cli("inspect", "sales.csv", "--set=nagate=true", code=2).err
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize("names", [["=1+1 ü", "a.b\\c"], [f"00{n}" for n in range(1, 8)]])
@pytest.mark.slow
def test_a_plant_from_ones_own_file_plans_at_once_and_names_its_guesses(names, cli):
    export(names, sign=-1)
    assert "assumed negate = true" in cli("init", "p", "--from", "sales.csv").err
    assert Path("p/families.xlsx").exists() == (len(names) > 5)
    plan = cli("plan", "p", "--dry-run", "--json").json
    assert (plan["month"], plan["limits"]) == ("2025-01-01", "kept")
    assert [row["family"] for row in plan["families"][: len(names)]] == names
    assert "guesses" in plan["warnings"][0] and "costs.regular" in plan["warnings"][0]
    edit("p/plant.toml", "regular = 30", "regular = 31")
    assert "costs.regular" not in cli("plan", "p", "--dry-run").out
    assert "exists already" in cli("init", "p", "--from", "sales.csv", code=2).err


def test_one_series_makes_a_plant_without_families(cli):
    Path("one.csv").write_text("month,demand\n2024-01,500\n2024-02,520\n")
    cli("init", "p", "--from", "one.csv")
    assert not load_plant("p").family and cli("plan", "p", "--dry-run", "--json").json["rate"] > 0


@pytest.fixture
def tabled(cli):
    export([f"part {n}" for n in range(6)])
    cli("init", "p", "--from", "sales.csv")
    edit("p/plant.toml", "[planning]", "[resources]\npress = 900\n[planning]")


def test_the_family_table_takes_every_key(tabled):
    headings = ["Name", "hours per unit", "band_low.2025-08", "band_low", "uses.press", "retired"]
    rows = [["Families"], headings, ["a", 0.125, 9, 5, 2, "no"], [], ["b", "", "", "", "", "yes"]]
    write_xlsx("p/families.xlsx", {"Sheet1": rows})
    edit("p/plant.toml", "[planning]", '[[family]]\nname = "a"\ncosts.excess = 3\n[planning]')
    plant = load_plant("p", ["family.a.costs.shortage=4"])
    assert plant.parameters()["family"][0] == {
        "name": "a",
        "retired": False,
        "hours_per_unit": 0.125,
        "uses": {"press": 2},
        "inventory": {"band_low": {"default": 5, "2025-08": 9}},
        "costs": {"excess": 3, "shortage": 4},
    }
    assert plant.family_names == ("a",)


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("B3", "two", 'cell B3: "two" is not a number'),
        ("B3", -2, "cell B3: family.part 1.hours_per_unit"),
        ("B3", None, "cell B3: family.part 1.hours_per_unit is missing"),
        ("D4", 10**6, "row 4: family.part 2.inventory: band_low"),
        ("D1", "band_lo", "cell D1: .* did you mean band_low"),
        ("F1", "uses.oven", "cell F2: family.part 0.uses: 'oven' is unknown"),
    ],
)
def test_a_fault_in_the_family_table_is_named_by_its_cell(cell, value, words, tabled):
    book = openpyxl.load_workbook("p/families.xlsx")
    book.active[cell] = value
    book.save("p/families.xlsx")
    with pytest.raises(InputError, match=words):
        load_plant("p")


@pytest.mark.parametrize(("stock", "is_a_total"), [(30, True), (7, False)])
def test_a_last_row_that_adds_up_the_families_is_no_family(stock, is_a_total, tabled):
    rows = [["name", "hours_per_unit", "start_inventory"], ["a", 1, 10], ["b", 2, 20]]
    write_xlsx("p/families.xlsx", {"Sheet1": [*rows, ["Total", 1, stock]]})
    if is_a_total:
        with pytest.raises(InputError, match="row 4 adds up the rows above"):
            load_plant("p")
    else:
        assert load_plant("p").family_names == ("a", "b", "Total")
