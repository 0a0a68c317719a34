"""Parse a user's TOML, guarding against odd forms on which the parser crashes or takes minutes."""

import re
import tomllib
from typing import Any

MOST_DIGITS, MOST_KEY_PARTS = 1000, 50
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}){{{MOST_KEY_PARTS}}}")
_LONG_NUMBER = re.compile(rf"(?<![\w.])[0-9]\w{{{MOST_DIGITS}}}")


def parse_toml(text: str) -> dict[str, Any]:
    """Parse the text. Raise ValueError for any fault, with the line number if it is known."""
    if deep := _DEEP_KEY.search(text):
        raise ValueError(f"a key has over {MOST_KEY_PARTS} parts {_place(deep)}")
    if long := _LONG_NUMBER.search(text):
        raise ValueError(f"a number has over {MOST_DIGITS:,} digits {_place(long)}")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None


def value_or_text(text: str) -> Any:
    """Parse the text as a TOML value, such as a number or a list, or else return it as it is."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except ValueError:
        return text


def _place(found: re.Match[str]) -> str:
    line = found.string.count("\n", 0, found.start()) + 1
    return f"(at line {line})"
