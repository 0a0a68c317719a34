"""How fast a crew can change, who leaves it, and its whole heads. Rates are in hours a day."""

from dataclasses import replace

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.state import State
from aggplan.maths.model.window import Window
from aggplan.plant.figures import CrewFigures

_ALMOST = 1 - 1e-4  # of a head: at exactly a half, attrition is rounded up


def min_rate(s: Window) -> None:
    if (applies := s.crews.min_rate > 0).any():
        s.constrain("min_rate", s.by_day, s.rate + s.rate_below >= s.crews.min_rate, where=applies)


def max_increase(s: Window) -> None:
    if np.isfinite(s.crews.max_increase).any():
        s.constrain("max_increase", s.by_day, s.rise <= s.crews.max_increase, where=_is_open(s))


def max_decrease(s: Window) -> None:
    if np.isfinite(s.crews.max_decrease).any():
        s.constrain("max_decrease", s.by_day, s.fall <= s.crews.max_decrease, where=_is_open(s))


def attrition(s: Window) -> None:
    """Make leavers a share of last month's rate. With whole heads, leavers are whole too and the
    fraction carries over: at 2% a month, one of twenty leaves every few months."""
    crews, problem = s.crews, s.problem
    if not (applies := crews.attrition > 0).any():
        return
    expected = crews.attrition * s.rate.previous(s.opening.rate)
    is_first = s.leads == 0
    in_heads = crews.whole_workers | (problem.whole_orders & (crews.head > 0) & is_first)
    in_heads &= applies.any(axis=1, keepdims=True) & (not s.prefix)
    s.constrain("attrition", s.by_day, (s.leavers - expected).equals(0), where=applies & ~in_heads)
    if not in_heads.any():
        return
    first = whole_leavers(crews, problem.opening) / np.where(in_heads[:, :1], crews.head, 1.0)
    heads = s.variable(
        "leaving_heads",
        replace(s.by_day, size=1.0),
        lower=np.where(is_first, first, 0.0),
        upper=np.where(is_first, first, np.inf),
        where=in_heads,
        whole=crews.whole_workers & ~is_first,
    )
    whole = (s.leavers - crews.head * heads).equals(0)
    s.constrain("whole_leavers", s.by_day, whole, where=in_heads)
    is_later = in_heads & ~is_first
    due = s.variable("leavers_due", s.by_day, upper=_ALMOST * crews.head, where=is_later)
    so_far = (expected - s.leavers).over_months(np.tri(len(is_first)) * np.ones((len(first), 1, 1)))
    rounded = (due - so_far).equals(_due(problem.opening) + crews.head / 2)
    s.constrain("leavers_due", s.by_day, rounded, where=is_later)


def whole_leavers(crews: CrewFigures, opening: State) -> Floats:
    """Return the first month's leavers, (crews, 1), rounded to whole heads where heads count."""
    expected = crews.attrition[:, :1] * opening.rates[..., None]
    head = np.where(crews.head > 0, crews.head, 1.0)
    heads = np.floor((expected + _due(opening)) / head + 0.5 + 1e-9) * (expected > 0)
    return np.where(crews.head > 0, heads * head, expected)


def whole_workers(s: Window) -> None:
    """Require whole heads on the horizon only: fractions are enough to value its last state."""
    if (applies := s.crews.whole_workers).any() and not s.prefix:
        heads = s.variable("heads", replace(s.by_day, size=1.0), where=applies, whole=True)
        whole = (s.rate - s.crews.head * heads).equals(0)
        s.constrain("whole_workers", s.by_day, whole, where=applies)


def _due(opening: State) -> Floats | float:
    return 0.0 if opening.leavers_due is None else opening.leavers_due[..., None]


def _is_open(s: Window) -> Flags:
    """Return where limits on rate changes apply. Held months with attrition are exempt: their rate
    must stand, though their leavers may have been rounded since."""
    held = s.problem.held.month_count if s.problem.held else 0
    return np.asarray((s.leads >= held) | (s.crews.attrition == 0))
