"""What every pipeline is asked: it becomes the parameters of a flow."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from aggplan.location import database


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    plant: Path
    db: Path | None = None

    @property
    def database(self) -> Path:
        return database(self.db)
