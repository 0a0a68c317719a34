"""Compare names regardless of spelling, and match labels against patterns."""

import re
import unicodedata
from collections.abc import Iterable


def fold(text: str) -> str:
    """Return the text in lower case, without accents."""
    if text.isascii():
        return text.lower()
    plain = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf"))


def name_key(name: str) -> str:
    """Normalise case, spaces and a code's leading zeros, which spreadsheets drop."""
    if not name.isascii():
        name = "".join(
            c for c in unicodedata.normalize("NFKC", name) if unicodedata.category(c) != "Cf"
        )
    key = " ".join(name.casefold().split())
    return re.sub(r"^0*(\d+?)(?:\.0)?$", r"\1", key) if key[:1].isdigit() else key


def pattern_of(label: str) -> str:
    """Replace each digit with #, so that the pattern of "Total 2024" matches next year too."""
    return re.sub(r"\d", "#", " ".join(label.split()))


def fits(label: str, patterns: Iterable[str] | None) -> bool:
    """Whether the label matches a pattern: # is any digit, and * at either end is any text."""
    spellings = name_key(label), name_key(pattern_of(label))
    return any(
        text == pattern
        or (pattern.startswith("*") and text.endswith(pattern[1:]))
        or (pattern.endswith("*") and text.startswith(pattern[:-1]))
        for pattern in map(name_key, patterns or ())
        for text in spellings
    )
