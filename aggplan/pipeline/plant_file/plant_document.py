"""Change a plant file's text, and leave its comments and its layout as they are."""

from collections.abc import Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable, Item

from aggplan.common.errors import InputError
from aggplan.common.keys import split_key, without_month
from aggplan.common.terms import key_words
from aggplan.inputs.overrides import name_of
from aggplan.inputs.toml_text import value_or_text
from aggplan.plant import Family, Plant
from aggplan.plant.parameters import as_written, value_at, value_text
from aggplan.plant.routes import MAKE

Table = MutableMapping[str, Any]


class PlantDocument:
    """A plant file's editable text. The separate family table is never written to: an edit to one
    of its families adds a [[family]] that overrides the row."""

    def __init__(self, text: str, plant: Plant) -> None:
        self._document: Any = tomlkit.parse(text)
        self._plant, self._written = plant, as_written(plant)
        self._families = {name_of(table): table for table in self._document.get("family", ())}

    @property
    def text(self) -> str:
        return tomlkit.dumps(self._document)

    def set(self, key: str, text: str) -> None:
        """Set a key as --set would. An empty `text` removes the key."""
        parts = split_key(key)
        if without_month(key) != key:
            *parts, month = parts
            old = value_at(self._written, parts)
            dated = old if isinstance(old, dict) else {} if old is None else {"default": old}
            dated = {k: v for k, v in (dated | {month: value_or_text(text)}).items() if v != ""}
            text = value_text(dated)
        value = value_or_text(text) if text else None
        _remember(self._written, parts, value)
        table, (*path, last) = self._owner(parts)
        for part in path:
            if part not in table:
                if value is None:
                    return
                table[part] = tomlkit.table() if table is self._document else tomlkit.inline_table()
            table = table[part]
        if value is None:
            table.pop(last, None)
        else:
            table[last] = _item(value)
            _no_longer_a_guess(table[last])

    def add(self, key: str, table: Mapping[str, Any]) -> None:
        """Append `table` to the list that `key` names: "family", "crew", "extra", or a family's
        routes, as in "family.mowers.route"."""
        match split_key(key):
            case ["family"] if not self._plant.family:
                raise InputError(
                    f"{self._plant.name} plans all its demand as one total, so it cannot take a "
                    "product of its own. Start a new plant from sales by product."
                )
            case ["family" | "crew" | "extra" as kind]:
                _append(self._document, kind, table)
            case ["family", name, "route"]:
                family = self._family_with_routes(name)
                if "route" not in family:  # keep the implicit make route
                    _append(family, "route", {"name": MAKE})
                _append(family, "route", table)
            case _:
                raise InputError(
                    f"Cannot add to {key}; use family, crew, extra or family.NAME.route."
                )

    def rename(self, old: str, new: str) -> None:
        """Rename a product at all its sites and wherever it is a component."""
        own = [f for f in self._plant.all_families if f.name_without_site == old]
        if not (own and self._plant.family):
            raise InputError(f"{self._plant.name} has no product {old!r} to rename.")
        for family in own:
            table = self._family(family.name)
            table["name"], table["was"] = new, old
        for family in self._families.values():
            for table in (family, *family.get("route", ())):
                if old in (components := table.get("components", {})):
                    table["components"] = _item(
                        {new if k == old else k: v for k, v in components.unwrap().items()}
                    )

    def _owner(self, parts: list[str]) -> tuple[Table, list[str]]:
        """Return the family, route, crew or extra table that has a key, and the key within it."""
        match parts:
            case ["family", family, "route", route, *rest] if rest:
                routes = self._family_with_routes(family)["route"]
                return next(one for one in routes if name_of(one) == route), rest
            case ["family", family, *rest] if rest:
                return self._family(family), rest
            case ["crew" | "extra" as kind, name, *rest] if rest:
                return self._document[kind][list(self._written[kind]).index(name)], rest
        return self._document, parts

    def _family(self, name: str) -> Table:
        if name not in self._families:
            family = self._known(name)
            row = {"name": family.name_without_site} | (
                {"site": family.site} if family.site else {}
            )
            self._families[name] = _append(self._document, "family", row)
            self._families[name]["name"].comment("overrides its row in the family table")
        return self._families[name]  # type: ignore[no-any-return]

    def _family_with_routes(self, name: str) -> Table:
        table = self._family(name)
        if "route" not in table:
            for route in self._known(name).route or ():
                _append(table, "route", route.model_dump(exclude_unset=True))
        return table

    def _known(self, name: str) -> Family:
        for family in self._plant.all_families:
            if family.name == name:
                return family
        raise InputError(f"{self._plant.name} has no family {name!r}.")


def _item(value: object) -> Item:
    item: Item = tomlkit.value(value_text(value))
    return item


def _append(parent: Table, kind: str, keys: Mapping[str, Any]) -> Any:
    if kind not in parent:
        parent[kind] = tomlkit.array() if isinstance(parent, InlineTable) else tomlkit.aot()
    tables = parent[kind]
    table = tomlkit.table() if isinstance(tables, AoT) else tomlkit.inline_table()
    for key, value in keys.items():
        table[key] = _item(value)
    if isinstance(tables, AoT):
        table.add(tomlkit.nl())
    tables.append(table)
    return tables[-1]


def _remember(written: dict[str, Any], parts: list[str], value: object) -> None:
    """Record the value in `written`, so that a second change to the key builds on the first."""
    for part in parts[:-1]:
        written = written.setdefault(part, {})
    written[parts[-1]] = value


def _no_longer_a_guess(item: object) -> None:
    if isinstance(item, Item) and item.trivia.comment.startswith("# guess"):
        rest = item.trivia.comment.removeprefix("# guess").lstrip(": ")
        item.trivia.comment = f"# {rest}" if rest else ""
        item.trivia.comment_ws = item.trivia.comment_ws if rest else ""


def named(key: str) -> str:
    return f"the {words}" if (words := key_words(key)) else key
