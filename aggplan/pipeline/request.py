"""The request that every pipeline takes. Under Prefect it becomes the flow's parameters."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from aggplan.common.errors import InputError
from aggplan.common.location import database
from aggplan.common.months import require_horizon
from aggplan.inputs.plant_file import load_plant
from aggplan.maths.analysis.sanity import require_leads_in_view
from aggplan.maths.endings import ending_named
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.plant import Plant


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    plant: Path
    db: Path | None = None
    overrides: tuple[str, ...] = ()  # of the plant file, as for --set

    def load_plant(self) -> Plant:
        return load_plant(self.plant, self.overrides)

    @property
    def database(self) -> Path:
        return database(self.db)


def monthly_method(
    plant: Plant, horizon: int | None, ending: str | None, hedge: bool | None
) -> Method:
    """Return the validated horizon, ending and hedge. Each defaults to the plant's own."""
    horizon = plant.planning.horizon if horizon is None else horizon
    ending = ending or plant.planning.ending
    ending_named(ending, "--ending")
    require_horizon(horizon)
    require_leads_in_view(plant, horizon, ending)
    if plant.planning.frozen_months > horizon:
        raise InputError(
            f"planning.frozen_months ({plant.planning.frozen_months}) is longer than the horizon "
            f"({horizon}); shorten it, or lengthen the horizon."
        )
    return Method(horizon, ending, plant.planning.hedge if hedge is None else hedge)


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise InputError('This needs a reason for the record; add --reason "TEXT".')
