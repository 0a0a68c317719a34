"""The journal of a plant's unfinished scheduled runs and pending notices.

It is a small file beside the history, because it must be readable when the history is locked or
lost and when Prefect is down. Its lock also makes a plant's scheduled runs take turns.
"""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, PrivateAttr, ValidationError

from aggplan.common.errors import AggplanError, BusyError
from aggplan.common.files import replacing
from aggplan.common.serial import fingerprint
from aggplan.inputs.plant_file import plant_file_at
from aggplan.pipeline.monthly.scheduled import StoredRun
from aggplan.plant import Plant
from aggplan.plant.settings import Schedule

from . import heartbeat
from .notices import Notice, address_numbers, say, send

log = logging.getLogger("aggplan")

# Held while a notice is sent and recorded as sent, so that a clean shutdown can wait for both.
SENDING = threading.Lock()
MOST_TRIES = 12  # the wait doubles after each try: a day and a half in all
FIRST_WAIT = timedelta(minutes=1)
_REMEMBERED = 500
_REPEAT = "aggplan was stopped while it sent this notice, so you may have it twice."


@dataclass(frozen=True)
class Attempt:
    flow_run_id: str
    due: datetime  # the run's scheduled time; a retry has the same one


@dataclass(frozen=True)
class Drafted:
    month: date
    due: date  # the month of the run that drafted it


@dataclass(frozen=True)
class RunOutcome:
    """How a scheduled run ended. `news` are keys that prevent duplicate notices: the notice is sent
    only if one of them is not yet in the journal's `told`."""

    plant: str
    notice: Notice
    news: tuple[str, ...]
    covers: tuple[str, ...] = ()  # more keys to add to `told` when the notice is queued
    drafted: Drafted | None = None


class LastRead(BaseModel):
    """The parts of the plant file that a schedule needs, saved in case it becomes unreadable."""

    name: str
    first_month: date
    schedule: Schedule


class Delivery(BaseModel):
    plant: str
    notice: Notice | None = None  # none for the heartbeat
    address: int = 0
    tries: int = 0
    not_before: datetime | None = None
    is_under_way: bool = False


class Journal(BaseModel):
    plant: LastRead | None = None
    attempts: list[Attempt] = []  # started, with no outcome yet
    ended: list[str] = []  # ids of the flow runs that have an outcome
    told: list[str] = []
    drafted: Drafted | None = None
    outbox: list[Delivery] = []
    _file: Path = PrivateAttr()

    def begin(self, attempt: Attempt) -> bool:
        """Record that an attempt has started. Return False if the journal could not be saved."""
        known = [*self.ended, *(one.flow_run_id for one in self.attempts)]
        if attempt.flow_run_id not in known:
            self.attempts.append(attempt)
        return self._save()

    def remember(self, plant: Plant) -> None:
        self.plant = LastRead(
            name=plant.name, first_month=plant.start.month, schedule=plant.schedule
        )
        self._save()

    def untold(self, stored: list[StoredRun]) -> list[StoredRun]:
        return [run for run in stored if run.run_id not in self.told]

    def end(self, due: datetime, outcome: RunOutcome, page: str | None) -> None:
        """Close all attempts due by `due`, and queue and send the notice. The journal is updated in
        one write, so a kill cannot close the attempts and lose the notice."""
        settled = [one for one in self.attempts if one.due <= due]
        self.attempts = [one for one in self.attempts if one not in settled]
        self.ended = [*self.ended, *(one.flow_run_id for one in settled)][-_REMEMBERED:]
        self.drafted = outcome.drafted or self.drafted
        if not set(outcome.news) <= set(self.told):
            self.told = [*self.told, *outcome.news, *outcome.covers][-_REMEMBERED:]
            self.outbox += [
                Delivery(plant=outcome.plant, notice=outcome.notice, address=number)
                for number in address_numbers()
            ]
        if not outcome.notice.failed and os.environ.get(heartbeat.VARIABLE):
            self.outbox = [
                *(one for one in self.outbox if one.notice),
                Delivery(plant=outcome.plant),
            ]
        self._save()
        self.deliver(page, now_too=True)
        say(outcome.notice.line)

    def deliver(self, page: str | None, *, now_too: bool = False) -> None:
        """Send the pending notices whose retry is due, or with `now_too`, all of them."""
        for delivery in list(self.outbox):
            now = datetime.now(UTC)
            if now_too or delivery.not_before is None or delivery.not_before <= now:
                with SENDING:
                    if self._try_to_send(delivery, page) or delivery.tries >= MOST_TRIES:
                        self.outbox.remove(delivery)
                    delivery.not_before = now + FIRST_WAIT * 2 ** (delivery.tries - 1)
                    delivery.is_under_way = False
                    self._save()

    def _try_to_send(self, delivery: Delivery, page: str | None) -> bool:
        if delivery.notice and delivery.is_under_way and _REPEAT not in delivery.notice.details:
            delivery.notice = replace(delivery.notice, details=(*delivery.notice.details, _REPEAT))
        delivery.tries, delivery.is_under_way = delivery.tries + 1, True
        self._save()
        if delivery.notice is None:
            return heartbeat.call_heartbeat(delivery.plant)
        return send(delivery.notice, delivery.address, page)

    def _save(self) -> bool:
        """Save the journal, or warn and return False: a full disk must not block a notice."""
        try:
            with replacing(self._file) as draft, draft.open("w", encoding="utf-8") as written:
                written.write(self.model_dump_json(exclude_defaults=True))
                written.flush()
                os.fsync(written.fileno())
        except AggplanError as error:
            log.warning("%s Until then, a notice may be sent twice.", error)
            return False
        return True


def _file_of(plant: Path, database: Path) -> Path:
    return Path(f"{database}.schedule-{fingerprint(plant_file_at(plant).resolve())[:12]}.json")


def read_journal(plant: Path, database: Path) -> Journal:
    """Read the journal without locking it. A missing or damaged file reads as empty."""
    journal, file = Journal(), _file_of(plant, database)
    with suppress(OSError, ValidationError):
        journal = Journal.model_validate_json(file.read_bytes())
    journal._file = file
    return journal


@contextmanager
def journal_of(plant: Path, database: Path, *, wait: bool = True) -> Iterator[Journal]:
    """Lock the journal for writing. Raise BusyError if it is locked and `wait` is false."""
    lock = _file_of(plant, database).with_suffix(".lock")
    with ExitStack() as stack:
        try:
            lock.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(lock).acquire(blocking=wait))
        except Timeout:
            raise BusyError(f"A scheduled run has {lock}.") from None
        except OSError:
            pass  # the run will fail on the history, and say so
        yield read_journal(plant, database)
