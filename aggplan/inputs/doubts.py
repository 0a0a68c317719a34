"""What a user is shown, and asked, about the reading of a file."""

from dataclasses import dataclass

SAMPLES = 5


@dataclass(frozen=True)
class Column:
    """Or a row of headings, or the rows that head blocks: whatever can have a role."""

    name: str  # its key in `roles`
    heading: str
    place: str  # in the words of a message
    samples: tuple[str, ...]
    role: str = "ignored"
    is_fixed: bool = False  # true of months or years across, which are shown as one


@dataclass(frozen=True)
class Choice:
    meaning: str
    settings: tuple[str, ...]  # the lines for `[demand]` that take it
    to_edit: bool = False  # its figures are only examples
    is_likely: bool = False  # enough to be taken without asking, though the file is refused
    # Once it has been tried: what it would give, if need be with answers to later questions.
    months: int | None = None
    items: int | None = None
    total: float | None = None
    then: tuple[str, ...] = ()


@dataclass(frozen=True)
class Doubt:
    text: str
    choices: tuple[Choice, ...] = ()  # the first is the proposal
    is_refusal: bool = False
