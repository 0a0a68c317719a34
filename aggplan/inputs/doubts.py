"""The columns, questions and choices shown to a user about how a file is read."""

from dataclasses import dataclass

SAMPLES = 5


@dataclass(frozen=True)
class Column:
    """Anything that can have a role: a column, a header row, or the title rows of blocks."""

    name: str  # its key in `roles`
    heading: str
    place: str  # how messages refer to it
    samples: tuple[str, ...]
    role: str = "ignored"
    is_fixed: bool = False  # true for month or year columns, which are shown as one column


@dataclass(frozen=True)
class Choice:
    meaning: str
    settings: tuple[str, ...]  # the `[demand]` lines that select this choice
    to_edit: bool = False  # its figures are only examples, which the user must edit
    is_likely: bool = False  # safe to apply without asking, even when the file is refused
    # Set after a trial read: the size of the result, and any further settings that it needed.
    months: int | None = None
    items: int | None = None
    total: float | None = None
    later_settings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Doubt:
    text: str
    choices: tuple[Choice, ...] = ()  # the first is the proposal
    is_refusal: bool = False
