"""Track a part of `aggplan serve` that keeps failing: send one notice, and retry less often."""

import time

from .notices import announce

FAILURES_BEFORE_A_NOTICE = 5
PAUSE_SECONDS = 20


class Outage:
    def __init__(self, headline: str) -> None:
        self._headline, self._failures, self._last = headline, 0, 0.0

    def note(self, why: str) -> None:
        self._failures, self._last = self._failures + 1, time.monotonic()
        if self._failures == FAILURES_BEFORE_A_NOTICE:
            announce(self._headline, [why], failed=True)

    def end(self) -> None:
        self._failures = 0

    @property
    def is_lasting(self) -> bool:
        return self._failures >= FAILURES_BEFORE_A_NOTICE

    @property
    def is_time_to_try(self) -> bool:
        return not self.is_lasting or time.monotonic() > self._last + PAUSE_SECONDS
