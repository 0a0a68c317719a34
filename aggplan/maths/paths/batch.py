"""One stage's problems on many paths."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.state import DECISIONS

_BY_PATH = ("demand", "futures", "spread", "hours_spread", "unordered", "cover")


@dataclass(frozen=True)
class Batch:
    """One problem whose opening state, demand and futures have the path as their first axis.
    So do its held months, unless they are the same on every path."""

    problem: Problem
    capacity: Floats | None = None  # (paths,): a factor on the first month's capacities
    prices: Mapping[str, Floats] = field(default_factory=dict)  # (paths,): factors, by kind

    def __post_init__(self) -> None:
        """Make backorders explicit: they must enter the program as a bound of their own."""
        problem = self.problem
        if problem.opening.owed is None and problem.plant.keeps_shelves:
            opening = replace(problem.opening, owed=problem.opening.all_owed)
            object.__setattr__(self, "problem", replace(problem, opening=opening))

    def __len__(self) -> int:
        return len(self.problem.demand)

    @cached_property
    def quantities(self) -> dict[str, Floats]:
        """Return the arrays that differ by path and enter the program as bounds, by name."""
        found: dict[str, Floats] = {}
        _mapped(self.problem, found.setdefault)
        return found | ({} if self.capacity is None else {"capacity": self.capacity})

    @cached_property
    def constants(self) -> tuple[object, ...]:
        """Return a key that tells apart the programs of batches with equal months and shapes."""
        problem, held = self.problem, self.problem.held
        fixes = [(fix.kind, problem.place_of(fix), fix.value) for fix in problem.fixed_decisions]
        constants = problem.ending, problem.soft, problem.hedged_leads.tobytes(), *fixes
        if held is None or held.rates.ndim > 2:
            return constants
        return *constants, held.hours_moved, *(v.tobytes() for v in held.by_name.values())

    def parameters(self) -> Floats:
        """Return all the quantities in order and then a row of ones, (parameters, paths)."""
        rows = [value.reshape(len(self), value[:1].size).T for value in self.quantities.values()]
        return np.concatenate([*rows, np.ones((1, len(self)))])

    def only(self, paths: Ints | slice) -> "Batch":
        prices = {kind: factor[paths] for kind, factor in self.prices.items()}
        return replace(self.with_quantities(lambda _, value: value[paths]), prices=prices)

    def with_quantities(self, change: Callable[[str, Floats], Floats]) -> "Batch":
        capacity = None if self.capacity is None else change("capacity", self.capacity)
        return replace(self, problem=_mapped(self.problem, change), capacity=capacity)

    def single(self, path: int) -> Problem:
        """Return one path's problem, at the plant's own capacity and prices."""
        return _mapped(self.problem, lambda _, value: value[path])


def _mapped(problem: Problem, change: Callable[[str, Floats], Floats]) -> Problem:
    """Return the problem with `change(name, array)` applied to each array with a path axis."""
    opening = problem.opening.mapped(change)
    parts = ((name, getattr(problem, name)) for name in _BY_PATH)
    arrays: dict[str, Any] = {name: change(name, part) for name, part in parts if part is not None}
    held = problem.held
    if held is not None and held.rates.ndim > 2:
        orders = {name: change(f"held_{name}", getattr(held, name)) for name in DECISIONS}
        held = replace(held, **orders)  # type: ignore[arg-type]
    return replace(problem, opening=opening, held=held, **arrays)
