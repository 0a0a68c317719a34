"""Random numbers addressed by path, and the distribution of one month's demand."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aggplan.common.arrays import Floats

# SciPy is imported inside the functions: it would triple the time to import the package.

WORDS_PER_COUNT = 4  # Philox yields four words for each value of its counter
# Beyond this many standard deviations above zero, the cut at zero changes nothing.
FAR = 8.0


def normals(seed: int, first: int, count: int, families: int, months: int) -> Floats:
    """Return standard normals, (months, families, count), for the paths from number `first` on.

    Each month is its own Philox stream, in which each path has a fixed place. So a path depends
    neither on its batch nor on how many months are drawn.
    """
    from scipy.special import ndtri

    key = np.random.SeedSequence(seed).generate_state(2, np.uint64)
    counter, skip = divmod(first * families, WORDS_PER_COUNT)
    uniform = np.empty((months, families, count))
    for month in range(months):
        stream = np.random.Philox(key=key, counter=[counter, month, 0, 0])
        words = stream.random_raw(skip + count * families)[skip:]
        # 52 bits and a half: strictly between 0 and 1, so that no normal is infinite.
        uniform[month] = ((words >> 12).reshape(count, families).T + 0.5) * 2.0**-52
    return ndtri(uniform, out=uniform)


def _density(z: Floats) -> Floats:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


@dataclass(frozen=True, eq=False)
class CutNormal:
    """`max(0, centre + scale * z)` for a standard normal z.

    Steady demand is simply normal. Erratic demand gets empty months and a long upper tail.
    """

    centre: Floats
    scale: Floats

    @classmethod
    def with_moments(cls, mean: Floats, deviation: Floats) -> Self:
        """Build the distribution with this mean and deviation after the cut.
        A mean of 0 stays 0."""
        from scipy.special import ndtr

        def cut_mean(height: Floats) -> Floats:
            return np.asarray(height * ndtr(height) + _density(height))

        # Tabulated by height = centre / scale. The table's end caps the deviation at 7 means.
        heights = np.linspace(-1.8, FAR, 981)
        means = cut_mean(heights)
        steadiness = means / np.sqrt(heights * means + ndtr(heights) - means * means)
        plain = mean / FAR >= deviation
        height = np.interp(mean / np.where(plain, np.inf, deviation), steadiness, heights)
        scale = np.where(plain, deviation, mean / cut_mean(height))
        return cls(np.where(plain, mean, height * scale), scale)

    def at(self, z: Floats) -> Floats:
        """Return the demand at the normal scores `z`."""
        return np.maximum(self.centre + self.scale * z, 0.0)

    def slice_means(self, count: int) -> Floats:
        """Return the means of `count` equally likely slices, (count, ...), lowest first.
        Their average is the distribution's mean."""
        from scipy.special import ndtr, ndtri

        edges = ndtri(np.linspace(0.0, 1.0, count + 1)).reshape(-1, *[1] * self.centre.ndim)
        zero = np.divide(
            -self.centre, self.scale, out=np.full_like(self.scale, -np.inf), where=self.scale > 0
        )
        edges = np.maximum(edges, zero)
        share, pull = np.diff(ndtr(edges), axis=0), -np.diff(_density(edges), axis=0)
        return np.maximum(count * (self.centre * share + self.scale * pull), 0.0)
