"""The reading of one file: what was asked for, and what has been found wrong so far."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NoReturn

from aggplan.common.errors import InputError
from aggplan.plant.sources import Sources

Kind = Literal["history", "forecast", "stock_counts", "production", "orders", "supply", "scrap"]
OPEN_ORDERS: tuple[Kind, ...] = ("orders", "supply")  # lines by the date on which they are due

# A fault repeated on every line of an export must not bury the file's other faults.
MOST_OF_ONE_FAULT, MOST_OF_ONE_WARNING = 25, 5


class ReadingError(InputError):
    """`likely` is the one of its `answers` that is most probably right, if any is."""

    likely: str | None = None


@dataclass
class Job:
    path: Path
    kind: Kind | Literal["items"]
    sources: Sources
    names: frozenset[str] = frozenset()
    """The plant's families and items, as `words.name_key` gives them."""
    sites: Mapping[str, str] = field(default_factory=dict)  # of the plant, by `name_key`
    without_site: frozenset[str] = frozenset()  # those of `names` whose family has none
    sheet: str | None = None
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # rows, each with its reason
    offered: dict[str, bool] = field(default_factory=dict)  # lines, and whether each is likely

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
        """This file's own value of a `[demand]` setting, or None."""
        return getattr(getattr(self.sources, key), self.kind, None)

    def habit(self, key: str) -> Any:
        """The history's value of a setting: it settles only what this file leaves open."""
        return getattr(getattr(self.sources, key), "history", None)

    def how_to_set(self, key: str, *values: object, likely: bool = False) -> str:
        """The line to paste for each of the values. Only the first can be the `likely` one."""
        name = key if self.kind == "history" else f"{key}.{self.kind}"
        lines = [f"{name} = {as_toml(value)}" for value in values]
        self.offered |= {line: likely and line == lines[0] for line in lines}
        instead = ", in place of its present line" if self.setting(key) is not None else ""
        return f"set {' or '.join(lines)} under [demand]{instead}"

    def leave_out(self, places: Sequence[str], why: str) -> None:
        said = f"{len(places):,} {why} ({listing(places)})"
        if places and said not in self.left_out:
            self.left_out.append(said)

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.title}: {message}")

    def warn_of_each(self, messages: Sequence[str]) -> None:
        """Of one sort, so that a thousand slow items do not bury the other warnings."""
        for message in messages[:MOST_OF_ONE_WARNING]:
            self.warn(message)
        if len(messages) > MOST_OF_ONE_WARNING:
            self.warn(f"and {len(messages) - MOST_OF_ONE_WARNING:,} more like the last")

    def report(self, messages: Iterable[str], count: int) -> None:
        """Note `count` problems of one sort, spelling out the first few."""
        self.problems += [text for _, text in zip(range(MOST_OF_ONE_FAULT), messages, strict=False)]
        if count > MOST_OF_ONE_FAULT:
            self.problems.append(f"and {count - MOST_OF_ONE_FAULT:,} more like the last")

    def refuse(self, *messages: str) -> NoReturn:
        """Stop, with these problems and all noted before."""
        problems = list(dict.fromkeys([*self.problems, *messages]))
        where = str(self.path) + (f', sheet "{self.sheet}"' if self.sheet else "")
        text = "\n  - ".join([f"{where} has these problems:", *problems])
        error = ReadingError(f"{where}: {problems[0]}" if len(problems) == 1 else text)
        error.answers = tuple(sorted((a for a in self.offered if a in text), key=text.index))
        error.likely = next((a for a in error.answers if self.offered[a]), None)
        raise error

    def stop_if_problems(self) -> None:
        if self.problems:
            self.refuse()


def as_toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{as_toml(k)} = {as_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def quoted(text: object) -> str:
    """A cell's text, safe to print and short enough to read."""
    shown = "".join(c for c in " ".join(str(text).split()) if c.isprintable())
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def quoted_list(names: Iterable[str]) -> str:
    return listing([quoted(name) for name in names])
