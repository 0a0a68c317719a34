"""`no-shortage`: stock stays at or above the band's lower edge in every month."""

from aggplan.maths.endings.ending import Ending
from aggplan.maths.model.hedge import margin_set_aside
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window


def _apply(s: Window, problem: Problem) -> None:
    s.constrain("no_shortage", s.by_family, s.inventory + s.below >= s.figures.band_low)
    if problem.marginal_routes is not None:
        left = (s.inventory + s.below).last - margin_set_aside(s, problem)
        s.constrain("ending_margin", s.by_family.last, left >= s.figures.band_low[:, -1:])


NO_SHORTAGE = Ending(_apply)
