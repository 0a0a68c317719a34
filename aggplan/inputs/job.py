"""The state of reading one file: its mapping so far, and the problems and doubts found."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NoReturn

from aggplan.common.errors import InputError
from aggplan.common.months import label
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.doubts import Choice, Column, Doubt
from aggplan.plant.mapping import TABLE_KEYS
from aggplan.plant.sources import Kind, Sources

OPEN_ORDERS: tuple[Kind, ...] = ("orders", "supply")  # their lines are dated by due date

# A fault repeated on every line of an export must not bury the file's other faults.
MOST_OF_ONE_FAULT, MOST_OF_ONE_WARNING = 25, 5


class MisfitError(InputError):
    """The file is no longer laid out as its mapping says."""


@dataclass
class Job:
    path: Path
    kind: Kind | Literal["items"]
    sources: Sources
    names: frozenset[str] = frozenset()
    """The `name_key` of each of the plant's families and items."""
    sites: Mapping[str, str] = field(default_factory=dict)  # the plant's, by `name_key`
    without_site: frozenset[str] = frozenset()  # the `names` whose family has no site
    remedy: str = ""  # advice to show in place of a setting, for a file that has no settings
    sheet: str | None = None
    columns: Sequence[Column] = ()
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # skipped rows, each with its reason
    offered: dict[str, Choice] = field(default_factory=dict)  # keyed by its first setting line

    @cached_property
    def stated(self) -> dict[str, Any]:
        """The settings that `[demand]` states for this file."""
        return {} if self.remedy else self.sources.settings.of(self.kind)

    @cached_property
    def mapping(self) -> dict[str, Any]:
        """The confirmed mapping, overridden by the stated settings. The proposer adds to it."""
        held = self.sources.mapping.of(self.kind) if self.is_confirmed else {}
        return {key: {} for key in TABLE_KEYS} | overlaid(held, self.stated)

    @property
    def is_confirmed(self) -> bool:
        return not self.remedy and getattr(self.sources.mapping, self.kind) is not None

    @property
    def trusted_names(self) -> frozenset[str]:
        """`names`, or none while `assumed` is set: `init` took them from an unsure reading."""
        return frozenset() if self.setting("assumed") else self.names

    def for_part(self, path: Path, sheet: str | None) -> "Job":
        """Return a job for one sheet or file. It copies the mapping and shares the findings."""
        part = replace(self, path=path, sheet=sheet)
        part.mapping = overlaid({}, self.mapping)
        return part

    @property
    def title(self) -> str:
        return self.path.name + (f', sheet "{self.sheet}"' if self.sheet else "")

    @property
    def is_of_the_future(self) -> bool:
        return self.kind == "forecast" or self.lists_open_orders

    @property
    def lists_open_orders(self) -> bool:
        return self.kind in OPEN_ORDERS

    @property
    def may_skip_months(self) -> bool:
        return self.kind in ("stock_counts", "production", "scrap", *OPEN_ORDERS)

    def setting(self, key: str) -> Any:
        return self.mapping.get(key)

    def role(self, name: str) -> str:
        return str(by_name(self.mapping["roles"], name) or "ignored")

    @property
    def columns_with_roles(self) -> list[Column]:
        return [c if c.is_fixed else replace(c, role=self.role(c.name)) for c in self.columns]

    def choice(self, meaning: str, *, to_edit: bool = False, **settings: Any) -> Choice:
        """Build a choice. Its lines repeat a table's stated entries, so they can replace it."""
        suffix = "" if self.kind == "history" else f".{self.kind}"
        whole = overlaid({k: self.stated[k] for k in settings if k in self.stated}, settings)
        lines = tuple(f"{key}{suffix} = {as_toml(value)}" for key, value in whole.items())
        return Choice(meaning or lines[0], lines, to_edit)

    def offer(self, *choices: Choice, likely: bool = False) -> str:
        """Record the choices and return advice on what to set. `likely` marks the first only."""
        lines = [choice.settings[0] for choice in choices]
        for line, choice in zip(lines, choices, strict=True):
            self.offered[line] = replace(choice, is_likely=likely and line == lines[0])
        is_set = lines[0].split()[0].partition(".")[0] in self.stated
        instead = ", in place of its present line" if is_set else ""
        return self.remedy or f"set {' or '.join(lines)} under [demand]{instead}"

    def how_to_set(
        self, key: str, *values: object, likely: bool = False, to_edit: bool = False
    ) -> str:
        choices = (self.choice("", to_edit=to_edit, **{key: value}) for value in values)
        return self.offer(*choices, likely=likely)

    def doubt(self, text: str, *choices: Choice) -> None:
        """Record a doubt and read on. Warn instead if the mapping is confirmed, or cannot be."""
        has_mapping = self.is_confirmed or self.kind in self.sources.databases
        if not (has_mapping or self.remedy or self.kind == "items"):
            self.doubts.append(Doubt(f"{self.title}: {text}", choices))
        else:
            self.warn(f"{text}; to settle that, {self.offer(*choices[:3])}" if choices else text)

    def ask(self, text: str, *choices: Choice, likely: bool = False) -> NoReturn:
        """Refuse the file over a doubt too serious to read past, and offer the choices."""
        ways = (f"{c.meaning}, {self.offer(c, likely=likely and c is choices[0])}" for c in choices)
        self.refuse("; ".join([text, *ways]))

    def leave_out(self, places: Sequence[str], why: str) -> None:
        said = f"{len(places):,} {why} ({listing(places)})"
        if places and said not in self.left_out:
            self.left_out.append(said)

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.title}: {message}")

    def warn_of_each(self, messages: Sequence[str]) -> None:
        """Show the first few similar warnings, so that they do not bury the others."""
        for message in messages[:MOST_OF_ONE_WARNING]:
            self.warn(message)
        if len(messages) > MOST_OF_ONE_WARNING:
            self.warn(f"and {len(messages) - MOST_OF_ONE_WARNING:,} more like the last")

    def report(self, messages: Iterable[str], count: int) -> None:
        """Note `count` problems of one sort, spelling out the first few."""
        self.problems += [text for _, text in zip(range(MOST_OF_ONE_FAULT), messages, strict=False)]
        if count > MOST_OF_ONE_FAULT:
            self.problems.append(f"and {count - MOST_OF_ONE_FAULT:,} more like the last")

    def refuse(self, *messages: str, kind: type[InputError] = InputError) -> NoReturn:
        """Raise an error with these problems and all those recorded earlier."""
        problems = list(dict.fromkeys([*self.problems, *messages]))
        where = str(self.path) + (f', sheet "{self.sheet}"' if self.sheet else "")
        text = "\n  - ".join([f"{where} has these problems:", *problems])
        error = kind(f"{where}: {problems[0]}" if len(problems) == 1 else text)
        error.answers = tuple(sorted((a for a in self.offered if a in text), key=text.index))
        choices = tuple(self.offered[line] for line in error.answers)
        error.doubts = [Doubt(str(error), choices, is_refusal=True)]
        error.columns = self.columns_with_roles
        raise error

    def stop_if_problems(self) -> None:
        if self.problems:
            self.refuse()


def overlaid(settings: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """Return `settings` overridden by `more`. Tables are merged entry by entry."""
    tables = {key: {**settings.get(key, {}), **more[key]} for key in more if key in TABLE_KEYS}
    return {**settings, **more, **tables}


def by_name(table: Mapping[str, Any], *names: str) -> Any:
    """Return the last entry whose `name_key` matches one of the names, or None."""
    keys = set(map(name_key, names))
    return next((own for name, own in reversed([*table.items()]) if name_key(name) in keys), None)


def as_toml(value: object) -> str:
    value = label(value) if isinstance(value, date) else value
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{as_toml(k)} = {as_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def quoted(text: object) -> str:
    """Quote a cell's text for a message, without unprintable characters and cut to 60."""
    shown = "".join(c for c in " ".join(str(text).split()) if c.isprintable())
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def quoted_list(names: Iterable[str], most: int = 8) -> str:
    return listing([quoted(name) for name in names], most)
