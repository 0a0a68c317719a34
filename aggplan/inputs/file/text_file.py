"""Delimited text. Polars reads large files; the csv module reads small and ill-quoted ones."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import polars as pl

from aggplan.inputs.cells.date_forms import is_date
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.decoding import decode, encoding_of
from aggplan.inputs.file.grid import HEAD_ROWS, MAX_ROWS, Grid, check_size, padded, pick
from aggplan.inputs.job import Job

_HEAD_BYTES = 262_144
_SEPARATORS = "\t;|,"
_SPACES = " "
_ROWS_A_BATCH = 20_000


def open_text(job: Job) -> list[Grid]:
    with job.path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    is_large = len(start) == _HEAD_BYTES
    lines = start[: start.rfind(b"\n") + 1]
    # Polars can read straight from disk only if the file is UTF-8 with line feeds.
    in_place = (
        is_large
        and lines.count(b"\n") > HEAD_ROWS
        and lines.count(b"\r") == lines.count(b"\r\n")
        and encoding_of(lines, job) in ("utf-8", "utf-8-sig")
    )
    text = decode(lines if in_place else job.path.read_bytes(), job)
    if re.match(r"\s*(?:<[!?a-zA-Z]|[\[{]\s*[\[{\"]|%PDF)", text):
        job.refuse("holds HTML, XML, JSON or PDF, not a table; save it as CSV or xlsx")
    separator = job.setting("separator") or _separator(text[:_HEAD_BYTES])
    check_size(job, 0, text[: text.find("\n") % (len(text) + 1)].count(separator))
    rows = list(islice(_rows(text, separator, job), HEAD_ROWS))
    head = padded(rows)
    # One column more than any row of the head, to catch a later row that overflows.
    width = max(map(len, rows), default=0) + 1
    check_size(job, 0, width - 1)
    # Polars would keep the quotes of ` "a,b"` and split it, and it miscounts after `5" pipe`.
    plain = separator != _SPACES and not re.search(rf'[^\n"{separator}]"[^\n"{separator}]', text)

    def load(columns: Sequence[int]) -> pl.DataFrame:
        if is_large and plain:
            # A bad byte, a stray quote or a long row past the head falls back to the csv module.
            with suppress(pl.exceptions.PolarsError):
                frame = _read_fast(job, None if in_place else text, separator, width, columns)
                if width - 1 not in columns or not frame[f"c{width - 1}"].count():
                    return frame
        whole = decode(job.path.read_bytes(), job) if in_place else text
        return _read_carefully(_rows(whole, separator, job), columns, job)

    return [Grid(head, load, separator=separator, field_counts=[len(row) for row in rows])]


def _read_fast(
    job: Job, text: str | None, separator: str, width: int, columns: Sequence[int]
) -> pl.DataFrame:
    cells = pl.scan_csv(
        job.path if text is None else text.encode(),
        has_header=False,
        separator=separator,
        schema={f"c{i}": pl.String for i in range(width)},
        missing_columns="insert",
        truncate_ragged_lines=True,
        glob=False,
        n_rows=MAX_ROWS + 1 if job.path.stat().st_size > 10 * MAX_ROWS else None,
    )
    frame = pick(cells, columns)
    check_size(job, frame.height, 0)
    return frame


def _read_carefully(rows: Iterator[list[str]], columns: Sequence[int], job: Job) -> pl.DataFrame:
    schema = {f"c{i}": pl.String for i in sorted(set(columns))}
    batches = [pl.DataFrame(schema=schema)]
    while batch := list(islice(rows, _ROWS_A_BATCH)):
        cells = {
            f"c{i}": [(row[i].strip() or None) if i < len(row) else None for row in batch]
            for i in sorted(set(columns))
        }
        batches.append(pl.DataFrame(cells, schema=schema))
        check_size(job, (len(batches) - 2) * _ROWS_A_BATCH + len(batch), 0)
    return pl.concat(batches).with_row_index("row")


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _rows(text: str, separator: str, job: Job) -> Iterator[list[str]]:
    if separator == _SPACES:
        yield from _split_at_spaces(text)
        return
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            # A cell may contain a line break, but whole rows in it mean an unclosed quote.
            if reader.line_num > line + 1 and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error
            line = reader.line_num
            yield [] if line == 1 and row and re.match(r"(?i)sep=.?$", row[0]) else row
    except csv.Error:
        job.refuse(f'row {line + 1}: a quote (") is never closed, or a cell is huge; correct it')


def _holds_rows(cell: str, separator: str) -> bool:
    later = (line.split(separator) for line in cell.split("\n")[1:])
    return any(len(row) > 1 and any(is_date(c.strip()) for c in row) for row in later)


def _split_at_spaces(text: str) -> list[list[str]]:
    lines = [line.strip() for line in text.splitlines()]
    aligned = sum("  " in line for line in lines) > len(lines) / 2
    rows = [re.split(r" {2,}" if aligned else r" +", line) for line in lines]
    full = max((len(row) for row in rows if any(map(is_number, row))), default=0)
    # Spaces cannot show which cell of a short row is the empty one, so it is not split.
    return [
        [" ".join(row[:1]), "(short row) " + " ".join(row[1:])]
        if 1 < len(row) < full and is_date(row[0])
        else row
        for row in rows
    ]


def _separator(text: str) -> str:
    """Return the separator in Excel's `sep=` line, or the one giving most dates and numbers."""
    if declared := re.match(r'(?i)"?sep=([\t;|,:~^])', text):
        return declared[1]
    lines = [line[:2000] for line in text.split("\n", 80)[:80]]
    sample = "\n".join(lines)

    def merit(separator: str) -> tuple[int, int]:
        if separator == _SPACES:
            rows = _split_at_spaces(sample)
        else:
            rows = [next(csv.reader([line], delimiter=separator), []) for line in lines]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row[:12]]
        # Count characters: a comma cuts 1,374,802 into more numbers, but not into more digits.
        freed = sum(len(cell) for cell in cells if is_number(cell) or is_date(cell))
        # Spaces also occur inside numbers and names, so they must win by a wide margin.
        return freed // 2 if separator == _SPACES else freed, sum(len(row) > 1 for row in rows)

    present = [separator for separator in _SEPARATORS if separator in sample]
    if not re.search(r"[\t;|]|\D,|,\D", "\n".join(lines[-20:])) and " " in sample:
        present.append(_SPACES)
    return present[0] if len(present) == 1 else max(present, key=merit, default=",")
