"""The dated copies of a history, in the folder `backups` beside it."""

import glob
import logging
import os
import re
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Literal, get_args

import duckdb

from aggplan.common.errors import AggplanError, InputError
from aggplan.common.files import copy_checked, discard, replacing, set_writable
from aggplan.store.contents import contents_of_copy, opened_copy
from aggplan.store.snapshot import Stamp, require_checkpointed, stamp_of
from aggplan.store.store import now

log = logging.getLogger(__name__)

# Only daily copies are ever removed.
Kind = Literal["daily", "manual", "before-upgrade", "set-aside"]

USUAL_DAYS = 5
_ENDING = rf"\.(\d{{4}}-\d\d-\d\d)T\d{{6}}Z\.({'|'.join(get_args(Kind))})"


@dataclass(frozen=True)
class DatedCopy:
    file: Path
    day: str
    kind: str


def backup_folder(path: Path) -> Path:
    return path.parent / "backups"


def is_dated_copy(path: Path) -> bool:
    return re.search(rf"{_ENDING}(\.[^.]*)?$", path.name) is not None


def dated_copies(path: Path) -> list[DatedCopy]:
    """Return the history's dated copies, oldest first."""
    name = re.compile(re.escape(path.stem) + _ENDING + re.escape(path.suffix))
    files = sorted(backup_folder(path).glob("*"))
    return [DatedCopy(f, *found.groups()) for f in files if (found := name.fullmatch(f.name))]


def new_name(path: Path, kind: Kind, folder: Path | None = None) -> Path:
    """Return an unused, timestamped path for a copy of this kind."""
    moment = now()
    while True:
        name = f"{path.stem}.{moment:%Y-%m-%dT%H%M%S}Z.{kind}{path.suffix}"
        if not (file := (folder or backup_folder(path)) / name).exists():
            return file
        moment += timedelta(seconds=1)


def days_to_keep() -> int:
    text = os.environ.get("AGGPLAN_BACKUP_DAYS") or str(USUAL_DAYS)
    if not re.fullmatch(r"[0-9]{1,6}", text):
        raise InputError("AGGPLAN_BACKUP_DAYS must be a whole number of days, such as 5.")
    return int(text)


def keep_copy(path: Path, kind: Kind) -> Path:
    """Make a read-only dated copy. Call with the writer's lock held and the database closed."""
    target = new_name(path, kind)
    for left_by_a_crash in target.parent.glob(f".{glob.escape(path.stem)}.????-*Z.{kind}*.part"):
        discard(left_by_a_crash)
    with replacing(target) as draft:
        require_checkpointed(path)
        copy_checked(path, draft)
    set_writable(target, False)
    return target


def keep_daily_copy(path: Path, days: int, grown_from: Stamp | None = None) -> None:
    """Keep the last copy of each of the latest `days` days with a write. Only logs errors.

    `grown_from` is the file's stamp before this write. A copy with that stamp is known to be
    superseded, so its rows are not compared.
    """
    if not days:
        return
    try:
        newest = keep_copy(path, "daily")
        older = [c for c in dated_copies(path) if c.kind == "daily" and c.file != newest]
        today = f"{now():%Y-%m-%d}"
        last_of_day = {copy.day: copy for copy in older if copy.day != today}
        kept = list(last_of_day.values())[::-1][: days - 1]
        for copy in (copy for copy in older if copy not in kept):
            if stamp_of(copy.file) == grown_from or _is_superseded(copy.file, by=newest):
                discard(copy.file)
            else:
                aside = copy.file.rename(new_name(path, "set-aside"))
                log.warning("An old daily copy differs from %s, and is kept as %s.", path, aside)
    except (AggplanError, OSError, duckdb.Error) as error:
        log.warning("The dated copies of %s are out of date. %s", path, error)


def _is_superseded(file: Path, *, by: Path) -> bool:
    if (contents := contents_of_copy(file)) is None:
        return False
    with opened_copy(by) as store:
        return contents.are_in(store)
