"""`--set key=value`: change a plant file's contents without editing it."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from aggplan.common.errors import InputError
from aggplan.common.keys import split_assignment, split_key
from aggplan.inputs.toml_text import value_or_text
from aggplan.plant.family import at_site


def apply_overrides(written: dict[str, Any], overrides: Sequence[str]) -> None:
    """Apply `key=value` overrides in place. Keys are dotted paths, such as `costs.overtime` or
    `family.bands.costs.excess`. A month at the end, as in `capacity.max_rate.2025-07`, changes that
    month alone. An empty value removes the key."""
    for override in overrides:
        found = split_assignment(override)
        parts = split_key(found[0]) if found else []
        if not found or not parts:
            raise InputError(f"--set {override}: write it as key=value, as in costs.overtime=8.5")
        *path, key = parts
        table: Any = written
        for depth, part in enumerate(path, 1):
            by_month = depth == len(path) and bool(re.fullmatch(r"(from )?\d{4}-\d\d", key))
            table = _enter(table, part, override, by_month=by_month, kind=path[depth - 2])
        if not isinstance(table, dict):
            raise InputError(f"--set {override}: name a key, as in family.NAME.costs.excess=2")
        if found[1]:
            table[key] = value_or_text(found[1])
        else:
            table.pop(key, None)


def name_of(table: dict[str, Any]) -> str:
    """Return the name of a family, route, crew or extra as written, or "" if it has none."""
    name = table.get("name") or table.get("from") or table.get("resource") or ""
    return at_site(str(name), table.get("site")) if name else ""


def _enter(table: Any, part: str, override: str, *, by_month: bool, kind: str) -> Any:
    if isinstance(table, list):
        named: dict[str, Any] = {}
        seen: Counter[str] = Counter()
        for entry in (entry for entry in table if isinstance(entry, dict)):
            name = name_of(entry)  # a second extra of one resource is named "hours 2"
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} {seen[name]}"] = entry
        if part not in named:
            known = ", ".join(map(str, list(named)[:20]))
            raise InputError(f"--set {override}: there is no {kind} {part!r}; use one of {known}")
        return named[part]
    if not isinstance(table, dict):
        raise InputError(f"--set {override}: the key before {part!r} is not a table; shorten it")
    if by_month and part in table and not isinstance(table[part], dict):
        table[part] = {"default": table[part]}
    return table.setdefault(part, {})
