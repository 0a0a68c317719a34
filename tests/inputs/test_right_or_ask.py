"""A file is read right, or refused with a line that makes it read right."""

import random
from datetime import date, timedelta
from pathlib import Path

import pytest

import aggplan
from aggplan.common.errors import InputError
from tests.inputs.files import TWO_FAMILIES, first_line_offered, following_advice
from tests.plants import edit

# Of tests/faults/files: the total, and words of the refusal that comes first, if one does.
CASES = {
    "all-word-item-dropped": (2400, None),
    "budget-range-dropped": (2400, None),
    "calweek-read-as-months": (900, None),
    "capitals-heading-reads-money": (240, None),
    "cjk-month-labels": (600, None),
    "item-column-not-suggested": (840, 'row 8: the item in "Make" is blank'),
    "ledger-sales-negative": (800, "the quantities are negative"),
    "marca-heading-taken-for-march": (506, None),
    "marca-no-year": (360, None),
    "metadata-dates-above-table": (600, None),
    "one-sheet-a-year": (1800, None),
    "order-lines-dated-by-month": (990, "add_rows = true"),
    "pivot-subtotals-counted-twice": (960, None),
    "quarters-told-to-write-zero": (1260, "quarterly, and must be spread over months"),
    "sop-forecast-months-as-history": (363, "only what happened"),
    "sop-monthly-key-figures-refused": (1200, '"Key figure"'),
    "sop-weekly-key-figures-added": (1800, '"Key figure"'),
    "stock-warehouses-counted-on-different-days": (1010, None),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_the_known_faults(name, case, cli, query):
    case(f"files/{name}")
    total, words = CASES[name]
    if words:
        said = cli("ingest", ".", "--direct", code=2).err
        assert words in said and "keep one" not in said
        edit("plant.toml", "[demand]", f"[demand]\n{first_line_offered(said)}")
    series = cli("ingest", ".", "--direct", "--json").json["files"][-1]["series"]
    (stored,) = query(f"SELECT sum(value) AS n FROM inputs_current WHERE series = '{series}'")
    assert stored["n"] == pytest.approx(total)


NAMES = [
    *("All-season tyre", "Budget", "Premium", "Total Care", "Stock pot", "Value pack", "Max"),
    *("Plan B", "Overall", "Sales kit", "Promo", "Summe", "Average Joe", "Forecast", "Marca"),
    *("Set", "Price buster", "Bolts", "Alle Wetter", "Q1 adapter", "Count", "螺栓"),
]
MONTHS = [f"2024-{month:02d}" for month in range(1, 7)]


def table_of(rng, series, heading, label=None):
    """`series` are (labels, values); in one of three layouts."""
    headings = [heading, *[label] * bool(label)]
    layout = rng.choice(["down", "across"] + ["columns"] * (not label))
    if layout == "across":
        rows = [[*headings, *MONTHS], *([*names, *values] for names, values in series)]
    elif layout == "down":
        rows = [["Month", *headings, "Qty"]]
        rows += [[m, *names, values[i]] for i, m in enumerate(MONTHS) for names, values in series]
    else:
        rows = [["Month", *(names[0] for names, _ in series)]]
        rows += [[m, *(values[i] for _, values in series)] for i, m in enumerate(MONTHS)]
    return " / ".join(",".join(map(str, row)) for row in rows)


def random_demand(rng):
    return [rng.randint(50, 500) for _ in MONTHS]


@pytest.mark.parametrize("seed", range(150))
@pytest.mark.slow
def test_whatever_the_items_are_called_the_total_is_right_or_in_doubt(seed, desk):
    rng = random.Random(seed)
    series = [([name], random_demand(rng)) for name in rng.sample(NAMES, rng.randint(2, 5))]
    right = sum(sum(values) for _, values in series)
    if rng.random() < 0.4:
        total = [sum(month) for month in zip(*(values for _, values in series), strict=True)]
        series.insert(rng.choice([0, len(series)]), ([rng.choice(["Total", "Firm"])], total))
    text = table_of(rng, series, rng.choice(["Product", "", "Bezeichnung"]))
    try:
        reading = desk.read(text)
        assert reading.frame["value"].sum() == right or reading.doubts, text
    except InputError as error:
        assert first_line_offered(str(error))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_the_line_that_is_offered_reads_the_file_right(seed, desk):
    rng = random.Random(seed)
    label, values, counted = rng.choice(
        [
            ("Key figure", ["Consensus demand", "Actuals", "Stock"], ["Actuals"]),
            ("Art", ["Plan", "Ist"], ["Ist"]),
            ("Type", ["Purchase", "Sale", "Transfer"], ["Sale"]),
            ("Region", ["North", "South"], ["North", "South"]),
            ("Salesperson", ["A", "B", "C"], ["A", "B", "C"]),
            ("Text", ["", ""], [""]),
        ]
    )
    series = [([item, value], random_demand(rng)) for item in TWO_FAMILIES for value in values]
    right = sum(sum(demand) for (_, value), demand in series if value in counted)
    sign = rng.choice([1, 1, -1])
    text = table_of(rng, [(n, [sign * v for v in demand]) for n, demand in series], "Item", label)
    reading, _ = following_advice(
        lambda **settings: desk.read(text, families=TWO_FAMILIES, **settings)
    )
    assert reading.frame["value"].sum() == right
    assert label in reading.summary


@pytest.mark.parametrize(
    ("text", "total"),
    [
        (",Jan-24,,Feb-24, / Item,Plan,Actual,Plan,Actual / A,9,1,9,2 / B,9,3,9,5", 11),
        (",Actual,,Budget, / Month,A,B,A,B / 2024-01,1,2,9,9 / 2024-02,3,4,9,9", 10),
        ("Ay,Fiyat,Adet,Tutar / 2024-01,2.5,4,10 / 2024-02,2.5,6,15", 10),
        ("Q,Sales / Q1_86,30 / Q2_86,60", 90),
        ("m,d / 2024-01,5 / 2024-03,6", 11),
        ("m,d / 2024-01,5 / 2024-02,-2 / 2024-03,6", 9),
        ("Item,Jan-24,Feb-24 / A,1,2 / B,3,4 / Total,90,90", 10),
        ("m,Type,q / 2024-01,Invoice,9 / 2024-01,Credit note,-2 / 2024-01,Quote,50", 7),
    ],
)
def test_more_forms_are_asked_about_and_then_read(text, total, desk):
    reading, settings = following_advice(lambda **settings: desk.read(text, **settings))
    assert settings and reading.frame["value"].sum() == pytest.approx(total)


@pytest.mark.parametrize("across", [False, True])
def test_six_digits_that_run_past_twelve_are_weeks(across, desk):
    weeks = [f"2024{week:02d}" for week in range(1, 19)]
    text = " / ".join(["Period,q", *(f"{week},10" for week in weeks)])
    if across:
        text = f"Item,{','.join(weeks)} / A{',10' * 18}"
    assert list(desk.values(text).values()) == [50, 40, 40, 50]


def test_the_reading_accounts_for_every_column_and_row(desk):
    text = (
        "Month,Region,Item,Colour,Qty,Price / 2024-01,North,A,red,5,2 / 2024-01,South,A,red,6,2 / "
        "2024-01,Total,,,11, / Total,,,,12,"
    )
    reading = desk.read(text)
    assert 'added over "Region" ("North", "South"), ignored "Colour", "Price"' in reading.summary
    assert reading.left_out == (
        "1 of totals or the like, with no date (row 5)",
        '1 that total others, with "Total" in "Region"',
    )
    assert "row 5, column E is 12, but what was read adds up to 11" in reading.doubts[0].text


def test_a_family_row_among_its_items_is_their_subtotal(desk):
    items = "item,family,hours / M6,Bolts,2 / M8,Bolts,2 / N1,Nuts,0.5"
    text = ",Jan-24,Feb-24,Mar-24 / Bolts,3,5,9 / M6,1,2,4 / M8,2,3,5 / Nuts,7,8,9 / N1,7,8,9"
    assert desk.read(text, families=TWO_FAMILIES, items=items).frame["value"].sum() == 41


def test_a_folder_of_exports_is_one_series_and_overlaps_are_named(desk):
    def export(name, first, days, quantity=1):
        lines = (f"{first + timedelta(n)},{quantity}" for n in range(days))
        desk.save(" / ".join(["date,qty", *lines]), name)

    export("a.csv", date(2024, 1, 1), 35)
    export("b.csv", date(2024, 2, 1), 29)
    desk.save("not a table", "~$b.csv")
    for path in (desk.folder, desk.folder / "*.csv"):
        assert desk.values(path) == {"2024-01": 31, "2024-02": 29}
    assert "a.csv and b.csv overlap" in desk.warnings(desk.folder)
    export("b.csv", date(2024, 2, 1), 29, quantity=2)
    assert "figures for 2024-02 differ" in desk.refusal(desk.folder)
    assert desk.values(desk.folder, overlap="last")["2024-02"] == 58
    export("c.csv", date(2024, 3, 1), 31, quantity="x")
    assert "c.csv row 2" in desk.refusal(desk.folder, overlap="last")


def test_sheets_that_are_named_for_families_or_years_make_one_series(desk):
    rows = [["Month", "Qty"], ["2024-01", 5], ["2024-02", 6]]
    book = desk.workbook({"Bolts": rows, "Nuts": rows})
    assert desk.read(book, families=TWO_FAMILIES).frame.height == 4
    book = desk.workbook(
        {"2023": [["m", "q"], ["Nov", 1], ["Dec", 2]], "2024": [["m", "q"], ["Jan", 3]]}
    )
    assert desk.values(book) == {"2023-11": 1, "2023-12": 2, "2024-01": 3}


def test_a_setting_for_another_file_can_be_pasted_beside_the_historys(cli, case):
    case("files/sop-monthly-key-figures-refused")
    lines = 'forecast = "demand.csv"\nrows = { "Key figure" = "Actual" }'
    edit("plant.toml", "[demand]", f"[demand]\n{lines}")
    line = first_line_offered(cli("ingest", ".", "--direct", code=2).err)
    Path("plant.toml").write_text(Path("plant.toml").read_text().replace(lines, f"{lines}\n{line}"))
    files = cli("ingest", ".", "--direct", "--json").json["files"]
    assert [file["summary"].split()[-1] for file in files] == ["1,200", "1,440"]


def test_returns_come_off_earlier_months_and_any_beyond_those_are_named(folder):
    (folder / "sold.csv").write_text("month,qty\n2024-01,10\n2024-02,-25\n2024-03,40\n2024-04,-5")
    reading = aggplan.inspect("sold.csv", settings=["net_returns = true"])
    assert reading.totals["total"].to_list() == [35]
    assert any("15 returns" in warning for warning in reading.warnings)


@pytest.mark.parametrize(("name", "encoding"), [("长椅子", "gb18030"), ("Скамья", "cp1251")])
def test_a_guessed_encoding_is_said_with_the_line_that_settles_it(name, encoding, folder):
    rows = f"month,item,qty\n2024-01,{name},10\n2024-02,{name},12"
    (folder / "sold.csv").write_bytes(rows.encode(encoding))
    line = f'encoding = "{encoding}"'
    guessed = aggplan.inspect("sold.csv")
    (doubt,) = guessed.doubts
    assert (doubt.choices[0].settings, guessed.warnings) == ((line,), [doubt.text])
    told = aggplan.inspect("sold.csv", settings=[line])
    assert (told.totals["item"].to_list(), told.warnings) == ([name], [])


@pytest.mark.parametrize(
    ("table", "lines"),
    [
        (
            "Filial;Data;Produto;Qtde\n01;31/01/2024;A;10,00\n01;29/02/2024;A;20,00",
            ['value_column = "Qtde"'],
        ),
        (
            "Fiscal period;Material;Quantity\n001.2024;A;10\n002.2024;A;20",
            ['date_column = "Fiscal period"'],
        ),
        ("geo\t2024-01\t2024-02\nDE\t10 e\t20 (p)", []),
    ],
    ids=["a branch number", "posting periods", "flagged figures"],
)
def test_the_first_line_offered_is_the_right_one(table, lines, folder):
    (folder / "sold.csv").write_text(table)
    if lines:
        with pytest.raises(InputError) as refusal:
            aggplan.inspect("sold.csv")
        assert [refusal.value.answers[0]] == lines
    assert aggplan.inspect("sold.csv", settings=lines).totals["total"].sum() == 30


def test_a_thousand_slow_items_do_not_bury_the_other_warnings(folder):
    rows = [
        f"2024-{month:02}-{1 + item % 28:02},P{item},5"
        for item in range(1000)
        for month in range(1, 7)
        if item % 4 != month - 2
    ]
    (folder / "sold.csv").write_text("\n".join(["date,item,qty", *rows]))
    warnings = aggplan.inspect("sold.csv").warnings
    assert len(warnings) < 10 and any("995 more like the last" in one for one in warnings)


@pytest.mark.parametrize(
    "text",
    ["Month,Item,Qty / 2024-01,{},1 / 2024-01,{},30", "Item,2024-01,2024-02 / {},1,1 / {},30,30"],
)
@pytest.mark.parametrize(
    ("names", "total"),
    [(("Actual", "Forecast"), 1), (("Sales", "Stock"), 1), (("Budget", "Value"), 31)],
)
def test_a_column_headed_item_may_list_measures(desk, text, names, total):
    assert desk.values(text.format(*names))["2024-01"] == total
