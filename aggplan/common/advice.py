"""Warnings, and the commands that messages offer, written so that they work as printed."""

import logging
import os
import shlex
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from aggplan.common.location import database
from aggplan.common.months import label

_for_elsewhere = ContextVar("for_elsewhere", default=False)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        logging.getLogger("aggplan").warning("%s", warning)


def shell_words(words: Iterable[object]) -> str:
    """Join the words into a command line, quoted for this system's shell."""
    texts = [label(word) if isinstance(word, date) else str(word) for word in words]
    return subprocess.list2cmdline(texts) if os.name == "nt" else shlex.join(texts)


def command(*words: object, db: Path | None = None) -> str:
    """Return `aggplan WORDS` in backquotes, with --db unless `db` is the reader's default."""
    is_needed = db and (_for_elsewhere.get() or database(db) != database(None))
    return f"`{shell_words(['aggplan', *words, *(['--db', db] if is_needed else [])])}`"


@contextmanager
def naming_the_history() -> Iterator[None]:
    """Make `command` always print --db, for messages that are read elsewhere, such as notices."""
    token = _for_elsewhere.set(True)
    try:
        yield
    finally:
        _for_elsewhere.reset(token)


@dataclass(frozen=True)
class Trial:
    """The command that solves a plan again without storing it, so that a change can be tried."""

    words: tuple[object, ...]
    db: Path | None = None
    scale_demand: float = 1.0  # the scale that the plan already uses

    def with_change(self, options: Sequence[str]) -> str:
        """Return the whole command line with `options` added."""
        scale = self.scale_demand
        if options[0] == "--scale-demand":
            scale, options = scale * float(options[1]), ()
        scaling = ["--scale-demand", f"{scale:.15g}"] if scale != 1 else []
        return command(*self.words, *scaling, *options, db=self.db).strip("`")
