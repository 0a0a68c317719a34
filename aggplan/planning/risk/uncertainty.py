"""What happens on each path: demand, capacity and prices.

A path depends only on the seed and its number, so all batchings and policies see the same paths.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.errors import InputError
from aggplan.maths.forecast import ErrorModel
from aggplan.maths.forecast.sampling import normals
from aggplan.plant import Figures
from aggplan.plant.crew import CREW_COSTS
from aggplan.plant.routes import COST_KINDS

CAPACITY = "capacity"
# A name's place here picks its random stream, so new names go at the end.
VARIABLE = (
    *(CAPACITY, *CREW_COSTS, "excess", "shortage", "material", "subcontract", "backlog"),
    *("lost_sale", "setup", "freight", "extra"),
)
MAX_SEED = 2**32 - 1
MAX_SPREAD = 1.0
# A calm history understates how much demand can shift. So the level drifts by this share per month
# on top of the measured drift, but by no more than the one-month error.
UNSEEN_DRIFT = 0.008


@dataclass(frozen=True)
class Drawn:
    """Demand around a forecast, as uncertain as past forecasts turned out to be."""

    errors: ErrorModel
    forecast: Floats  # (families, months)
    unreported: int  # months between the history and the forecast, over which errors have grown

    def demand(self, seed: int, paths: range) -> Floats:
        base = np.pad(self.forecast, ((0, 0), (self.unreported, 0)), mode="edge")
        drift = UNSEEN_DRIFT / np.maximum(self.errors.spread, UNSEEN_DRIFT)
        errors = replace(self.errors, persistence=np.hypot(self.errors.persistence, drift))
        return errors.draw(base, seed, paths.start, len(paths))[..., self.unreported :]

    def for_paths(self, paths: range) -> Self:
        return self


@dataclass(frozen=True)
class Given:
    """Demand from the user's scenarios, which are repeated in order if there are more paths."""

    scenarios: Floats  # (scenarios, families, months)
    first_path: int = 0

    def demand(self, seed: int, paths: range) -> Floats:
        chosen = (np.asarray(paths) - self.first_path) % len(self.scenarios)
        return np.asarray(self.scenarios[chosen])

    def for_paths(self, paths: range) -> Self:
        """Return a copy with only these paths' scenarios, to send to a worker."""
        return replace(self, scenarios=self.demand(0, paths), first_path=paths.start)


@dataclass(frozen=True)
class Events:
    demand: Floats  # (paths, families, months)
    capacity: Floats | None  # (paths, months): factors on the plant's capacity
    prices: Mapping[str, Floats]  # by cost kind, (paths, months): factors on the plant's prices


@dataclass(frozen=True)
class Uncertainty:
    source: Drawn | Given
    seed: int
    spreads: Mapping[str, float]  # by VARIABLE: standard deviations, as shares

    def events(self, paths: range) -> Events:
        demand = self.source.demand(self.seed, paths)
        months = demand.shape[2]
        factors = {}
        for name, spread in self.spreads.items():
            stream = self.seed + (MAX_SEED + 1) * (1 + VARIABLE.index(name))
            scores = normals(stream, paths.start, len(paths), 1, months)[:, 0].T
            factors[name] = (_each_month if name == CAPACITY else _drifting)(scores, spread)
        return Events(demand, factors.pop(CAPACITY, None), factors)


def _each_month(scores: Floats, spread: float) -> Floats:
    return np.maximum(1 + spread * scores, 0.0)


def _drifting(scores: Floats, spread: float) -> Floats:
    """Return a log random walk with mean 1, whose standard deviation is `spread` at 12 months."""
    variance = np.log1p(spread**2) / 12
    return np.asarray(np.exp(np.cumsum(np.sqrt(variance) * scores - variance / 2, axis=1)))


def check_spreads(spreads: Mapping[str, float], figures: Figures) -> None:
    for name, spread in spreads.items():
        if name not in VARIABLE:
            raise InputError(f"--vary: {name!r} cannot vary; use one of {', '.join(VARIABLE)}.")
        if not 0 <= spread <= MAX_SPREAD:
            raise InputError(
                f"--vary {name}={spread:g} is out of range; give a share from 0 to "
                f"{MAX_SPREAD:g}, such as 0.1 for 10%."
            )
        if name == CAPACITY:
            crews, has_table = figures.crews, [route.has_table for route in figures.plant.routes]
            limits = np.vstack(
                [
                    crews.max_rate,
                    crews.max_overtime,
                    figures.resources,
                    figures.routes.most[has_table],
                ]
            )
            if np.isinf(limits).all():
                raise InputError(
                    "--vary capacity has no effect: the plant has no max_rate, max_overtime or "
                    "[resources]. Add one, or leave the option out."
                )
        elif not _prices(figures, name).any():
            raise InputError(
                f"--vary {name} has no effect: that price is 0 or absent. Set costs.{name}, or "
                "leave the option out."
            )


def _prices(figures: Figures, name: str) -> Floats:
    for kind, cost_kind in COST_KINDS.items():
        if name == cost_kind:
            return figures.price.order[figures.routes.is_kind(kind)]
    prices: Floats = getattr(figures.price, name)
    return prices
