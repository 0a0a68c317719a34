"""Log the progress of a long MIP search at intervals."""

import logging
import math
import time

from aggplan.common.wording import number

log = logging.getLogger(__name__)

EVERY_SECONDS = 10


class Progress:
    def __init__(self, limit: float) -> None:
        self._began, self._limit, self._told = time.monotonic(), limit, 0

    def tell(self, best: float, bound: float) -> None:
        """Log progress if due. `best` is the best objective so far, `bound` the proved bound."""
        due = int((time.monotonic() - self._began) / EVERY_SECONDS)
        if due <= self._told:
            return
        self._told, found = due, "no plan yet"
        if math.isfinite(best) and 0 < best < 1e99:
            found = f"the best plan is within {number(100 * (1 - max(bound, 0) / best))}% of any"
        log.info(
            "Searching for %g s of at most %g: %s. planning.gap can stop it sooner.",
            due * EVERY_SECONDS,
            round(self._limit),
            found,
        )
