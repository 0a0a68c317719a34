"""What no solver could make sense of, refused before it tries."""

import numpy as np

from aggplan.common.errors import InputError
from aggplan.common.months import month_range
from aggplan.common.wording import number, some
from aggplan.maths.analysis.limits import key_of
from aggplan.maths.endings import ending_named
from aggplan.maths.model.lots import most_by_capacity
from aggplan.plant import Plant, figures_for


def require_lots_that_fit(plant: Plant) -> None:
    if not plant.has_lots:
        return
    figures = figures_for(plant, month_range(plant.start.month, 60))
    most = most_by_capacity(figures)
    for place in np.flatnonzero((figures.min_lot > most * (1 + 1e-9)).all(axis=1)).tolist():
        family = plant.families[place]
        raise InputError(
            f"{key_of(plant, '{family}min_lot', family.name)} is more than any month can make: at "
            f"most {number(most[place].max())} {family.unit}. Lower it, or raise the capacity."
        )


def require_leads_in_view(plant: Plant, horizon: int, ending: str) -> None:
    in_view = horizon + ending_named(ending).months_ahead
    for family in plant.families:
        for key in ("lead_time", "subcontract_lead_time"):
            if (lead := getattr(family, key)) >= in_view:
                raise InputError(
                    f"{key_of(plant, '{family}' + key, family.name)} is {lead} months, which a "
                    f"horizon of {horizon} with the ending {ending} cannot see past, so nothing "
                    f"would be ordered. Lengthen the horizon by {lead + 1 - in_view} or more"
                    + (", or use the ending taper." if in_view == horizon else ".")
                )


def lead_cautions(plant: Plant, horizon: int, ending: str) -> list[str]:
    leads, in_view = plant.bill.cumulative_leads(), horizon + ending_named(ending).months_ahead
    late = [name for name, lead in zip(plant.family_names, leads, strict=True) if lead >= in_view]
    said = (
        f"With its components, {some(late)} takes up to {leads.max()} months, which the horizon "
        "cannot see past, so some are never ordered. Lengthen it, or use the ending taper."
    )
    return [said] if late else []
