"""Excel workbooks, old and new: one grid for each sheet that may hold the table."""

import re
import zipfile
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

from aggplan.inputs.cells.names import fits
from aggplan.inputs.file import grid
from aggplan.inputs.file.grid import EXACT, HEAD_ROWS, Grid, padded, pick
from aggplan.inputs.file.sheet_extent import cell_beyond_the_limit
from aggplan.inputs.job import Job, MisfitError, quoted, quoted_list

if TYPE_CHECKING:
    from fastexcel import ExcelReader

# Parts of the archive to skip in the size check: not sheets, but large or with cell references.
_NO_SHEET = re.compile(r"calcChain|sharedStrings|revisions/|externalLinks/|pivotCache/|media/")


def open_workbook(job: Job) -> list[Grid]:
    import fastexcel  # slow to import, and most files are text

    if zipfile.is_zipfile(job.path):
        _check_unpacked_size(job)
    # Given bytes, the library goes by the content: exports often carry the wrong extension.
    book = fastexcel.read_excel(job.path.read_bytes())
    names, wanted = book.sheet_names, job.setting("sheet")
    if wanted is not None:
        for missing in (one for one in wanted if not any(fits(name, [one]) for name in names)):
            job.refuse(
                f"has no sheet {quoted(missing)}; it has {quoted_list(names)}", kind=MisfitError
            )
        names = list(dict.fromkeys(name for one in wanted for name in names if fits(name, [one])))
    sheets = (_sheet(book, name, hidden_too=wanted is not None) for name in names)
    return [sheet for sheet in sheets if sheet]


def _sheet(book: "ExcelReader", name: str, hidden_too: bool) -> Grid | None:
    load = partial(book.load_sheet, name, header_row=None, skip_rows=0)
    sheet = load(dtypes="string")
    if not sheet.width or (sheet.visible != "visible" and not hidden_too):
        return None
    columns = [f"c{column.absolute_index}" for column in sheet.available_columns()]
    cells = sheet.to_polars()
    cells.columns = columns
    fraction = pl.all().str.contains(r"^-?\d+\.\d+$")
    if cells.select(pl.any_horizontal(fraction).any()).item():
        # Only true numbers convert to booleans, which tells the number 1.234 from the text.
        numeric = load(dtypes="boolean").to_polars()
        cells = cells.with_columns(
            pl.when(flags.is_not_null() & pl.col(column).str.contains(".", literal=True))
            .then(pl.col(column) + EXACT)
            .otherwise(column)
            .alias(column)
            for column, flags in zip(columns, numeric, strict=True)
        )
    every = [f"c{i}" for i in range(int(columns[-1][1:]) + 1)]
    cells = cells.select(c if c in columns else pl.lit(None, pl.String).alias(c) for c in every)
    return Grid(padded(cells.head(HEAD_ROWS).rows()), partial(pick, cells.lazy()), sheet=name)


def _check_unpacked_size(job: Job) -> None:
    with zipfile.ZipFile(job.path) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > grid.MAX_UNPACKED_BYTES:
            job.refuse(
                f"unpacks to more than the limit of {grid.MAX_UNPACKED_BYTES:,} bytes; "
                "save the table as CSV"
            )
        for part in (part for part in parts if not _NO_SHEET.search(part.filename)):
            if corner := cell_beyond_the_limit(partial(archive.open, part)):
                job.refuse(
                    f"a sheet reaches to cell {corner}, over the limit of "
                    f"{grid.MAX_SHEET_CELLS:,} cells; delete the unused rows and columns"
                )
