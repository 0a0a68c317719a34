"""`--set key=value`: change a plant file's contents without editing it."""

import re
from collections.abc import Sequence
from typing import Any

from aggplan.common.errors import InputError
from aggplan.inputs.toml_text import value_or_text


def apply_overrides(written: dict[str, Any], overrides: Sequence[str]) -> None:
    """Keys are dotted paths: `costs.overtime`, `family.bands.costs.excess`, and with a month
    at the end, `capacity.max_rate.2025-07`, which changes that month alone."""
    for override in overrides:
        found = re.fullmatch(r'((?:"[^"]*"|[^="])+)=(.*)', override, flags=re.DOTALL)
        parts = re.findall(r'"[^"]*"|[^."]+', found[1].strip()) if found else []
        if not found or not parts:
            raise InputError(f"--set {override}: write it as key=value, as in costs.overtime=8.5")
        *path, key = (part.strip('"') for part in parts)
        table: Any = written
        for depth, part in enumerate(path, 1):
            by_month = depth == len(path) and bool(re.fullmatch(r"\d{4}-\d\d", key))
            table = _enter(table, part, override, by_month)
        if not isinstance(table, dict):
            raise InputError(f"--set {override}: name a key, as in family.NAME.costs.excess=2")
        table[key] = value_or_text(found[2].strip())


def _enter(table: Any, part: str, override: str, by_month: bool) -> Any:
    if isinstance(table, list):
        named = {entry.get("name"): entry for entry in table if isinstance(entry, dict)}
        if part not in named:
            known = ", ".join(map(str, list(named)[:20]))
            raise InputError(f"--set {override}: there is no family {part!r}; use one of {known}")
        return named[part]
    if not isinstance(table, dict):
        raise InputError(f"--set {override}: the key before {part!r} is not a table; shorten it")
    if by_month and part in table and not isinstance(table[part], dict):
        table[part] = {"default": table[part]}
    return table.setdefault(part, {})
