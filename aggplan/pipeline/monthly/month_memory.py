"""Cache an opened month between drafts, while the files and the history stay the same."""

import hashlib
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from aggplan.common.recent import Recent
from aggplan.inputs.plant_data import read_files
from aggplan.inputs.plant_file import load_plant, named_in, plant_file_at
from aggplan.maths.solvers.warm_starts import WarmStarts
from aggplan.pipeline.monthly.plan_month import OpenMonth
from aggplan.plant import Plant

_MOST_VARIANTS = 4  # of the plant, or of how its month is planned
_MOST_LOADS = 2  # the first load may be needed just to find the family table


@dataclass
class Opened:
    """A month that is ready for drafts, with the state of the files and history that it read."""

    as_filed: OpenMonth
    with_what_ifs: OpenMonth  # `as_filed` itself if there are no what-ifs
    caught_up: tuple[date, ...]  # earlier months that had to be frozen first
    warnings: list[str]  # about the files; they are stored with the plan
    reading_warnings: list[str]
    files: Hashable
    version: object  # of the history; None if opening the month added to it
    file_stamp: object = None  # of the history, as of the last dry run

    def is_of(self, filed: Plant, with_what_ifs: Plant, files: Hashable) -> bool:
        plants = self.as_filed.plant is filed and self.with_what_ifs.plant is with_what_ifs
        return plants and self.files == files


@dataclass(frozen=True)
class _Loaded:
    plant: Plant
    digests: Hashable  # of its file and its family table


class MonthMemory:
    def __init__(self) -> None:
        self.lock, self.starts = threading.Lock(), WarmStarts()
        self.opened: Recent[Opened] = Recent(_MOST_VARIANTS)
        self._plants: Recent[_Loaded] = Recent(_MOST_VARIANTS)

    def same_as(self, month: OpenMonth) -> OpenMonth:
        """Return a cached month that equals `month`, to reuse its solved plans, or else `month`."""
        for opened in self.opened.values():
            for earlier in (opened.as_filed, opened.with_what_ifs):
                if earlier.is_as(month):
                    return earlier
        return month

    def plant(self, path: Path, overrides: Sequence[str] = ()) -> Plant:
        """Load a plant. Return the same object until its file or its family table changes."""
        file = plant_file_at(path)
        key = file, file.resolve(), tuple(overrides)
        kept = self._plants.get(key)
        for _ in range(_MOST_LOADS):
            # Hash the files before reading them, so that one saved meanwhile is read again.
            table = kept and kept.plant.family_table
            digests = _digest(file), _digest(named_in(file, table)) if table else None
            if kept and kept.digests == digests:
                break
            kept = _Loaded(load_plant(path, overrides), digests)
        assert kept is not None
        return self._plants.keep(key, kept).plant


def state_of_files(plant: Plant) -> Hashable:
    """Return hashes of the data files and the item table, to detect a change in them."""
    files = tuple((file.kind, file.sha256) for file in read_files(plant))
    return files, _digest(plant.demand.items)


def _digest(file: Path | None) -> bytes | None:
    try:
        return hashlib.sha256(file.read_bytes()).digest() if file and file.is_file() else None
    except OSError:
        return None
