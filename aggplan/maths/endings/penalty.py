"""`penalty`: a prohibitive shortage price in the last month only."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.endings.ending import Ending
from aggplan.maths.model.appended import dearer_hour, unit_price
from aggplan.maths.model.hedge import margin_set_aside
from aggplan.maths.model.objectives import dearest_supply
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.window import Window
from aggplan.plant import Figures

# Well above any real cost of avoiding the shortage, yet small enough to keep the LP well scaled.
MARGIN = 10


def _apply(s: Window, problem: Problem) -> None:
    last = s.by_family.last
    shortage = s.variable("ending_shortage", last)
    left = s.inventory.last - margin_set_aside(s, problem)
    s.constrain("ending_band", last, left + shortage >= s.figures.band_low[:, -1:])
    protects_sales = problem.rules.penalty_spares_sales and s.figures.may_lose_sales.any()
    price = _real_price(s.figures) if protects_sales else MARGIN * dearest_supply(s.figures)
    s.builder.minimise("cost", price * shortage)


def _real_price(figures: Figures) -> Floats:
    """Return the shortage price for a plant that may lose sales: the cost of making the unit a
    month later, kept below the worth of the family's own sale. A prohibitive price would fill the
    band by turning sales away, the family's own or those of one that needs the same hours."""
    price = figures.price
    later = unit_price(figures, dearer_hour(figures)) + price.shortage[:, -1:]
    worth = price.turning_away.min(axis=1, keepdims=True) - price.shortage.sum(
        axis=1, keepdims=True
    )
    most = np.maximum(0.9 * worth, unit_price(figures, price.regular))
    return np.where(figures.may_lose_sales[:, -1:], np.minimum(later, most), later)


PENALTY = Ending(_apply)
