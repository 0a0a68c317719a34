"""Read a scenario file: a demand file in any layout, with a column that names the scenario."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, label, months_between
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.formats import refusing_damage
from aggplan.inputs.file.grid import EXACT, Grid, column_names
from aggplan.inputs.job import Job, listing, quoted, quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import Sample, columns_of
from aggplan.inputs.proposer.layout import proposed_entries
from aggplan.inputs.proposer.notation import propose_notation
from aggplan.inputs.proposer.roles import propose_site
from aggplan.inputs.proposer.sheets import find_table
from aggplan.inputs.reader.series.parts import parsed
from aggplan.inputs.reader.table.entries import Entries
from aggplan.inputs.reader.table.sites import with_sites
from aggplan.plant import Plant

_SCENARIO = frozenset({"scenario", "scenarios", "szenario", "escenario", "path", "case", "run"})
_WEIGHT = frozenset({"probability", "prob", "weight", "likelihood", "wahrscheinlichkeit"})
_REMEDY = (
    "write it plainly (one table headed scenario, month, family, demand; months as 2025-03; "
    "numbers as 1234.50)"
)
_FORM = "it needs the columns scenario, month and demand, and family if the plant has families"


@dataclass(frozen=True)
class Scenarios:
    names: list[str]  # in the file's order
    demand: Floats  # (scenarios, families, months)
    warnings: list[str]


def read_scenarios(
    path: Path, plant: Plant, first: date, months: int | None, most: int
) -> Scenarios:
    """Read `months` months from `first`. If None, read all that the file has, up to `most`."""
    catalogue = Catalogue.of(plant)
    job = Job(path, "forecast", plant.demand, catalogue.labels, catalogue.sites, remedy=_REMEDY)
    job.without_site = frozenset(name_key(f.name) for f in plant.families if not f.site)
    if not path.is_file():
        job.refuse("there is no such file; correct --scenarios")
    with refusing_damage(job):
        entries = find_table(job, _recognise)
        if entries is None:
            job.refuse(f"no table of scenarios was found; {_FORM}")
        cells = _numbered(entries, plant, first, job)
    last = int(cells.select(pl.col("lead").max()).item())
    if last < 0:
        job.refuse(
            f"ends in {label(add_months(first, last))}, but the paths begin with the next month "
            f"to plan, {label(first)}; give the scenarios from that month on"
        )
    return _table(cells, plant, first, months or min(last + 1, most), entries.grid, job)


def _recognise(grid: Grid, job: Job) -> Entries | None:
    """Read the grid as a demand table, with the scenario column in the role "added over"."""
    found = _scenario_column(grid)
    if found is None:
        return None
    header, column = found
    for heading in grid.head[header]:
        if words.says(heading, _WEIGHT) and name_key(heading) not in job.names:
            job.refuse(
                f"{quoted(heading)} cannot be used, since all scenarios count as equally likely; "
                "remove the column, and repeat a likelier scenario under another name"
            )
    job.stated = {"roles": {column_names(grid.head[header])[column.index]: "added over"}}
    job.mapping["fill_down"] = list(job.stated["roles"]) * column.is_merged
    return proposed_entries(grid, job)


def _scenario_column(grid: Grid) -> tuple[int, Sample] | None:
    """Return the header row and the scenario column. A title alone in its row is ignored."""
    for number, row in enumerate(grid.head):
        if sum(map(bool, row)) > 1:
            for column in columns_of(row, grid.head[number + 1 :]):
                plain = words.words(column.heading) <= _SCENARIO | words.CODE | {"name"}
                numbered = any(map(is_number, column.heading))
                if column.says(_SCENARIO) and plain and not numbered:
                    return number, column
    return None


def _numbered(entries: Entries, plant: Plant, first: date, job: Job) -> pl.DataFrame:
    """Return the cells with `scenario`, `family`, `value` and `lead` (months after `first`)."""
    if entries.cells.is_empty():
        job.refuse(f"has headings but no rows; {_FORM}")
    propose_site(entries)
    cells = with_sites(parsed(entries, propose_notation(entries)).cells, entries)
    names = entries.having("added over")[0].of(cells).str.strip_chars(f" {EXACT}")
    names = names.str.replace(r"^(\d+)\.0$", "$1")
    spellings: dict[str, str] = {}  # "Low" and "low" are one scenario, named as it first appears
    usual = {t: spellings.setdefault(name_key(t), t) for t in names.unique(maintain_order=True)}
    cells, grid = cells.with_columns(scenario=names.replace(usual)), entries.grid
    _report(cells.filter(pl.col("scenario") == ""), "has no scenario; name it", grid, job)
    _report(cells.filter(pl.col("value") < 0), "demand is negative; give 0 or more", grid, job)
    job.stop_if_problems()
    leads = {month: months_between(first, month) for month in cells["month"].unique()}
    families = _families(cells["item"].unique(maintain_order=True).to_list(), plant, job)
    return cells.with_columns(
        lead=pl.col("month").replace_strict(leads), family=pl.col("item").replace_strict(families)
    ).filter(pl.col("family") >= 0)


def _families(items: list[str], plant: Plant, job: Job) -> dict[str, int]:
    """Map each item to its family's index, or to -1 if the family is retired."""
    places = {name: place for place, name in enumerate(plant.family_names)}
    known = {key: places.get(name, -1) for key, name in Catalogue.of(plant).by_key.items()}
    if len(places) == len(items) == 1:
        return {items[0]: 0}
    if unknown := [item for item in items if name_key(item) not in known]:
        if not plant.family:
            job.refuse(f"has the items {quoted_list(items)}; give their total in standard hours")
        said = f"{quoted_list(unknown)}: no such family" if any(unknown) else "a family is missing"
        job.refuse(f"{said}; give each row one of {listing(plant.family_names)}")
    return {item: known[name_key(item)] for item in items}


def _table(
    cells: pl.DataFrame, plant: Plant, first: date, months: int, grid: Grid, job: Job
) -> Scenarios:
    names = cells["scenario"].unique(maintain_order=True)
    cells = cells.filter(pl.col("lead").is_between(0, months - 1)).drop_nulls("value")
    again = cells.filter(~pl.struct("scenario", "family", "lead").is_first_distinct())
    _report(again, "its scenario has this month already; keep one total a month", grid, job)
    job.stop_if_problems()
    cells = cells.with_columns(pl.col("scenario").cast(pl.Enum(names)).to_physical())
    scenario, family, lead = (cells[key].to_numpy() for key in ("scenario", "family", "lead"))
    # A component of other families needs no demand of its own.
    inputs = {name for route in plant.routes for name in route.inputs}
    sold = np.array([name not in inputs for name in plant.family_names])
    sold[family] = True
    families = len(plant.families)
    # Check before allocating the array, which a file of one-row scenarios would make huge.
    short = np.flatnonzero(np.bincount(scenario, minlength=len(names)) < sold.sum() * months)
    if len(short):
        given = np.tile(~sold, (months, 1))
        given[lead[scenario == short[0]], family[scenario == short[0]]] = True
        month, whose = np.argwhere(~given)[0].tolist()
        job.refuse(
            f"scenario {quoted(names[int(short[0])])} has no demand"
            f"{f' of {plant.family_names[whose]}' if plant.family else ''} for "
            f"{label(add_months(first, month))}; every scenario needs {label(first)} to "
            f"{label(add_months(first, months - 1))}, so add it"
            + (f", or ask for --months {month}" if month else "")
        )
    demand = np.zeros((len(names), families, months))
    demand[scenario, family, lead] = cells["value"].to_numpy()
    return Scenarios(names.to_list(), demand, job.warnings)


def _report(cells: pl.DataFrame, fault: str, grid: Grid, job: Job) -> None:
    places = cells.select("row", "column").iter_rows()
    job.report((f"{grid.cell_name(row, column)}: {fault}" for row, column in places), len(cells))
