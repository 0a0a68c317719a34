"""The interface of an ending, and the demand data that it may use."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Self

from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, month_range, months_between
from aggplan.maths.forecast.gaps import filled
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window
from aggplan.plant import Plant
from aggplan.plant.records import Records


@dataclass(frozen=True)
class Outlook:
    """All that an ending may know about the demand after the horizon.

    `history` may have leading axes, with one outlook per path; the futures then have them too.
    """

    history: Floats  # (families, months): actual demand, never from after the horizon's end
    gap: int  # months from the end of `history` to the end of the horizon; 0 in a study
    forecast: Floats  # (families, gap + months_ahead) from the end of `history`; NaN if none
    horizon: int = 1
    plant: Plant | None = None

    @classmethod
    def of(
        cls,
        records: Records,
        after: date,
        months_ahead: int,
        horizon: int = 1,
        plant: Plant | None = None,
    ) -> Self:
        """Build the outlook for the months from `after` on, using only earlier history."""
        history = records.history.before(after)
        known = history.span()
        foreseen = records.forecast.before(after).shared_months() or (after,)
        first = add_months(known[-1], 1) if known else foreseen[0]
        gap = months_between(first, after)
        forecast = records.forecast.over(month_range(first, gap + months_ahead))
        return cls(filled(records.to_learn_from(known)), gap, forecast, horizon, plant)


@dataclass(frozen=True)
class Ending:
    """`apply` adds rows and artificial costs to the horizon. An ending that needs demand for
    `months_ahead` later months makes it in `futures`; the result is stored with the stage and
    reaches `apply` as `Problem.futures`.

    Columns whose name starts with `ending_` carry a price that nobody pays.
    """

    apply: Callable[[Window, Problem], None]
    months_ahead: int = 0
    futures: Callable[[Outlook], Floats] | None = None
    precedence: float = 1.0  # the weight of the later months' cost
    continues_horizon: bool = False  # its months open where the horizon closes, and can be hedged
