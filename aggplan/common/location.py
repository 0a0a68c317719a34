"""Where the history is kept."""

import os
from os import PathLike
from pathlib import Path


def database(given: str | PathLike[str] | None) -> Path:
    """Return the history's absolute path, so that a flow run in another folder finds it."""
    return Path(given or os.environ.get("AGGPLAN_DB") or "aggplan.duckdb").expanduser().resolve()
