"""Save a frame as CSV, Parquet or a workbook. Text stays text in all of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs

from aggplan.common.errors import InputError
from aggplan.common.files import replacing
from aggplan.common.serial import to_json
from aggplan.plant import Plant

FORMATS = (".csv", ".parquet", ".xlsx")
SHEET_ROWS, CELL_CHARACTERS = 1_048_575, 32_767
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def require_format(path: Path, formats: tuple[str, ...] = FORMATS) -> str:
    if path.suffix.lower() not in formats:
        raise InputError(
            f"Cannot tell what to write to {path}; end its name in {', '.join(formats)}."
        )
    return path.suffix.lower()


def require_no_input(path: Path, plant: Plant, *more: Path | None) -> None:
    """Raise InputError if writing `path` would overwrite a plant input, or be read as one later."""
    table = plant.family_table and plant.file.parent / plant.family_table
    named = [*more, table, *dict(plant.demand).values()]
    inputs, target = [one.resolve() for one in named if isinstance(one, Path)], path.resolve()
    is_input = any(
        one in (target, target.parent) or ("*" in str(one) and target.match(str(one)))
        for one in inputs
    )
    if is_input or path.is_dir():
        raise InputError(f"{path} is a folder or an input of the plant; name a new file.")


def export(frame: pl.DataFrame, path: Path) -> None:
    suffix = require_format(path)
    if suffix == ".xlsx":
        _write_sheet(_flat(frame), path)
        return
    with replacing(path) as draft:
        if suffix == ".parquet":
            frame.write_parquet(draft)
        else:
            _inert(_flat(frame)).write_csv(draft, include_bom=_needs_bom(frame))


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    """Yield an XlsxWriter workbook that never turns text into a formula, link or number."""
    import xlsxwriter

    contents = BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(contents, options | {"remove_timezone": True}) as book:
        yield book
    with replacing(path) as draft:
        draft.write_bytes(contents.getvalue())


def add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(name)
    # Even with strings_to_formulas off, XlsxWriter takes "{=...}" for an array formula.
    sheet.add_write_handler(str, lambda on, row, column, *rest: on.write_string(row, column, *rest))
    return sheet


def _write_sheet(frame: pl.DataFrame, path: Path) -> None:
    is_too_long = any(
        (text.str.len_chars() > CELL_CHARACTERS).any() for text in frame.select(cs.string())
    )
    if frame.height > SHEET_ROWS or is_too_long:
        raise InputError(
            f"The result does not fit a worksheet ({SHEET_ROWS:,} rows, {CELL_CHARACTERS:,} "
            "characters a cell). Select less, or write .csv or .parquet."
        )
    with workbook(path) as book:
        sheet = add_sheet(book, "Result")
        sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True}))
        styles = {pl.Date: "yyyy-mm-dd", pl.Datetime: "yyyy-mm-dd hh:mm:ss", pl.Time: "hh:mm:ss"}
        for index, column in enumerate(frame):
            style = next((s for kind, s in styles.items() if column.dtype == kind), "General")
            sheet.write_column(1, index, column.to_list(), book.add_format({"num_format": style}))
            sheet.set_column(index, index, max(len(column.name) + 4, len(style) + 2, 12))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, frame.height, frame.width - 1)


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Convert lists and structs to JSON text, and enums to plain text."""
    nested = [
        pl.Series(c.name, [None if v is None else to_json(v) for v in c.to_list()], pl.String)
        for c in frame
        if c.dtype.is_nested()
    ]
    return frame.with_columns(*nested, (cs.categorical() | cs.enum()).cast(pl.String))


def _inert(frame: pl.DataFrame) -> pl.DataFrame:
    """Prefix an apostrophe to text that starts like a formula, so a spreadsheet does not run it."""
    names = pl.Series(frame.columns, dtype=pl.String).str.replace(_FORMULA, "'${1}")
    guarded = frame.with_columns(cs.string().str.replace(_FORMULA, "'${1}"))
    return guarded.rename(dict(zip(frame.columns, names, strict=True)))


def _needs_bom(frame: pl.DataFrame) -> bool:
    """Return whether any text is non-ASCII. Excel garbles that without a byte order mark, but the
    mark makes plain tools misread the first heading."""
    texts = [*frame.select(cs.string()), pl.Series(frame.columns, dtype=pl.String)]
    return any(text.str.contains(r"[^\x00-\x7f]").any() for text in texts)
