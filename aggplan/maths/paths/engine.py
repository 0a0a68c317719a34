"""Choose, for each batch, the fastest way to the plans that `solve_stage` would give."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from aggplan.common.arrays import Flags, Floats, Ints
from aggplan.maths.model.plan import Plan, variables_of
from aggplan.maths.paths.batch import Batch
from aggplan.maths.paths.bunching import Bunching, Status
from aggplan.maths.paths.dictionary import Dictionary, tight_bounds
from aggplan.maths.paths.one_by_one import solve_singly
from aggplan.maths.paths.template import Template, with_bounds
from aggplan.maths.paths.template_cache import TemplateCache, shape_of
from aggplan.maths.paths.warm import solve_warm
from aggplan.maths.solvers import Solver
from aggplan.plant import Figures, Plant

# With more rows and columns than this, dense steps lose to a solver's sparse ones.
MOST_DENSE = 900
MOST_DENSE_HEDGED = 500  # a hedge takes several times the steps
# Paths solved together, times the square of their dictionary's size: it bounds a tree's memory.
_TREE_BUDGET = 3e8
_MOST_TOGETHER = 20_000
_ROOT_CELLS = 8_000_000  # caps the dictionaries kept for the same month of later years and batches
_FRESH_PIVOTS = 300  # after more, a dictionary is computed anew, so that rounding cannot build up
_SAMPLE = 63  # paths from which the typical one is taken
_SCALE_RANGE = 1000.0  # a template's tolerances suit quantities within this factor of its own
_NOTHING = 1e-12  # a quantity below this share of the template's is zero but for rounding


@dataclass(frozen=True)
class Plans:
    plan: Plan  # with a path axis, at the plant's own prices; it means nothing where infeasible
    feasible: Flags

    def or_else(self, other: "Plans") -> "Plans":
        """Fill the infeasible paths from `other`, whose plans may cover more months."""
        months, taken = len(self.plan.figures.months), ~self.feasible
        merged: dict[str, Any] = {
            name: values.copy() for name, values in self.plan.variables.items()
        }
        for name, values in merged.items():
            values[taken] = getattr(other.plan, name)[taken, ..., :months]
        return Plans(replace(self.plan, **merged), self.feasible | other.feasible)


class Engine:
    """Solves the stages of one plant. What it keeps between batches changes only its speed."""

    def __init__(self, plant: Plant, solver: Solver) -> None:
        self.plant, self._solver = plant, solver
        self._templates = TemplateCache(plant)
        self._variables = variables_of(plant)
        self._tight: dict[object, Ints] = {}
        self._roots: dict[Template, Dictionary] = {}
        self._space = np.empty(0)
        self.methods: Counter[str] = Counter()  # path-stages solved each way

    def solve(self, batch: Batch, months: int = 1, among: Flags | None = None) -> Plans:
        """Return the first `months` of each path's plan. Paths outside `among` get none."""
        if among is None or among.all():
            values, feasible = self._solve_all(batch, months)
        else:
            chosen = np.flatnonzero(among)
            some, found = self._solve_all(batch.only(chosen), months)
            values, feasible = np.zeros((len(some), len(batch))), np.zeros_like(among)
            values[:, chosen], feasible[chosen] = some, found
        figures = self._templates.figures(batch.problem.first, months)
        return Plans(_plan(batch, figures, self._variables, values), feasible)

    def _solve_all(self, batch: Batch, months: int) -> tuple[Floats, Flags]:
        values, status = self._solve_together(batch, months) or (
            np.zeros((sum(self._variables.values()) * months, len(batch))),
            np.full(len(batch), Status.UNDECIDED),
        )
        if len(left := (status == Status.UNDECIDED).nonzero()[0]):
            self.methods["singly"] += len(left)
            plans = solve_singly(batch.only(left), months, self._solver)
            for path, found in zip(left, plans, strict=True):
                status[path] = Status.INFEASIBLE if found is None else Status.OPTIMAL
                values[:, path] = 0.0 if found is None else found
        return values, status == Status.OPTIMAL

    def _solve_together(self, batch: Batch, months: int) -> tuple[Floats, Ints] | None:
        """Return plan values (by variable, item, month, path) and statuses; None if it cannot."""
        if self.plant.has_whole_numbers:
            return None
        problem = batch.problem
        needed = self.plant.widest_bill.gross(problem.demand)
        own = np.maximum(needed.max(axis=2), np.abs(problem.opening.inventory)).T
        sizes = _middle(own)[:, None]
        template = self._templates.of(batch, np.where(sizes > 0, sizes, 1.0))
        if template is None:
            return None
        columns = template.plan_columns(months)
        units = np.where(columns < 0, 0.0, template.scaled.columns[columns])[:, None]
        most_dense = MOST_DENSE_HEDGED if problem.is_hedged else MOST_DENSE
        if sum(template.program.matrix.shape) > most_dense:
            method = "warm"
            values, status = solve_warm(template, batch, columns, self._solver)
            values *= units
        else:
            method, parameters = "bunched", batch.parameters()
            root = self._root(template, shape_of(batch), _middle(parameters))
            if root is None:
                return None
            wanted = units * root.variables[columns]
            values, status = self._bunch(root, template, batch, parameters, wanted)
        least, most = template.sizes / _SCALE_RANGE, template.sizes * _SCALE_RANGE
        if (odd := (own > most) | (own < least)).any():
            status[(odd & (own > _NOTHING * template.sizes)).any(axis=0)] = Status.UNDECIDED
        self.methods[method] += int(np.count_nonzero(status != Status.UNDECIDED))
        return values, status

    def _root(self, template: Template, shape: object, typical: Floats) -> Dictionary | None:
        """Return the typical path's optimal dictionary, from the last stage's or the solver."""
        root = self._roots.get(template)
        if root is None or root.pivots > _FRESH_PIVOTS:
            root = self._dictionary(template, self._tight.get(shape), len(typical))
        # If the typical path is infeasible or degenerate, the optimum of any other bounds will do.
        for bounds in (partial(template.bounds, typical), template.easy_bounds):
            if root is None:
                found = self._solver.solve(with_bounds(template.program, bounds())).optimum
                tight = tight_bounds(template, found.basis) if found and found.basis else None
                root = self._dictionary(template, tight, len(typical))
        if root:
            root.move_towards(typical)
            self._tight[shape] = root.tight
            if len(self._roots) * root.table.size > _ROOT_CELLS:
                self._roots.clear()
            self._roots[template] = root
        return root

    @staticmethod
    def _dictionary(template: Template, tight: Ints | None, parameters: int) -> Dictionary | None:
        if tight is not None:
            with suppress(np.linalg.LinAlgError):
                root = Dictionary(template, tight, parameters)
                return root if root.make_optimal() else None
        return None

    def _bunch(
        self, root: Dictionary, template: Template, batch: Batch, parameters: Floats, wanted: Floats
    ) -> tuple[Floats, Ints]:
        together = int(min(_TREE_BUDGET / (root.rows + root.columns) ** 2, _MOST_TOGETHER))
        together = min(together // 8 if batch.prices else together, len(batch))
        if len(self._space) < together * root.rows:
            self._space = np.empty(together * root.rows)
        values, status = [], []
        for start in range(0, len(batch), together):
            part = slice(start, start + together)
            paths = Bunching(root, wanted, parameters[:, part], self._space)
            # A step that no path takes may overflow.
            with np.errstate(all="ignore"):
                if batch.prices:
                    costs = template.costs(batch.only(part).prices)
                    level = list(template.program.objectives).index("cost")
                    paths.reprice(level, costs @ root.variables[:, : root.columns])
                values.append(paths.solve())
            status.append(paths.status)
        if len(values) == 1:
            return values[0], status[0]
        return np.hstack(values), np.concatenate(status)


def _middle(numbers: Floats) -> Floats:
    """Return the median of each row, over a sample of the paths."""
    sample = np.sort(numbers[:, :: max(numbers.shape[1] // _SAMPLE, 1)], axis=1)
    return sample[:, sample.shape[1] // 2]


def _plan(batch: Batch, figures: Figures, variables: Mapping[str, int], values: Floats) -> Plan:
    """Build a Plan whose arrays are views of `values`, which has the path as its last axis."""
    problem, months, first = batch.problem, len(figures.months), 0
    arrays = {}
    for name, items in variables.items():
        own, first = values[first : first + items * months], first + items * months
        if name != "inventory":
            np.copyto(own, 0.0, where=own < 0)
        arrays[name] = own.reshape(items, months, len(batch)).transpose(2, 0, 1)
    if problem.cover is not None:
        figures = figures.with_cover(problem.cover[..., :months])
    return Plan(figures, problem.opening, problem.demand[..., :months], **arrays)
