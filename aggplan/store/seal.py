"""A row's seal: a hash that shows whether the row is still as it was written."""

from collections.abc import Mapping
from typing import Any

from aggplan.common.serial import fingerprint

_NUMBERS = (int, float)


def seal(table: str, row: Mapping[str, Any]) -> str:
    """Hash a row. NULLs are skipped, so that a migration may add columns. Numbers are hashed as
    floats, so that an integer 0 stored in a DOUBLE column gives the same hash when read back."""
    contents = {
        column: float(value) + 0.0 if isinstance(value, _NUMBERS) else value
        for column, value in row.items()
        if value is not None and column != "seal"
    }
    return fingerprint([table, contents])
