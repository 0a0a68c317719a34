"""A stage's program with its bounds as functions of a path's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.endings import build
from aggplan.maths.model.build import Model
from aggplan.maths.model.program import Program
from aggplan.maths.paths.batch import Batch
from aggplan.maths.paths.variation import capacity_rows, price_slopes, repriced
from aggplan.maths.solvers.scaling import TYPICAL, Scaled, scale


@dataclass(frozen=True, eq=False)
class Template:
    """All in scaled units. A bound is `weight * parameters[source]`, and the last parameter is 1.

    Bounds are numbered lower before upper, and within each, columns before rows.
    """

    scaled: Scaled
    source: Ints
    weight: Floats
    sizes: Floats  # (families, 1): the quantities that the scaling was chosen for
    slopes: Mapping[str, Floats]  # by kind of price that varies: the cost's slope in its factor
    places: Mapping[str, Ints]  # the columns of each of the plan's variables; -1 where it has none

    @property
    def program(self) -> Program:
        return self.scaled.program

    @property
    def fixed(self) -> Flags:
        """Return, for each column and row, whether its lower and upper bounds are equal."""
        lower, upper = bounds_of(self.program).reshape(2, -1)
        return np.asarray(lower == upper)

    def plan_columns(self, months: int) -> Ints:
        """Return the columns of the plan's first `months`, by variable, item and month."""
        return np.concatenate([places[:, :months].ravel() for places in self.places.values()])

    def bounds(self, parameters: Floats) -> Floats:
        """Return the bounds for one path's parameters."""
        return self.weight * parameters[self.source]

    def costs(self, prices: Mapping[str, Floats]) -> Floats:
        """Return the cost vector at each path's price factors, (paths, columns)."""
        return repriced(self.program.objectives["cost"], self.slopes, prices)

    def easy_bounds(self) -> Floats:
        """Return feasible, non-degenerate bounds around a random point."""
        random, fixed = np.random.default_rng(0), self.fixed
        x = random.uniform(1, TYPICAL, len(self.program.lower))
        value = np.concatenate([x, self.program.matrix @ x])
        room = np.where(fixed, 0.0, random.uniform(1, TYPICAL, len(fixed)))
        bounds = np.concatenate([value - room, value + room])
        return np.where(np.isfinite(self.weight), bounds, self.weight)


def bounds_of(program: Program) -> Floats:
    return np.concatenate([program.lower, program.row_lower, program.upper, program.row_upper])


def with_bounds(program: Program, bounds: Floats) -> Program:
    lower, upper = bounds.reshape(2, -1)
    n = len(program.lower)
    return replace(
        program, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:]
    )


def template_of(batch: Batch, sizes: Floats, *, verify: bool) -> Template | None:
    """Build the model with a unique marker value for each parameter, and find those in its bounds.

    `verify` checks with a second build, and returns None if a parameter is not just a bound.
    """
    marks, model = _marked(batch, sizes, seed=0)
    program = model.program
    bounds = bounds_of(program)
    order = np.argsort(marks)
    nearest = order[np.minimum(np.searchsorted(marks, bounds, sorter=order), len(marks) - 1)]
    found = marks[nearest] == bounds
    source, weight = np.where(found, nearest, len(marks) - 1), np.where(found, 1.0, bounds)
    if verify:
        other_marks, other = _marked(batch, sizes, seed=1)
        predicted = np.array_equal(weight * other_marks[source], bounds_of(other.program))
        if not (predicted and _same_but_for_bounds(program, other.program)):
            return None
    if batch.capacity is not None:
        source[len(bounds) - len(program.row_upper) + capacity_rows(program)] = len(marks) - 2
    scaled = scale(program)
    units = np.tile(np.concatenate([scaled.columns, scaled.rows]), 2)
    per_unit = scaled.columns / scaled.objectives["cost"]
    slopes = {kind: s * per_unit for kind, s in price_slopes(model, batch.prices).items()}
    places = {name: variable.places for name, (variable, _) in model.variables.items()}
    return Template(scaled, source, weight / units, sizes, slopes, places)


def _marked(batch: Batch, sizes: Floats, seed: int) -> tuple[Floats, Model]:
    """Return random markers and their model. `sizes`, (families, 1), sets their scale."""
    random = np.random.default_rng(seed)
    size = dict.fromkeys(("demand", "futures", "on_order", "unordered", "cover"), sizes)
    size |= {"inventory": sizes[:, 0], "owed": sizes[:, 0], "spread": sizes / 8}
    size["daily_output"] = sizes[batch.problem.plant.network.family, 0] / 16

    def mark(name: str, value: Floats) -> Floats:
        return random.uniform(0.5, 1.0, (1, *value.shape[1:])) * size.get(name, 1.0)

    path = batch.with_quantities(mark)
    return path.parameters()[:, 0], build(path.single(0))


def _same_but_for_bounds(one: Program, other: Program) -> bool:
    def numbers(program: Program) -> Floats:
        matrix = program.matrix
        return np.concatenate([matrix.data, matrix.indices, *program.objectives.values()])

    return np.array_equal(numbers(one), numbers(other))
