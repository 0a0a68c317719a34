"""One stage's problems on many paths."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from aggplan.arrays import Floats, Ints
from aggplan.model.problem import Decision, Problem, State
from aggplan.plant import Figures, Plant


@dataclass(frozen=True)
class Batch:
    """As `Problem`, with the path as every array's first axis."""

    plant: Plant
    first: date
    ending: str
    inventory: Floats  # (paths, families)
    rate: Floats  # (paths,)
    demand: Floats  # (paths, families, months)
    futures: Floats | None = None  # (paths, futures, families, months after the horizon)
    held: Floats | None = None  # (paths, months, [rate, overtime, *made, *bought])
    capacity: Floats | None = None  # (paths,): a factor on the first month's capacities
    prices: Mapping[str, Floats] = field(default_factory=dict)  # (paths,): factors, by kind
    soft: bool = False

    def __len__(self) -> int:
        return len(self.rate)

    @property
    def quantities(self) -> dict[str, Floats]:
        """The fields that reach the program as bounds."""
        names = ("inventory", "rate", "demand", "futures", "held", "capacity")
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def parameters(self) -> Floats:
        """(parameters, paths): all the quantities in order, then a row of ones."""
        rows = [value.reshape(len(self), -1).T for value in self.quantities.values()]
        return np.concatenate([*rows, np.ones((1, len(self)))])

    def only(self, paths: Ints | slice) -> "Batch":
        chosen = {name: value[paths] for name, value in self.quantities.items()}
        prices = {kind: factor[paths] for kind, factor in self.prices.items()}
        return replace(self, prices=prices, **chosen)  # type: ignore[arg-type]

    def problem(self, path: int) -> Problem:
        """One path's problem, at the plant's own capacity and prices."""
        held = () if self.held is None else self.held[path]
        return Problem(
            self.plant,
            self.first,
            State(self.inventory[path], float(self.rate[path])),
            self.demand[path],
            self.ending,
            futures=None if self.futures is None else self.futures[path],
            held=tuple(Decision(row[0], row[1], *np.split(row[2:], 2)) for row in held),
            soft=self.soft,
        )

    def sizes(self, figures: Figures) -> Floats:
        """Each path's `Problem.sizes`, (paths, families, 1)."""
        limits = np.nan_to_num(np.abs(np.hstack([figures.minimum, figures.final])), posinf=0)
        largest = np.maximum(self.demand.max(axis=2), np.abs(self.inventory))
        largest = np.maximum(largest, limits.max(axis=1))
        return np.where(largest > 0, largest, 1.0)[..., None]
