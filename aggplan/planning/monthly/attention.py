"""What a planning meeting should look at first."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.common.wording import month_spans, number
from aggplan.maths.model.plan import Plan
from aggplan.maths.solvers.stage import NOISE
from aggplan.plant import Plant

MOST_FAMILIES = 5


def needs_attention(plant: Plant, plan: Plan) -> list[str]:
    figures = plan.figures
    said = [
        *_by_family(plant, plan, plan.lost, "Sales{of} are turned away in {when}, up to {most}."),
        *_by_family(
            plant,
            plan,
            figures.band_low - plan.inventory,
            "Stock{of} is short of its band in {when}, by up to {most}.",
        ),
    ]
    loads: dict[str, tuple[Floats, Floats]] = {}
    for place, crew in enumerate(plant.crews):
        whose = "" if crew.is_main else f" of {crew.name}"
        loads[f"The rate{whose} is at its top"] = plan.rates[place], figures.crews.max_rate[place]
        hiring = plan.rise[place], figures.crews.max_increase[place]
        loads[f"The hiring{whose} is at its limit"] = hiring
    for name, *load in zip(
        plant.resources, plan.resources_used, plan.resource_capacity, strict=True
    ):
        loads[f"{name} is full"] = (load[0], load[1])
    for words, (used, capacity) in loads.items():
        if (full := (used > 0) & (used >= capacity * (1 - NOISE))).any():
            said.append(f"{words} in {_when(figures.months, full)}.")
    return said


def _by_family(plant: Plant, plan: Plan, amounts: Floats, sentence: str) -> Iterator[str]:
    """The families with the most hours at stake."""
    sizes = (plan.demand + np.abs(plan.inventory)).max(axis=1, keepdims=True)
    found = amounts > 100 * NOISE * sizes
    at_stake = (plan.figures.weight * amounts * found).sum(axis=1)
    worst = [place for place in np.argsort(-at_stake, kind="stable") if found[place].any()]
    for place in worst[:MOST_FAMILIES]:
        family = plant.families[place]
        yield sentence.format(
            of=f" of {family.name}" if plant.family else "",
            when=_when(plan.figures.months, found[place]),
            most=f"{number(amounts[place].max())} {family.unit}",
        )
    if worst[MOST_FAMILIES:]:
        yield f"The same goes for {len(worst) - MOST_FAMILIES} more families."


def _when(months: Sequence[date], chosen: Flags) -> str:
    return month_spans(months[index] for index in np.flatnonzero(chosen).tolist())
