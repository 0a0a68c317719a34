"""The plant file's `[demand]` table: where the data files are and how to read them."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict


class Sources(BaseModel):
    """Every field of type Path is made absolute when the plant file is loaded."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    history: Path
    forecast: Path | None = None
    stock_counts: Path | None = None
    items: Path | None = None
