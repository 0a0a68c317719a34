"""A sheet of cells, independent of the file format, and the limits on its size."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from aggplan.inputs.cells.names import name_key
from aggplan.inputs.job import Job, quoted, quoted_list

MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_ROWS = 50_000_000
MAX_COLUMNS = 16_384
HEAD_ROWS = 1_000

# Appended to a fraction that the file stores as a number, so its decimal point is never in doubt.
EXACT = "\u2060"
_FORMULA_QUOTES = r'^="([^"]*)"$'


@dataclass(frozen=True)
class Grid:
    """Layouts are recognised from `head`; only the columns that they name are then loaded."""

    head: list[list[str]]
    """The first rows, trimmed and padded to one width."""
    load: Callable[[Sequence[int]], pl.DataFrame]
    """Loads all rows of the given columns, indexed as in `head`: `row`, `c0`, `c1`..."""
    sheet: str | None = None
    separator: str | None = None
    field_counts: Sequence[int] = ()
    """For a text file, how many fields each row of `head` had."""
    first_row: int = 1
    title: str = ""
    """Names this sheet or file in messages when the series has several."""

    @property
    def width(self) -> int:
        return len(self.head[0]) if self.head else 0

    def row_name(self, row: int) -> str:
        return f"{self.title} row {row + self.first_row}".lstrip()

    def cell_name(self, row: int, column: int) -> str:
        if self.sheet:
            return f"{self.title} cell {letters(column)}{row + self.first_row}".lstrip()
        return f"{self.row_name(row)}, column {letters(column)}"


def as_written(grid: Grid, job: Job) -> Grid:
    """Cut the grid at `last_row`, and unwrap ="0012" (an export's guard for text) to 0012."""
    guarded = {i for row in grid.head for i, cell in enumerate(row) if cell.startswith('="')}
    count = job.setting("last_row") and job.setting("last_row") - grid.first_row + 1

    def load(columns: Sequence[int]) -> pl.DataFrame:
        texts = (trimmed(i).alias(f"c{i}") for i in guarded.intersection(columns))
        cells = grid.load(columns).slice(0, count)
        return cells.with_columns(text.str.replace(_FORMULA_QUOTES, "$1") for text in texts)

    head = grid.head[:count]
    if guarded:
        head = [[re.sub(_FORMULA_QUOTES, r"\1", cell) for cell in row] for row in head]
    return replace(grid, head=head, load=load)


def letters(column: int) -> str:
    """Return a column's spreadsheet name: 0 is A, 26 is AA."""
    rest, last = divmod(column, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)


def padded(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    return [
        ["" if cell is None else str(cell).replace(EXACT, "").strip() for cell in row]
        + [""] * (width - len(row))
        for row in rows
    ]


def pick(cells: pl.LazyFrame, columns: Sequence[int]) -> pl.DataFrame:
    return cells.select(f"c{i}" for i in sorted(set(columns))).collect().with_row_index("row")


def trimmed(column: int) -> pl.Expr:
    """Select a loaded column as trimmed text, with null for an empty cell."""
    text = pl.col(f"c{column}").cast(pl.String).str.strip_chars()
    return pl.when(text != "").then(text)


def plain_text(column: int) -> pl.Expr:
    """Select a loaded column as text in the same form as the cells of `Grid.head`."""
    return trimmed(column).fill_null("").str.strip_chars_end(EXACT).alias(f"c{column}")


def check_size(job: Job, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        job.refuse(
            f"is over the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns; "
            "export it summed by month"
        )


def column_names(header: Sequence[str]) -> list[str]:
    """Name columns as a mapping does: by heading, with the letter if it is blank or repeated."""
    uses = Counter(map(name_key, header))
    return [
        f"{heading} ({letters(i)})"
        if heading and uses[name_key(heading)] > 1
        else heading or f"column {letters(i)}"
        for i, heading in enumerate(header)
    ]


def column_named(wanted: str, key: str, header: Sequence[str], job: Job) -> int:
    """Return the index of the column with this heading or letter. Refuse unless just one has."""
    found = [i for i, name in enumerate(header) if name_key(name) == name_key(wanted)]
    found = found or [i for i, name in enumerate(column_names(header)) if name == wanted]
    found = found or [i for i in range(len(header)) if letters(i) == wanted]
    if len(found) != 1:
        job.refuse(
            f"{key} is {quoted(wanted)}, but {len(found) or 'no'} columns have that heading; "
            f"give a column's letter or one of {quoted_list(filter(None, header))}"
        )
    return found[0]
