"""The keys that say how goods are made or obtained, on a family or on one of its routes."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, StrictInt, field_validator, model_validator

from aggplan.plant.by_month import ONE, ZERO, Amount, ByMonth, Cap, Number, SignedAmount
from aggplan.plant.section import Name, Section

MOST_LEAD = 36

Lead = Annotated[StrictInt, Field(ge=0, le=MOST_LEAD)]


class Process(Section):
    lead_time: Lead = 0
    yield_: Amount = Field(default=ONE, alias="yield")
    setup_hours: Number = 0.0
    setup_uses: dict[Name, Number] = Field(default_factory=dict)
    min_lot: Amount = ZERO
    lot_multiple: Number = 0.0

    @field_validator("yield_")
    @classmethod
    def _gives_something(cls, share: ByMonth) -> ByMonth:
        if min(share.every_value) <= 0:
            raise ValueError("give the good units for each one ordered, above 0, as in 0.95")
        return share


class RouteCosts(Section):
    material: Amount = ZERO  # a supplier's price, or a lane's freight
    setup: Amount = ZERO


class RouteTable(Process):
    """A `[[family.route]]` table. A route that makes goods inherits unset keys from its family."""

    name: Name | None = None
    was: Name | None = None
    buy: StrictBool = False
    from_: Name | None = Field(default=None, alias="from")
    max: Cap | None = None
    hours_per_unit: Number = 0.0
    uses: dict[Name, SignedAmount] = Field(default_factory=dict)
    components: dict[Name, Amount] = Field(default_factory=dict)
    costs: RouteCosts = RouteCosts()

    @model_validator(mode="after")
    def _is_one_kind_with_a_name(self) -> Self:
        if self.buy and self.from_:
            raise ValueError("buy makes it a supplier, and from makes it a lane; keep one of them")
        if not (self.name or self.from_):
            raise ValueError('name is missing; add one, as in name = "line 2"')
        return self
