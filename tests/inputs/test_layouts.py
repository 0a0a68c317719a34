import pytest

from tests.inputs.files import TWO_FAMILIES

ONE = {"2023-11": 110, "2023-12": 120, "2024-01": 130}
TWO = {f"Bolts {m}": v for m, v in ONE.items()} | {f"Nuts {m}": v - 100 for m, v in ONE.items()}
CLEAN = "2023-11,110 / 2023-12,120 / 2024-01,130"
NAMES = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"

ONE_SERIES = {
    "no headings": CLEAN,
    "newest first": "m,d / 2024-01,130 / 2023-12,120 / 2023-11,110",
    "quantity first": "d,m / 110,2023-11 / 120,2023-12 / 130,2024-01",
    "titles": f'"Sales, all plants" / Period: 2023 to 2024 /  / Period,Value / {CLEAN}',
    "dated title": f"Printed,2024-02-03 / Plant,12 /  / Month,Value / {CLEAN}",
    "span in title": f"From,2023-11,to,2024-01 / Month,Value / {CLEAN}",
    "report date": f"Report date,2024-02-03 /  / Zeit,Wert / {CLEAN}",
    "units row": f"Month,Sales / ,pcs / {CLEAN}",
    "footer": f"m,d / {CLEAN} / , / Source: our own books,",
    "total row": f"m,d / {CLEAN} / Total,360 / Average,120",
    "bare total": f"m,d / {CLEAN} / ,360",
    "subtotals": "m,d / 2023-11,110 / 2023-12,120 / Total 2023,230 / Q4,230 / 2024-01,130",
    "page break": "Month,Qty / 2023-11,110 /  / Month,Qty / 2023-12,120 / 2024-01,130",
    "index": ",m,d / 0,2023-11,110 / 1,2023-12,120 / 2,2024-01,130",
    "flags": "m,d,x,note / 2023-11,110,0, / 2023-12,120,1,strike / 2024-01,130,0,",
    "price": "m,price,qty,revenue / 2023-11,2,110,220 / 2023-12,2,120,240 / 2024-01,2,130,260",
    "forecast beside": "m,Forecast,Actual / 2023-11,5,110 / 2023-12,5,120 / 2024-01,5,130",
    "year and month": "Year,Month,d / 2023,11,110 / 2023,12,120 / 2024,1,130",
    "month and year": "a,b,c / Nov,2023,110 / Dec,2023,120 / Jan,2024,130",
    "short year": "Year,Month,d / 23,11,110 / 23,12,120 / 24,1,130",
    "year beside date": "Year,Date,d / 2023,2023-11,110 / 2023,2023-12,120 / 2024,2024-01,130",
    "year once": "Year,Month,d / 2023,Oct, / ,Nov,110 / ,Dec,120 / 2024,Jan,130",
    "pivot by year": "Row Labels,Sum of Qty / 2023,230 / Nov,110 / Dec,120 / 2024,130 / Jan,130 / "
    "Grand Total,360",
    "year last": "Jan,Oct,Nov,Dec,Year / ,,110,120,2023 / 130,,,,2024",
    "years listed first": f"Title,Retail / 2023,230 / 2023 Q4,230 / {CLEAN}",
    "weeks of a month": "Year,Month,Week,q / 2023,11,1,100 / 2023,11,2,10 / 2023,12,1,120 / "
    "2024,1,1,130",
    "index and change": ";;Index;Change % / 2023;Nov;110;1,5 / 2023;Dez;120;2 / 2024;Jan;130;3",
    "working beside": "m,Beer,,, / 2023-11,110,,Mean,120 / 2023-12,120,,, / 2024-01,130,,,",
    "from and to": "a,b,d / 2023-11-01,2023-11-30,110 / 2023-12-01,2023-12-31,120 / "
    "2024-01-01,2024-01-31,130",
    "across": "2023-11,2023-12,2024-01 / 110,120,130",
    "across, labelled": ",Nov-23,Dec-23,Jan-24,Total / Demand,110,120,130,360",
    "across, measures": ",Nov-23,Dec-23,Jan-24 / Demand,110,120,130 / Price,2,2,2",
    "across, years above": ",2023,,2024 / ,Nov,Dec,Jan / Sold,110,120,130",
    "years down": f"Year,{NAMES},Total / 2023{',' * 11}110,120,230 / 2024,130{',' * 12}130",
    "years down, numbered": f"Year,1,2,3,4,5,6,7,8,9,10,11,12 / 2023{',' * 11}110,120 / 2024,130",
    "years across": "Month,2023,2024 / Jan,,130 / Nov,110, / Dec,120, / Total,230,130",
    "spaces": "month demand / 2023-11 110 / 2023-12 120 / 2024-01 130",
    "aligned": "Month     Demand / Nov 2023     110 / Dec 2023     120 / Jan 2024     130",
    "waiting": f"m,d / {CLEAN} / 2024-02,NA / 2024-03,",
    "by customer": "month,customer,qty / 2023-11,a,100 / 2023-11,b,10 / 2023-12,a,120 / "
    "2024-01,b,130",
    "items and total": "m,A,B,Total / 2023-11,100,10,110 / 2023-12,100,20,120 / 2024-01,100,30,130",
    "unnamed total": "m,A,B,Firm / 2023-11,100,10,110 / 2023-12,100,20,120 / 2024-01,100,30,130",
    "unnamed total row": "x,2023-11,2023-12,2024-01 / A,100,100,100 / B,10,20,30 / "
    "Firm,110,120,130",
}
LONG = (
    "2023-11,Bolts,110 / 2023-11,Nuts,10 / 2023-12, bolts ,120 / 2023-12,NUTS,20 / "
    "2024-01,Bolts,130 / 2024-01,Nuts,30"
)
TWO_SERIES = {
    "long": f"month,family,demand / {LONG}",
    "long, any headings": f"when,what,how many / {LONG}",
    "long, dated totals": f"m,i,q / {LONG} / 2024-01,Total,160 / 2023-11,Bolts Total,110",
    "pivot": "m,i,q / 2023-11,Bolts,110 / ,Nuts,10 / 2023-12,Bolts,120 / ,Nuts,20 / "
    "2024-01,Bolts,130 / ,Nuts,30 / Grand Total,,420",
    "wide": "m,Bolts ,nuts,Sum / 2023-11,110,10,120 / 2023-12,120,20,140 / 2024-01,130,30,160",
    "across": "Item,Unit,202311,202312,202401 / Bolts,pc,110,120,130 / Nuts,pc,10,20,30 / "
    "Total,,120,140,160",
    "across, year totals": "Item,Nov-23,Dec-23,2023,Jan-24 / Bolts,110,120,230,130 / "
    "Nuts,10,20,30,30",
    "item and year": f"Item,Year,{NAMES} / Bolts,2023{',' * 11}110,120 / Bolts,2024,130 / "
    f"Nuts,2023{',' * 11}10,20 / Nuts,2024,30",
}


@pytest.mark.parametrize("form", ONE_SERIES)
@pytest.mark.slow
def test_one_series_reads_like_a_clean_file(desk, form):
    assert desk.values(ONE_SERIES[form]) == ONE


@pytest.mark.parametrize("form", TWO_SERIES)
def test_two_families_read_like_a_clean_file(desk, form):
    assert desk.values(TWO_SERIES[form], families=TWO_FAMILIES) == TWO


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("m,d / 2024-01,1 / 2024-02,2 / 2024-02,2", "row 3, column B and row 4, column B: 2024-02"),
        ("m,d / 2024-01-01,1 / 2024-01-31,2 / 2024-02-01,2", "2024-01 appears twice"),
        ("m,d / 2024-01-01,1 / 2024-02-01,2 / 2024-02-15,2 / 2024-03-01,2", "appears twice"),
        ("m,d,note / 2024-01,1,a / 2024-01,2,revised / 2024-02,2,b", "appears twice"),
        ("m,d / 2024-01,1 / 2024-04,2", "next to row 2: 2024-02 to 2024-03 is missing"),
        ("m,d / 2024-01,1 / 2024-02, / 2024-03,2", "row 3, column B: 2024-02 is missing, not zero"),
        ("m,d / 2024-13,1 / 2024-02,2 / 2024-03,2", 'row 2, column A: "2024-13" is not a date'),
        ("m,d / Jan-24,1 / Feb-24,2 / Mra-24,2", 'row 4, column A: "Mra-24" is not a date'),
        ("m,d / 2024-01,1 / ,5 / 2024-02,2", "row 3, column A: the date is blank"),
        ("m,d / 2024-01,1 / 2024-02,-2", "row 3, column B: 2024-02 comes to -2"),
        ("m,d / 2024-01,1,234 / 2024-02,987", "row 2: has more cells"),
        ("m,d / 2024-01,1,5 / 2024-02,2,5", "row 3: has more cells"),
        ("m,d,note / 2024-01,1,234, / 2024-02,987,", "row 2: has more cells"),
        ("m a b / 2024-01 1 2 / 2024-02 3 / 2024-03 4 5", "row 3"),
        ('m,d,note / 2024-01,1,"oops / 2024-02,2,', "row 2: a quote"),
        ("m,Ordered,Shipped / 2024-01,3,2 / 2024-02,4,5", 'value_column = "Ordered"'),
        ("Ordered,Due,q / 2024-01-20,2024-02-20,2 / 2024-02-21,2024-03-20,2", "date_column ="),
        ("Fiscal year,Period,q / 2024,1,5 / 2024,2,6", "fiscal"),
        ("Week,q / 2024 1,5 / 2024 2,6 / 2024 3,6", "numbers weeks"),
        ("t,q / 2024-01-31T23:00:00Z,5 / 2024-02-29T23:00:00Z,6", "UTC"),
        ("q,d / 2024-Q1,5 / 2024-Q2,6", "quarterly"),
        ("Period,d / 1,5 / 2,6 / 3,7", "no dates"),
        ("i,Jan-24,Fbe-24,Mar-24,Apr-24 / A,1,2,3,4", 'row 1, column C: "Fbe-24" is not a date'),
        ("i,Jan-24,Feb-24,Mar-24,Apr-24,Mya-24 / A,1,2,3,4,5", '"Mya-24" is not a date'),
        ("i,202401,202402,202403 / A,1,2,3 / i,202404,202405,202406 / B,1,2,3", "second table"),
        (f"Fiscal year,{NAMES} / 2024{',5' * 12}", "fiscal"),
        ("Year,Nov,Dec,Jan,Feb / 2023,1,2,3,4", "year's end"),
        ("Year,Month,q / 2023,Nov,1 / 2023,Dec,2 / 2023,Jan,3", "year's end"),
        ("Month,2023,2024 / Nov,1,2 / Dec,2,3 / Jan,3,4", "year's end"),
        ("m,d / Jan 2024,1 / Feb 2024,2 / Mar 2024 (prov.),3", "row 4, column A"),
        ("m,d,note / 2024-01,1, / 2024-02,2, / 2024-33,3,all shipped", "row 4, column A"),
        ("m,d,type / 2024-01,1,Actual / 2024-02,2,Forecast", "only what happened"),
        ("month,demand", "no rows"),
    ],
)
def test_a_faulty_or_ambiguous_table_is_refused(desk, text, said):
    assert said in desk.refusal(text)


def test_all_problems_come_in_one_refusal(desk):
    said = desk.refusal(
        "Title /  / m,d / 2024-01,1 / 2024-02,x1 / 2024-03,* / 2024-04,-4 / 2024-05,5 / "
        "2024-05,5 / 2024-66,6"
    )
    assert [row for row in range(1, 11) if f"row {row}," in said] == [5, 6, 7, 8, 9, 10]


def test_blanks_at_either_end_are_left_out_with_a_warning(desk):
    reading = desk.read("m,d / 2024-01,NA / 2024-02,5 / 2024-03,")
    assert reading.frame["value"].to_list() == [5]
    assert [warning.split()[1] for warning in reading.warnings] == ["2024-01:", "2024-03:"]


def test_quantities_that_could_be_excel_dates_stay_quantities(desk):
    text = "date,Beer per month / 2024-01-01,45292 / 2024-02-01,45000"
    assert desk.values(text) == {"2024-01": 45292, "2024-02": 45000}


def test_doubtful_columns_are_named(desk):
    assert "may be money" in desk.doubts("m,Price / 2024-01,5")
    assert "cancelled" in desk.doubts("m,q,Status / 2024-01,5,Open / 2024-02,5,Cancelled")
    assert '"Promo pack"' in desk.refusal("m,Red,White,Promo pack / 2024-01,5,6,7")


def test_settings_choose_columns_by_heading_or_letter(desk):
    text = "Ordered,Due,a,b / 2024-01-20,2024-02-20,2,3 / 2024-02-21,2024-03-20,4,5"
    assert desk.values(text, date_column="due", value_column="D") == {"2024-02": 3, "2024-03": 5}
    assert '"Ordered", "Due"' in desk.refusal(text, date_column="Shipped")


def test_the_summary_has_columns_order_span_and_total(desk):
    first, second = desk.read("Day,Qty / 31/01/2024,1200 / 29/02/2024,34").summary.splitlines()
    assert all(part in first for part in ('"Day"', '"Qty"', "day-first"))
    assert second == "2024-01 to 2024-02, 2 months, total 1,234"
