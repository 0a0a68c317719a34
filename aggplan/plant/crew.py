"""A workforce with the paper's rules, and capacity that is bought by the month."""

from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import StrictBool, model_validator

from aggplan.plant.by_month import ZERO, Amount, ByMonth, Cap, Number, Share
from aggplan.plant.calendar import Calendar, CalendarKeys
from aggplan.plant.section import Name, Section

MAIN_CREW = "main"
HOURS = "hours"  # the name of the main crew in `pool` and in an extra's `resource`
CREW_COSTS = ("regular", "overtime", "rate_increase", "rate_decrease")


class CrewLimits(Section):
    """Rates are in hours a day."""

    max_rate: Cap | None = None
    max_overtime: Cap | None = None
    allow_idle: StrictBool = False
    hours_per_worker_day: Number | None = None
    whole_workers: StrictBool = False
    min_rate: Amount = ZERO
    max_increase: Cap | None = None
    max_decrease: Cap | None = None
    attrition: Share = ZERO
    training_hours: Amount = ZERO

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.hours_per_worker_day == 0 or (self.whole_workers and not self.hours_per_worker_day):
            raise ValueError("heads need hours_per_worker_day above 0; set it, for example to 8")
        if self.max_rate and (conflict := self.min_rate.exceeding(self.max_rate)):
            low, high, when = conflict
            raise ValueError(
                f"min_rate ({low:g}) is above max_rate ({high:g}){when}; lower min_rate or raise "
                "max_rate"
            )
        return self


class Capacity(CrewLimits):
    max_subcontract: Cap | None = None


class CrewCosts(Section):
    """A crew's prices. One that is left out defaults to the plant's."""

    regular: Amount | None = None
    overtime: Amount | None = None
    rate_increase: Amount | None = None
    rate_decrease: Amount | None = None


class CrewTable(CrewLimits, CalendarKeys):
    """A `[[crew]]` table of the plant file."""

    name: Name
    was: Name | None = None
    start_rate: Number
    pool: Literal["hours"] | None = None
    costs: CrewCosts = CrewCosts()

    def calendar(self, plants: Calendar) -> Calendar:
        """Return the crew's calendar: the plant's, overridden by the keys that the crew sets."""
        own: dict[str, Any] = {
            key: getattr(self, key)
            for key in self.model_fields_set & CalendarKeys.model_fields.keys()
        }
        is_counted = bool(own.keys() & {"country", "work_week"})
        if own.keys() & {"shutdowns", "subdivision"} and not is_counted and plants.regular_days:
            raise ValueError(
                f"crew.{self.name}: shutdowns and subdivision need counted days, and the plant's "
                "regular_days are typed; give the crew a work_week, or regular_days of its own"
            )
        replaced: dict[str, Any] = {"regular_days": None} if is_counted else {}
        if "country" in own:
            replaced["subdivision"] = None
        if "overtime_week" in own:
            replaced["overtime_days"] = None
        free_days = tuple(
            day for day in plants.overtime_week if day not in own.get("work_week", ())
        )
        replaced["overtime_week"] = () if "overtime_days" in own else free_days
        return plants.model_copy(update=replaced | own)


@dataclass(frozen=True)
class Crew:
    """A workforce. The main one comes from `[start]`, `[calendar]`, `[capacity]` and `[costs]`."""

    name: str
    start_rate: float
    calendar: Calendar
    limits: CrewLimits
    costs: dict[str, ByMonth]  # keyed by CREW_COSTS
    is_pooled: bool = False  # its hours join the main crew's
    was: str | None = None

    @property
    def is_main(self) -> bool:
        return self.name == MAIN_CREW


class Extra(Section):
    """An `[[extra]]` table: capacity that is paid for by the month and does not carry over."""

    name: Name | None = None  # `Plant.extra_names` supplies the default
    resource: Name
    cost: Amount
    max: Cap | None = None
    step: Number = 0.0
