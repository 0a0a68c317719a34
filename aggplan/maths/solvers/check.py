"""Check a solver's answer with nothing but the (scaled) matrix."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.errors import SolverError
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.scaling import TYPICAL

RESIDUAL = 1e-5  # in scaled units: one part in 10^8 of a typical quantity
PRICE = 1e-7
GAP = 1e-8


def check_feasible(program: Program, x: Floats) -> tuple[Floats, Floats]:
    """Raise SolverError unless `x` is feasible. Return each column's and then each row's distance
    from its lower bound, and from its upper bound."""
    value = np.concatenate([x, program.matrix @ x])
    above = value - np.concatenate([program.lower, program.row_lower])
    below = np.concatenate([program.upper, program.row_upper]) - value
    residual = -(np.minimum(above, below) + 1e-10 * np.abs(value)).min()
    if not residual <= RESIDUAL:  # written so that NaN fails
        raise SolverError(f"The solver's plan breaks a constraint by {residual:.3g}.")
    return above, below


def check_optimal(program: Program, objective: Floats, x: Floats, duals: Floats) -> Floats:
    """Prove `x` optimal by weak duality. Returns the reduced costs of columns, then rows."""
    above, below = check_feasible(program, x)
    matrix = program.matrix
    weighted = matrix.data * duals.repeat(matrix.indptr[1:] - matrix.indptr[:-1])
    reduced = np.concatenate([objective - np.bincount(matrix.indices, weighted, len(x)), duals])
    priced = ~(np.abs(reduced) <= PRICE)
    # A price that pushes against no bound makes the gap infinite.
    gap = np.abs(reduced[priced] * np.where(reduced > 0, above, below)[priced]).sum()
    if not gap <= GAP * (np.abs(objective * x).sum() + TYPICAL):
        raise SolverError(f"The solver's plan is not proved optimal: the duality gap is {gap:.3g}.")
    return reduced
