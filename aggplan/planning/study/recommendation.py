"""Recommend a horizon and an ending from a study's results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

TOLERANCE = 0.25  # percentage points of regret


@dataclass(frozen=True)
class ScoredRun:
    horizon: int
    ending: str
    regret_pct: float

    def __str__(self) -> str:
        return f"{self.ending} at horizon {self.horizon} (regret {self.regret_pct:z.2f}%)"


@dataclass(frozen=True)
class Advice(ScoredRun):
    """The shortest horizon within `tolerance` points of the best run, with its best ending."""

    tolerance: float
    best: ScoredRun


def advise(runs: Sequence[Mapping[str, Any]], tolerance: float, shortest: int = 1) -> Advice | None:
    """Recommend a run by regret, which needs no reference run and no price for closing stock.

    Return None if no run with a horizon of at least `shortest` months has a regret.
    """
    choices = [
        ScoredRun(run["horizon"], run["ending"], run["regret_pct"])
        for run in runs
        if run["regret_pct"] is not None and run["horizon"] >= shortest
    ]
    if not choices:
        return None
    best = min(choices, key=lambda choice: (choice.regret_pct, choice.horizon))
    near = (choice for choice in choices if choice.regret_pct <= best.regret_pct + tolerance)
    chosen = min(near, key=lambda choice: (choice.horizon, choice.regret_pct))
    return Advice(chosen.horizon, chosen.ending, chosen.regret_pct, tolerance, best)


def advice_in_words(advice: Advice | None, backtest: str) -> list[str]:
    """Return the advice as sentences. `backtest` is the command that replays this plant."""
    if advice is None:
        return [
            "No run is feasible, so there is no advice. Try longer horizons, or the ending "
            "lookahead."
        ]
    best, margin = advice.best, f"{advice.tolerance:g} points"
    if advice.horizon == best.horizon:
        finding = f"The best run is {best}, and no shorter horizon comes within {margin} of it."
    else:
        finding = f"The shortest horizon within {margin} of the best run, {best}, is {advice}."
    return [
        finding,
        f'Under [planning], set horizon = {advice.horizon} and ending = "{advice.ending}". A study '
        f"takes each horizon's demand as certain; {backtest} then tries them on forecasts.",
    ]
