"""Write a data file's settings into the plant file, and keep the other lines and comments."""

import re
from collections.abc import MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from aggplan.common.errors import InputError
from aggplan.inputs.job import as_toml
from aggplan.inputs.plant_file import plant_text
from aggplan.inputs.toml_text import parse_toml
from aggplan.plant import Plant
from aggplan.plant.sources import Mappings, Sources, by_file

ASSUMED = "# assumed from the file: check it"  # `init` puts this on each assumed setting


def edited_plant_text(before: Plant, after: Plant, kind: str, path: str | None = None) -> str:
    """Return the plant file's text with the settings and mapping of `kind` taken from `after`, and
    with the new `path` if one is given. Return "" if nothing changes."""
    original = plant_text(before.file)
    document: Any = tomlkit.parse(original)
    mapping = _as_written(after.demand.mapping, kind)
    if mapping and not re.search(r"(?m)^[ \t]*\[ *demand *\]", original):
        _give_a_heading(document, "demand")
    demand = document["demand"]
    old, new = (_as_written(plant.demand.settings, kind) for plant in (before, after))
    for key in old | new:
        if old.get(key) != new.get(key):
            _put_setting(demand, key, kind, new.get(key))
    for key in set(old.get("assumed", ())) - set(new.get("assumed", ())):
        if key in demand and demand.item(key).trivia.comment == ASSUMED:
            demand.item(key).trivia.comment = demand.item(key).trivia.comment_ws = ""
    if path:
        demand[kind] = path
    if mapping:
        _put_mapping(demand, kind, _as_written(before.demand.mapping, kind), mapping)
    text = tomlkit.dumps(document)
    try:
        is_sound = _as_written(Sources(**parse_toml(text)["demand"]).mapping, kind) == mapping
    except ValueError:
        is_sound = False
    if not is_sound:
        raise InputError(f"Cannot add to {before.file}; write its `demand` as a table, [demand].")
    return "" if text == original else text


def _give_a_heading(document: Any, name: str) -> None:
    """Rewrite dotted keys or an inline table as [name], so that it can have sub-tables."""
    table: Any = tomlkit.table()
    lines = document[name]
    for key, value in lines.unwrap().items():
        table[key] = _value(value)
        if comment := getattr(getattr(lines[key], "trivia", None), "comment", ""):
            table.item(key).comment(comment)
    del document[name]
    document[name] = table


def _as_written(mappings: Mappings, kind: str) -> dict[str, Any]:
    return dict(mappings.model_dump(mode="json", exclude_none=True).get(kind, {}))


def _value(value: object) -> Any:
    return tomlkit.parse(f"value = {as_toml(value)}\n")["value"]


def _put_setting(demand: Any, key: str, kind: str, value: object) -> None:
    """Set `key` for one kind of file, or remove it if None. Other files' values are kept."""
    files = by_file(key, demand.unwrap()[key]) if key in demand else {}
    is_dotted = isinstance(demand.get(key), MutableMapping) and not isinstance(
        demand[key], InlineTable
    )
    if is_dotted and value is not None and files == demand.unwrap()[key]:
        demand[key][kind] = _value(value)
        return
    files = {name: own for name, own in (files | {kind: value}).items() if own is not None}
    if not files or is_dotted:
        demand.pop(key, None)
    if files:
        demand[key] = _value(files["history"] if list(files) == ["history"] else files)


def _put_mapping(demand: Any, kind: str, old: dict[str, Any], new: dict[str, Any]) -> None:
    if "mapping" not in demand:
        demand["mapping"] = tomlkit.table(is_super_table=True)
    if kind not in demand["mapping"]:
        table = tomlkit.table()
        table.comment("as confirmed; a file that no longer fits it is refused")
        table.update({key: _value(value) for key, value in new.items()})
        demand["mapping"][kind] = table.add(tomlkit.nl())
        return
    table = demand["mapping"][kind]
    for key in old | new:
        if key not in new:
            del table[key]
        elif old.get(key) != new[key]:
            table[key] = _value(new[key])
