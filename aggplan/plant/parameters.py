"""A plant's keys as a flat list, each with its description and value, for editing."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

from aggplan.common.keys import join_key, split_key
from aggplan.common.months import label
from aggplan.common.terms import (
    BY_NAME,
    OF_THE_MAIN_CREW,
    OF_THE_SOLE_FAMILY,
    TERMS,
    Owner,
    Term,
    term_of,
)
from aggplan.plant.by_month import ByMonth, by_month
from aggplan.plant.crew import MAIN_CREW
from aggplan.plant.guesses import guesses_left
from aggplan.plant.plant import SOLE_FAMILY, Plant

_DEFAULTS = {"hours_per_unit": 0.0, "lead_time": 0, "yield": 1.0, "whole": True, "unit": "units"}


@dataclass(frozen=True)
class Parameter:
    """One editable key. `with_*` methods return TOML text for `overrides` and `edit_plant`."""

    key: str
    owner: Owner
    name: str  # of its crew, family, resource or extra; for a route, of its family
    route: str | None
    own_key: str  # within its owner's table
    term: Term
    value: Any  # as the file has it; None where that leaves it out
    fallback: Any = None  # the default that applies if the key is left out, if there is one
    is_guess: bool = False

    @property
    def text(self) -> str:
        return value_text(self.value)

    @property
    def varies(self) -> bool:
        return isinstance(self.value, dict | list) and self.term.form in ("monthly", "dated")

    @cached_property
    def _figure(self) -> ByMonth | None:
        value = self.fallback if self.value is None else self.value
        return None if value is None else by_month(value)

    def at(self, month: date) -> float | None:
        if self.term.form == "dated":
            return (self.value or {}).get(label(month))
        return self._figure.at(month) if self._figure else None

    def usual(self, month: date) -> float | None:
        """Return the base value around `month`, ignoring single months that differ."""
        if self.term.form == "dated" or self._figure is None:
            return None
        if since := [first for first in self._figure.changes if first <= month]:
            return self._figure.changes[max(since)]
        return Counter(self._figure.usual).most_common(1)[0][0]

    def under(self, key: str, text: str) -> Self:
        """Return a copy with an override applied. `key` is its own, or that plus ".2025-08"."""
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text or None
        if month := key.removeprefix(self.key).removeprefix("."):
            usual = {} if self.term.form == "dated" else {"default": self.value}
            value = (self.value if isinstance(self.value, dict) else usual) | {month: value}
        return replace(self, value=value)

    def with_value(self, value: object) -> str:
        """Return the text that replaces the whole value. None removes the key."""
        return value_text(value)

    def with_usual(self, value: float, month: date) -> str:
        """Return the text that replaces `usual(month)`. Months that differ keep their values."""
        figure, old = self._figure or ByMonth((value,)), self.usual(month)
        if since := [first for first in figure.changes if first <= month]:
            changed = replace(figure, changes={**figure.changes, max(since): value})
        else:
            usual = tuple(value if one == old else one for one in figure.usual)
            changed = replace(figure, usual=usual)
        return value_text(changed.as_written())

    def with_months(self, values: Mapping[date, float | None]) -> str:
        """Return the text that sets single months. None resets a month to its usual value."""
        if self.term.form == "dated":
            dated = (self.value or {}) | {label(month): value for month, value in values.items()}
            return value_text({k: v for k, v in sorted(dated.items()) if v is not None} or None)
        figure = self._figure_or_default()
        plain = replace(figure, exceptions={})
        exceptions = {
            month: value
            for month, value in {**figure.exceptions, **values}.items()
            if value is not None and value != plain.at(month)
        }
        return value_text(replace(figure, exceptions=exceptions).as_written())

    def with_change(self, value: float, first: date) -> str:
        """Return the text that sets `value` from `first` on. Single-month exceptions are kept."""
        figure = self._figure_or_default()
        changes = {month: old for month, old in figure.changes.items() if month < first}
        return value_text(replace(figure, changes=changes | {first: value}).as_written())

    def _figure_or_default(self) -> ByMonth:
        return self._figure or ByMonth((float("inf") if self.term.is_limit else 0.0,))

    @property
    def needs_usual(self) -> bool:
        """Return whether the key is unset and enables an option, so other months lack a default."""
        return self._figure is None and not self.term.is_limit and self.term.form == "monthly"


def value_text(value: object) -> str:
    """Return the value as one line of TOML, or "" for None."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | float():
            return f"{value:.15g}"
        case Mapping():
            pairs = (
                f"{key if re.fullmatch(r'[A-Za-z_]+', key) else value_text(key)} = {value_text(v)}"
                for key, v in value.items()
            )
            return "{ " + ", ".join(pairs) + " }"
        case list() | tuple():
            return "[" + ", ".join(map(value_text, value)) + "]"
    return json.dumps(str(value), ensure_ascii=False)


def as_written(plant: Plant) -> dict[str, Any]:
    """Return the plant's keys, with families, routes, crews and extras as dicts by name."""
    written: dict[str, Any] = plant.parameters() | {"guesses": plant.guesses}
    families = zip(plant.all_families, written.get("family", ()), strict=False)
    written["family"] = {family.name: table for family, table in families}
    for table in written["family"].values():
        table["route"] = {r.get("name") or r["from"]: r for r in table.get("route") or ()}
    written["crew"] = {crew["name"]: crew for crew in written.get("crew", ())}
    written["extra"] = dict(zip(plant.extra_names, written.get("extra", ()), strict=True))
    return written


def value_at(written: Any, parts: Sequence[str]) -> Any:
    for part in parts:
        written = written.get(part) if isinstance(written, dict) else None
    return written


def parameters_of(plant: Plant) -> list[Parameter]:
    written, guessed = as_written(plant), set(guesses_left(plant))
    found = [
        *_of_crews(plant, written),
        *_of_capacity(plant, written),
        *_of_families(plant, written),
        *_of_planning(plant, written),
    ]
    return [
        replace(one, is_guess=True)
        if one.key in guessed or (one.owner == "family" and f"family.{one.own_key}" in guessed)
        else one
        for one in found
    ]


def _of_crews(plant: Plant, written: dict[str, Any]) -> Iterator[Parameter]:
    for name in plant.crew_names:
        for own, term in TERMS["crew"].items():
            key, fallback = OF_THE_MAIN_CREW[own], None
            if name != MAIN_CREW:
                if key.startswith(("costs.", "calendar.")):
                    fallback = value_at(written, split_key(key))
                key = f"{join_key('crew', name)}.{own}"
            if own in ("min_rate", "attrition", "training_hours"):
                fallback = 0.0
            value = value_at(written, split_key(key))
            yield Parameter(key, "crew", name, None, own, term, value, fallback)


def _of_capacity(plant: Plant, written: dict[str, Any]) -> Iterator[Parameter]:
    for name in plant.resources:
        key, value = join_key("resources", name), written["resources"][name]
        yield Parameter(key, "resource", name, None, "", TERMS["resource"][""], value)
    for name, table in written["extra"].items():
        for own, term in TERMS["extra"].items():
            yield Parameter(
                join_key("extra", name, own), "extra", name, None, own, term, table.get(own)
            )


def _of_families(plant: Plant, written: dict[str, Any]) -> Iterator[Parameter]:
    if not plant.family:
        for own, key in OF_THE_SOLE_FAMILY.items():
            value, term = value_at(written, split_key(key)), TERMS["family"][own]
            yield Parameter(key, "family", SOLE_FAMILY, None, own, term, value, _fallback(own))
        return
    shared = [["uses", name] for name in (*plant.resources, *plant.crew_names[1:])]
    makes = {(route.family, route.name) for route in plant.routes if route.kind == "made"}
    for name in plant.family_names:
        family = written["family"][name]
        for route, table in [(None, family), *family["route"].items()]:
            owner: Owner = "family" if route is None else "route"
            prefix = join_key("family", name, *(() if route is None else ("route", route)))
            named = [[group, item] for group in BY_NAME for item in table.get(group, ())]
            own_keys = [*(own.split(".") for own in TERMS[owner]), *shared]
            for parts in own_keys + [parts for parts in named if parts not in shared]:
                own, known = join_key(*parts), term_of(owner, parts)
                assert known is not None
                inherited = value_at(family, parts) if (name, route) in makes else None
                fallback = _fallback(own) if inherited is None else inherited
                value = value_at(table, parts)
                yield Parameter(f"{prefix}.{own}", owner, name, route, own, known, value, fallback)


def _fallback(own_key: str) -> object:
    is_zero = own_key in (
        *("costs.material", "costs.excess", "costs.shortage", "costs.setup", "min_lot"),
        *("inventory.minimum", "inventory.band_low"),
    )
    return 0.0 if is_zero or own_key.startswith("uses.") else _DEFAULTS.get(own_key)


def _of_planning(plant: Plant, written: dict[str, Any]) -> Iterator[Parameter]:
    defaults = {"currency": plant.currency, "planning": plant.planning.model_dump()}
    for key, term in TERMS["plant"].items():
        value, fallback = (value_at(source, split_key(key)) for source in (written, defaults))
        yield Parameter(key, "plant", plant.name, None, key, term, value, fallback)
