"""Minimise all the objectives in one warm HiGHS solve, as a sum with steeply falling weights.

That nearly always finds the basis that taking them in turn would, at a third of the work. Each
answer is checked against the objectives in their order, and is UNDECIDED if it fails.
"""

from typing import Any

import highspy
import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.paths.bunching import CLEARLY, Status
from aggplan.maths.paths.compact import Compact
from aggplan.maths.paths.pivot_rules import ZERO
from aggplan.maths.solvers import Basis
from aggplan.maths.solvers.backend import PRIMAL_TOLERANCE
from aggplan.maths.solvers.check import PRICE, RESIDUAL
from aggplan.maths.solvers.highs import loaded

_WEIGHTS = (1e6, 1e-3)  # of the first objective and of the last
_OPTIONS = {
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": PRIMAL_TOLERANCE,
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # it would drown the tie-breaks
    "simplex_scale_strategy": 0,  # the template is scaled already
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights cost more than they save
}


class WeightedSum:
    def __init__(self, small: Compact) -> None:
        self._highs: Any = loaded(small.program)
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._matrix = small.program.matrix
        height, self._width = self._matrix.shape
        varying = np.unique(small.varying % (height + self._width)).astype(np.int32)
        self._columns, self._rows = varying[varying < self._width], varying[varying >= self._width]
        self._summed = np.zeros(self._width)
        self._bases: dict[int, tuple[Ints, Floats, Floats]] = {}

    def solve(self, bounds: Floats, costs: Floats) -> tuple[Floats, Ints]:
        """Return solutions (paths, columns) and statuses, given `Compact.bounds` and costs
        (objectives, paths, columns). Array work stays outside the loop, where it is cheaper."""
        highs, columns, rows, width = self._highs, self._columns, self._rows, self._width
        count, height = len(bounds), self._matrix.shape[0]
        summed = np.tensordot(np.geomspace(*_WEIGHTS, len(costs)), costs, 1)
        repriced = (summed != np.vstack([self._summed, summed[:-1]])).any(axis=1)
        self._summed, self._bases = summed[-1], {}
        # HiGHS numbers row i as -1 - i, which finds the zeros at the end.
        padded = np.concatenate([costs, np.zeros((len(costs), count, height))], axis=2)
        of_columns, of_rows = bounds.take(columns, axis=2), bounds.take(rows, axis=2)
        every, rows = np.arange(width, dtype=np.int32), rows - np.int32(width)
        x, duals = np.zeros((count, width)), np.zeros((len(costs), count, height))
        status = np.full(count, Status.UNDECIDED)
        for path in range(count):
            if repriced[path]:
                highs.changeColsCost(width, every, summed[path])
            highs.changeColsBounds(len(columns), columns, *of_columns[path])
            highs.changeRowsBounds(len(rows), rows, *of_rows[path])
            highs.run()
            outcome = highs.getModelStatus()
            if outcome == highspy.HighsModelStatus.kOptimal:
                status[path], x[path] = Status.OPTIMAL, highs.getSolution().col_value
                basic = highs.getBasicVariables()[1]
                self._bases[path] = (basic, x[path], bounds[path, :, :width])
                for level, cost in enumerate(padded[:, path]):
                    duals[level, path] = highs.getBasisTransposeSolve(cost[basic])[1]
            elif outcome == highspy.HighsModelStatus.kInfeasible and self._ray_holds(bounds[path]):
                status[path] = Status.INFEASIBLE
        proved = self._proved(x, duals, bounds, costs)
        return x, np.where((status == Status.OPTIMAL) & ~proved, Status.UNDECIDED, status)

    def basis(self, path: int) -> Basis | None:
        """Return a path's final basis from the last `solve`, or None if it found no plan."""
        if path not in self._bases:
            return None
        basic, x, (lower, upper) = self._bases[path]
        columns, rows = np.zeros(self._width, dtype=bool), np.zeros(len(basic), dtype=bool)
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = True
        return Basis(columns, rows, ~columns & (x >= upper) & (upper > lower))

    def _proved(self, x: Floats, duals: Floats, bounds: Floats, costs: Floats) -> Flags:
        """Return which paths are feasible and optimal for the objectives in their order."""
        value = np.hstack([x, (self._matrix @ x.T).T])
        room_down, room_up = value - bounds[:, 0], bounds[:, 1] - value
        wrong = ~(np.minimum(room_down, room_up) >= -RESIDUAL)
        may_fall, may_rise = room_down > RESIDUAL, room_up > RESIDUAL
        tied = np.ones(value.shape, dtype=bool)
        for cost, dual in zip(costs, duals, strict=True):
            reduced = np.hstack([cost - dual @ self._matrix, dual])
            cheaper, dearer = reduced < -PRICE, reduced > PRICE
            wrong |= tied & ((cheaper & may_rise) | (dearer & may_fall))
            tied &= ~(cheaper | dearer)
        return np.asarray(~wrong.any(axis=1))

    def _ray_holds(self, bounds: Floats) -> bool:
        """Return whether the solver's dual ray clearly proves that the bounds are infeasible."""
        ray = self._highs.getDualRay()[2]
        weights = np.concatenate([ray @ self._matrix, -ray])
        used = np.abs(weights) > ZERO * np.abs(weights).max()
        ends = weights[used] * bounds[:, used]
        gap = max(ends.min(axis=0).sum(), -ends.max(axis=0).sum())
        return bool(gap > CLEARLY * np.abs(weights).max())
