"""`no-shortage`: stock stays at or above the band's lower edge in every month."""

from aggplan.endings.ending import Ending
from aggplan.model.problem import Problem
from aggplan.model.stretch import Stretch


def _apply(s: Stretch, problem: Problem) -> None:
    s.constrain("no_shortage", s.by_family, s.inventory + s.below >= s.figures.band_low)


NO_SHORTAGE = Ending(_apply)
