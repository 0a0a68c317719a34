"""A product family: its stock limits and prices, in its own units."""

import unicodedata
from datetime import date
from itertools import combinations
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    Field,
    StrictBool,
    StrictInt,
    StringConstraints,
    model_validator,
)

from aggplan.common.months import label, month_range
from aggplan.plant.by_month import ZERO, Amount, Cap, Month, Number, SignedAmount, SignedNumber
from aggplan.plant.section import Section

Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$"
    ),
    AfterValidator(lambda name: unicodedata.normalize("NFC", name)),  # a name is a key
]
_ANY_YEAR = month_range(date(1, 1, 1), 12)


MOST_LEAD = 36

Lead = Annotated[StrictInt, Field(ge=0, le=MOST_LEAD)]


class Cover(Section):
    """Stock levels in months of the demand that follows."""

    minimum: Number = 0.0
    band_low: Number = 0.0
    band_high: Number = 0.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        given = [(key, value) for key, value in self if key in self.model_fields_set]
        for (low, less), (high, more) in combinations(given, 2):
            if less > more:
                raise ValueError(f"{low} ({less:g}) is above {high} ({more:g}); lower {low}")
        if any(value > 12 for _, value in given):
            raise ValueError("cover is in months of demand; give 12 or less")
        return self


class Inventory(Section):
    cover: Cover | None = None
    minimum: SignedAmount | None = None
    band_low: Amount | None = None
    band_high: Amount | None = None
    maximum: Cap | None = None
    final: Amount | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        pairs = [*combinations(["minimum", "band_low", "band_high", "maximum"], 2)]
        for low_key, high_key in [*pairs, ("final", "maximum")]:
            low, high = getattr(self, low_key), getattr(self, high_key)
            if low is None or high is None:
                continue
            for month in (*_ANY_YEAR, *low.exceptions, *high.exceptions):
                if low.at(month) > high.at(month):
                    when = f" in {label(month)}" if month.year > 1 else ""
                    if not when and len(low.usual) + len(high.usual) > 2:
                        when = f" in {month:%B}"
                    raise ValueError(
                        f"{low_key} ({low.at(month):g}) is above {high_key} "
                        f"({high.at(month):g}){when}; lower {low_key} or raise {high_key}"
                    )
        return self


class FamilyCosts(Section):
    """A subcontract, backlog or lost-sale price switches that option on."""

    material: Amount = ZERO
    excess: Amount = ZERO
    shortage: Amount = ZERO
    subcontract: Amount | None = None
    backlog: Amount | None = None
    lost_sale: Amount | None = None
    setup: Amount = ZERO


class Product(Section):
    """The keys of a family that a plant without families has at its top."""

    price: Amount | None = None
    lead_time: Lead = 0
    subcontract_lead_time: Lead = 0
    on_order: dict[Month, Number] = Field(default_factory=dict)
    setup_hours: Number = 0.0
    setup_uses: dict[Name, Number] = Field(default_factory=dict)
    min_lot: Amount = ZERO
    whole: StrictBool = True  # False for tonnes or litres, which `whole_orders` leaves alone


class Family(Product):
    name: Name
    was: Name | None = None
    retired: StrictBool = False
    hours_per_unit: Number
    start_inventory: SignedNumber = 0.0
    unit: Name = "units"
    uses: dict[Name, Number] = Field(default_factory=dict)
    components: dict[Name, Number] = Field(default_factory=dict)
    max_subcontract: Cap | None = None
    inventory: Inventory = Inventory()
    costs: FamilyCosts = FamilyCosts()

    @model_validator(mode="before")
    @classmethod
    def _retired_needs_only_its_name(cls, written: object) -> object:
        if isinstance(written, dict) and written.get("retired") is True:
            return {"hours_per_unit": 0} | written
        return written

    @property
    def is_made_in_lots(self) -> bool:
        amounts = (a for figure in (self.costs.setup, self.min_lot) for a in figure.every_value)
        return any((*amounts, self.setup_hours, *self.setup_uses.values()))

    def conflict(self) -> str | None:
        """What is wrong with keys that only make sense together."""
        if self.max_subcontract is not None and self.costs.subcontract is None:
            return "max_subcontract has no effect without a price; add costs.subcontract"
        if self.subcontract_lead_time and self.costs.subcontract is None:
            return "subcontract_lead_time has no effect without a price; add costs.subcontract"
        minimum = self.inventory.minimum or ZERO
        if self.costs.backlog is None and min(minimum.every_value) < 0:
            return "inventory.minimum is negative; give 0 or more, or add costs.backlog"
        return None
