"""What every pipeline is asked: it becomes the parameters of a flow."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from aggplan.endings import ending_named
from aggplan.errors import InputError
from aggplan.location import database
from aggplan.months import require_horizon
from aggplan.plant import Plant


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    plant: Path
    db: Path | None = None

    @property
    def database(self) -> Path:
        return database(self.db)


def monthly_setting(plant: Plant, horizon: int | None, ending: str | None) -> tuple[int, str]:
    """The horizon and ending of a monthly run: those asked for, or else the plant's."""
    horizon = plant.planning.horizon if horizon is None else horizon
    ending = ending or plant.planning.ending
    ending_named(ending, "--ending")
    require_horizon(horizon)
    if plant.planning.frozen_months > horizon:
        raise InputError(
            f"planning.frozen_months ({plant.planning.frozen_months}) is longer than the horizon "
            f"({horizon}); shorten it, or lengthen the horizon."
        )
    return horizon, ending
