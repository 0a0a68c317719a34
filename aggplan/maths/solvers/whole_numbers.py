"""Solve a MIP one objective at a time, then fix its integers and solve the remaining LP."""

import time
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.errors import SolverError
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import Backend, OutOfTimeError
from aggplan.maths.solvers.check import check_feasible
from aggplan.maths.solvers.lexicographic import Optimum, Proof, linear_optimum
from aggplan.maths.solvers.scaling import TYPICAL, scale

_SLACK = 1e-9  # the share by which a later objective may worsen an earlier one
_PROVED = 1e-6  # a smaller gap is rounding
_TIE_SECONDS = 30  # the tie-breaks may take this long, or as long as the cost took


@dataclass(frozen=True)
class _Found:
    x: Floats
    cap: float  # on this objective, while the later ones are minimised
    gap: float
    timed_out: bool


def whole_optimum(backend: Backend, program: Program) -> Optimum | None:
    """Solve a MIP; None if infeasible. Raise OutOfTimeError if no plan was found in time.

    The objectives up to the cost each have the whole time limit. The tie-breaks share a part
    of what the cost left of it, and are not tried where a gap remains or is allowed.
    """
    names = list(program.objectives)
    tie_breaks = names[names.index("cost") + 1 :]
    capped, best, gap, complete = program, None, 0.0, True
    began = deadline = 0.0
    for name in names:
        if name not in tie_breaks:
            began = time.monotonic()
            deadline = began + program.search.seconds
        elif not complete:
            break
        elif name == tie_breaks[0]:
            now = time.monotonic()
            deadline = min(deadline, now + max(_TIE_SECONDS, now - began))
        limit = replace(program.search, seconds=max(deadline - time.monotonic(), 1e-3))
        try:
            found = _search(backend, program, replace(capped, search=limit), name, best)
        except OutOfTimeError:
            if best is None:
                raise
            gap, complete = gap if name in tie_breaks else 1.0, False
            continue
        if found is None:
            if best is None:
                return None
            continue  # the caps leave only the current plan
        stopped_short = found.timed_out or program.search.gap > 0
        if best is None and found.gap and not stopped_short:
            raise SolverError("The solver's plan costs more than the optimum that it reported.")
        if stopped_short and name not in tie_breaks:
            gap = max(gap, found.gap)
        best, complete = found.x, complete and not stopped_short
        capped = capped.with_row(program.objectives[name], found.cap)
    if best is None:
        return None
    return Optimum(best, duals=None, basis=None, proof=Proof(gap, complete))


def _search(
    backend: Backend, program: Program, capped: Program, name: str, start: Floats | None
) -> _Found | None:
    scaled = scale(capped)
    with closing(backend.load(scaled.program)) as session:
        if start is not None:
            session.suggest(start / scaled.columns)
        answer = session.minimise(scaled.program.objectives[name])
    if answer is None or answer.bound is None:
        return None
    check_feasible(scaled.program, answer.x)
    whole = np.round(answer.x)
    fixed = replace(
        program,
        lower=np.where(program.whole, whole, program.lower),
        upper=np.where(program.whole, whole, program.upper),
        whole=np.zeros_like(program.whole),
    )
    found = linear_optimum(backend, fixed, None)
    if found is None:
        raise SolverError("The solver's whole numbers leave no feasible plan.")
    value, unit = float(program.objectives[name] @ found.x), scaled.objectives[name]
    magnitude = abs(value) + TYPICAL * unit
    unproved = value - max(answer.bound * unit, 0.0)  # no objective is ever negative
    return _Found(
        x=found.x,
        cap=value + _SLACK * magnitude,
        gap=unproved / value if unproved > _PROVED * magnitude else 0.0,
        timed_out=answer.timed_out,
    )
