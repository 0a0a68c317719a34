"""For programs too large to bunch: one loaded model, solved warm for each path in turn."""

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.maths.paths.batch import Batch
from aggplan.maths.paths.bunching import Status
from aggplan.maths.paths.compact import Compact, compact
from aggplan.maths.paths.template import Template
from aggplan.maths.paths.weighted_sum import WeightedSum
from aggplan.maths.solvers import Basis, Solver

_CELLS = 40_000  # the most solution values that are checked together
_TOUR = 1000  # paths that are put in order together


def solve_warm(
    template: Template, batch: Batch, columns: Ints, solver: Solver
) -> tuple[Floats, Ints]:
    """Return the values of `columns`, (columns, paths), and each path's status."""
    small = compact(template)
    weighted_sum = None if solver.choice == "gurobi" else WeightedSum(small)
    values, status = np.zeros((len(columns), len(batch))), np.full(len(batch), Status.UNDECIDED)
    wanted, origin = small.expansion[columns], small.origin[columns, None]
    objectives = small.program.objectives
    basis: Basis | None = None
    size = max(_CELLS // sum(small.program.matrix.shape), 1)
    in_turn = _nearest_neighbour_order(small, batch.parameters())
    for start in range(0, len(batch), size):
        part = in_turn[start : start + size]
        paths = batch.only(part)
        bounds = small.bounds(paths.parameters())
        costs = np.array(list(objectives.values()))[:, None].repeat(len(paths), axis=1)
        if paths.prices:
            costs[list(objectives).index("cost")] = template.costs(paths.prices) @ small.expansion
        x = np.zeros(costs.shape[1:])
        if weighted_sum:
            x, status[part] = weighted_sum.solve(bounds, costs)
        for path in np.flatnonzero(status[part] == Status.UNDECIDED).tolist():
            program = small.at(bounds[path], costs[:, path])
            found = solver.solve(
                program, weighted_sum.basis(path) if weighted_sum else basis
            ).optimum
            if found:
                status[part[path]], x[path], basis = Status.OPTIMAL, found.x, found.basis
        values[:, part] = origin + wanted @ x.T
    return values, status


def _nearest_neighbour_order(small: Compact, parameters: Floats) -> Ints:
    """Order the paths so that each one's bounds are near the last's, which halves the pivots."""
    order = []
    for first in range(0, parameters.shape[1], _TOUR):
        bounds = np.nan_to_num(small.weight * parameters[small.source, first : first + _TOUR].T)
        # Each row has the squared distances, less a constant.
        distance, path = (bounds**2).sum(axis=1) - 2 * bounds @ bounds.T, 0
        for _ in range(len(bounds)):
            order.append(first + path)
            distance[:, path] = np.inf
            path = int(distance[path].argmin())
    return np.array(order)
