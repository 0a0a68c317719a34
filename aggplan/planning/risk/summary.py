"""A risk run's results as rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.rows import Row
from aggplan.planning.risk import statistics
from aggplan.planning.risk.histogram import grid_step, steps_in, times
from aggplan.planning.risk.policy import Policy
from aggplan.planning.risk.results import CHANCES, Bands, BatchResults, Paths

BAND_PERCENTS = (5, 25, 50, 75, 95)
TAIL_PERCENT = 95
# Batches and solvers agree to about twelve digits. Keeping fewer makes their results the same.
_DIGITS = 8


@dataclass(frozen=True)
class Summary:
    policies: list[Row]
    months: list[Row]  # by policy and month
    bands: list[Row]  # by policy, month, quantity and family
    paths: list[Paths]  # by policy


def summarise(
    policies: list[Policy], results: list[BatchResults], months: Sequence[date]
) -> Summary:
    summary = Summary([], [], [], [])
    for policy, result in zip(policies, results, strict=True):
        key = {"horizon": policy.horizon, "ending": policy.ending}
        paths, bands = Paths.joined(result.paths), Bands.of(policy)
        count = len(paths.cost)
        summary.paths.append(paths)
        summary.policies.append(key | _costs(paths, summary.paths[0]) | _ends(paths))
        summary.months.extend(
            key | {"month": month} | dict(zip(CHANCES, shares, strict=True))
            for month, shares in zip(months, (result.counts / count).tolist(), strict=True)
        )
        steps = result.histogram.percentiles(BAND_PERCENTS, count)
        values = times(steps.reshape(len(months), len(bands.names), -1), bands.step).tolist()
        summary.bands.extend(
            key
            | {"month": month, "quantity": quantity, "family": family}
            | {f"p{percent}": value for percent, value in zip(BAND_PERCENTS, band, strict=True)}
            for month, of_month in zip(months, values, strict=True)
            for (quantity, family), band in zip(bands.names, of_month, strict=True)
        )
    return summary


def rounded(values: Floats, like: Floats) -> Floats:
    """Round `values` to _DIGITS significant digits of the largest number in `like`."""
    step = grid_step(np.abs(like).max() * (1 + 1e-6), _DIGITS)
    return times(steps_in(values, step), step)


def _costs(paths: Paths, first: Paths) -> Row:
    """Return the cost estimates. `extra_cost` is against `first`, path by path, to cancel noise."""
    ordered = np.sort(paths.cost)
    estimates = {
        "mean_cost": statistics.mean(paths.cost),
        **{f"p{percent}_cost": statistics.percentile(ordered, percent) for percent in (5, 50, 95)},
        "tail_cost": statistics.tail_mean(ordered, TAIL_PERCENT),
        "extra_cost": statistics.mean(paths.cost - first.cost),
        "adjusted_extra_cost": statistics.mean(
            paths.cost - first.cost - (paths.stock_value - first.stock_value)
        ),
    }
    row: Row = {}
    for name, estimate in estimates.items():
        value, error = rounded(np.array(estimate), like=ordered[-1:]).tolist()
        row |= {name: value, f"{name}_error": None if math.isnan(error) else error}
    return row


def _ends(paths: Paths) -> Row:
    means = {
        f"mean_{name}": float(rounded(values.mean(keepdims=True), like=values)[0])
        for name, values in vars(paths).items()
        if name.startswith("ending_")
    }
    ever = np.count_nonzero(paths.months_with, axis=1).tolist()
    return means | {f"{chance}_paths": count for chance, count in zip(CHANCES, ever, strict=True)}
