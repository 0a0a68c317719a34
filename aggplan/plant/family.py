"""A product family: its stock limits and prices, in its own units."""

from itertools import combinations
from typing import Self

from pydantic import Field, StrictBool, model_validator

from aggplan.plant.by_month import ZERO, Amount, Cap, Month, Number, SignedAmount, SignedNumber
from aggplan.plant.process import Lead, Process, RouteTable
from aggplan.plant.section import Name, Section


class Cover(Section):
    """Stock levels in months of the demand that follows."""

    minimum: Number = 0.0
    band_low: Number = 0.0
    band_high: Number = 0.0
    maximum: Number = 0.0  # the shelf life; 0 for none

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        given = [(key, value) for key, value in self if key in self.model_fields_set]
        for (low, less), (high, more) in combinations(given, 2):
            if less > more:
                raise ValueError(f"{low} ({less:g}) is above {high} ({more:g}); lower {low}")
        if "maximum" in self.model_fields_set and not self.maximum:
            raise ValueError("maximum is 0; to keep no stock at all, set inventory.maximum = 0")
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
            if low and high and (conflict := low.exceeding(high)):
                less, more, when = conflict
                raise ValueError(
                    f"{low_key} ({less:g}) is above {high_key} ({more:g}){when}; "
                    f"lower {low_key} or raise {high_key}"
                )
        return self


class FamilyCosts(Section):
    """A family's prices. Setting `subcontract`, `backlog` or `lost_sale` enables that option."""

    material: Amount = ZERO
    excess: Amount = ZERO
    shortage: Amount = ZERO
    subcontract: Amount | None = None
    backlog: Amount | None = None
    lost_sale: Amount | None = None
    setup: Amount = ZERO


class Product(Process):
    """The keys of a family that a plant without [[family]] tables sets at the top level."""

    price: Amount | None = None
    subcontract_lead_time: Lead = 0
    on_order: dict[Month, Number] = Field(default_factory=dict)
    whole: StrictBool = True  # False for tonnes or litres, which `whole_orders` leaves alone
    stock_uses: dict[Name, Amount] = Field(default_factory=dict)


class Family(Product):
    """A `[[family]]` table. In `Plant.families`, `name` includes the site, as in "mowers@Leeds"."""

    name: Name
    site: Name | None = None
    was: Name | None = None
    retired: StrictBool = False
    phase_out: Month | None = None
    hours_per_unit: Number
    start_inventory: SignedNumber = 0.0
    unit: Name = "units"
    forecast: dict[Month, Number] = Field(default_factory=dict)  # for a family that is new
    uses: dict[Name, SignedAmount] = Field(default_factory=dict)
    components: dict[Name, Amount] = Field(default_factory=dict)
    max_subcontract: Cap | None = None
    inventory: Inventory = Inventory()
    costs: FamilyCosts = FamilyCosts()
    route: tuple[RouteTable, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _retired_needs_only_its_name(cls, written: object) -> object:
        if isinstance(written, dict) and written.get("retired") is True:
            return {"hours_per_unit": 0} | written
        return written

    def with_site_in_name(self) -> "Family":
        if self.site is None:
            return self
        return self.model_copy(update={"name": at_site(self.name, self.site)})

    @property
    def name_without_site(self) -> str:
        """Return "mowers" for "mowers@Leeds". Only for a member of `Plant.families`."""
        return self.name.removesuffix(f"@{self.site}") if self.site else self.name

    @property
    def former_names(self) -> tuple[str, ...]:
        """Return the names that `was` may mean: first with this family's site, then as written."""
        if self.was is None:
            return ()
        same_site = at_site(self.was, self.site)
        return (same_site, self.was) if same_site not in (self.was, self.name) else (self.was,)

    def conflict(self) -> str | None:
        """Return an error message if keys that depend on each other disagree, else None."""
        if self.max_subcontract is not None and self.costs.subcontract is None:
            return "max_subcontract has no effect without a price; add costs.subcontract"
        if self.subcontract_lead_time and self.costs.subcontract is None:
            return "subcontract_lead_time has no effect without a price; add costs.subcontract"
        minimum = self.inventory.minimum or ZERO
        if self.costs.backlog is None and min(minimum.every_value) < 0:
            return "inventory.minimum is negative; give 0 or more, or add costs.backlog"
        return None


def at_site(name: str, site: str | None) -> str:
    return f"{name}@{site}" if site else name
