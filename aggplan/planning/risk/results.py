"""Reduce a batch of paths to a few totals per path, and counts per month."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.analysis.valuation import stock_prices
from aggplan.maths.solvers.stage import NOISE
from aggplan.planning.risk.histogram import Histogram, grid_step, steps_in
from aggplan.planning.risk.policy import Policy
from aggplan.planning.risk.rollout import Month

CHANCES = ("shortage", "stockout", "overtime", "outside_limits", "infeasible")
_BAND_DIGITS = 4


@dataclass(frozen=True)
class Bands:
    """The series that get monthly percentile bands, and their histogram grids."""

    names: list[tuple[str, str | None]]  # quantity and family
    step: Floats  # (series, 1)
    noise: Floats  # (families, 1): a smaller gap to a limit is rounding

    @classmethod
    def of(cls, policy: Policy) -> "Bands":
        problem, plant = policy.problem, policy.problem.plant
        figures = problem.figures
        needed = plant.widest_bill.gross(policy.tracker.base)
        given = [needed.max(axis=1), problem.opening.inventory, figures.band_low[:, 0]]
        sizes = np.abs(given).max(axis=0)
        hours = float(figures.hours_per_unit[:, 0] @ sizes)
        names: list[tuple[str, str | None]] = [(n, None) for n in ("demand", "inventory", "rate")]
        families = plant.families if plant.family else ()
        names += [("inventory", family.name) for family in families]
        series = [hours, hours, problem.opening.rate or hours / 20, *sizes[: len(families)]]
        step = grid_step(np.array(series), _BAND_DIGITS)[:, None]
        return cls(names, step, NOISE * np.where(sizes > 0, sizes, 1.0)[:, None])

    def values(self, month: Month) -> Floats:
        """Return the month's value of each series, as (series, paths)."""
        plan = month.actual
        totals = np.hstack([plan.hours(plan.demand), plan.hours(plan.inventory), plan.rate])
        return np.hstack([totals, plan.inventory[..., 0]]).T[: len(self.names)]

    def happenings(self, month: Month) -> Flags:
        """Flag each of CHANCES on each path, (CHANCES, paths). One affected family is enough."""
        plan, noise = month.actual, self.noise
        happened = {
            "shortage": plan.inventory < plan.figures.band_low - noise,
            "stockout": (plan.inventory < -noise) | (plan.lost > noise),
            "overtime": plan.overtimes > plan.figures.weight.T @ noise,
            "outside_limits": plan.breaks_stock_limits(noise),
            "infeasible": month.infeasible,
        }
        return np.array([happened[c].reshape(len(month.cost), -1).any(axis=1) for c in CHANCES])


@dataclass(frozen=True)
class Paths:
    """Totals per path. The path is the last axis of each array."""

    cost: Floats
    ending_inventory: Floats  # in standard hours
    ending_rate: Floats
    stock_value: Floats  # of the ending stock
    months_with: NDArray[np.int16]  # (CHANCES, paths)

    @classmethod
    def joined(cls, parts: "list[Paths]") -> "Paths":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))


@dataclass(frozen=True)
class BatchResults:
    """One policy's results over one or more batches."""

    paths: list[Paths]  # one per batch, in order
    counts: Ints  # (months, CHANCES)
    histogram: Histogram  # its series are by month, then as in Bands

    @classmethod
    def of(cls, months: Iterable[Month], policy: Policy) -> "BatchResults":
        bands, cost, counts, histograms = Bands.of(policy), np.zeros(1), [], []
        months_with = np.zeros((len(CHANCES), 1), dtype=np.int16)
        for stage, month in enumerate(months):
            happened = bands.happenings(month)
            cost, months_with = cost + month.cost, months_with + happened
            counts.append(happened.sum(axis=1))
            values = bands.values(month)
            histograms.append(Histogram.of(steps_in(values, bands.step), stage * len(values)))
        last = month.actual
        worth = last.state_after(0).stock_and_orders @ stock_prices(
            policy.problem.plant, last.figures
        )
        paths = Paths(cost, values[1].copy(), values[2].copy(), worth, months_with)
        return cls([paths], np.array(counts), Histogram.total(histograms))

    def __add__(self, other: "BatchResults") -> "BatchResults":
        histogram = Histogram.total([self.histogram, other.histogram])
        return BatchResults(self.paths + other.paths, self.counts + other.counts, histogram)
