"""Page state saved beside the history to survive a restart: unsaved edits and finished steps."""

import logging
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from aggplan.common.files import replacing
from aggplan.common.wording import slug
from aggplan.ui.edits import Edits

log = logging.getLogger(__name__)

MOST_UNDONE = 50
T = TypeVar("T")


@dataclass
class Work:
    """One person's edits to one draft, with their undo and redo stacks."""

    month: date
    run_id: str | None  # the run of the saved draft that the edits started from
    saved: Edits
    states: list[Edits]  # the undo stack, with the current edits last
    undone: list[Edits] = field(default_factory=list)

    @property
    def edits(self) -> Edits:
        return self.states[-1]

    @property
    def is_unsaved(self) -> bool:
        return self.edits != self.saved

    def push(self, edits: Edits) -> None:
        if edits != self.edits:
            self.states, self.undone = [*self.states[-MOST_UNDONE:], edits], []

    def undo(self) -> None:
        if self.states[1:]:
            self.undone.append(self.states.pop())

    def redo(self) -> None:
        if self.undone:
            self.states.append(self.undone.pop())


@dataclass
class Desk:
    """One person's page state for one plant. All their browser tabs share it."""

    opened: str | None = None  # the name of the open draft
    works: dict[str, Work] = field(default_factory=dict)  # by draft name
    signs_as: str = ""  # the name that was typed at the last approval


@dataclass
class Ticks:
    """Finished steps of a plant's monthly close that its history does not record."""

    stock_checked: list[date] = field(default_factory=list)  # months with confirmed opening stock
    downloaded: list[str] = field(default_factory=list)  # run ids of downloaded approved months


class Kept(Generic[T]):
    """A value backed by a JSON file. Nothing is written until `save`."""

    def __init__(self, kind: type[T], file: Path) -> None:
        self._adapter, self._file = TypeAdapter(kind), file
        try:
            self.value = self._adapter.validate_json(file.read_bytes())
        except FileNotFoundError:
            self.value = kind()
        except (OSError, ValidationError):
            log.warning("%s cannot be read, so the page starts without its unsaved edits.", file)
            self.value = kind()

    def save(self) -> None:
        with replacing(self._file) as draft:
            draft.write_bytes(self._adapter.dump_json(self.value))


def _folder(db: Path) -> Path:
    return db.with_name(f"{db.name}.page")


@cache
def desk_of(db: Path, plant: str, person: str) -> Kept[Desk]:
    return Kept(
        Desk, _folder(db) / f"{slug(plant, distinct=True)}.{slug(person, distinct=True)}.json"
    )


@cache
def ticks_of(db: Path, plant: str) -> Kept[Ticks]:
    return Kept(Ticks, _folder(db) / f"{slug(plant, distinct=True)}.json")
