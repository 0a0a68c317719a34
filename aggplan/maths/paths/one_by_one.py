"""Solve paths singly, as a study does: for whole numbers, and for what the batch left open."""

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.endings import build
from aggplan.maths.paths.batch import Batch
from aggplan.maths.paths.variation import varied
from aggplan.maths.solvers import Basis, Solver
from aggplan.maths.solvers.stage import solve_stage


def solve_singly(batch: Batch, months: int, solver: Solver) -> list[Floats | None]:
    """Return each path's first `months` as numbers, None if infeasible. Duplicates solve once."""
    numbers = np.vstack([batch.parameters(), *batch.prices.values()])
    _, firsts, twins = np.unique(numbers, axis=1, return_index=True, return_inverse=True)
    basis: Basis | None = None
    values: list[Floats | None] = []
    for path in firsts:
        if batch.capacity is None and not batch.prices:
            stage = solve_stage(batch.single(path), solver, basis)
            plan, basis = stage.plan, stage.basis or basis
        else:
            model = build(batch.single(path))
            program = varied(model, batch.only(slice(path, path + 1)))
            found = solver.solve(program, basis).optimum
            plan, basis = (model.plan(found.x), found.basis) if found else (None, basis)
        parts = [part[..., :months].ravel() for part in plan.variables.values()] if plan else []
        values.append(np.concatenate(parts) if parts else None)
    return [values[twin] for twin in twins.ravel()]
