"""What a change saves or adds: one figure, and the parts that add up to it."""

from dataclasses import dataclass
from typing import Self

from aggplan.common.wording import money
from aggplan.maths.solvers.stage import NOISE, Stage

PARTS = {
    "in_horizon": "inside the horizon",
    "after_horizon": "after it",
    "forecast_error": "in the expected cost of forecast error",
    "steadiness": "in the price of unsteady orders",
}


@dataclass(frozen=True)
class Difference:
    """The cost with a change less the cost without it. `total` is the sum of PARTS."""

    total: float
    in_horizon: float
    after_horizon: float
    forecast_error: float
    steadiness: float = 0.0
    gap: float = 0.0  # in money: how far above its optimum either plan may be

    @classmethod
    def between(cls, base: Stage, what_if: Stage) -> Self | None:
        """Return the difference between two stages, or None unless both have a plan."""
        if not (base.plan and base.objective and what_if.plan and what_if.objective):
            return None
        old, new = base.objective, what_if.objective
        noise = NOISE * abs(old.total)
        parts = {
            "in_horizon": float(what_if.plan.cost.sum() - base.plan.cost.sum()),
            "after_horizon": new.after_horizon - old.after_horizon,
            "forecast_error": new.forecast_error - old.forecast_error,
            "steadiness": new.steadiness - old.steadiness,
        }
        parts = {name: part if abs(part) > noise else 0.0 for name, part in parts.items()}
        total = sum(parts.values())
        searches = [(base.proof, old), (what_if.proof, new)]
        gap = max(proof.gap * objective.total if proof else 0.0 for proof, objective in searches)
        return cls(total if abs(total) > noise else 0.0, **parts, gap=gap)

    @property
    def is_all_in_horizon(self) -> bool:
        return not (self.after_horizon or self.forecast_error or self.steadiness)

    @property
    def is_within_gap(self) -> bool:
        return self.gap > 0 and abs(self.total) <= self.gap

    def breakdown(self, currency: str) -> str:
        """Return text such as "it adds $420 inside the horizon, and saves $580 after it"."""
        parts = [
            f"{_moves(getattr(self, name), currency)} {words}"
            for name, words in PARTS.items()
            if getattr(self, name) or name == "in_horizon"
        ]
        return "it " + ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))

    def sentence(self, currency: str) -> str:
        said = f"The what-if {_moves(self.total, currency)}"
        said += "." if self.is_all_in_horizon else f" in all: {self.breakdown(currency)}."
        if self.is_within_gap:
            said += (
                f" That is within the search's gap of {money(self.gap, currency)}, so it may be "
                "no real difference."
            )
        return said


def _moves(amount: float, currency: str) -> str:
    return f"{'saves' if amount < 0 else 'adds'} {money(abs(amount), currency)}"
