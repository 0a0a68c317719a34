"""Track the figures that `aggplan init` guessed. `[guesses]` records each value as written, so that
an edit can be detected. For a family key it records the sum over all families."""

import math
from typing import Any

from aggplan.common.caution import Caution
from aggplan.common.wording import some
from aggplan.plant.plant import Plant


def figure_at(parameters: Any, key: str) -> float:
    """Return the number at a dotted key, summed over families; NaN if absent or not one number."""
    if isinstance(parameters, list | tuple) and key:
        return math.fsum(figure_at(family, key) for family in parameters)
    first, _, rest = key.partition(".")
    if key and isinstance(parameters, dict):
        return figure_at(parameters.get(first), rest)
    return float(parameters) if not key and isinstance(parameters, int | float) else math.nan


def guesses_left(plant: Plant) -> list[str]:
    parameters = plant.parameters() if plant.guesses else {}
    return [k for k, was in plant.guesses.items() if math.isclose(figure_at(parameters, k), was)]


def guess_cautions(plant: Plant) -> list[str]:
    left = guesses_left(plant)
    said = Caution(
        "guesses",
        f"These figures are still guesses, so do not order from this plan: {some(left, 20)}.",
        "Put in your own, or if one is right, remove its line under [guesses] in "
        f"{plant.file.name}.",
        remedy="figures",
        facts={"keys": left},
    )
    return [said] if left else []
