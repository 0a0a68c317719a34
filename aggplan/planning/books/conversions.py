"""Items into families' units, by the item table that held in each month."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

# By item: its family's key, and the units that one piece counts for.
ItemTable = Mapping[str, tuple[str, float]]


def in_units(pieces: Mapping[str, float], table: ItemTable) -> dict[str, float]:
    """By family."""
    totals: dict[str, float] = defaultdict(float)
    for item, quantity in pieces.items():
        family, units = table[item]
        totals[family] += quantity * units
    return totals


def revaluation(
    sales: Iterable[Mapping[str, float]], old: ItemTable, new: ItemTable
) -> dict[str, float]:
    """By family: the units under the `new` table for each under the `old`.

    The books know a family's stock, not its items'. They are taken to be mixed as in `sales`.
    """
    mix: dict[str, float] = defaultdict(float)
    for pieces in sales:
        for item, quantity in pieces.items():
            if item in old and item in new and old[item][0] == new[item][0]:
                mix[item] += quantity
    before, after = in_units(mix, old), in_units(mix, new)
    return {family: after[family] / units for family, units in before.items() if units > 0}


def moved_items(old: ItemTable, new: ItemTable) -> list[str]:
    return [item for item in old if item in new and old[item][0] != new[item][0]]
