"""`taper`: like `lookahead`, but the longer the horizon, the fewer futures and later months."""

from dataclasses import replace

from aggplan.common.arrays import Floats
from aggplan.maths.endings import lookahead
from aggplan.maths.endings.ending import Outlook

# Longest horizon -> number of futures. A longer horizon uses the forecast alone.
FUTURES = {3: 6, 7: 4}
MONTHS_IN_VIEW = 14  # including the horizon: every season, and the start of the next year
LEAST_MONTHS = 3


def _futures(outlook: Outlook) -> Floats:
    count = next((n for longest, n in FUTURES.items() if outlook.horizon <= longest), 1)
    months = max(MONTHS_IN_VIEW - outlook.horizon, LEAST_MONTHS)
    if plant := outlook.plant:
        months += int(plant.widest_bill.cumulative_leads().max())
        count = 1 if plant.has_lots else count  # a lone future has whole set-ups
    return lookahead.futures(outlook, count)[..., :months]


TAPER = replace(lookahead.LOOKAHEAD, futures=_futures)
