"""Random demand, saved in a random mix of forms, comes back as the same rows."""

import calendar
import csv
import io
import random
import re
from datetime import date

import polars as pl
import pytest

from aggplan.common.errors import InputError
from aggplan.common.months import add_months, month_range

GERMAN = "Jan Feb März Apr Mai Juni Juli Aug Sept Okt Nov Dez"
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."
ENGLISH = " ".join(calendar.month_abbr[1:])
MONTH_FORMS = ["%Y-%m", "%b-%y", "%B %Y", "%Y%m", "%YM%m", "%m/%Y", GERMAN, FRENCH]
DAY_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%Y%m%d", "serial", "cell"]
NUMBER_FORMS = [("", "."), (",", "."), (".", ","), ("", ","), (" ", ","), ("'", ".")]


class Style:
    """How one planner writes dates and numbers."""

    def __init__(self, rng, needs_days):
        self.rng = rng
        self.format = rng.choice(["csv"] * 4 + ["xlsx", "xls", "parquet"])
        self.typed = self.format in ("xlsx", "xls") and rng.random() < 0.7
        self.date_form = rng.choice(DAY_FORMS if needs_days else MONTH_FORMS + DAY_FORMS)
        self.month_end = rng.random() < 0.4
        self.thousands, self.decimal = rng.choice(NUMBER_FORMS)
        self.numbers = []
        self.date_heading = rng.choice(["Month", "PERIOD", "Datum", "date"])
        self.heading = rng.choice(["Demand", "qty", "Menge", "Value", "X17"])

    def day(self, day):
        if self.date_form in (GERMAN, FRENCH):
            return f"{self.date_form.split()[day.month - 1]} {day.year}"
        if self.date_form == "serial":
            return (day - date(1899, 12, 30)).days
        if self.date_form == "cell":
            return day if self.typed else f"{day} 00:00:00"
        return day.strftime(self.date_form)

    def month(self, month):
        last = calendar.monthrange(month.year, month.month)[1]
        return self.day(month.replace(day=last if self.month_end else 1))

    def number(self, value):
        if self.typed:
            return value
        marks = str.maketrans({",": self.thousands, ".": self.decimal})
        self.numbers.append(f"{value:,.10g}".translate(marks))
        return self.numbers[-1]

    def numbers_are_ambiguous(self):
        marked = [text for text in self.numbers if re.search("[.,]", text)]
        return marked and all(re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", text) for text in marked)


def long_rows(demand, months, style):
    rows = [[style.month(m), f, style.number(demand[f][m])] for m in months for f in demand]
    return [style.date_heading, style.rng.choice(["Item", "family", "What"]), style.heading], rows


def item_columns(demand, months, style):
    rows = [[style.month(m), *(style.number(demand[f][m]) for f in demand)] for m in months]
    return [style.date_heading, *(demand if len(demand) > 1 else [style.heading])], rows


def months_across(demand, months, style):
    rows = [[f, *(style.number(demand[f][m]) for m in months)] for f in demand]
    return ["Product", *map(style.month, months)], rows


def years_down(demand, months, style):
    def cells(family, year):
        values = (demand[family].get(month) for month in month_range(date(year, 1, 1), 12))
        return ["" if value is None else style.number(value) for value in values]

    years = dict.fromkeys(month.year for month in months)
    rows = [[year, family, *cells(family, year)] for family in demand for year in years]
    return ["Year", "Item", *style.rng.choice([ENGLISH, GERMAN, FRENCH]).split()], rows


def year_and_month(demand, months, style):
    name = style.rng.choice([lambda m: m.month, lambda m: f"{m:%B}"])
    rows = [[m.year, name(m), *(style.number(demand[f][m]) for f in demand)] for m in months]
    return ["Year", "Month", *demand], rows


def order_lines(demand, months, style):
    rows = []
    for month in months:
        for family, values in demand.items():
            first, returned = style.rng.randint(0, int(values[month])), style.rng.randint(1, 9)
            parts = [first, -returned, round(values[month] - first + returned, 2)]
            days = [style.rng.randint(*span) for span in ((2, 9), (10, 17), (18, 28))]
            for day, part in zip(days, parts, strict=True):
                when = style.day(month.replace(day=day))
                rows.append([when, 45_000 + len(rows), family, style.number(part)])
    return ["Order date", "Order no", "Article", style.heading], rows


def decorated(header, rows, style):
    def sometimes():
        return style.rng.random() < 0.3

    if sometimes():
        header = [*header, "Notes"]
        rows = [[*row, style.rng.choice(["", "", "late, see mail", "promo; x"])] for row in rows]
    if style.format == "parquet":
        return [header, *rows]
    if sometimes():
        rows.insert(style.rng.randrange(len(rows)), [])
    if sometimes():
        rows.append(["Total", *[""] * (len(header) - 2), 987654])
    if sometimes():
        rows += [[], ["Source: sales ledger, 2024"]]
    return [["Demand report"], ["Printed 3 May 2024"], []] * sometimes() + [header, *rows]


def saved(rows, style, desk):
    if style.format == "parquet":
        path = desk.folder / "demand.parquet"
        text = [[str(cell) for cell in row] for row in rows]
        pl.DataFrame(text[1:], text[0], orient="row").write_parquet(path)
        return path
    if style.format != "csv":
        return desk.workbook({"Read me": [["Ask Ann"]], "Sheet2": rows}, style.format)
    rng, text = style.rng, io.StringIO()
    separator, line_end = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
    text.write(f"sep={separator}{line_end}" * (rng.random() < 0.2))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def check_round_trip(desk, seed):
    rng = random.Random(seed)
    months = month_range(add_months(date(1995, 1, 1), rng.randrange(320)), rng.randint(3, 30))
    level, decimals = rng.choice([30, 900, 2000, 45_000, 2e6]), rng.choice([0, 0, 1, 2])
    demand = {
        family: {month: round(level * rng.uniform(0.6, 1.4), decimals) for month in months}
        for family in rng.sample(["Bolts", "Käse", "Crème 2", "P-100"], rng.randint(1, 3))
    }
    layout = rng.choice(
        [long_rows, item_columns, months_across, years_down, year_and_month, order_lines]
    )
    style = Style(rng, needs_days=layout is order_lines)
    header, rows = layout(demand, months[:: rng.choice([1, 1, -1])], style)
    file = saved(decorated(header, rows, style), style, desk)
    families = dict.fromkeys(demand, 1.0)
    try:
        reading = desk.read(file, families=families)
    except InputError as error:
        if not (style.numbers_are_ambiguous() and "decimal =" in str(error)):
            raise
        reading = desk.read(file, families=families, decimal=style.decimal)
    assert reading.frame.rows() == sorted((f, m, demand[f][m]) for f in demand for m in months)


@pytest.mark.parametrize("seed", range(100))
@pytest.mark.slow
def test_random_forms_give_the_same_rows(desk, seed):
    check_round_trip(desk, seed)
