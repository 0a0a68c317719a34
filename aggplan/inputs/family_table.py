"""The family table: a row a family, under headings that are the keys of a [[family]]."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import polars as pl

from aggplan.inputs.cells.numbers import is_blank
from aggplan.inputs.cells.words import is_total
from aggplan.inputs.file.formats import find_table, refusing_damage
from aggplan.inputs.file.grid import EXACT, Grid, trimmed
from aggplan.inputs.job import Job, quoted
from aggplan.inputs.table.amounts import read_amounts
from aggplan.inputs.table.columns import SAMPLE_ROWS
from aggplan.inputs.toml_text import value_or_text
from aggplan.plant.family import Family, FamilyCosts, Inventory
from aggplan.plant.guesses import figure_at
from aggplan.plant.plant import MAX_FAMILIES
from aggplan.plant.sources import Sources

Key = tuple[str, ...]

_TEXTS = ("name", "was", "unit")
_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_TRUTH = dict.fromkeys(("true", "yes", "x", "1"), True) | dict.fromkeys(("false", "no", "0"), False)
_HOMES: dict[str, Key] = {
    **dict.fromkeys(FamilyCosts.model_fields, ("costs",)),
    **dict.fromkeys(Inventory.model_fields, ("inventory",)),
    **dict.fromkeys(Family.model_fields, ()),
}


@dataclass(frozen=True)
class FamilyTable:
    file: Path
    families: list[dict[str, Any]]  # as the plant file would have them
    cells: list[dict[Key, str]]  # of each family: where each key stands, and under () its row

    def place(self, family: int, key: tuple[object, ...]) -> str:
        """The cell of that key, or of one within it; or else the family's row."""
        cells = self.cells[family]
        within = [place for own, place in cells.items() if own[: len(key)] == key and own]
        return f"{self.file.name}, {within[0] if key and len(within) == 1 else cells[()]}"


class _TableJob(Job):
    def how_to_set(self, key: str, *values: object, likely: bool = False) -> str:
        return "save the table as xlsx, with numbers as numbers"


def read_family_table(file: Path) -> FamilyTable:
    job = _TableJob(file, "items", Sources(history=file))
    with refusing_damage(job):
        if not file.is_file():
            job.refuse("there is no such file; correct `family_table`")
        found = find_table(job, _recognise)
        if found is None:
            job.refuse(
                "is no family table; it needs a row of headings with name and hours_per_unit"
            )
        grid, at = found
        keys = dict(_keys(grid, at, job))
        job.stop_if_problems()
        body = (
            grid.load(list(keys))
            .filter(pl.col("row") > at)
            .cast({f"c{i}": pl.String for i in keys})
            .filter(pl.any_horizontal(trimmed(i).is_not_null() for i in keys))
        )
    if body.height > 2 * MAX_FAMILIES:  # a few rows of dashes are no families
        job.refuse(f"has {body.height:,} rows, over the limit of {MAX_FAMILIES:,}; merge families")
    texts = {
        (row["row"], column): text.strip()
        for row in body.iter_rows(named=True)
        for column in keys
        if (text := row[f"c{column}"] or "").strip()
        if keys[column][0] in _TEXTS or not is_blank(text.strip())
    }
    values = _values(texts, keys, grid, job)
    job.stop_if_problems()
    families: dict[int, dict[str, Any]] = {}
    for (row, column), value in values.items():
        _put(families.setdefault(row, {}), keys[column], value)
    if not families:
        job.refuse("has headings but no families; add a row for each")
    _refuse_a_total(families, grid, job)
    cells = [
        {(): grid.row_name(row)} | {key: grid.cell_name(row, c) for c, key in keys.items()}
        for row in families
    ]
    return FamilyTable(file, list(families.values()), cells)


def _refuse_a_total(families: dict[int, dict[str, Any]], grid: Grid, job: Job) -> None:
    *others, (row, last) = families.items()
    sums = (
        math.isclose(value, sum(figure_at(family, key) for _, family in others))
        for key, value in last.items()
        if isinstance(value, int | float)
    )
    if len(others) > 1 and is_total(last.get("name", "")) and any(sums):
        job.refuse(f"{grid.row_name(row)} adds up the rows above it, and is no family; remove it")


def _recognise(grid: Grid, job: Job) -> tuple[Grid, int] | None:
    rows = (at for at, row in enumerate(grid.head[:SAMPLE_ROWS]) if "name" in map(str.lower, row))
    return next(((grid, at) for at in rows), None)


def _keys(grid: Grid, at: int, job: Job) -> Iterator[tuple[int, Key]]:
    seen = set()
    for column, heading in enumerate(grid.head[at]):
        first, *rest = heading.split(".", 1)
        first, place = "_".join(first.lower().split()), grid.cell_name(at, column)
        if first in _NOTES or not any(row[column] for row in grid.head[at:]):
            continue
        if first not in _HOMES:
            close = get_close_matches(first, _HOMES, n=1)
            remedy = f"did you mean {close[0]}?" if close else "remove it, or head it `notes`"
            job.problems.append(f"{place}: {quoted(heading)} is not a key of a family; {remedy}")
            continue
        # The name of a resource or a family may hold a dot.
        parts = rest if first in ("uses", "setup_uses", "components") else ".".join(rest).split(".")
        key = (*_HOMES[first], first, *filter(None, parts))
        if key in seen:
            job.problems.append(f"{place}: {quoted(heading)} is there twice; keep one")
        seen.add(key)
        yield column, key


def _values(
    texts: dict[tuple[int, int], str], keys: dict[int, Key], grid: Grid, job: Job
) -> dict[tuple[int, int], Any]:
    values: dict[tuple[int, int], Any] = {}
    numbers = []
    for (row, column), text in texts.items():
        plain, key = text.rstrip(EXACT), keys[column][0]
        values[row, column] = _TRUTH.get(plain.lower(), plain) if key == "retired" else plain
        if key in (*_TEXTS, "retired"):
            continue
        if plain.startswith("[") or plain == "inf":  # twelve months, or no cap
            values[row, column] = value_or_text(plain)
        else:
            numbers.append((row, column, "", text))
    schema = {"row": pl.Int64, "column": pl.Int64, "item": pl.String, "text": pl.String}
    cells = pl.DataFrame(numbers, schema, orient="row")
    amounts = read_amounts(cells, job, grid.cell_name, grid.separator)
    for (row, column, *_), amount in zip(numbers, amounts, strict=True):
        values[row, column] = int(amount) if amount.is_integer() else amount
    return values


def _put(table: dict[str, Any], key: Key, value: Any) -> None:
    """A figure and its exceptions, as `band_low` and `band_low.2025-08`, come in any order."""
    for part in key[:-1]:
        if not isinstance(table.setdefault(part, {}), dict):
            table[part] = {"default": table[part]}
        table = table[part]
    if isinstance(table.get(key[-1]), dict):
        table[key[-1]]["default"] = value
    else:
        table[key[-1]] = value
