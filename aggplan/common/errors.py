"""Failures that a user can act on. Each message names the cause and the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any


class AggplanError(Exception):
    """The work could not be done."""

    exit_code = 1


class InputError(AggplanError):
    """A plant file, data file or option is wrong. Nothing was stored."""

    exit_code = 2
    answers: tuple[str, ...] = ()  # of a data file: the lines for `[demand]` that are offered
    columns: Sequence[Any] = ()  # of a data file, like `doubts` as a `FileReading` has them
    doubts: Sequence[Any] = ()


class InfeasibleError(AggplanError):
    """No plan keeps the plant's limits."""

    explanation: Any = None  # with `text`, and `remedies` that have `text` and `options`


class StaleDraftError(AggplanError):
    """Something that a draft was made from has changed since."""


class EditConflictError(AggplanError):
    """Someone else has changed a key of the plant file that an edit is to change."""

    found: Mapping[str, str] = {}  # what those keys hold now


class SolverError(AggplanError):
    """A solver could not run, or its answer failed the check."""


class BusyError(AggplanError):
    """Another process holds the database: a passing fault, so worth a retry."""


class UnreachableError(AggplanError):
    """A database server that holds a plant's data does not answer: worth a retry too."""


class HistoryLostError(AggplanError):
    """The history's file went away during a write, so not even what was committed is kept."""


class InterruptError(AggplanError):
    """The user pressed Ctrl-C."""

    exit_code = 130
