"""Tell the operator how a scheduled run ended: at the addresses in AGGPLAN_NOTIFY, and on stdout.

The addresses hold passwords and tokens. They stay in the environment, and no message quotes one.
"""

import logging
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from apprise import Apprise, NotifyFormat, NotifyType

from aggplan.common.errors import InputError
from aggplan.common.wording import printable

log = logging.getLogger("aggplan")

VARIABLE = "AGGPLAN_NOTIFY"
PAGE = "AGGPLAN_PAGE"  # the planning page's address, which `aggplan serve` gives to a run


@dataclass(frozen=True)
class Notice:
    headline: str
    details: tuple[str, ...] = ()
    failed: bool = False

    @property
    def line(self) -> str:
        return " ".join([self.headline, *self.details[:1]])


def check_addresses() -> int:
    """Return the number of addresses. Raise on an invalid one now, before a notice needs it."""
    for number, address in enumerate(_addresses(), 1):
        if not _receiver(address):
            raise InputError(
                f"Address {number} in {VARIABLE} is not one that Apprise knows. Write it as "
                "mailtos://USER:PASSWORD@HOST or json://HOST/PATH, with spaces between addresses."
            )
    return len(_addresses())


def address_numbers() -> range:
    return range(1, len(_addresses()) + 1)


def send(notice: Notice, number: int, page: str | None = None) -> bool:
    """Send a notice to address `number`, counted from 1. Return whether it was delivered."""
    details = [*notice.details, *([f"Open the planning page: {page}"] if page else [])]
    try:
        sent = bool(
            _receiver(_addresses()[number - 1]).notify(
                title=notice.headline,
                body="\n".join(details) or notice.headline,
                body_format=NotifyFormat.TEXT,
                notify_type=NotifyType.FAILURE if notice.failed else NotifyType.SUCCESS,
            )
        )
    except Exception:  # its text might quote the address
        sent = False
    if not sent:
        log.warning("The notice did not reach address %s in %s. Check it.", number, VARIABLE)
    return sent


def announce(headline: str, details: Sequence[str] = (), *, failed: bool = False) -> None:
    """Send a notice about `aggplan serve` itself, without retries. Runs use their journal."""
    notice = Notice(headline, tuple(details), failed)
    for number in address_numbers():
        send(notice, number)
    say(notice.line)


def say(outcome: str) -> None:
    """Print one timestamped line. A code page or a full or closed log cannot make this fail."""
    line = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC  {printable(' '.join(outcome.split()))}"
    with suppress(OSError, ValueError, AttributeError):
        encoding = sys.stdout.encoding or "utf-8"
        print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def _addresses() -> list[str]:
    """Split the list. An address may contain commas, so one separates only before a scheme."""
    parts = re.split(r"\s*[,;]\s*(?=\w+://)|\s+", os.environ.get(VARIABLE, ""))
    return [part for part in parts if part]


def _receiver(address: str) -> Apprise:
    """Return an Apprise sender for the address. It is empty (false) if the address is invalid."""
    logging.getLogger("apprise").disabled = True  # its warnings quote the address
    receiver = Apprise()
    receiver.add(address)
    return receiver
