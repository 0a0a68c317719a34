"""Write a small file, read it, and give back what a test wants to look at."""

import re
import tomllib
from datetime import date

import pytest
import xlsxwriter
import xlwt

from aggplan.common.errors import InputError
from aggplan.common.months import label
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.job import as_toml
from aggplan.inputs.reading import read_series
from aggplan.plant.mapping import FileMapping
from aggplan.plant.sources import Sources

WHOLE_PLANT = {"all": 1.0}
TWO_FAMILIES = {"Bolts": 2.0, "Nuts": 0.5}


def mapping_of(reading):
    """As it comes back from a plant file."""
    written = FileMapping(**reading.mapping).model_dump(mode="json", exclude_none=True)
    return FileMapping(**tomllib.loads(f"mapping = {as_toml(written)}")["mapping"])


class Desk:
    """A folder. In the text of a file, " / " stands for a line end."""

    def __init__(self, folder, checks_the_mapping=False):
        """To check the mapping is to read each file again, by what was proposed for it."""
        self.folder, self.checks_the_mapping = folder, checks_the_mapping

    def save(self, content, name="demand.csv"):
        if not isinstance(content, str | bytes):
            return content
        path = self.folder / name
        if isinstance(content, str):
            content = (content.replace(" / ", "\n") + "\n").encode()
        path.write_bytes(content)
        return path

    def read(self, content, kind="history", families=WHOLE_PLANT, items=None, **settings):
        path = self.save(content)
        table = self.save(items, "items.csv") if items else None
        sources = Sources(history=path, items=table, **settings)
        reading = read_series(path, kind, sources, Catalogue(families))
        if self.checks_the_mapping and reading.mapping:
            held = sources.read_as(kind, FileMapping(), mapping_of(reading))
            assert read_series(path, kind, held, Catalogue(families)).frame.equals(reading.frame)
        return reading

    def doubts(self, content, *args, **settings):
        return "\n".join(doubt.text for doubt in self.read(content, *args, **settings).doubts)

    def values(self, content, *args, **settings):
        """By "2024-01", or by "Bolts 2024-01" if the plant has several families."""
        several = len(settings.get("families", WHOLE_PLANT)) > 1
        rows = self.read(content, *args, **settings).frame.rows()
        return {f"{family} " * several + label(month): value for family, month, value in rows}

    def warnings(self, content, *args, **settings):
        return "\n".join(self.read(content, *args, **settings).warnings)

    def refusal(self, content, *args, **settings):
        with pytest.raises(InputError) as refused:
            self.read(content, *args, **settings)
        return str(refused.value)

    def workbook(self, sheets, suffix="xlsx"):
        path = self.folder / f"demand.{suffix}"
        (write_xlsx if suffix == "xlsx" else write_xls)(path, sheets)
        return path


def write_xlsx(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "mmm-yy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)


def write_xls(path, sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="MMM-YY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell not in ("", None):
                    sheet.write(index, column, cell, *[dated] * isinstance(cell, date))
    book.save(path)


def following_advice(read, most=4):
    """Paste the first line that each refusal offers, as a user would. Gives the lines too."""
    settings = {}
    for _ in range(most):
        try:
            return read(**settings), settings
        except InputError as error:
            settings |= tomllib.loads(first_line_offered(str(error)))
    return read(**settings), settings


def first_line_offered(message):
    found = re.search(r"\bset ([\w.]+ = .+?)(?: or [\w.]+ = | under \[demand\])", message)
    assert found, f"no way through: {message}"
    return found[1]
