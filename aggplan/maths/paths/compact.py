"""A template in fewer rows, which a solver repeats much faster.

The model gives each stock limit and each edge of the band a row, so that it has a name and a
shadow price. Here such rows, hinges, cut their variable into segments with bounds and prices.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.model.program import Program
from aggplan.maths.paths.template import Template, bounds_of, with_bounds


@dataclass(frozen=True)
class _Hinge:
    """A breakpoint: past `at` in `direction`, `column` rises by `slope`; None forbids passing."""

    row: int
    at: float
    direction: float
    column: int | None
    slope: float


@dataclass(frozen=True)
class Compact:
    """The template's columns are `origin + expansion @ x`, where x are this program's."""

    program: Program  # with the bounds of the template's own marks
    origin: Floats
    expansion: sparse.csr_array
    varying: Ints  # the bounds that follow a parameter, numbered as a template's
    source: Ints
    weight: Floats
    shift: Floats

    def bounds(self, parameters: Floats) -> Floats:
        """Return the bounds as (paths, lower and upper, columns and then rows)."""
        bounds = np.tile(bounds_of(self.program), (parameters.shape[1], 1))
        bounds[:, self.varying] = self.weight * parameters[self.source].T - self.shift
        return bounds.reshape(len(bounds), 2, -1)

    def at(self, bounds: Floats, costs: Floats) -> Program:
        objectives = dict(zip(self.program.objectives, costs, strict=True))
        return replace(with_bounds(self.program, bounds), objectives=objectives)


def compact(template: Template) -> Compact:
    program = template.program
    n, both = len(program.lower), len(template.fixed)
    varies = template.source < template.source.max()  # the last parameter is the constant
    hinges = _hinges(program, varies.reshape(2, -1).any(axis=0) | template.fixed)
    kept = np.ones(both, dtype=bool)
    for variable, own in hinges.items():
        kept[[variable, *(n + h.row for h in own)]] = False
        kept[[h.column for h in own if h.column is not None]] = False
    columns, rows = np.flatnonzero(kept[:n]), np.flatnonzero(kept[n:])

    origin = np.zeros(n)
    entries = [(column, place, 1.0) for place, column in enumerate(columns.tolist())]
    lengths: list[float] = []
    for variable, own in hinges.items():
        base, segments = _segments(own, program.lower[variable], program.upper[variable])
        priced = [(h.column, h) for h in own if h.column is not None]
        origin[variable] = base
        for column, h in priced:
            origin[column] = h.slope * max(h.direction * (base - h.at), 0.0)
        for start, end in segments:
            place, sign = len(columns) + len(lengths), np.sign(end - start)
            entries.append((variable, place, sign))
            for column, h in priced:
                if min(h.direction * (start - h.at), h.direction * (end - h.at)) >= 0:
                    entries.append((column, place, h.slope * h.direction * sign))
            lengths.append(abs(end - start))
    old, new, values = zip(*entries, strict=True)
    width = len(columns) + len(lengths)
    expansion = sparse.csr_array((values, (old, new)), shape=(n, width))

    matrix = program.matrix[rows]
    shift = np.tile(np.concatenate([np.zeros(width), matrix @ origin]), 2)
    was = np.concatenate([columns, np.full(len(lengths), -1), n + rows])
    was = np.concatenate([was, np.where(was < 0, -1, was + both)])
    varying = np.flatnonzero((was >= 0) & varies[was])
    smaller = replace(
        program,
        matrix=sparse.csr_array(matrix @ expansion),
        row_lower=program.row_lower[rows] - matrix @ origin,
        row_upper=program.row_upper[rows] - matrix @ origin,
        lower=np.concatenate([program.lower[columns], np.zeros(len(lengths))]),
        upper=np.concatenate([program.upper[columns], lengths]),
        whole=np.zeros(width, dtype=bool),
        size=np.full(width, program.size.max()),
        objectives={name: cost @ expansion for name, cost in program.objectives.items()},
        rows={},
        columns={},
    )
    source, weight = template.source[was[varying]], template.weight[was[varying]]
    return Compact(smaller, origin, expansion, varying, source, weight, shift[varying])


def _hinges(program: Program, untouchable: Flags) -> dict[int, list[_Hinge]]:
    """Find each variable's hinges: rows that contain only that variable, or also one column that is
    in no other row and that no objective rewards."""
    matrix, n = program.matrix, len(program.lower)
    idle = np.bincount(matrix.indices, minlength=n) == 1
    idle &= (program.lower == 0) & np.isinf(program.upper) & ~untouchable[:n]
    idle &= np.min(list(program.objectives.values()), axis=0) >= 0
    found = defaultdict(list)
    for row in np.flatnonzero((np.diff(matrix.indptr) <= 2) & ~untouchable[n:]).tolist():
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        sense = 1.0 if np.isfinite(program.row_upper[row]) else -1.0
        bound = sense * (program.row_upper if sense > 0 else program.row_lower)[row]
        terms = list(zip(matrix.indices[span].tolist(), sense * matrix.data[span], strict=True))
        relief = [(column, value) for column, value in terms if idle[column] and value < 0]
        if len(terms) - len(relief) != 1:
            continue
        ((variable, value),) = (term for term in terms if term not in relief)
        column, slope = (relief[0][0], abs(value / relief[0][1])) if relief else (None, 0.0)
        if not untouchable[variable]:
            found[variable].append(_Hinge(row, bound / value, np.sign(value), column, slope))
    return {
        variable: own
        for variable, own in found.items()
        if np.subtract(*_range(own, program.lower[variable], program.upper[variable])) <= 0
    }


def _range(hinges: list[_Hinge], lower: float, upper: float) -> tuple[float, float]:
    walls = [hinge for hinge in hinges if hinge.column is None]
    return (
        max([lower, *(wall.at for wall in walls if wall.direction < 0)]),
        min([upper, *(wall.at for wall in walls if wall.direction > 0)]),
    )


def _segments(
    hinges: list[_Hinge], lower: float, upper: float
) -> tuple[float, list[tuple[float, float]]]:
    """Return a base point in the variable's range, and the segments that lead away from it."""
    lower, upper = _range(hinges, lower, upper)
    points = sorted({lower, upper, *(h.at for h in hinges if lower < h.at < upper)})
    base = next(point for point in points if np.isfinite(point))
    return base, [(a, b) if a >= base else (b, a) for a, b in pairwise(points)]
