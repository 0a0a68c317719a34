"""Continue a format 3 history, in which each run re-settled all past months by its own rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aggplan.planning.books.facts import Facts
from aggplan.planning.books.frozen_month import Frozen, FrozenFamilies
from aggplan.planning.books.ledger import BookedMonth, Carried, Ledger


@dataclass(frozen=True)
class Format3:
    frozen: Sequence[Frozen]
    families: Sequence[FrozenFamilies]
    booked: Sequence[BookedMonth]
    facts: Facts

    def carried(self, before_entry: int) -> Carried | None:
        """Return the stock in the last format 3 plan that the ledger does not explain. It is 0 for
        a family with a newer count, and None if no month is of format 3."""
        if self._beyond_the_ledger is None:
            return None
        index, quantity = self._beyond_the_ledger.month, self._beyond_the_ledger.quantity
        counted = self.facts.counted_since(self.frozen[index].entry, index + 1, before_entry)
        return Carried(index, np.where([key in counted for key in self.facts.keys], 0.0, quantity))

    @cached_property
    def _beyond_the_ledger(self) -> Carried | None:
        index = sum(month.is_format_3 for month in self.families) - 1
        if index < 0:
            return None
        reported = self.facts.reported(index, self.frozen[index].entry)
        moved = Ledger(self.booked[:index], self.booked[index].start, reported).moved
        opened = self.families[index].column("opening_inventory", self.facts.keys, absent=np.nan)
        explained = sum(quantity.sum(axis=1) for quantity in moved.values())
        return Carried(index, np.nan_to_num(opened - explained))
