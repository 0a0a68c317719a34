"""Where a path's own capacity and prices enter a program."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.maths.endings import build
from aggplan.maths.model.build import Model
from aggplan.maths.model.program import Program
from aggplan.maths.paths.batch import Batch
from aggplan.plant import Plant

CAPACITIES = ("rate_limit", "overtime_cap", "resource_limit", "route_limit")
_NUDGE = 2.0**-8


def capacity_rows(program: Program) -> Ints:
    """Return the rows of the first month's capacity limits."""
    blocks = [program.rows[name].index[:, 0] for name in CAPACITIES if name in program.rows]
    rows = np.hstack([-1, *blocks])
    return rows[rows >= 0]


def price_slopes(model: Model, kinds: Iterable[str]) -> dict[str, Floats]:
    """Return, for each kind of price, the slope of each column's cost in a factor on that price.

    That is exact for real costs. An ending's artificial prices follow the highest real ones, and go
    on following those that are highest in the plant file.
    """
    problem, cost = model.problem, model.program.objectives["cost"]
    nudged = {kind: build(replace(problem, plant=_nudged(problem.plant, kind))) for kind in kinds}
    return {kind: (m.program.objectives["cost"] - cost) / _NUDGE for kind, m in nudged.items()}


def repriced(cost: Floats, slopes: Mapping[str, Floats], prices: Mapping[str, Floats]) -> Floats:
    """Return `cost` adjusted to each path's price factors, (paths, columns)."""
    changes = (np.outer(factor - 1, slopes[kind]) for kind, factor in prices.items())
    return np.maximum(sum(changes, cost[None]), np.minimum(cost, 0.0))


def varied(model: Model, path: Batch) -> Program:
    """Return the program at the capacity and prices of a batch of one path."""
    program = model.program
    upper = program.row_upper.copy()
    if path.capacity is not None:
        upper[capacity_rows(program)] *= path.capacity[0]
    cost = repriced(program.objectives["cost"], price_slopes(model, path.prices), path.prices)[0]
    return replace(program, row_upper=upper, objectives={**program.objectives, "cost": cost})


def _nudged(plant: Plant, kind: str) -> Plant:
    def raised(written: Any) -> Any:
        if isinstance(written, dict):
            return {key: raised(value) for key, value in written.items()}
        return (np.array(written) * (1 + _NUDGE)).tolist()

    written = plant.parameters()
    families = written.get("family", ())
    prices = [
        (table.get("costs", {}), kind) for table in (written, *families, *written.get("crew", ()))
    ]
    for route in (route for family in families for route in family.get("route") or ()):
        own = "subcontract" if route.get("buy") else "freight" if route.get("from") else "material"
        if kind in (own, "setup"):
            prices.append((route.get("costs", {}), "setup" if kind == "setup" else "material"))
    if kind == "extra":
        prices += [(extra, "cost") for extra in written.get("extra", ())]
    for table, key in prices:
        if table.get(key) is not None:
            table[key] = raised(table[key])
    return Plant.from_parameters(written)
