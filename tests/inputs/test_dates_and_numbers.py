from datetime import date

import pytest


def table(dates, amounts):
    return " / ".join(["month;demand", *map(";".join, zip(dates, amounts, strict=True))])


def dated(dates):
    return table(dates.split("|"), ["5"] * len(dates.split("|")))


def counted(amounts):
    cells = amounts.split("|")
    return table([f"2024-{n + 1:02}" for n in range(len(cells))], cells)


@pytest.mark.parametrize(
    "dates",
    [
        "2024-1|2024-2|2024-3",
        "2024.01|2024.02|2024.03",
        "01.2024|02.2024|03.2024",
        "202401|202402|202403",
        "012024|022024|032024",
        "20240131|20240229|20240331",
        "2024M01|2024M02|2024M03",
        "45292|45323|45352",
        "Jan-24|Feb-24|Mar-24",
        "24-Jan|24-Feb|24-Mar",
        "Jan '24|Feb '24|Mar '24",
        "01/24|02/24|03/24",
        "24-01|24-02|24-03",
        "JAN2024|FEB2024|MAR2024",
        "Jänner 2024|Februar 2024|Mrz 2024",
        "janv.-24|févr.-24|mars-24",
        "enero de 2024|febrero de 2024|marzo de 2024",
        "gen-24|feb-24|mar-24",
        "styczeń 2024|luty 2024|marzec 2024",
        "01/01/2024|01/02/2024|01/03/2024",
        "1/1/24|2/1/24|3/1/24",
        "01.01.24|01.02.24|01.03.24",
        "24-01-01|24-02-01|24-03-01",
        "31.01.24|29.02.24|31.03.24",
        "31-Jan-24|29-Feb-24|31-Mar-24",
        "January 1st, 2024|February 1st, 2024|March 1st, 2024",
        "2024-01-31T23:59:59+01:00|2024-02-29 00:00|2024-03-31",
        "1/31/2024 12:00:00 AM|2/29/2024 12:00:00 AM|3/31/2024 12:00:00 AM",
        "2024-01|Feb 2024|202403",
    ],
)
def test_forms_of_a_date(desk, dates):
    assert list(desk.values(dated(dates))) == ["2024-01", "2024-02", "2024-03"]


def test_an_open_date_order_needs_its_setting(desk):
    text = dated("01/01/2024|01/02/2024|02/01/2024|02/02/2024|03/02/2024")
    assert 'date_order = "day-first" or date_order = "month-first"' in desk.refusal(text)
    assert desk.values(text, date_order="day-first") == {"2024-01": 10, "2024-02": 15}
    assert desk.values(text, date_order="month-first") == {
        "2024-01": 10,
        "2024-02": 10,
        "2024-03": 5,
    }


def test_october_held_as_a_number_is_not_january(desk):
    assert list(desk.values(dated("2024.08|2024.09|2024.1"))) == ["2024-08", "2024-09", "2024-10"]


def test_a_date_in_the_other_order_is_named(desk):
    said = desk.refusal(dated("31/01/2024|29/02/2024|03/31/2024|30/04/2024"))
    assert 'row 4, column A: "03/31/2024" is not a date in day-first order' in said


def test_a_mistyped_day_does_not_turn_days_into_years(desk):
    days = [f"{day:02}/02/24" for day in range(1, 32)]
    assert '"30/02/24" is not a date' in desk.refusal(dated("|".join(days)))


def test_short_years_lie_in_the_past_for_history_and_ahead_for_a_forecast(desk):
    year = date.today().year + 8
    text = dated(f"Jan-{year % 100:02}|Feb-{year % 100:02}")
    assert min(desk.values(text)) == f"{year - 100}-01"
    assert min(desk.values(text, "forecast")) == f"{year}-01"
    assert list(desk.values(dated("Dec-99|Jan-00"))) == ["1999-12", "2000-01"]


@pytest.mark.parametrize("dates", ["1-11|1-12|2-01", "Nov|Dec|Jan", "1-Nov|1-Dec|2-Jan"])
def test_dates_without_a_year_need_the_first_year(desk, dates):
    assert "first_year" in desk.refusal(dated(dates))
    assert list(desk.values(dated(dates), first_year=2019)) == ["2019-11", "2019-12", "2020-01"]


@pytest.mark.parametrize(
    ("amounts", "expected"),
    [
        ("1,234.5|1,000", [1234.5, 1000]),
        ("1.234,5|1.000", [1234.5, 1000]),
        ("1.234|2.5", [1.234, 2.5]),
        ("1.234|0.234", [1.234, 0.234]),
        ("1.234|1.234.567", [1234, 1234567]),
        ("1 234,5|1\u00a0000", [1234.5, 1000]),
        ("1'234.5| 17 ", [1234.5, 17]),
        ("1,23,456|12", [123456, 12]),
        ("1.5E+03|+12", [1500, 12]),
        ("120 pcs|130 pcs", [120, 130]),
        ("870|990|1.020", [870, 990, 1020]),
    ],
)
def test_forms_of_a_number(desk, amounts, expected):
    assert list(desk.values(counted(amounts)).values()) == expected


def test_forms_of_a_minus(desk):
    assert set(desk.values(counted("-5|5-|(5)|\u22125"), "stock_counts").values()) == {-5}


@pytest.mark.parametrize("amounts", ["1.234", "1.234|2.345", "1.234|2", "1.234|1500|800"])
def test_an_open_decimal_mark_needs_its_setting(desk, amounts):
    assert 'decimal = "."' in desk.refusal(counted(amounts))
    assert desk.values(counted(amounts), decimal=".")["2024-01"] == 1.234
    assert desk.values(counted(amounts), decimal=",")["2024-01"] == 1234


@pytest.mark.parametrize("bad", ["12O", "inf", "1e400", "1,5", "1.2.3", "12%", "1 2", "5k", "(-5)"])
def test_a_bad_number_is_named(desk, bad):
    assert f'row 4, column B: "{bad}"' in desk.refusal(counted(f"1.5|2.5|{bad}"))


def test_slips_of_units_are_warned_of_but_seasons_are_not(desk):
    assert "2024-03 (1,000, row 4)" in desk.warnings(counted("100|110|1000|105|95"))
    assert "tenfold at 2024-05" in desk.warnings(counted("10|11|12|11|110|120|100|130"))
    peaks = [f"{2020 + n // 12}-{n % 12 + 1},{900 if n % 12 == 5 else 100}" for n in range(24)]
    assert desk.warnings(" / ".join(peaks)) == ""
