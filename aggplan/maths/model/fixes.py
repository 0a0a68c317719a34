"""A figure that the planner has set, and that the rest of the plan is solved around."""

from dataclasses import dataclass
from datetime import date

from aggplan.common.arrays import Floats
from aggplan.common.months import label
from aggplan.common.wording import month_name, number
from aggplan.maths.model.state import Decisions
from aggplan.plant import Plant
from aggplan.plant.crew import MAIN_CREW

DEMAND, ORDER, EXTRA = "demand", "order", "extra"
OF_A_CREW = ("rate", "overtime")
OF_A_FAMILY = ("made", "bought", DEMAND)  # the first two are totals over its routes
DECISION_OF = {"rate": "rates", "overtime": "overtimes", ORDER: "ordered", EXTRA: "extras"}

_WORDS = {
    "rate": "holding {crew}{month} at {value} hours a day",
    "overtime": "holding {crew}{month} at {value} hours of overtime",
    "made": "making {value} {units} in {month}",
    "bought": "buying {value} {units} in {month}",
    ORDER: "ordering {value} {units} by the route {item} in {month}",
    EXTRA: "arranging {value} of the extra {item} in {month}",
    DEMAND: "expecting a demand of {value} {units} in {month}",
}


@dataclass(frozen=True)
class Fix:
    kind: str
    family: str | None  # None for a crew's figure or an extra
    month: date
    value: float
    item: str | None = None  # the route, the extra, or a crew other than the main one

    @property
    def is_decision(self) -> bool:
        return self.kind != DEMAND

    def key(self, plant: Plant) -> str:
        """Return the key in the form that `--fix` and `--release` take."""
        parts = [self.kind, self.family if plant.family else None, self.item, label(self.month)]
        return ".".join(filter(None, parts))

    def words(self, plant: Plant) -> str:
        family = next((f for f in plant.families if f.name == self.family), None)
        return _WORDS[self.kind].format(
            month=month_name(self.month),
            value=number(self.value),
            units=family and plant.units_of(family),
            item=self.item,
            crew=f"the crew {self.item} in " if self.item else "",
        )

    def place(self, plant: Plant) -> int:
        """Return the index of its crew, route, extra or family in the plant."""
        if self.kind in OF_A_CREW:
            return plant.crew_names.index(self.item or MAIN_CREW)
        if self.kind == ORDER:
            return [(r.family, r.name) for r in plant.routes].index(
                (str(self.family), str(self.item))
            )
        if self.kind == EXTRA:
            return plant.extra_names.index(self.item)
        return plant.family_names.index(self.family)

    def decided(self, plant: Plant, decisions: Decisions) -> Floats:
        """Return, by month, the value in `decisions` of the figure that this fix sets."""
        if self.kind in OF_A_FAMILY:
            own = [(r.family, r.kind) == (self.family, self.kind) for r in plant.routes]
            return decisions.ordered[own].sum(axis=0)  # type: ignore[no-any-return]
        return decisions.by_name[DECISION_OF[self.kind]][self.place(plant)]  # type: ignore[no-any-return]
