"""Tables in blocks, under one another, or with several measures."""

import pytest

from tests.inputs.files import TWO_FAMILIES, following_advice

BLOCKS = [
    "Month,Qty / Bolts, / 2024-01,1 / 2024-02,2 / Nuts, / 2024-01,30 / 2024-02,40",
    "Sales by product / Product: Bolts / Month,Qty / 2024-01,1 / 2024-02,2 / Total,3 /  / "
    "Product: Nuts / Month,Qty / 2024-01,30 / 2024-02,40 / Total,70 /  / Source: ledger",
    "Product:,Bolts / Month,Qty / 2024-01,1 / 2024-02,2 / "
    "Product:,Nuts / Month,Qty / 2024-01,30 / 2024-02,40",
]


@pytest.mark.parametrize("text", BLOCKS)
def test_an_item_may_head_its_months(desk, text):
    assert desk.values(text, families=TWO_FAMILIES) == {
        "Bolts 2024-01": 1,
        "Bolts 2024-02": 2,
        "Nuts 2024-01": 30,
        "Nuts 2024-02": 40,
    }
    assert "items in the title rows" in desk.read(text).summary


def test_blocks_of_versions_are_not_added_up(desk):
    text = BLOCKS[0].replace("Bolts", "Actual").replace("Nuts", "Forecast")
    assert desk.values(text) == {"2024-01": 1, "2024-02": 2}
    assert 'only "Actual" is read' in desk.doubts(text)


def test_a_block_that_totals_the_others_is_left_out(desk):
    text = BLOCKS[0] + " / Total, / 2024-01,31 / 2024-02,42"
    assert desk.values(text) == {"2024-01": 31, "2024-02": 42}


def test_blocks_of_regions_can_be_added_up_for_one_family(desk):
    text = BLOCKS[0].replace("Bolts", "North").replace("Nuts", "South")
    values, _ = following_advice(
        lambda **settings: desk.values(text, families={"Bolts": 1.0}, **settings)
    )
    assert values == {"2024-01": 31, "2024-02": 42}


def wide(label, *values):
    return ",".join(map(str, [label, *values]))


FIRST_QUARTER = wide("Item", "2024-01", "2024-02", "2024-03")
WINTER = {"2023-11": 1, "2023-12": 2, "2024-01": 3, "2024-02": 4, "2024-03": 5}


@pytest.mark.parametrize(
    "text",
    [
        f"Item,2023-10,2023-11,2023-12 / A,,1,2 /  / {FIRST_QUARTER} / A,3,4,5",
        "2023,Oct,Nov,Dec / A,,1,2 / Total,,1,2 / 2024,Jan,Feb,Mar / A,3,4,5 / Total,3,4,5",
        "Sales 2024 / Item,Jan,Feb,Mar / A,3,4,5 / Sales 2023 / Item,Oct,Nov,Dec / A,,1,2",
        ",2023,, / Item,Oct,Nov,Dec / A,,1,2 /  / ,2024,, / Item,Jan,Feb,Mar / A,3,4,5",
        # The shorter table comes first, and its total stands under a month of the longer.
        "2023,Oct,Nov,Dec,Total / A,,1,2,3 / 2024,Jan,Feb,Mar,Apr,May,Total / A,3,4,5,,,12",
    ],
)
def test_each_stacked_table_has_its_own_months(desk, text):
    assert desk.values(text) == WINTER


@pytest.mark.parametrize(
    "text",
    [
        f"Units / {FIRST_QUARTER} / A,3,4,5 /  / Revenue / {FIRST_QUARTER} / A,30,40,50",
        f"{FIRST_QUARTER} / Forecast / A,9,9,9 / Actual / A,3,4,5",
        "Item,Jan-24 Qty,Jan-24 Value,Feb-24 Qty,Feb-24 Value,Mar-24 Qty / A,3,30,4,40,5",
        "Item,Actual_2024_01,Actual_2024_02,Actual_2024_03,Forecast_2024_04 / A,3,4,5,9",
        ",A,,B, / Month,Qty,Value,Qty,Value / 2024-01,1,7,2,8 / 2024-02,2,7,2,8 / 2024-03,1,7,4,8",
        f"{FIRST_QUARTER} / Working days,21,20,22 / A,3,4,5 / of which export,1,1,1",
    ],
)
def test_other_measures_are_asked_about_and_left_out(desk, text):
    values, settings = following_advice(lambda **settings: desk.values(text, **settings))
    assert settings
    assert values == {"2024-01": 3, "2024-02": 4, "2024-03": 5}


def test_columns_whose_headings_say_nothing_may_be_measures(desk):
    assert "different measures" in desk.doubts("Month,TY,LY / 2024-01,3,8 / 2024-02,4,8")
    levels = [50, 62, 41, 77, 58, 66, 49]
    rows = (wide(f"2024-0{m + 1}", levels[m], 9, 8, levels[m + 1]) for m in range(6))
    assert "different measures" in desk.doubts(" / ".join(["Month,Alku,Tulo,Meno,Loppu", *rows]))


def test_running_totals_are_no_demand(desk):
    assert "running totals" in desk.refusal("Month,YTD / 2024-01,3 / 2024-02,7 / 2024-03,12")


BOTH = {
    f"{family} 2024-0{month}": size * month
    for family, size in (("Bolts", 1), ("Nuts", 10))
    for month in (1, 2, 3)
}


@pytest.mark.parametrize(
    "text",
    [
        "Row Labels,Sum of Qty / Bolts,6 / Jan-24,1 / Feb-24,2 / Mar-24,3 / "
        "Nuts,60 / Jan-24,10 / Feb-24,20 / Mar-24,30 / Grand Total,66",
        "Row Labels,Sum of Qty,Sum of Value / Jan-24,11,9 / Bolts,1,4 / Nuts,10,5 / "
        "Feb-24,22,9 / Bolts,2,4 / Nuts,20,5 / Mar-24,33,9 / Bolts,3,4 / Nuts,30,5",
        "Bolts / Month,2024 / Jan,1 / Feb,2 / Mar,3 / Nuts / Month,2024 / Jan,10 / Feb,20 / Mar,30",
        "Bolts / Year,Jan,Feb,Mar / 2024,1,2,3 / Nuts / Year,Jan,Feb,Mar / 2024,10,20,30",
        "Item,Month,2024 / Bolts,Jan,1 / ,Feb,2 / ,Mar,3 / Nuts,Jan,10 / ,Feb,20 / ,Mar,30",
        # Exports that were pasted together, with their columns in another order.
        "Month,Bolts,Nuts / 2024-01,1,10 / Month,Nuts,Bolts / 2024-02,20,2 / "
        "Month,Bolts,Nuts / 2024-03,3,30",
        "Month,SKU,Qty,Price / 2024-01,Bolts,1,7 / 2024-01,Nuts,10,8 / Month,SKU,Price,Qty / "
        "2024-02,Bolts,7,2 / 2024-02,Nuts,8,20 / 2024-03,Bolts,7,3 / 2024-03,Nuts,8,30",
    ],
)
@pytest.mark.parametrize("is_workbook", [False, True])
def test_each_item_keeps_its_own_figures(desk, text, is_workbook):
    rows = [[int(c) if c.isdigit() else c for c in row.split(",")] for row in text.split(" / ")]
    content = desk.workbook({"Sheet1": rows}) if is_workbook else text
    assert desk.values(content, families=TWO_FAMILIES) == BOTH


def test_a_pivot_table_s_months_are_not_added_to_their_days(desk):
    text = "Row Labels,Qty / Jan-24,3 / 2024-01-02,1 / 2024-01-30,2 / Feb-24,4 / "
    text += "2024-02-05,1 / 2024-02-15,1 / 2024-02-28,2"
    assert desk.values(text) == {"2024-01": 3, "2024-02": 4}


def test_an_outer_row_that_does_not_add_up_is_named(desk):
    text = "Month,Qty / Bolts,9 / Jan-24,1 / Feb-24,2 / Nuts,30 / Jan-24,10 / Feb-24,20"
    assert 'row 2: "Bolts" should total the rows below it' in desk.refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "Month,2023 / Oct, / Nov,1 / Dec,2 / Month,2024 / Jan,3 / Feb,4 / Mar,5",
        "Sales 2023 / Month,Qty / Nov,1 / Dec,2 / Sales 2024 / Month,Qty / Jan,3 / Feb,4 / Mar,5",
        "2023 / Month,Qty / Nov,1 / Dec,2 / 2024 / Month,Qty / Jan,3 / Feb,4 / Mar,5",
    ],
)
def test_months_down_take_the_year_of_their_own_table(desk, text):
    assert desk.values(text) == WINTER


@pytest.mark.parametrize("below", ["Month,Forecast", "Month,Revenue", "Forecast,"])
def test_another_table_below_is_no_history(desk, below):
    text = f"Month,Qty / 2024-01,3 / 2024-02,4 / {below} / 2024-03,99"
    values, settings = following_advice(lambda **settings: desk.values(text, **settings))
    assert (values, settings) == ({"2024-01": 3, "2024-02": 4}, {"last_row": 3})


def test_a_printed_page_s_heading_is_no_other_table(desk):
    page = "Date: 2024-04-02,Page {} / Month,Qty / Period,pcs"
    text = f"{page.format('one')} / 2024-01,3 / {page.format('two')} / 2024-02,4 / 2024-03,5"
    assert desk.values(text) == {"2024-01": 3, "2024-02": 4, "2024-03": 5}


@pytest.mark.parametrize(
    "rows",
    [
        "Opening stock,50,60,70 / Production,13,14,15 / Sales,3,4,5",
        "Units,3,4,5 / Price,2,2,2 / Revenue,6,8,10",
        "Bolts units,1,2,2 / Bolts revenue,70,90,90 / Nuts units,2,2,3 / Nuts revenue,30,30,45",
    ],
)
def test_rows_of_measures_under_the_heading_item_are_not_added_up(desk, rows):
    text = f"{FIRST_QUARTER} / {rows}"
    values, _ = following_advice(lambda **settings: desk.values(text, **settings))
    assert values == {"2024-01": 3, "2024-02": 4, "2024-03": 5}


@pytest.mark.parametrize(
    "text",
    [
        "Month,Qty / 2024-01,3 / 2024-02,4 / Month,Quantity / 2024-03,5",
        f"{FIRST_QUARTER},2024-04 / A,1,1,2 / Shipped,2024-02-05,2024-03-05,2024-04-05 / B,2,3,3",
        f",Jan,Feb,Mar,Apr / {FIRST_QUARTER},2024-04 / A,3,4,5,",
    ],
)
def test_rows_that_only_look_like_the_start_of_another_table(desk, text):
    assert desk.values(text) == {"2024-01": 3, "2024-02": 4, "2024-03": 5}
