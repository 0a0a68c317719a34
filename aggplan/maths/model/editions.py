"""How the model's rules differ for stages that an earlier release stored.

A stored stage keeps its edition, so that the audit solves it as it was solved then. To change a
rule, raise `EDITION`, and add a flag here that is off for the earlier ones. The hedge of edition 1
is in `first_hedge.py`.
"""

from dataclasses import dataclass
from typing import Self

EDITION = 3


@dataclass(frozen=True)
class Rules:
    dated_final_holds_in_its_month: bool
    penalty_spares_sales: bool
    orders_are_steady: bool
    sizes_by_every_level: bool  # a band and goods on their way count towards a family's size
    lost_sale_saves_components: bool  # in the hedge
    only_own_demand_is_owed: bool

    @classmethod
    def of_edition(cls, edition: int) -> Self:
        return cls(
            dated_final_holds_in_its_month=edition >= 2,
            penalty_spares_sales=edition >= 2,
            orders_are_steady=edition >= 3,
            sizes_by_every_level=edition >= 3,
            lost_sale_saves_components=edition >= 3,
            only_own_demand_is_owed=edition >= 3,
        )
