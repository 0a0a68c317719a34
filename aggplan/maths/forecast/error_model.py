"""Possible futures around a forecast, as uncertain as past forecasts turned out to be."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.forecast import past_errors
from aggplan.maths.forecast.checks import as_base, as_history, require_at_least
from aggplan.maths.forecast.sampling import CutNormal, normals

# `representative` picks each future from this many drawn ones.
CANDIDATES = 101
# It ranks them by total demand, in which each month counts this share of the one before.
RANK_DISCOUNT = 0.85


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Forecast errors as monthly random shocks, part of which persists. Vectors are (families,)."""

    spread: Floats  # the standard deviation one month ahead, as a share of the forecast
    persistence: Floats  # the share of a shock that stays in all later months
    growth: Floats  # what that share gains each month, as when a trend has changed
    floor: Floats  # a lower forecast is as uncertain as one of this size
    mixing: Floats  # (families, families): the Cholesky factor of the shocks' correlation
    measured_months: int  # how many one-month errors were measured; at 0 all is assumed

    @classmethod
    def fit(cls, history: Floats, most_origins: int = past_errors.MOST_ORIGINS) -> Self:
        """Measure the quick forecaster's out-of-sample errors on (families, n) demand."""
        history = as_history(history, ("families", "months"))
        require_at_least(1, families=len(history))
        errors = past_errors.rolling_errors(history, most_origins)
        fits = np.array([past_errors.fit_spread(family) for family in errors.swapaxes(0, 1)])
        next_month = errors[:, :, 0]
        return cls(
            spread=fits[:, 0],
            persistence=fits[:, 1],
            growth=fits[:, 2],
            floor=past_errors.error_floor(history),
            mixing=np.asarray(np.linalg.cholesky(past_errors.correlation(next_month)), np.float64),
            measured_months=int(np.isfinite(next_month).any(axis=1).sum()),
        )

    @property
    def mean_correlation(self) -> float:
        """Return the mean correlation between two families' shocks, clipped to 0 to 1."""
        count = len(self.spread)
        pairs = float((self.mixing.sum(axis=0) ** 2).sum()) - count
        return min(max(pairs / max(count * (count - 1), 1), 0.0), 1.0)

    def draw(self, base: Floats, seed: int, first: int, count: int) -> Floats:
        """Draw paths `first` to `first + count - 1` around `base` (families, months).

        Returns (count, families, months), never negative, with `base` as its expected value.
        A path depends on the seed and its number, not on the batch, bit for bit.
        """
        base = as_base(base, len(self.spread))
        require_at_least(0, seed=seed, first=first, count=count)
        scores = self._scores(seed, first, count, base.shape[1])
        return self._distribution(base).at(scores)

    def representative(self, base: Floats, count: int) -> Floats:
        """Return `count` equally likely futures, (count, families, months), averaging `base`.

        In every month they take one value from each of `count` equally likely slices of demand.
        Which future takes which follows drawn paths, and so keeps their correlations.
        """
        base = as_base(base, len(self.spread))
        require_at_least(1, count=count)
        months = base.shape[1]
        pool = self._scores(0, 0, CANDIDATES * count, months)
        totals = (pool * RANK_DISCOUNT ** np.arange(months)).sum(axis=(1, 2))
        low = pool[np.argsort(totals)[CANDIDATES // 2 :: CANDIDATES][: count // 2]]
        # Mirror images balance every pattern in the low futures with its opposite.
        scores = np.concatenate([low, np.zeros((count % 2, *base.shape)), -low[::-1]])
        ranks = scores.argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(self._distribution(base).slice_means(count), ranks, axis=0)

    def running_spread(self, base: Floats, months: int) -> Floats:
        """Return the standard deviation of the error in total demand over each month and the
        `months - 1` before it, as forecast at the start of that span. It is shaped like `base`."""
        size = self.spread[:, None] * np.maximum(base, self.floor[:, None])
        variance = np.zeros_like(size)
        # A shock `lag` months earlier moves the demand of its own month and of all since.
        for lag in range(min(months, base.shape[-1])):
            later = np.arange(1, lag + 1)
            effects = self.persistence[:, None] + self.growth[:, None] * later
            reached = size[..., : base.shape[-1] - lag] * (1 + effects.sum(axis=1, keepdims=True))
            variance[..., lag:] += reached**2
        return np.sqrt(variance)

    def _widening(self, months: int) -> Floats:
        return np.sqrt(past_errors.variance_growth(self.persistence, self.growth, months))

    def _distribution(self, base: Floats) -> CutNormal:
        relative = self.spread[:, None] * self._widening(base.shape[1])
        return CutNormal.with_moments(base, relative * np.maximum(base, self.floor[:, None]))

    def _scores(self, seed: int, first: int, count: int, months: int) -> Floats:
        """Return standard normal errors, (count, families, months), correlated as measured."""
        families = len(self.spread)
        scores = np.empty((months, families, count))
        level, trend = np.zeros((2, families, count))
        for month, independent in enumerate(normals(seed, first, count, families, months)):
            # Not a matrix product, whose rounding depends on the size of the batch.
            surprise = np.zeros((families, count))
            for source in range(families):
                surprise[source:] += self.mixing[source:, source, None] * independent[source]
            level += trend
            scores[month] = level + surprise
            level += self.persistence[:, None] * surprise
            trend += self.growth[:, None] * surprise
        return np.ascontiguousarray(scores.T) / self._widening(months)
