"""Match the plant and family names in a plant file to those in the history.

The history identifies each by a key, which is its first name. `was` gives a key a new name.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from aggplan.common.errors import InputError
from aggplan.common.wording import some
from aggplan.maths.model.rows import Row


@dataclass(frozen=True)
class Name:
    current: str
    previous: str | None = None


@dataclass(frozen=True)
class Written:
    """A name as the plant file has it."""

    name: str
    was: str | None = None


@dataclass(frozen=True)
class Identity:
    plant: str  # the plant's key
    keys: dict[str, str]  # name -> key, for all families in the plant file, even retired ones
    planned: dict[str, str]  # key -> name, for the families to plan, in the plant's order
    names: dict[str, str]  # key -> current name, for every family that the plant ever had
    rows: list[Row]  # new rows to store in the table `names`


def assign_keys(
    written: Sequence[Written], known: Mapping[str, Name], planned: Collection[str], what: str
) -> tuple[list[str], dict[str, Name]]:
    """Return the key of each of `written`, and the new or changed names to store, by key.

    `planned` are the keys that have frozen months, and `what` is "plant" or "family".
    """
    by_name = {name.current: key for key, name in known.items()}
    moved = {}
    for one in written:
        holder = by_name.get(one.name)
        is_recorded = holder is not None and known[holder].previous == one.was
        if one.was in (None, one.name) or is_recorded:
            continue
        if one.was in by_name:
            moved[one.name] = by_name[one.was]
        elif holder is None and planned and what == "family":
            names = some([known[key].current for key in planned], 10)
            raise InputError(
                f"{one.name} has was = {one.was!r}, but the history has no such family. "
                f"Give one of {names}, or remove `was` if the family is new."
            )

    keys, changes = [], {}
    for one in written:
        holder = by_name.get(one.name)
        if holder in moved.values():  # its holder is being renamed, so the name is free
            holder = None
        if one.name in moved:
            key = moved[one.name]
            changes[key] = Name(one.name, one.was)
            if holder is not None and holder in planned:
                raise InputError(
                    f"{one.name} has was = {one.was!r}, but each of the two names has frozen "
                    f"months of its own, so they cannot be one {what}. Remove `was`, and correct "
                    "the stock with a count."
                )
            if holder is not None:  # the new name was ingested before `was` was added
                changes[holder] = Name(_unused(f"{one.name} (replaced)", by_name))
        elif holder is None:
            key = _unused(one.name, {*known, *changes})
            changes[key] = Name(one.name)
        else:
            key = holder
        keys.append(key)
    return keys, changes


def refuse_unexplained_swap(vanished: Sequence[str], appeared: Sequence[str]) -> None:
    """Raise InputError if one family vanished and another appeared. If that is a rename without
    `was`, the family would be treated as new and open with its start inventory again."""
    if vanished and appeared:
        raise InputError(
            f"The last plan had {some(vanished)}, which the plant file no longer has, and the "
            f'file now has {some(appeared)}. If that is a new name, add was = "{vanished[0]}" '
            "to its [[family]]. If it is a new product, keep the old [[family]] with "
            "retired = true. If this is another plant, give it another name or --db."
        )


def _unused(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} #{number}" for number in count(2))
    return name if name not in taken else next(key for key in numbered if key not in taken)
