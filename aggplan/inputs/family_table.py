"""Read the family table: one row per family, with the keys of a [[family]] as headings.

A workbook may have a further sheet, "routes", with a row for each [[family.route]].
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import polars as pl

from aggplan.common.advice import warn
from aggplan.inputs.cells.numbers import is_blank
from aggplan.inputs.file.formats import open_grids, refusing_damage
from aggplan.inputs.file.grid import EXACT, Grid, trimmed
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.overrides import name_of
from aggplan.inputs.proposer.columns import SAMPLE_ROWS
from aggplan.inputs.proposer.notation import read_amounts
from aggplan.inputs.proposer.sheets import find_table
from aggplan.inputs.proposer.words import is_total
from aggplan.inputs.toml_text import value_or_text
from aggplan.plant.family import Family, FamilyCosts, Inventory, at_site
from aggplan.plant.guesses import figure_at
from aggplan.plant.plant import MAX_FAMILIES
from aggplan.plant.process import RouteCosts, RouteTable
from aggplan.plant.section import keys_of
from aggplan.plant.sources import Sources

Key = tuple[str, ...]

ROUTES_SHEET = "routes"
_REMEDY = "save the table as xlsx, with numbers as numbers"
_MOST_ROUTES_EACH = 10  # on average
_TEXTS = ("name", "was", "unit", "site", "from", "family", "phase_out")
_SWITCHES = ("retired", "whole", "buy")
_BY_NAME = ("uses", "setup_uses", "stock_uses", "components")
_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_TRUTH = dict.fromkeys(("true", "yes", "x", "1"), True) | dict.fromkeys(("false", "no", "0"), False)
# By kind of row: the sub-table (such as `costs`) that each heading's key belongs in.
_HOMES: dict[str, dict[str, Key]] = {
    "family": {
        **dict.fromkeys(FamilyCosts.model_fields, ("costs",)),
        **dict.fromkeys(Inventory.model_fields, ("inventory",)),
        **dict.fromkeys(keys_of(Family).keys() - {"route"}, ()),
    },
    "route": {
        **dict.fromkeys(RouteCosts.model_fields, ("costs",)),
        **dict.fromkeys(("family", "site", *keys_of(RouteTable)), ()),
    },
}


@dataclass(frozen=True)
class FamilyTable:
    file: Path
    families: list[dict[str, Any]]  # in the same form as in the plant file
    cells: list[dict[Key, str]]  # per family: the cell of each key, and the row under ()

    def place(self, family: int, key: tuple[object, ...]) -> str:
        """Name the one cell at or under `key`, or else the family's (or route's) row."""
        cells, parts = self.cells[family], tuple(map(str, key))
        within = [place for own, place in cells.items() if own[: len(key)] == parts and own]
        row = cells.get(parts[:2], cells[()]) if key[:1] == ("route",) else cells[()]
        return f"{self.file.name}, {within[0] if key and len(within) == 1 else row}"


def read_family_table(file: Path) -> FamilyTable:
    job = Job(file, "items", Sources(history=file), remedy=_REMEDY)
    with refusing_damage(job):
        if not file.is_file():
            job.refuse("there is no such file; correct `family_table`")
        found = find_table(job, _recognise)
        if found is None:
            job.refuse(
                "is not a family table; it needs a row of headings with name and hours_per_unit"
            )
        families = _rows(*found, job, "family")
        if not families:
            job.refuse("has headings but no families; add a row for each")
        _refuse_a_total(families, job)
        for grid in filter(_is_of_routes, open_grids(job)):
            job.sheet = grid.sheet
            _add_routes(families, grid, job)
    warn(job.warnings)
    return FamilyTable(file, [row.keys for row in families], [row.cells for row in families])


@dataclass(frozen=True)
class _Row:
    keys: dict[str, Any]  # in the same form as in the plant file
    cells: dict[Key, str]  # the cell of each key, and the row under ()


def _rows(grid: Grid, at: int, job: Job, kind: str) -> list[_Row]:
    """Read the rows below header row `at`. `kind` is "family" or "route"."""
    keys = dict(_keys(grid, at, job, kind))
    job.stop_if_problems()
    body = (
        grid.load(list(keys))
        .filter(pl.col("row") > at)
        .cast({f"c{i}": pl.String for i in keys})
        .filter(pl.any_horizontal(trimmed(i).is_not_null() for i in keys))
    )
    most = MAX_FAMILIES * (1 if kind == "family" else _MOST_ROUTES_EACH)
    if body.height > 2 * most:  # a few rows of dashes do not count
        job.refuse(f"has {body.height:,} rows, over the limit of {most:,}; merge families")
    texts = {
        (row["row"], column): text.strip()
        for row in body.iter_rows(named=True)
        for column in keys
        if (text := row[f"c{column}"] or "").strip()
        if keys[column][0] in _TEXTS or not is_blank(text.strip())
    }
    values = _values(texts, keys, grid, job)
    job.stop_if_problems()
    tables: dict[int, dict[str, Any]] = {}
    for (row, column), value in values.items():
        _put(tables.setdefault(row, {}), keys[column], value)
    return [
        _Row(own, {(): grid.row_name(row)} | {k: grid.cell_name(row, c) for c, k in keys.items()})
        for row, own in tables.items()
    ]


def _add_routes(families: list[_Row], grid: Grid, job: Job) -> None:
    at = _heading_row(grid, "family")
    if at is None:
        job.refuse("needs a row of headings with family and name, and a row for each route")
    by_name = {name_of(family.keys): family for family in families}
    for route in _rows(grid, at, job, "route"):
        name = at_site(route.keys.pop("family", ""), route.keys.pop("site", None))
        if name not in by_name:
            job.problems.append(
                f"{route.cells[()]}: {quoted(name)} is not in the sheet of families; give one of "
                f"{quoted_list(by_name)}"
            )
            continue
        routes = by_name[name].keys.setdefault("route", [])
        by_name[name].cells.update(
            (("route", str(len(routes)), *key), f'sheet "{grid.sheet}", {place}')
            for key, place in route.cells.items()
        )
        routes.append(route.keys)
    job.stop_if_problems()


def _refuse_a_total(families: list[_Row], job: Job) -> None:
    *others, last = families
    sums = (
        math.isclose(value, sum(figure_at(family.keys, key) for family in others))
        for key, value in last.keys.items()
        if isinstance(value, int | float)
    )
    if len(others) > 1 and is_total(last.keys.get("name", "")) and any(sums):
        job.refuse(f"{last.cells[()]} adds up the rows above it, and is not a family; remove it")


def _is_of_routes(grid: Grid) -> bool:
    return (grid.sheet or "").strip().casefold() == ROUTES_SHEET


def _heading_row(grid: Grid, heading: str) -> int | None:
    rows = enumerate(grid.head[:SAMPLE_ROWS])
    return next((at for at, row in rows if heading in map(str.lower, row)), None)


def _recognise(grid: Grid, job: Job) -> tuple[Grid, int] | None:
    at = _heading_row(grid, "name")
    return None if at is None or _is_of_routes(grid) else (grid, at)


def _keys(grid: Grid, at: int, job: Job, kind: str) -> Iterator[tuple[int, Key]]:
    homes = _HOMES[kind]
    seen = set()
    for column, heading in enumerate(grid.head[at]):
        first, *rest = heading.split(".", 1)
        first, place = "_".join(first.lower().split()), grid.cell_name(at, column)
        if first in _NOTES or not any(row[column] for row in grid.head[at:]):
            continue
        if first not in homes:
            close = get_close_matches(first, homes, n=1)
            remedy = f"did you mean {close[0]}?" if close else "remove it, or head it `notes`"
            job.problems.append(f"{place}: {quoted(heading)} is not a key of a {kind}; {remedy}")
            continue
        # The name of a resource or a family may hold a dot.
        parts = rest if first in _BY_NAME else ".".join(rest).split(".")
        key = (*homes[first], first, *filter(None, parts))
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
        values[row, column] = _TRUTH.get(plain.lower(), plain) if key in _SWITCHES else plain
        if key == "phase_out" and re.match(r"\d{4}-\d\d-\d\d", plain):  # a date cell
            values[row, column] = plain[:7]
        if key in (*_TEXTS, *_SWITCHES):
            continue
        if plain.startswith("[") or plain == "inf":  # twelve months, or no cap
            values[row, column] = value_or_text(plain)
        else:
            numbers.append((row, column, "", text))
    schema = {"row": pl.Int64, "column": pl.Int64, "item": pl.String, "text": pl.String}
    cells = pl.DataFrame(numbers, schema, orient="row")
    amounts = read_amounts(cells, grid, job)
    for (row, column, *_), amount in zip(numbers, amounts, strict=True):
        values[row, column] = int(amount) if amount.is_integer() else amount
    return values


def _put(table: dict[str, Any], key: Key, value: Any) -> None:
    """Set a nested key. `band_low` becomes the default of `band_low.2025-08`, in any order."""
    for part in key[:-1]:
        if not isinstance(table.setdefault(part, {}), dict):
            table[part] = {"default": table[part]}
        table = table[part]
    if isinstance(table.get(key[-1]), dict):
        table[key[-1]]["default"] = value
    else:
        table[key[-1]] = value
