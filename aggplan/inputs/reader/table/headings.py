"""Find the mapping's columns in a file, and refuse a file whose headings have changed."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from aggplan.inputs.cells.date_forms import is_month_of_year, is_year, readings, resembles_date
from aggplan.inputs.cells.names import fits, name_key
from aggplan.inputs.file.grid import Grid, column_named, column_names
from aggplan.inputs.job import Job, MisfitError, by_name, quoted, quoted_list
from aggplan.inputs.reader.table.spelling import speller

TITLES = "titles"  # the name in `roles` for title rows, such as "Product: Bolts" above its months
DATE_ROLES = ("year", "date", "week", "day")
_ROLE_OF_KEY = {"date_column": "date", "item_column": "item", "value_column": "quantity"}
_ONE_COLUMN_EACH = (*DATE_ROLES, "item", "site", "unit", "sign")


@dataclass(frozen=True)
class Headings:
    row: int  # -1 if there is no header row
    last_row: int  # the last header row: months may have a row of measures under them
    texts: list[str]
    roles: list[str]
    periods: dict[int, str]  # the month or year of each column that is headed by one

    @cached_property
    def names(self) -> list[str]:
        return column_names(self.texts)

    def having(self, *roles: str) -> list[int]:
        """Return the columns that have these roles, in the order of the roles."""
        return [i for role in roles for i, own in enumerate(self.roles) if own == role]


def heading_texts(grid: Grid, job: Job) -> list[str]:
    """Return the header row. Above a row such as "Plan, Actual, Plan, Actual", a month written once
    is repeated to its right, for as many columns as the first month has."""
    at = (job.setting("heading_row") or 0) - 1
    if at >= len(grid.head):
        _misfit(f"it has no row {at + 1}, where the headings were", job)
    texts = list(grid.head[at]) if at >= 0 else [""] * grid.width
    if not _has_measures_below(job) or at + 1 == len(grid.head):
        return texts
    below, spelt = grid.head[at + 1], speller(job, texts[1:])
    starts = [i for i, text in enumerate(texts) if i and readings(spelt(text))]
    width = starts[1] - starts[0] if starts[1:] else grid.width
    for start in starts:
        for i in range(start + 1, min(start + width, grid.width)):
            if texts[i] or not below[i]:
                break
            texts[i] = texts[start]
    first = min(starts, default=0)
    return [(below[i] if i < first else "") or text for i, text in enumerate(texts)]


def _has_measures_below(job: Job) -> bool:
    below = f"row {(job.setting('heading_row') or 0) + 1}"
    return job.setting("across") == "months" and below in job.mapping["roles"]


def told_roles(texts: list[str], job: Job) -> dict[int, str]:
    """Return the roles that `[demand]` states explicitly, by column index."""
    stated, names = job.stated.get("roles", {}), column_names(texts)
    told = {i: role for i, name in enumerate(names) if (role := by_name(stated, name))}
    for key, role in _ROLE_OF_KEY.items():
        if (named := job.setting(key)) and (role == "item" or not job.setting("across")):
            for name in [named] if isinstance(named, str) else named:
                if told.setdefault(column_named(name, key, texts, job), role) != role:
                    job.refuse(f"{key} names a column that has another role; name another")
    return told


def headings_of(grid: Grid, job: Job) -> Headings:
    at, texts = (job.setting("heading_row") or 0) - 1, heading_texts(grid, job)
    names = column_names(texts)
    _overrule_roles(texts, job)
    listed = {name_key(name): role for name, role in job.mapping["roles"].items()}
    roles = [listed.get(name_key(name), "") for name in names]
    unlisted = [i for i, role in enumerate(roles) if not role]
    unlisted = [i for i in unlisted if not fits(texts[i], job.setting("skip_columns"))]
    periods = _periods({i: texts[i] for i in unlisted}, job)
    is_used = [any(row[i] for row in grid.head[max(at, 0) :]) for i in range(grid.width)]
    new = [names[i] for i in unlisted if i not in periods and is_used[i]]
    present, no_heading = set(map(name_key, names)), rf"row \d+|{TITLES}|column [A-Z]+"
    gone = [
        name
        for name in job.mapping["roles"]
        if name_key(name) not in present and not re.fullmatch(no_heading, name)
    ]
    if gone and not job.is_confirmed:
        job.refuse(f"roles names {quoted_list(gone)}, but the columns are {quoted_list(names, 40)}")
    if gone or new:
        changes = [f"{quoted_list(gone)} is gone"] * bool(gone)
        changes += [f"{quoted_list(new)} is new"] * bool(new)
        _misfit(f"among its headings, {' and '.join(changes)}", job)
    roles = ["quantity" if i in periods else role or "ignored" for i, role in enumerate(roles)]
    for role in _ONE_COLUMN_EACH:
        if len(both := [name for name, own in zip(names, roles, strict=True) if own == role]) > 1:
            job.refuse(f"{quoted_list(both)} each have the role {quoted(role)}; give it to one")
    if "quantity" not in roles or not (
        job.setting("across") == "months" or {"date", "week"} & {*roles}
    ):
        job.refuse('no column has the role "date", or none the role "quantity"; give one each')
    return Headings(at, at + _has_measures_below(job), texts, roles, periods)


def _overrule_roles(texts: list[str], job: Job) -> None:
    """Apply the roles in `[demand]`. A column that loses a one-column role becomes ignored."""
    roles, names, told = job.mapping["roles"], column_names(texts), told_roles(texts, job)
    sole = {*_ONE_COLUMN_EACH, *["quantity"] * bool(job.setting("value_column"))}
    for i, role in list(told.items()):
        if role == "date" and job.role(names[i]) in DATE_ROLES:  # `date_column` names any part
            del told[i]
    for i, name in enumerate(names if told else ()):
        if i in told or job.role(name) in sole.intersection(told.values()):
            roles[name] = told.get(i, "ignored")


def _periods(headings: dict[int, str], job: Job) -> dict[int, str]:
    """Return the month or year headings by column. Mistyped months stay, to be reported."""
    if job.setting("across") == "years":
        return {i: text[:4] for i, text in headings.items() if is_year(text)}
    spelt = speller(job, headings.values())
    months = {i: spelt(text) for i, text in headings.items() if job.setting("across")}
    return {
        i: text
        for i, text in months.items()
        if readings(text) or is_month_of_year(text) or (resembles_date(text) and not is_year(text))
    }


def _misfit(change: str, job: Job) -> NoReturn:
    job.refuse(f"no longer fits its mapping: {change}", kind=MisfitError)
