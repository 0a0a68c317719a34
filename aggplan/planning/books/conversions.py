"""Convert item quantities to family units, using the item table in force in each month."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

# Item -> (its family's key, family units per piece).
ItemTable = Mapping[str, tuple[str, float]]


def in_units(pieces: Mapping[str, float], table: ItemTable) -> dict[str, float]:
    """Convert pieces by item to total units by family."""
    totals: dict[str, float] = defaultdict(float)
    for item, quantity in pieces.items():
        family, units = table[item]
        totals[family] += quantity * units
    return totals


def revaluation(
    sales: Iterable[Mapping[str, float]], old: ItemTable, new: ItemTable
) -> dict[str, float]:
    """Return each family's factor from units under the `old` table to units under the `new`.

    The books track stock by family, not by item, so the item mix is assumed to be that of `sales`.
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
