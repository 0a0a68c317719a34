"""Load against capacity for each crew and resource, in total and by site."""

from collections.abc import Iterator

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row
from aggplan.plant import Plant


def load_rows(plant: Plant, plan: Plan) -> list[Row]:
    """Return load and capacity by crew or resource, site (None for the whole plant) and month.

    A crew's capacity is its planned size at full overtime, plus the extra hours arranged. Pooled
    crews count as the main crew.
    """
    crews = plan.figures.crews
    overtime = np.minimum(crews.overtime_days * plan.rates, crews.max_overtime)
    hours = crews.pooling.total(plan.regular_hours + overtime + plan.extra_hours)

    def rows(site: str | None, of_crews: Floats, of_resources: Floats) -> Iterator[Row]:
        for kind, names, loads, capacities in (
            ("crew", plant.crew_names, crews.pooling.total(of_crews), hours),
            ("resource", tuple(plant.resources), of_resources, plan.resource_capacity),
        ):
            for name, load, capacity in zip(names, loads, capacities, strict=True):
                if load.any() or (site is None and capacity.any()):
                    about = {"kind": kind, "name": name, "site": site}
                    for month, used, most in zip(plan.figures.months, load, capacity, strict=True):
                        yield about | {"month": month, "load": float(used), "capacity": float(most)}

    found = list(rows(None, plan.needed_hours, plan.resources_used))
    for site in plant.sites:
        is_there = np.array([[family.site == site] for family in plant.families])
        found += rows(site, *_caused_by(plan, is_there))
    return found


def _caused_by(plan: Plan, families: Flags) -> tuple[Floats, Floats]:
    """Return the crew hours and resource use of these families' orders, set-ups and stock."""
    routes = plan.figures.routes
    ordered, setups = (values * families[routes.family] for values in (plan.ordered, plan.setups))
    stored = plan.figures.stock_uses.total(plan.on_hand * families)
    return (
        routes.hours.total(ordered) + routes.setup_hours.total(setups),
        routes.uses.total(ordered) + routes.setup_uses.total(setups) + stored,
    )
