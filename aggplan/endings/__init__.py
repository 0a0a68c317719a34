"""Rules for the end of the horizon. A new one is a file here and a line in ENDINGS."""

from aggplan.endings.ending import Ending, Outlook
from aggplan.endings.free import FREE
from aggplan.endings.lookahead import LOOKAHEAD
from aggplan.endings.no_shortage import NO_SHORTAGE
from aggplan.endings.penalty import PENALTY
from aggplan.endings.steady_state import STEADY_STATE
from aggplan.errors import InputError

__all__ = ["ENDINGS", "Ending", "Outlook", "ending_named"]

ENDINGS = {
    "free": FREE,
    "no-shortage": NO_SHORTAGE,
    "penalty": PENALTY,
    "steady-state": STEADY_STATE,
    "lookahead": LOOKAHEAD,
}


def ending_named(name: str, key: str = "ending") -> Ending:
    if name not in ENDINGS:
        raise InputError(f"{key}: {name!r} is not an ending; use one of {', '.join(ENDINGS)}.")
    return ENDINGS[name]
