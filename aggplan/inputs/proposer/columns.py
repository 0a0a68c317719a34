"""Sample the first rows of a table by column, to decide what each column is."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from aggplan.inputs.cells.date_forms import is_date, readings, resembles_date
from aggplan.inputs.cells.numbers import is_blank, is_number
from aggplan.inputs.doubts import SAMPLES, Column
from aggplan.inputs.file.grid import Grid, column_names, letters
from aggplan.inputs.job import Job, quoted
from aggplan.inputs.proposer import words
from aggplan.inputs.reader.table.entries import FEW

SAMPLE_ROWS = 120
_HEADINGS = words.DATE | words.YEAR | words.ITEM | words.DEMAND | words.SALES | words.QUANTITY


@dataclass(frozen=True, eq=False)
class Sample:
    """A column's first cells."""

    index: int
    heading: str
    cells: Sequence[str]
    shares_heading: bool

    @property
    def name(self) -> str:
        return quoted(self.heading) if self.heading else f"column {letters(self.index)}"

    @property
    def choice(self) -> str:
        """How a setting would name this column."""
        return self.heading if self.heading and not self.shares_heading else letters(self.index)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(cell)]

    def share(self, test: Callable[[str], object]) -> float:
        filled = self.filled[:SAMPLE_ROWS]
        return sum(map(bool, map(test, filled))) / len(filled) if filled else 0.0

    @property
    def is_merged(self) -> bool:
        """Whether a label seems to be written once, over the group of rows that share it."""
        written = [cell for cell in self.cells if cell]
        if not written or not self.cells[0]:
            return False
        has_gaps = len(self.cells) - len(written) >= max(2, len(self.cells) / 3)
        return has_gaps and not any(above == below for above, below in pairwise(written))

    def says(self, meaning: frozenset[str]) -> bool:
        return words.says(self.heading, meaning)


@dataclass
class Layout:
    """The positions of a table's parts, before they are written as a mapping."""

    heading_row: int  # -1 for none
    across: str | None = None
    roles: dict[int, str] = field(default_factory=dict)  # by column
    rows: dict[str, str] = field(default_factory=dict)  # the roles of header and title rows
    merged: list[int] = field(default_factory=list)
    skip_columns: list[str] = field(default_factory=list)

    def add_heading_rows(self, grid: Grid, rows: Iterable[int], columns: Sequence[int]) -> None:
        """Add each of `rows` that has text over the columns as an ignored header row."""
        for row in rows:
            if row != self.heading_row and any(grid.head[row][columns[0] : columns[-1] + 1]):
                self.rows[f"row {row + 1}"] = "ignored"


def heading_candidates(grid: Grid, job: Job, most: int) -> list[int]:
    told = job.stated.get("heading_row")
    rows = range(min(len(grid.head), most)) if told is None else [told - 1]
    return [row for row in rows if 0 <= row < len(grid.head)]


def has_few_values(heading: str, sample: Sequence[str]) -> bool:
    """Whether a column has only a few values. If numeric, it also needs a telling heading."""
    if len(values := set(sample)) > FEW:
        return False
    is_numeric = any(values) and all(map(is_number, values - {""}))
    return not is_numeric or words.names_kinds(heading) or words.says(heading, words.SPLIT)


def columns_of(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Sample]:
    uses = Counter(header)
    return [
        Sample(i, heading, [row[i] for row in rows], uses[heading] > 1)
        for i, heading in enumerate(header)
    ]


def shown(columns: Sequence[Sample]) -> list[Column]:
    """Describe the columns for a refusal that is raised before the table has been read."""
    names = column_names([column.heading for column in columns])
    used = (column for column in columns if column.heading or column.filled)
    return [Column(names[c.index], c.heading, c.name, tuple(c.cells[:SAMPLES])) for c in used]


def header_above(grid: Grid, first: int, date_column: int) -> int | None:
    """Return the likeliest header row above the first data row. Titles and units score less."""
    below = grid.head[first : first + SAMPLE_ROWS]
    used = [i for i in range(grid.width) if any(row[i] for row in below)]

    def merit(index: int) -> tuple[int, int]:
        cells = [grid.head[index][i] for i in used if grid.head[index][i]]
        named = sum(len(cell) < 30 and words.says(cell, _HEADINGS) for cell in cells)
        names = [cell for cell in cells if not is_date(cell)]
        return 3 * len(names) + named - sum(map(is_number, cells)), index

    def may_be_header(row: Sequence[str]) -> bool:
        label = row[date_column]
        meant_as_data = resembles_date(label) and any(map(is_number, row))
        enough = sum(map(bool, row)) > 1 or (not label and any(row))
        return enough and not (meant_as_data or readings(label) or words.is_total(label))

    return max((i for i in range(first) if may_be_header(grid.head[i])), key=merit, default=None)
