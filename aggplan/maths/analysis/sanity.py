"""Checks that reject a senseless problem before it reaches a solver."""

import numpy as np

from aggplan.common.caution import Caution
from aggplan.common.errors import InputError
from aggplan.common.months import month_range
from aggplan.common.wording import number, some
from aggplan.maths.analysis.limits import route_key
from aggplan.maths.endings import ending_of
from aggplan.maths.model.lots import most_by_capacity
from aggplan.plant import Plant, figures_for


def require_lots_that_fit(plant: Plant) -> None:
    """Raise InputError if a lot fits in no month. A route whose `max` is always 0 is exempt."""
    if not plant.has_lots:
        return
    figures = figures_for(plant, month_range(plant.start.month, 60))
    most, routes = most_by_capacity(figures), figures.routes
    for key, lot in (("min_lot", routes.min_lot), ("lot_multiple", routes.lot_multiple)):
        too_large = (lot > most * (1 + 1e-9)).all(axis=1) & routes.most.any(axis=1)
        for place in np.flatnonzero(too_large).tolist():
            unit = plant.families[routes.family[place]].unit
            raise InputError(
                f"{route_key(plant, plant.routes[place], key)} is more than any month can make: at "
                f"most {number(most[place].max())} {unit}. Lower it, or raise the capacity."
            )


def require_leads_in_view(plant: Plant, horizon: int, ending: str) -> None:
    in_view = horizon + ending_of(plant, ending).months_ahead
    for route in plant.routes:
        if (lead := route.lead_time) >= in_view:
            raise InputError(
                f"{route_key(plant, route, 'lead_time')} is {lead} months, which a "
                f"horizon of {horizon} with the ending {ending} cannot see past, so nothing "
                f"would be ordered. Lengthen the horizon by {lead + 1 - in_view} or more"
                + (", or use the ending taper." if in_view == horizon else ".")
            )


def lead_cautions(plant: Plant, horizon: int, ending: str) -> list[str]:
    leads = plant.bill.cumulative_leads()
    in_view = horizon + ending_of(plant, ending).months_ahead
    late = [name for name, lead in zip(plant.family_names, leads, strict=True) if lead >= in_view]
    said = Caution(
        "lead_beyond_horizon",
        f"With its components, {some(late)} takes up to {leads.max()} months, which the horizon "
        "cannot see past, so some are never ordered.",
        "Lengthen it, or use the ending taper.",
        remedy="settings",
        families=late,
    )
    return [said] if late else []
