"""Patterns that recognise numbers and blank cells."""

import re

BLANK = r"(?i)^(?:|n\.?/?a\.?|nan|null|none|tbd|k\.a\.|#n/a|#nv|\(na\)|[-\u2013\u2014.*?:…]+)$"
UNIT = (
    r"(?i)^['$€£]\s*|\s*(?:[$€£]|pcs?\.?|units?|ea|stk?\.?|h|hrs?|hours)$"
    r"|(?:\s+[epr]|\s*\([epr]\))$"  # estimated, provisional or revised
)
GAP = "[ '\u2019\u00a0\u202f\u2009]"


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?:{GAP}\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return rf"^[+-]?(?:{plain}|(?:{grouped}{lakhs})(?:[{decimal}]\d*)?)$".replace(r"\d", "[0-9]")


WITH_DECIMAL = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_ANY_NUMBER = re.compile("|".join(WITH_DECIMAL.values()))
_IS_BLANK, _HAS_UNIT = re.compile(BLANK), re.compile(UNIT)
SIGN_ELSEWHERE = r"^(?:\((.+)\)|(.+)-|[\u2212\u2013](.+))$"


def is_blank(text: str) -> bool:
    return _IS_BLANK.match(text) is not None


def is_number(text: str) -> bool:
    return _ANY_NUMBER.match(_HAS_UNIT.sub("", text).strip("()-\u2212")) is not None
