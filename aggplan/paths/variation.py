"""Where a path's own capacity and prices enter a program."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from aggplan.arrays import Floats, Ints
from aggplan.model.program import Program
from aggplan.paths.batch import Batch

CAPACITIES = ("rate_limit", "overtime_cap", "resource_limit")
# The variable that each price is paid on.
PAID_ON = {
    "regular": "rate",
    "overtime": "overtime",
    "rate_increase": "rate_increase",
    "rate_decrease": "rate_decrease",
    "material": "made",
    "excess": "excess",
    "shortage": "shortage",
    "subcontract": "bought",
    "backlog": "backlog",
    "lost_sale": "lost",
}


def capacity_rows(program: Program) -> Ints:
    """The first month's."""
    blocks = [program.rows[name].index[..., 0] for name in CAPACITIES if name in program.rows]
    rows = np.hstack([-1, *blocks])
    return rows[rows >= 0]


def price_factors(program: Program, prices: Mapping[str, Floats]) -> Floats:
    """(paths, columns). An ending's artificial prices rise with the dearest, to stay above it."""
    dearest = np.maximum(np.max(list(prices.values()), axis=0), 1.0)
    factors = np.empty((len(dearest), len(program.lower)))
    for name, block in program.columns.items():
        kinds = [kind for kind, paid_on in PAID_ON.items() if f"_{name}".endswith(f"_{paid_on}")]
        real = kinds and "ending_" not in name
        factor = prices.get(kinds[0], np.ones(1)) if real else dearest
        factors[:, block.index[block.index >= 0]] = factor[:, None]
    return factors


def varied(program: Program, path: Batch) -> Program:
    """The program at the capacity and prices of a batch of one path."""
    upper, objectives = program.row_upper.copy(), dict(program.objectives)
    if path.capacity is not None:
        upper[capacity_rows(program)] *= path.capacity[0]
    if path.prices:
        objectives["cost"] = objectives["cost"] * price_factors(program, path.prices)[0]
    return replace(program, row_upper=upper, objectives=objectives)
