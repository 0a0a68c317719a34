"""Scale a program so that the solvers' absolute tolerances become relative ones.

Quantities come to about 1,000 and prices to about 1, whether a plant counts in grams or in
aircraft. Every factor is a power of two, so scaling itself loses no digit.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from aggplan.common.arrays import Floats
from aggplan.maths.model.program import Program

TYPICAL = 1024.0


@dataclass(frozen=True)
class Scaled:
    """An original quantity is the scaled one times its factor."""

    program: Program
    columns: Floats
    rows: Floats
    objectives: dict[str, float]


def _power_of_two(values: Floats) -> Floats:
    power: Floats = np.exp2(np.round(np.log2(np.where(values > 0, values, 1.0))))
    return power


def prohibitive_first(program: Program) -> Program:
    """Minimise prices over 1e7 times the rest first, as their rounding would swamp the rest."""
    cost = program.objectives["cost"]
    weight = np.abs(cost) * program.size
    steps = np.unique(weight[weight > 0])
    jumps = steps[1:] / steps[:-1]
    if not (jumps > 1e7).any():
        return program
    prohibitive = weight > steps[jumps.argmax()]
    objectives = {}
    for name, objective in program.objectives.items():
        if name == "cost":
            objectives["prohibitive prices"] = np.where(prohibitive, cost, 0.0)
        objectives[name] = np.where(prohibitive, 0.0, cost) if name == "cost" else objective
    return replace(program, objectives=objectives)


def scale(program: Program) -> Scaled:
    matrix = program.matrix
    columns = np.where(program.whole, 1.0, _power_of_two(program.size / TYPICAL))
    entries = matrix.data * columns[matrix.indices]
    row_of_entry = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, row_of_entry, np.abs(entries))
    rows = _power_of_two(largest)

    objectives, factors = {}, {}
    for name, objective in program.objectives.items():
        prices = np.sort(np.abs(objective * columns)[objective != 0])
        factors[name] = float(_power_of_two(prices[len(prices) // 2])) if len(prices) else 1.0
        objectives[name] = objective * columns / factors[name]

    scaled = replace(
        program,
        matrix=sparse.csr_array(
            (entries / rows[row_of_entry], matrix.indices, matrix.indptr), shape=matrix.shape
        ),
        row_lower=program.row_lower / rows,
        row_upper=program.row_upper / rows,
        lower=program.lower / columns,
        upper=program.upper / columns,
        size=program.size / columns,
        objectives=objectives,
    )
    return Scaled(scaled, columns, rows, factors)
