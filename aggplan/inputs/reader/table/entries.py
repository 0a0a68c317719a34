"""A table's cells with their dates and labels, all still as text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import polars as pl

from aggplan.inputs.file.grid import Grid
from aggplan.inputs.job import Job, by_name
from aggplan.inputs.reader.table.headings import DATE_ROLES
from aggplan.inputs.reader.table.rows import Undated

FEW = 12  # the most distinct values of a column that are worth listing


@dataclass(frozen=True, eq=False)
class Label:
    """A column, a row of headings over the quantities, or the titles of blocks of rows."""

    names: tuple[str, ...]  # names that a setting may use; the first is its key in `roles`
    heading: str
    place: str  # how messages refer to it
    along: Literal["row", "column"]  # whether it has one text per row or per column
    sample: Sequence[str]
    load: Callable[[], pl.Series]  # the texts of all rows, or of all columns

    @property
    def name(self) -> str:
        return self.names[0]

    @cached_property
    def _texts(self) -> pl.Series:
        return self.load().cast(pl.String).fill_null("")

    def of(self, cells: pl.DataFrame) -> pl.Series:
        """Return the label's text for each of the cells."""
        return self._texts.gather(cells[self.along])

    def values(self, cells: pl.DataFrame) -> list[str]:
        """Return the label's distinct texts as written, in file order."""
        return self.of(cells).unique(maintain_order=True).to_list()

    def setting(self, key: str, job: Job) -> Any:
        """Return the label's entry in a table of the mapping, such as `rows`, or None."""
        return by_name(job.mapping[key], *self.names)


@dataclass(frozen=True)
class Entries:
    job: Job
    grid: Grid
    cells: pl.DataFrame
    """Columns row, column, date and text, in file order."""
    fields: Sequence[Label]
    date_place: Callable[[int, int], str]
    """Names the cell that holds the date of the cell at (row, column)."""
    undated: Mapping[int, Undated]
    year_apart: bool
    """Whether years are written apart from their months, and so could be fiscal ones."""
    rows_are_series: bool
    own_totals: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    """Cells that total their row (under "row") or their column (under "column")."""

    def having(self, *roles: str) -> list[Label]:
        return [label for label in self.fields if self.job.role(label.name) in roles]

    @property
    def item(self) -> Label | None:
        return next(iter(self.having("item")), None)

    @property
    def labels(self) -> list[Label]:
        """The fields other than dates, items, quantities and totals."""
        others = self.having(*DATE_ROLES, "item", "quantity", "total")
        return [label for label in self.fields if label not in others]

    @property
    def added_over(self) -> list[Label]:
        """The labels, such as customer or site, whose rows are added up."""
        parts = self.having("added over", "sign", "unit", "site")
        return [one for one in self.labels if one in parts or one.setting("rows", self.job)]

    @cached_property
    def dates(self) -> pl.Series:
        """The distinct dates, in file order."""
        return self.cells["date"].unique(maintain_order=True).drop_nulls()

    def place_of_date(self, text: str) -> str:
        first = self.cells.filter(pl.col("date").cast(pl.String) == text)
        return self.date_place(first["row"][0], first["column"][0])
