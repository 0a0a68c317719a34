"""Failures that a user can act on. Each message names the cause and the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any


class AggplanError(Exception):
    """The work could not be done."""

    exit_code = 1


class InputError(AggplanError):
    """A plant file, data file or option is wrong. Nothing was stored."""

    exit_code = 2
    answers: tuple[str, ...] = ()  # for a data file: the `[demand]` lines suggested as a fix
    columns: Sequence[Any] = ()  # for a data file: this and `doubts` are as in `FileReading`
    doubts: Sequence[Any] = ()


class InfeasibleError(AggplanError):
    """No plan keeps the plant's limits."""

    explanation: Any = None  # with `text`, and `remedies` that have `text` and `options`


class StaleDraftError(AggplanError):
    """Something that a draft was made from has changed since."""


class EditConflictError(AggplanError):
    """Someone else has changed a plant file key that this edit also changes."""

    found: Mapping[str, str] = {}  # the current values of those keys


class SolverError(AggplanError):
    """A solver could not run, or its answer failed the check."""


class BusyError(AggplanError):
    """Another process has locked the database. This is temporary, so worth a retry."""


class UnreachableError(AggplanError):
    """A database server that holds a plant's data does not answer: worth a retry too."""


class HistoryLostError(AggplanError):
    """The history's file went away during a write, so not even what was committed is kept."""


class InterruptError(AggplanError):
    """The user pressed Ctrl-C."""

    exit_code = 130
