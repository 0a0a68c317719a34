"""A warning as data, so that the terminal and the page can each put it into their own words."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Literal, Self

# What a planner can do about it: bring in a file, count the stock, change a product, a price or
# a capacity, or the calendar, say how the plant is planned, or look at the plan itself.
Remedy = Literal["files", "count", "products", "figures", "calendar", "settings", "plan"]


class Caution(str):
    """A warning with structured fields. As a string it is the `finding` and then the `advice`."""

    kind: str
    finding: str
    advice: str  # it may name keys, flags and commands
    remedy: Remedy | None
    families: tuple[str, ...]
    months: tuple[date, ...]
    facts: Mapping[str, Any]  # whatever else its kind needs, such as a crew's name

    def __new__(
        cls,
        kind: str,
        finding: str,
        advice: str = "",
        *,
        remedy: Remedy | None = None,
        families: Iterable[str] = (),
        months: Iterable[date] = (),
        facts: Mapping[str, Any] | None = None,
    ) -> Self:
        self = super().__new__(cls, f"{finding} {advice}" if advice else finding)
        self.kind, self.finding, self.advice, self.remedy = kind, finding, advice, remedy
        self.families, self.months, self.facts = tuple(families), tuple(months), dict(facts or {})
        return self

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.kind, self.finding, self.advice

    @classmethod
    def of(cls, warning: str) -> "Caution":
        """Return `warning` as a Caution. Plain text, as in older histories, gets kind "other"."""
        return warning if isinstance(warning, Caution) else cls("other", warning)

    @classmethod
    def from_json(cls, written: Mapping[str, Any]) -> Self:
        parts: dict[str, Any] = {**written, "months": map(date.fromisoformat, written["months"])}
        return cls(**parts)

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))
