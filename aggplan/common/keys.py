"""The dotted keys by which a plant file's figures are named, as in `family."v1.2".price`."""

import re

_PART = r'(?:"[^"]*")+|[^."]+'


def join_key(*parts: str) -> str:
    """Join parts with dots. A part with `.`, `=` or `"` is quoted, with its quotes doubled."""
    quoted = ('"' + p.replace('"', '""') + '"' if re.search(r'[.="]', p) else p for p in parts)
    return ".".join(quoted)


def split_key(key: str) -> list[str]:
    parts = re.findall(_PART, key.strip())
    return [part[1:-1].replace('""', '"') if part[0] == '"' else part for part in parts]


def without_month(key: str) -> str:
    """Strip a trailing ".2025-08", ".from 2025-08" or ".default" from a key."""
    return re.sub(r'\."?(default|(from )?\d{4}-\d\d)"?$', "", key)


def split_assignment(text: str) -> tuple[str, str] | None:
    """Split "key=value" into its key and value, or return None if it is not of that form."""
    found = re.fullmatch(r'((?:"[^"]*"|[^="])+)=(.*)', text, flags=re.DOTALL)
    return (found[1].strip(), found[2].strip()) if found else None
