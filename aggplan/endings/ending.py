"""What an ending is."""

from collections.abc import Callable
from dataclasses import dataclass

from aggplan.arrays import Floats
from aggplan.model.problem import Problem
from aggplan.model.stretch import Stretch


@dataclass(frozen=True)
class Outlook:
    """All that an ending may know about the demand after the horizon.

    `history` may have leading axes, one outlook a path; the futures then have them too.
    """

    history: Floats  # (families, months): actual demand, never from after the horizon's end
    gap: int  # months from the end of `history` to the end of the horizon; 0 in a study
    forecast: Floats  # (families, gap + months_ahead) from the end of `history`; NaN if none


@dataclass(frozen=True)
class Ending:
    """`apply` adds rows and artificial costs to the horizon. An ending that needs demand for
    `months_ahead` later months makes it in `futures`; the result is stored with the stage and
    reaches `apply` as `Problem.futures`.

    Columns whose name starts with `ending_` carry a price that nobody pays.
    """

    apply: Callable[[Stretch, Problem], None]
    months_ahead: int = 0
    futures: Callable[[Outlook], Floats] | None = None
