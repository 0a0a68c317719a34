from datetime import date, timedelta

import pytest

import aggplan
from tests.inputs.files import TWO_FAMILIES

ITEMS = "item,family,hours per unit / M6,bolts,1 / M8,Bolts,3 / 007,Nuts,0.25"
PLANT = {"families": TWO_FAMILIES, "items": ITEMS}


def every(step, first, count):
    return " / ".join(["date,qty", *(f"{first + timedelta(step * n)},10" for n in range(count))])


def test_items_become_the_units_of_their_family(desk):
    text = "month,M6,M8,7 / 2024-01,10,20,8"
    assert desk.values(text, **PLANT) == {"Bolts 2024-01": 35, "Nuts 2024-01": 4}
    assert desk.values(text, items=ITEMS) == {"2024-01": 72}


def test_a_file_by_family_needs_no_items(desk):
    text = "month,family,qty / 2024-01,Nuts,8"
    assert desk.values(text, "forecast", **PLANT) == {"Nuts 2024-01": 8}
    assert 'no history for "Bolts"' in desk.refusal(text, **PLANT)


def test_an_unknown_item_is_named(desk):
    said = desk.refusal("month,sku,qty / 2024-01,M6,1 / 2024-01,M88,1 / 2024-01,7,1", **PLANT)
    assert 'row 3: "M88" is not in the item table (did you mean "m8"?)' in said
    assert '"Screws"' in desk.refusal("m,Bolts,Nuts,Screws / 2024-01,5,6,7", families=TWO_FAMILIES)
    assert "names no items" in desk.refusal("m,d / 2024-01,5", families=TWO_FAMILIES)


def test_all_faults_of_an_item_table_are_listed(desk):
    items = "item,family,hours / A,Bolt,1 / B,Nuts, / C,Nuts,x / D,Nuts,1 / d,Nuts,2"
    said = desk.refusal("m,A / 2024-01,1", families=TWO_FAMILIES, items=items)
    assert [row for row in range(1, 7) if f"- row {row}" in said] == [2, 3, 4, 6]


def test_a_lone_family_takes_a_file_without_items(desk):
    assert desk.read("m,d / 2024-01,5", families={"Pumps": 3.0}).frame.rows() == [
        ("Pumps", date(2024, 1, 1), 5)
    ]


def test_items_of_a_plant_without_families_are_added_with_a_warning(desk):
    reading = desk.read("m,Red,White / 2024-01,5,7 / 2024-02,6,9")
    assert reading.frame["value"].to_list() == [12, 15]
    assert "added up" in reading.warnings[0]


def test_a_product_named_total_is_not_dropped(desk):
    text = "month,item,qty / 2024-01,Total Care,5 / 2024-01,Soap,7"
    assert desk.values(text) == {"2024-01": 12}
    assert desk.values(text, items="item,hours / Total Care,1 / Soap,1") == {"2024-01": 12}


def test_a_month_that_only_some_items_have_reported_is_left_out(desk):
    text = "m,A,B / 2024-01,5,7 / 2024-02,6,"
    assert desk.values(text) == {"2024-01": 12}
    assert '"B" after 2024-01' in desk.warnings(text)


def test_an_absent_item_is_zero_only_when_the_setting_says_so(desk):
    text = "m,A,B / 2024-01,5,7 / 2024-02,6, / 2024-03,6, / 2024-04,6,"
    assert "sparse = true" in desk.refusal(text)
    assert list(desk.values(text, sparse=True).values()) == [12, 6, 6, 6]


def test_order_lines_add_up_with_returns(desk):
    text = (
        "Order no,Date,Customer,SKU,Qty,Unit price / 45301,2024-01-02,X,M6,10,9.5 / "
        "45302,2024-01-02,Y,M6,10,9.5 / 45303,2024-01-17,X,M6,-4,9.5 / "
        "45304,2024-01-20,X,007,2,1.5 / 45305,2024-02-29,X,M8,2,3.5 / Total,,,,20,"
    )
    expected = {"Bolts 2024-01": 8, "Bolts 2024-02": 3, "Nuts 2024-01": 1, "Nuts 2024-02": 0}
    assert desk.values(text, **PLANT) == expected
    assert "2024-01 comes to -10" in desk.refusal(text.replace("-4,", "-40,"), **PLANT)


@pytest.mark.parametrize(
    ("step", "first", "count", "expected", "parts"),
    [
        (1, date(2024, 1, 1), 60, [310, 290], []),
        (1, date(2024, 1, 11), 31, [210], ["2024-01", "2024-02"]),
        (7, date(2024, 1, 5), 8, [40, 40], []),
        (7, date(2024, 1, 5), 6, [40], ["2024-02"]),
    ],
)
def test_days_and_weeks_add_up_and_part_months_are_named(desk, step, first, count, expected, parts):
    reading = desk.read(every(step, first, count))
    assert reading.frame["value"].to_list() == expected
    assert [text.split()[1] for text in reading.warnings if "part month" in text] == parts


def test_faults_among_days_are_not_hidden_by_the_sum(desk):
    text = every(1, date(2024, 1, 1), 31)
    assert "row 10, column B" in desk.refusal(text.replace("01-09,10", "01-09,"))
    assert "row 33" in desk.warnings(text + " / 2024-01-09,10")
    assert "2024-02 is missing" in desk.refusal(text + " / 2024-03-09,10")


def test_stock_counts_may_skip_months_and_are_never_summed_over_dates(desk):
    text = "date,stock / 2024-01-31,70 / 2024-01-10,50 / 2024-01-20,60 / 2024-04-30,-5"
    assert desk.values(text, "stock_counts") == {"2024-01": 70, "2024-04": -5}
    assert "twice" in desk.refusal(text + " / 2024-01-31,71", "stock_counts")


def test_a_stock_count_of_part_of_a_family_is_refused(desk):
    text = "month,M6,M8 / 2024-01,4,2 / 2024-02,4,"
    assert '"M8" has no count in 2024-02' in desk.refusal(text, "stock_counts", **PLANT)


@pytest.mark.parametrize("kind", ["forecast", "stock_counts"])
@pytest.mark.parametrize(
    "text",
    [
        "month,family,value",
        "month,value / 2024-01, / 2024-02,",
        "item,2025-01,2025-02,2025-03,2025-04",
    ],
)
def test_a_file_that_waits_for_its_rows_is_empty(desk, kind, text):
    frame = desk.read(text, kind).frame
    assert (frame.height, frame.columns) == (0, ["family", "month", "value"])


def test_each_kind_finds_its_own_column(desk):
    text = "month,Sales,Forecast,Stock / 2024-01,5,6,7"
    found = [desk.values(text, kind)["2024-01"] for kind in ("history", "forecast", "stock_counts")]
    assert found == [5, 6, 7]


def test_settings_for_the_history_leave_other_files_readable(desk):
    settings = {
        "sheet": "Sales",
        "encoding": "utf-16",
        "date_column": "Shipped",
        "value_column": "Menge",
        "date_order": "day-first",
        "decimal": ",",
        "first_year": 1980,
    }
    text = "month,qty / 1/31/24,1.5 / 2/29/24,2.5"
    assert desk.values(text, "forecast", **settings) == {"2024-01": 1.5, "2024-02": 2.5}


def test_another_file_has_settings_of_its_own(desk):
    text = "month;qty / 2024-01;1.234"
    assert 'decimal.forecast = "."' in desk.refusal(text, "forecast")
    own = {"history": ",", "forecast": "."}
    assert desk.values(text, "forecast", decimal=own) == {"2024-01": 1.234}


def test_open_orders_may_be_due_on_serial_dates_and_a_line_without_quantity_is_named(tmp_path):
    file = tmp_path / "open.csv"
    file.write_text("due,family,open\n45674,A,\n45685,B,40\n45702,A,300\n")
    found = aggplan.inspect(file, series="orders")
    assert (found.total, found.months) == (340, 2)
    assert found.warnings == ["open.csv: no quantity, so left out: row 2"]
