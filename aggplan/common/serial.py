"""Values as JSON, and as short fingerprints."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return str(value)


_ENCODERS = {
    sort_keys: json.JSONEncoder(
        default=_plain, separators=(",", ":"), sort_keys=sort_keys, check_circular=False
    )
    for sort_keys in (False, True)
}


def to_json(value: object, *, sort_keys: bool = False) -> str:
    """Return compact JSON. Dates become ISO text, arrays lists, and dataclasses objects."""
    return _ENCODERS[sort_keys].encode(value)


def fingerprint(value: object) -> str:
    """Return a short hash of the value. Seals store it, so the rule must never change."""
    return hashlib.sha256(to_json(value, sort_keys=True).encode()).hexdigest()[:24]
