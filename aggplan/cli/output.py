"""Print results to stdout and messages to stderr."""

import io
import json
import logging
import os
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from aggplan.common.wording import printable
from aggplan.report.blocks import Block, Table


class MessageHandler(logging.Handler):
    """Prints each distinct message once, even if several steps of a command log it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        prefixes = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}
        message = prefixes.get(record.levelno, "") + printable(record.getMessage())
        if message not in self._said:
            self._said.add(message)
            with suppress(OSError, ValueError):  # a full or closed log must not stop the work
                print(message, file=sys.stderr)


@contextmanager
def messages() -> Iterator[None]:
    """Within this block, send aggplan's log to stderr and escape what stdout cannot encode."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows' code pages lack most scripts
        sys.stdout.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("aggplan"), MessageHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


@contextmanager
def showing_stored(remedy: str = "") -> Iterator[None]:
    """Print a stored result in this block. A closed pipe or a full disk then only warns."""
    from aggplan.pipeline.after_commit import afterwards

    with afterwards("print it", remedy):
        try:
            yield
            sys.stdout.flush()
        except OSError:
            # Otherwise Python would flush the buffer again at exit, and fail the command.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise


def at_a_terminal() -> bool:
    """Whether somebody would see a question, and could answer it."""
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


def print_json(value: object) -> None:
    from aggplan.common.serial import to_json

    strict = json.loads(to_json(value), parse_constant=lambda _: None)  # JSON has no NaN
    print(json.dumps(strict, indent=2))


def show(blocks: Sequence[Block]) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10**6
    for block in blocks:
        if block.title:
            print(_bold(printable(block.title)))
        if isinstance(block, Table):
            right = [block.decimals(column) is not None for column in range(len(block.columns))]
            print_grid(block.columns, block.as_text(), right)
        else:
            for line in block.lines:
                text = printable(f"  - {line}" if block.bullets else line)
                indent = "    " if text.startswith("  - ") else ""
                room = 10**6 if "`aggplan " in text else width  # a command is copied as one line
                print(textwrap.fill(text, room, subsequent_indent=indent, break_on_hyphens=False))
        print()


def print_grid(
    columns: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool]
) -> None:
    """Print a table. Cells are never cut to fit the terminal: a cut number would mislead."""
    from rich.cells import cell_len

    lines = [[printable(cell).replace("\n", " ") for cell in row] for row in [columns, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (g + c if r else c + g for c, g, r in zip(line, gaps, right, strict=True))
        print("  ".join(cells).rstrip())


def _bold(text: str) -> str:
    import typer

    return typer.style(text, bold=True) if sys.stdout.isatty() else text
