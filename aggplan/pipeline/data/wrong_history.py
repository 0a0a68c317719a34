"""Refuse a plant file that would continue another plant's history, or that has lost its own."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.inputs.plant_file import load_plant
from aggplan.maths.model.rows import Row
from aggplan.planning.books.names import refuse_unexplained_swap
from aggplan.store.books import Books
from aggplan.store.inputs import Key, Value, stored_inputs

History = dict[Key, Value]


def check(books: Books, stored: History, read: History) -> list[str]:
    """Raise InputError if the history is certainly the wrong one. Return warnings if it may be."""
    plants = {row["key"]: row for row in books.store.query("plants")}
    own = plants.pop(books.key, None)
    if own:
        _refuse_a_copy(books, own, stored, read)
    if not books.frozen:
        return [w for other in plants.values() for w in _renamed_from(books, other, read)]
    _refuse_new_items_at_the_upgrade(books, stored, read)
    names, last = books.identity.names, books.families[-1].families
    ever = {key for month in books.families for key in month.families}
    refuse_unexplained_swap(
        vanished=[names[key] for key in last if key not in books.identity.keys.values()],
        appeared=[name for key, name in books.identity.planned.items() if key not in ever],
    )
    return []


def contradicts(stored: History, read: History) -> bool:
    """Whether most shared months differ, ignoring changes that come only from item conversion."""
    differs = [facts_differ(stored[key], read[key]) for key in stored.keys() & read.keys()]
    return len(differs) > 3 and sum(differs) > len(differs) / 2


def facts_differ(one: Value, other: Value) -> bool:
    return one.items != other.items if one.items and other.items else one.units != other.units


def _last_file(plant: Row) -> Path:
    return Path(plant["file"] or Path(plant["history"] or "").parent / "plant.toml")


def _refuse_a_copy(books: Books, own: Row, stored: History, read: History) -> None:
    plant, original = books.plant, _last_file(own)
    if original == plant.file.resolve() or not books.frozen:
        return
    shared = stored.keys() & read.keys()
    agree = bool(shared) and 2 * sum(facts_differ(stored[k], read[k]) for k in shared) <= len(
        shared
    )
    with suppress(InputError):
        other = load_plant(original)
        if agree or other.name != own["name"] or other.demand.history == plant.demand.history:
            return
    if original.exists():
        raise InputError(
            f"The history of {own['name']} comes from {original}, and {plant.file} has the same "
            "name but different demand. If this is another plant, give it a name of its own, or "
            "another --db. If the plant has moved here, remove the old plant file."
        )


def _renamed_from(books: Books, other: Row, read: History) -> list[str]:
    plant = books.plant
    if not other["is_planned"]:
        return []
    remedy = f'If it is the same plant, add was = "{other["name"]}" under its name'
    if _last_file(other) == plant.file.resolve():
        raise InputError(
            f"{plant.file} was last planned as {other['name']}, and as {plant.name} it would "
            f"start again from [start]. {remedy}. To start afresh, use another --db."
        )
    theirs = stored_inputs(books.store, other["key"]).get("history", {})
    shared = theirs.keys() & read.keys()
    if len(shared) > 3 and all(theirs[key].units == read[key].units for key in shared):
        return [
            f"{plant.name} starts from [start], but {other['name']} has frozen months and the same "
            f"demand. {remedy}, before you freeze a month."
        ]
    return []


def _refuse_new_items_at_the_upgrade(books: Books, stored: History, read: History) -> None:
    """Raise InputError if the item table seems to have changed during the upgrade from format 3.
    That format stored no items, so such a change would look like revised actuals."""
    if not books.families[-1].is_format_3:
        return
    differs = defaultdict(list)
    for key in stored.keys() & read.keys():
        if read[key].items and not stored[key].items and stored[key].units:
            differs[key[0]].append(stored[key].units != read[key].units)
    if any(len(months) > 2 and all(months) for months in differs.values()):
        ingest = command("ingest", books.plant.file, db=books.store.path)
        raise InputError(
            "Every month of a family differs from what aggplan 0.1.0 stored, as if standard times "
            f"had changed. Put the old ones back, run {ingest} once, and then change them, so that "
            "past months keep theirs."
        )
