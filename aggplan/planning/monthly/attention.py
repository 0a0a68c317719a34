"""List the shortages and bottlenecks that a planning meeting should look at first."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.common.caution import Caution
from aggplan.common.wording import month_spans, number
from aggplan.maths.model.plan import Plan
from aggplan.maths.solvers.stage import NOISE
from aggplan.plant import Plant

MOST_FAMILIES = 5
_OF_A_FAMILY = {
    "turned_away": "Sales{of} are turned away in {when}, up to {most}.",
    "below_band": "Stock{of} is short of its band in {when}, by up to {most}.",
}


def needs_attention(plant: Plant, plan: Plan) -> list[str]:
    figures = plan.figures
    said: list[str] = [
        *_by_family(plant, plan, "turned_away", plan.lost),
        *_by_family(plant, plan, "below_band", figures.band_low - plan.inventory),
    ]

    def if_full(kind: str, words: str, used: Floats, capacity: Floats, **whose: str) -> None:
        if months := _chosen(figures.months, (used > 0) & (used >= capacity * (1 - NOISE))):
            finding = f"{words} in {month_spans(months)}."
            said.append(Caution(kind, finding, remedy="plan", months=months, facts=whose))

    for place, crew in enumerate(plant.crews):
        of, limits = "" if crew.is_main else f" of {crew.name}", figures.crews
        rate = plan.rates[place], limits.max_rate[place]
        if_full("top_rate", f"The rate{of} is at its top", *rate, crew=crew.name)
        hiring = plan.rise[place], limits.max_increase[place]
        if_full("top_hiring", f"The hiring{of} is at its limit", *hiring, crew=crew.name)
    for name, used, capacity in zip(
        plant.resources, plan.resources_used, plan.resource_capacity, strict=True
    ):
        if_full("full", f"{name} is full", used, capacity, resource=name)
    return said


def _by_family(plant: Plant, plan: Plan, kind: str, amounts: Floats) -> Iterator[Caution]:
    """Yield a caution for each family with the most hours at stake, and one for all the rest."""
    sizes = (plan.demand + np.abs(plan.inventory)).max(axis=1, keepdims=True)
    found = amounts > 100 * NOISE * sizes
    at_stake = (plan.figures.weight * amounts * found).sum(axis=1)
    worst = [place for place in np.argsort(-at_stake, kind="stable") if found[place].any()]
    for place in worst[:MOST_FAMILIES]:
        family, months = plant.families[place], _chosen(plan.figures.months, found[place])
        finding = _OF_A_FAMILY[kind].format(
            of=f" of {family.name}" if plant.family else "",
            when=month_spans(months),
            most=f"{number(amounts[place].max())} {family.unit}",
        )
        yield Caution(kind, finding, remedy="plan", families=[family.name], months=months)
    if others := worst[MOST_FAMILIES:]:
        yield Caution(
            kind,
            f"The same goes for {len(others)} more families.",
            remedy="plan",
            families=[plant.family_names[place] for place in others],
            months=_chosen(plan.figures.months, found[others[0]]),
        )


def _chosen(months: Sequence[date], chosen: Flags) -> list[date]:
    return [months[index] for index in np.flatnonzero(chosen).tolist()]
