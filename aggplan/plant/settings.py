"""How a plant is planned, and when."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, StrictBool, StrictInt, field_validator

from aggplan.common.months import MAX_HORIZON
from aggplan.plant.by_month import MonthSpans, Number
from aggplan.plant.section import Section


class Planning(Section):
    horizon: StrictInt = Field(default=12, ge=1, le=MAX_HORIZON)
    ending: str = "penalty"
    frozen_months: StrictInt = Field(default=1, ge=1, le=MAX_HORIZON)
    hedge: StrictBool = False
    steadiness: Number = Field(default=0.0, le=100)  # as a share of a regular hour's price
    whole_orders: StrictBool = False
    forecaster: Literal["smoothing", "ets+theta"] = "smoothing"
    ignore: MonthSpans = ()  # months of history that no forecast is to learn from
    adjustment_price: Number | None = None
    gap: Number = Field(default=0.0, lt=1)
    time_limit: Number = Field(default=600.0, gt=0)
    # Every solver gives the same plan, so this is not among the parameters that are stored.
    solver: Literal["auto", "gurobi", "highs"] = Field(default="auto", exclude=True)

    def solver_for(self, asked: str) -> str:
        """Return the solver that `--solver` asked for, or the plant's own if that is "auto"."""
        return self.solver if asked == "auto" else asked


class Schedule(Section):
    cron: str = "0 6 1 * *"
    timezone: str = "UTC"
    approval: StrictBool = False
    approvers: tuple[str, ...] = ()  # their sign-in names

    @property
    def needs_approval(self) -> bool:
        return self.approval or bool(self.approvers)

    def may_approve(self, name: str) -> bool:
        return not self.approvers or name in self.approvers

    @field_validator("approvers", mode="before")
    @classmethod
    def _some_names(cls, names: object) -> object:
        """Reject an empty list, which would read as "nobody" but let everybody approve."""
        listed = names if isinstance(names, list | tuple) else ()
        if not listed or not all(isinstance(n, str) and n and n == n.strip() for n in listed):
            raise ValueError('list one or more names as they sign in, such as ["ana", "ben"]')
        return names

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'{name!r} is not a time zone; write it as "Europe/Berlin"') from None
        return name
