"""Minimise a program's objectives one after another, each over the optima of those before."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.errors import SolverError
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import Backend, Basis, Session
from aggplan.maths.solvers.check import PRICE, check_optimal
from aggplan.maths.solvers.scaling import scale


@dataclass(frozen=True)
class Proof:
    """What a MIP search has proved about its plan."""

    gap: float  # no plan is cheaper by more than this share of the objective
    is_complete: bool  # there is no gap and all ties are broken: any solver gives this plan


@dataclass(frozen=True)
class Optimum:
    x: Floats
    duals: Floats | None  # of the cost, where that comes first and the program is an LP
    basis: Basis | None  # optimal for all the objectives at once
    proof: Proof | None = None  # of a MIP


def linear_optimum(backend: Backend, program: Program, start: Basis | None) -> Optimum | None:
    """Solve an LP for each objective in turn, or return None if it is infeasible."""
    scaled = scale(program)
    face, duals, reduced = scaled.program, None, None
    with closing(backend.load(face)) as session:
        if start and (start := start.fitted_to(face)):
            session.start_from(start)
        for name, objective in scaled.program.objectives.items():
            if reduced is not None:
                face = _optimal_face(face, reduced)
                if _is_one_point(face, session):
                    break
                session.restrict(face)
            answer = session.minimise(objective)
            if answer is None and reduced is None:
                return None
            if answer is None or answer.duals is None:
                raise SolverError(f"The solver found no plan while it broke ties by {name}.")
            if name == "cost" and reduced is None:
                significant = np.where(np.abs(answer.duals) > PRICE, answer.duals, 0.0)
                duals = significant * scaled.objectives[name] / scaled.rows
            reduced = check_optimal(face, objective, answer.x, answer.duals)
            x = answer.x * scaled.columns
        return Optimum(x, duals, Basis.at(x, program, *session.basic()))


def _optimal_face(program: Program, reduced: Floats) -> Program:
    """Restrict the program to its optima by fixing every priced bound (complementary slackness).

    Unlike a row that caps the cost, this needs no slack, and keeps the basis.
    """
    lower = np.concatenate([program.lower, program.row_lower])
    upper = np.concatenate([program.upper, program.row_upper])
    lower, upper = (
        np.where((reduced < -PRICE) & np.isfinite(upper), upper, lower),
        np.where((reduced > PRICE) & np.isfinite(lower), lower, upper),
    )
    n = len(program.lower)
    return replace(
        program, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:]
    )


def _is_one_point(face: Program, session: Session) -> bool:
    """Return whether every non-basic column and row is fixed, so that no tie is left."""
    fixed_columns, fixed_rows = face.lower == face.upper, face.row_lower == face.row_upper
    if np.count_nonzero(fixed_columns) + np.count_nonzero(fixed_rows) < len(fixed_columns):
        return False
    columns, rows = session.basic()
    return bool((columns | fixed_columns).all() and (rows | fixed_rows).all())
