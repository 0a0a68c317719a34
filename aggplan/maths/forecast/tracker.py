"""A forecast that follows demand along many paths, one month at a time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.errors import InputError
from aggplan.common.months import YEAR
from aggplan.maths.forecast.arithmetic import mean, ratio
from aggplan.maths.forecast.checks import as_base, as_demand, as_history, require_at_least
from aggplan.maths.forecast.seasonality import LOW_SEASON
from aggplan.maths.forecast.smoothing import DAMPING, Smoother, damped


@dataclass(frozen=True, eq=False)
class Tracker:
    """One opening forecast for all paths, and each path's correction to its level and trend.

    The seasonal pattern and the gains stay as fitted, so a path holds two numbers a family.
    A path's results do not depend on the other paths, bit for bit.
    """

    smoother: Smoother
    base: Floats  # (families, months): replaces the smoother's forecast as far as it reaches
    level: Floats  # (paths, families)
    trend: Floats  # (paths, families)
    elapsed: int = 0

    @classmethod
    def fit(cls, history: Floats, base: Floats | None = None) -> Self:
        """Fit a tracker of one path to (families, n) demand.

        Until its first update it forecasts `base` (families, months) exactly, or without one
        what `quick_forecast` does. Past the base's end comes the quick forecast, scaled to agree
        with the base's last year.
        """
        history = as_history(history, ("families", "months"))
        families = len(history)
        anchor = np.empty((families, 0)) if base is None else as_base(base, families).copy()
        return cls(Smoother.fit(history), anchor, np.zeros((1, families)), np.zeros((1, families)))

    def spread(self, paths: int) -> Self:
        """Return this one-path tracker repeated on `paths` paths."""
        require_at_least(0, paths=paths)
        if len(self.level) not in (1, paths):
            raise InputError(f"The tracker follows {len(self.level)} paths, not {paths}.")
        shape = (paths, self.level.shape[1])
        return replace(
            self, level=np.broadcast_to(self.level, shape), trend=np.broadcast_to(self.trend, shape)
        )

    def update(self, actual: Floats) -> Self:
        """Return the tracker after a month of (paths, families) demand. One path is broadcast."""
        actual = as_demand(actual, "The month's demand", ("paths", "families"))
        if actual.shape[1] != len(self.base):
            raise InputError(
                f"The month's demand has {actual.shape[1]} families, the history {len(self.base)}."
            )
        current = self.spread(len(actual))
        opening, profile = (part[:, 0] for part in self._opening(1))
        trend = DAMPING * current.trend
        level = current.level + trend
        surprise = (actual - (opening + profile * level)) / np.maximum(profile, LOW_SEASON)
        return replace(
            self,
            level=level + self.smoother.level_gain * surprise,
            trend=trend + self.smoother.trend_gain * surprise,
            elapsed=self.elapsed + 1,
        )

    def forecast(self, months: int) -> Floats:
        """Forecast (paths, families, months) from the month after the last update. Never < 0."""
        require_at_least(0, months=months)
        opening, profile = self._opening(months)
        result = self.trend[..., None] * damped(months)
        result += self.level[..., None]
        result *= profile
        result += opening
        return np.maximum(result, 0.0, out=result)

    def _opening(self, months: int) -> tuple[Floats, Floats]:
        """Return the coming months' opening forecast, and each one's share of a correction."""
        reach, end = self.base.shape[1], self.elapsed + months
        opening = self.smoother.forecast(max(reach, end))
        profile = self.smoother.indices(max(reach, end))
        if reach:
            last_year = slice(max(reach - YEAR, 0), reach)
            ours, theirs = mean(opening.T[last_year]), mean(self.base.T[last_year])
            opening *= ratio(theirs, ours, 0.0)[:, None]
            opening += np.where(ours > 0, 0.0, theirs)[:, None]
            opening[:, :reach] = self.base
            # Corrections follow the base's own peaks, and leave its empty months empty.
            typical = mean(self.base.T)[:, None]
            profile = np.where(typical > 0, ratio(opening, typical, 0.0), profile)
        return opening[:, self.elapsed : end], profile[:, self.elapsed : end]
