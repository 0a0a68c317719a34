"""Minimise a program's objectives one after another, each over the optima of those before."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from aggplan.arrays import Floats
from aggplan.errors import SolverError
from aggplan.model.program import Program
from aggplan.solvers.backend import Backend, Basis, Session
from aggplan.solvers.check import PRICE, check_feasible, check_optimal
from aggplan.solvers.scaling import TYPICAL, scale

_MIP_SLACK = 1e-9
_MIP_PROOF = 1e-6


@dataclass(frozen=True)
class Optimum:
    x: Floats
    duals: Floats | None  # of the cost, where that comes first and the program is an LP
    basis: Basis | None  # optimal for all the objectives at once


def optimum(backend: Backend, program: Program, start: Basis | None) -> Optimum | None:
    """None if the program is infeasible."""
    if program.whole.any():
        return _mixed_integer(backend, program)
    return _linear(backend, program, start)


def _linear(backend: Backend, program: Program, start: Basis | None) -> Optimum | None:
    scaled = scale(program)
    face, duals, reduced = scaled.program, None, None
    with closing(backend.load(face)) as session:
        if start and (len(start.basic_rows), len(start.basic_columns)) == face.matrix.shape:
            session.start_from(replace(start, at_upper=start.at_upper & np.isfinite(face.upper)))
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
                raise SolverError(f"The solver lost its plan while it broke ties by {name}.")
            if name == "cost" and reduced is None:
                significant = np.where(np.abs(answer.duals) > PRICE, answer.duals, 0.0)
                duals = significant * scaled.objectives[name] / scaled.rows
            reduced = check_optimal(face, objective, answer.x, answer.duals)
            x = answer.x * scaled.columns
        columns, rows = session.basic()
    at_upper = ~columns & (x >= program.upper) & (program.upper > program.lower)
    return Optimum(x, duals, Basis(columns, rows, at_upper))


def _optimal_face(program: Program, reduced: Floats) -> Program:
    """By complementary slackness, the optima are the plans that leave every priced bound tight.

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
    """If all that is not basic is fixed, no tie is left to break."""
    fixed_columns, fixed_rows = face.lower == face.upper, face.row_lower == face.row_upper
    if np.count_nonzero(fixed_columns) + np.count_nonzero(fixed_rows) < len(fixed_columns):
        return False
    columns, rows = session.basic()
    return bool((columns | fixed_columns).all() and (rows | fixed_rows).all())


def _mixed_integer(backend: Backend, program: Program) -> Optimum | None:
    """Search for the whole numbers one objective at a time; the LP that is left does the rest."""
    capped, best = program, None
    for name, objective in program.objectives.items():
        scaled = scale(capped)
        with closing(backend.load(scaled.program)) as session:
            answer = session.minimise(scaled.program.objectives[name])
        if answer is None or answer.bound is None:
            if best is None:
                return None
            continue  # the caps left no room but the plan in hand
        check_feasible(scaled.program, answer.x)
        whole = np.round(answer.x)
        fixed = replace(
            program,
            lower=np.where(program.whole, whole, program.lower),
            upper=np.where(program.whole, whole, program.upper),
            whole=np.zeros_like(program.whole),
        )
        found = _linear(backend, fixed, None)
        if found is None:
            raise SolverError("The solver's whole numbers of workers leave no feasible plan.")
        value, unit = float(objective @ found.x), scaled.objectives[name]
        magnitude = abs(value) + TYPICAL * unit
        if best is None and value - answer.bound * unit > _MIP_PROOF * magnitude:
            raise SolverError("The solver's plan is dearer than the bound that it proved.")
        best = found.x
        capped = capped.with_row(objective, value + _MIP_SLACK * magnitude)
    return None if best is None else Optimum(best, None, None)
