"""Text and table blocks, which the terminal, Prefect artifacts and reports all render."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from aggplan.common.months import label
from aggplan.common.wording import money, number


@dataclass(frozen=True)
class Text:
    lines: Sequence[str]
    title: str = ""
    bullets: bool = False


@dataclass(frozen=True)
class Table:
    """Cells keep their types, so that a workbook can hold real numbers and dates."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def decimals(self, column: int) -> int | None:
        """Return the decimals that show four digits of the column's largest number, or fewer if all
        its numbers are exact with fewer. Return None if the column has no numbers."""
        numbers = [row[column] for row in self.rows if isinstance(row[column], int | float)]
        if not numbers:
            return None
        largest = max(map(abs, numbers))
        most = min(6, max(0, 3 - math.floor(math.log10(largest)))) if largest > 1e-6 else 0
        exact = (d for d in range(most) if all(abs(n - round(n, d)) < 1e-7 for n in numbers))
        return next(exact, most)

    def as_text(self) -> list[list[str]]:
        decimals = [self.decimals(column) for column in range(len(self.columns))]
        return [list(map(_cell, row, decimals)) for row in self.rows]


@dataclass(frozen=True)
class Figure:
    """One headline number."""

    name: str
    value: float
    unit: str
    is_money: bool = False

    @property
    def amount(self) -> str:
        return money(self.value, self.unit) if self.is_money else number(self.value)

    def __str__(self) -> str:
        return f"{self.name}: {self.amount} {'' if self.is_money else self.unit}".rstrip()


Block = Text | Table

_MARKUP = r"[\\`*\[\]<>|&#!~$@]|\b_+|_+\b|:(?=/)|(?<=www)\."


def _cell(value: Any, decimals: int | None) -> str:
    if isinstance(value, int | float):
        return f"{value:z,.{decimals}f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return label(value) if isinstance(value, date) else "" if value is None else str(value)


def _literal(text: str) -> str:
    """Escape `text` for Markdown, so that it cannot form a link, image, tag or table cell."""
    escaped = re.sub(_MARKUP, lambda m: f"&#{ord(m[0][0])};" * len(m[0]), text)
    return re.sub(r"\s*[\r\n]\s*", " ", escaped)


def as_markdown(blocks: Sequence[Block]) -> str:
    parts = []
    for block in blocks:
        if block.title:
            parts.append(f"### {_literal(block.title)}")
        if isinstance(block, Table):
            head, *body = ([_literal(c) for c in row] for row in [block.columns, *block.as_text()])
            rule = ["---" if block.decimals(i) is None else "---:" for i in range(len(head))]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in [head, rule, *body]))
        elif block.bullets:
            parts.append("\n".join(f"- {_literal(line)}" for line in block.lines))
        else:
            parts.extend(_literal(line) for line in block.lines)
    return "\n\n".join(parts)
