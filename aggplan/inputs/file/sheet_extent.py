"""Find the size of an xlsx sheet without loading it.

The Excel reader allocates a sheet as a full rectangle, and aborts the process if memory runs out.
"""

import re
from collections.abc import Callable, Iterator
from typing import IO

from aggplan.inputs.file.grid import MAX_SHEET_CELLS, letters

_CHUNK_BYTES = 4_000_000
_DECLARED = re.compile(rb'dimension ref="\w+:([A-Z]{1,9})(\d{1,18})"')
# Without a cell beyond column Z or row 999,999 a sheet is within the limit.
_FAR = re.compile(rb"""r\s?=\s?["'](?:[A-Za-z]{2,9}\d|[A-Za-z]?\d{7})""")
# A self-closing cell tag has formatting at most, and is not loaded.
_FILLED = re.compile(rb"""[<:]c\s[^<>]*?\br\s?=\s?["']([A-Za-z]{1,9})(\d{1,18})["'][^<>]*(?<!/)>""")


def cell_beyond_the_limit(opened: Callable[[], IO[bytes]]) -> str | None:
    """Return the far corner cell of an oversized sheet, or None. A small declared size is not
    trusted, and streaming writers declare none."""
    with opened() as sheet:
        declared = _DECLARED.search(sheet.read(4096))
    columns, rows = (_column_count(declared[1]), int(declared[2])) if declared else (0, 0)
    if columns * rows <= MAX_SHEET_CELLS and any(map(_FAR.search, _chunks(opened))):
        for chunk in _chunks(opened):
            if cells := _FILLED.findall(chunk):
                names, numbers = map(set, zip(*cells, strict=True))
                columns = max(columns, *map(_column_count, names))
                rows = max(rows, *map(int, numbers))
    return f"{letters(columns - 1)}{rows}" if columns * rows > MAX_SHEET_CELLS else None


def _chunks(opened: Callable[[], IO[bytes]]) -> Iterator[bytes]:
    """Yield overlapping chunks, so that every tag appears whole in at least one."""
    with opened() as sheet:
        chunk = b""
        while more := sheet.read(_CHUNK_BYTES):
            yield (chunk := chunk[-1000:] + more)


def _column_count(name: bytes) -> int:
    return sum((letter - ord("A") + 1) * int(26**i) for i, letter in enumerate(name.upper()[::-1]))
