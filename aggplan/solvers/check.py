"""Check a solver's answer with nothing but the (scaled) matrix."""

import numpy as np

from aggplan.arrays import Floats
from aggplan.errors import SolverError
from aggplan.model.program import Program
from aggplan.solvers.scaling import TYPICAL

RESIDUAL = 1e-5  # in scaled units: one part in 10^8 of a typical quantity
PRICE = 1e-7
GAP = 1e-8


def check_feasible(program: Program, x: Floats) -> None:
    value = np.concatenate([x, program.matrix @ x])
    lower, upper = _bounds(program)
    residual = (np.maximum(lower - value, value - upper) - 1e-10 * np.abs(value)).max()
    if not residual <= RESIDUAL:  # written so that NaN fails
        raise SolverError(f"The solver's plan breaks a constraint by {residual:.3g}.")


def check_optimal(program: Program, objective: Floats, x: Floats, duals: Floats) -> Floats:
    """Prove `x` optimal by weak duality. Returns the reduced costs of columns, then rows."""
    check_feasible(program, x)
    matrix = program.matrix
    weighted = matrix.data * np.repeat(duals, np.diff(matrix.indptr))
    reduced = np.concatenate([objective - np.bincount(matrix.indices, weighted, len(x)), duals])
    value = np.concatenate([x, matrix @ x])
    bound = np.where(reduced > 0, *_bounds(program))
    priced = ~(np.abs(reduced) <= PRICE)
    # A price that pushes against no bound makes the gap infinite.
    gap = np.abs(reduced[priced] * (value - bound)[priced]).sum()
    if not gap <= GAP * (np.abs(objective * x).sum() + TYPICAL):
        raise SolverError(f"The solver's plan is not proved optimal: the duality gap is {gap:.3g}.")
    return reduced


def _bounds(program: Program) -> tuple[Floats, Floats]:
    return (
        np.concatenate([program.lower, program.row_lower]),
        np.concatenate([program.upper, program.row_upper]),
    )
