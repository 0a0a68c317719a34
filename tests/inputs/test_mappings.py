"""A confirmed file is held to its mapping: next month's export reads, a changed one does not."""

import io
from pathlib import Path

import pytest

import aggplan
from aggplan.inputs.plant_data import read_files
from tests.inputs.files import write_xlsx
from tests.plants import edit

PLANT = Path("example/plant.toml")
LINES = (
    "Date,Customer,Type,Item,Qty,Unit / 2024-01-02,X,Invoice,A,5,EA / "
    "2024-01-17,Y,Invoice,B,6,KG / 2024-01-31,Y,Invoice,A,7,EA"
)
MONTHS = "Month,Qty / 2024-01,5 / 2024-02,6"


def export(text, name="demand.csv"):
    Path("example", name).write_text(text.replace(" / ", "\n") + "\n")


def confirmed(text, *settings):
    export(text)
    return aggplan.confirm(PLANT, settings=settings)


def total():
    reading = read_files(aggplan.load_plant(PLANT))[0].reading
    assert not reading.doubts
    return reading.frame["value"].sum()


def refusal():
    with pytest.raises(aggplan.InputError) as refused:
        total()
    return str(refused.value)


@pytest.mark.parametrize(
    ("first", "later", "right"),
    [
        (LINES, LINES + " / 2024-02-29,Z,Invoice,C,10,EA", 28),
        (MONTHS, "Qty,Month / 5,2024-01 / 6,2024-02 / 7,2024-03", 18),
        (
            "Item,Nov-23,Dec-23,2023,Total / A,1,2,3,3 / Total,1,2,3,3",
            "Item,Dec-23,2023,Jan-24,2024,Total / A,2,2,4,4,6 / B,5,5,1,1,6 / Total,7,7,5,5,12",
            12,
        ),
        (
            "Month,Qty / A, / 2024-01,1 / Total A,1 / B, / 2024-01,2 / Total B,2",
            "Month,Qty / A, / 2024-01,1 / Total A,1 / B, / 2024-01,2 / Total B,2 / "
            "C, / 2024-01,4 / Total C,4",
            7,
        ),
        (
            "Month,2023 / Oct,1 / Nov,2 / Dec,3",
            "Month,2023,2024 / Jan,,4 / Oct,1, / Nov,2, / Dec,3,",
            10,
        ),
        (
            "Month,Qty / 2023-12,1 / Total 2023,1 / 2024-01,2",
            "Month,Qty / 2024-12,1 / Total 2024,1 / 2025-01,2",
            3,
        ),
        # Without its mapping, the second would be asked about.
        ("Day,Qty / 13/01/2024,1", "Day,Qty / 01/02/2024,2", 2),
    ],
)
@pytest.mark.slow
def test_next_months_export_reads_by_the_mapping(folder, first, later, right):
    confirmed(first)
    export(later)
    assert total() == right


@pytest.mark.parametrize(
    ("first", "later", "change"),
    [
        (MONTHS, MONTHS.replace("Qty", "Value"), '"Qty" is gone and "Value" is new'),
        (MONTHS, "Month,Qty,Returns / 2024-01,5,1", '"Returns" is new'),
        (MONTHS, f"Sales report / {MONTHS}", '"Month", "Qty" is gone'),
        (MONTHS, MONTHS.replace(",", ";"), "is gone"),
        (MONTHS, MONTHS + " / Forecast, / 2024-03,9", 'row 4: "Forecast" is new'),
        (MONTHS, MONTHS + " / Total,11", '"Total" is not a date'),
        (LINES, LINES + " / 2024-01-31,Y,Credit,A,1,EA", '"Credit" is new in "Type"'),
        (LINES, LINES + " / 2024-01-31,Y,Invoice,A,1,BOX", '"BOX" is new in "Unit"'),
        (LINES, LINES + " / 2024-01-31,Y,Invoice,A,1,KG", '"A" comes in "EA", "KG"'),
        ("Item,Jan-24,Feb-24 / A,1,2", "Item,Jan-24,Feb-24,Budget / A,1,2,3", '"Budget" is new'),
        (
            LINES + " / 2024-01-30,Y,Invoice,A,1,EA",
            "Date,Customer,Type,Item,Qty,Unit"
            + "".join(f" / 2024-0{month}-01,X,Invoice,A,5,EA" for month in range(1, 6)),
            "were daily, and are now monthly",
        ),
    ],
)
@pytest.mark.slow
def test_an_export_that_no_longer_fits_is_refused_with_what_changed(cli, first, later, change):
    confirmed(first)
    export(later)
    assert change in cli("ingest", PLANT, "--direct", code=2).err
    assert not Path("aggplan.duckdb").exists()


def test_a_new_kind_of_document_is_asked_about_once(cli):
    confirmed(LINES)
    export(LINES + " / 2024-01-31,Y,Quote,A,100,EA")
    assert "--set" in cli("confirm", PLANT, "--yes", code=2).err
    cli("confirm", PLANT, "--set", 'drop_rows = { Type = "Quote" }')
    assert total() == 18


def test_a_new_form_is_confirmed_anew_and_keeps_what_the_figures_mean(cli):
    confirmed("Month,Qty / 2024-01,-5 / 2024-02,-6", "negate = true")
    export("Report / Period;Menge / 01.2024;-5 / 02.2024;-6,5")
    assert "aggplan confirm" in refusal()
    cli("confirm", PLANT)
    assert total() == 11.5 and '"Qty"' not in PLANT.read_text()


def test_signs_units_and_a_last_month(folder):
    text = "Month,Item,Qty,Dir,Pack / 2024-01,A,2,out,BOX / 2024-01,A,3,back,EA / "
    text += "2024-01,B,1,out,BOX / 2024-02,A,9,out,EA"
    lines = "signs = { out = 1, back = -1 }", 'units = { BOX = 12, "BOX of B" = 100, EA = 1 }'
    reading = confirmed(text, *lines, 'last_month = "2024-01"')
    assert total() == 24 - 3 + 100 and "leaves out the figures of 2024-02" in reading.warnings[0]
    export(text.replace("back", "scrap"))
    assert '"scrap" in "Dir" is a new sign' in refusal()


def test_a_setting_overrules_the_mapping(folder):
    confirmed("Month,Qty,Price / 2024-01,5,70")
    edit(PLANT, "[demand]", '[demand]\nvalue_column = "Price"')
    assert total() == 70


def test_a_doubt_about_a_confirmed_file_is_still_said(folder):
    lines = "Date,Order no,Qty" + "".join(f" / 2024-01-{day:02},SO{day},5" for day in range(1, 32))
    confirmed(lines)
    export(lines + lines.removeprefix("Date,Order no,Qty"))
    assert "counted twice" in aggplan.try_file(PLANT).warnings[0]


def test_confirming_keeps_the_plant_files_lines_and_can_be_repeated(cli):
    export("month;qty / 2025-01;1.234", "forecast.csv")
    lines = 'forecast = "forecast.csv"  # Ann\'s\nsparse = true  # why\nsparse.forecast = true'
    edit(PLANT, "[demand]", f"[demand]\n{lines}")
    before = PLANT.read_text()
    cli("confirm", PLANT)
    cli("confirm", PLANT, "--kind", "forecast", "--set", 'decimal = ","')
    after = PLANT.read_text()
    assert set(before.replace("sparse =", "sparse.history =").splitlines()) <= set(
        after.splitlines()
    )
    assert not cli("confirm", PLANT, "--json").json["changed"] and PLANT.read_text() == after
    assert read_files(aggplan.load_plant(PLANT))[1].reading.frame["value"].sum() == 1234


def test_a_script_must_answer_or_take_the_proposals(cli):
    export("Month,Kappaleet,Hinta / 2024-01,5,70 / 2024-02,6,90")
    before = PLANT.read_text()
    assert "--yes" in cli("confirm", PLANT, code=2).err and PLANT.read_text() == before
    assert "Took the proposal" in cli("confirm", PLANT, "--yes").err and total() == 171


@pytest.fixture
def typing(monkeypatch):
    for module in ("confirm", "init"):
        monkeypatch.setattr(f"aggplan.cli.{module}.at_a_terminal", lambda: True)
    return lambda *lines: monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(lines) + "\n"))


def test_a_terminal_is_asked_about_each_doubt(cli, typing):
    export("Month,Kappaleet,Hinta / 2024-01,5,70 / 2024-02,6,90")
    typing("7", "2", "n")
    assert "Nothing was written" in cli("confirm", PLANT, code=2).err
    typing("2", "")
    assert "2 months, 1 item, total 11" in cli("confirm", PLANT).err and total() == 11


def test_init_asks_at_a_terminal_and_confirms(cli, typing):
    export(LINES.replace("7,EA", "7,BOX"))
    typing("n", "1", "", "", "12")
    cli("init", "new", "--from", "example/demand.csv")
    reading = aggplan.try_file("new")
    assert (reading.total, reading.doubts) == (5 + 6 + 84, [])
    assert aggplan.load_plant("new").demand.mapping.history.roles["Unit"] == "unit"


def test_the_page_previews_a_new_file_and_takes_it_with_its_mapping(folder):
    confirmed(MONTHS)
    export("Kuukausi,Kappaleet,Hinta / 2024-01,5,70 / 2024-02,6,90", "new.csv")
    with pytest.raises(aggplan.InputError, match="no longer fits"):
        aggplan.try_file(PLANT, "example/new.csv")
    assert aggplan.try_file(PLANT, "example/new.csv", confirm=True).doubts
    aggplan.take_file(PLANT, "example/new.csv", roles={"Hinta": "ignored"}, confirm=True)
    assert total() == aggplan.query("SELECT sum(value) FROM inputs_current").item() == 11


def test_a_sheet_for_each_year_and_a_file_for_each_month(folder):
    years = {str(year): [["m", "q"], [month, 1]] for year, month in ((2023, "Dec"), (2024, "Jan"))}
    write_xlsx("example/demand.csv", years)
    aggplan.confirm(PLANT)
    write_xlsx("example/demand.csv", {"2022": [["m", "q"]], "Notes": [["x"]]} | years)
    assert total() == 2
    edit(PLANT, '"demand.csv"', '"m*.csv"')
    export(MONTHS, "m1.csv")
    export("Period,Sold / 2024-03,1", "m2.csv")
    with pytest.raises(aggplan.InputError, match="cannot be read by one mapping"):
        aggplan.confirm(PLANT)


@pytest.mark.parametrize(
    ("control", "said"),
    [
        ("11", None),
        ('{ total = 6, from = "2024-02", to = "2024-02" }', None),
        (
            '{ total = 12, from = "2024-01", to = "2024-02" }',
            "adds up to 11, but control_total is 12",
        ),
        ('{ total = 11, from = "2023-12", to = "2024-02" }', "2024-01 to 2024-02 was read"),
        ('{ total = 11, form = "2024-01" }', "did you mean from?"),
    ],
)
def test_a_control_total_must_be_met(folder, control, said):
    export(MONTHS)
    edit(PLANT, "[demand]", f"[demand]\ncontrol_total = {control}")
    assert (said in refusal()) if said else (total() == 11)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("螺栓", "gb18030"), ("ボルト", "cp932"), ("製品A", "cp932"), ("Käse", "cp1252")],
)
def test_a_family_table_in_a_code_page(folder, caplog, name, encoding):
    edit("families/plant.toml", "\n[demand]", '\nfamily_table = "more.csv"\n[demand]')
    table = "name,hours_per_unit,start_inventory,band_low,band_high,excess,shortage\n"
    table += f"{name},1,0,0,9,1,1\n"
    Path("families/more.csv").write_bytes(table.encode(encoding))
    assert aggplan.load_plant("families").family_names[0] == name
    assert ("its encoding is a guess" in caplog.text) == (encoding != "cp1252")
