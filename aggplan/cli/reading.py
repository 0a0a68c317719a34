"""Show how a file is read, and ask the user about each doubt."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING

from typer import prompt

from aggplan.cli.output import show
from aggplan.common.advice import shell_words
from aggplan.common.errors import InputError
from aggplan.common.wording import plural, printable
from aggplan.inputs.doubts import Choice, Column, Doubt
from aggplan.report.blocks import Block, Table, Text

if TYPE_CHECKING:
    from aggplan.inputs.reading import Reading

MOST_ITEMS, MOST_YEARS, MOST_COLUMNS, SAMPLE_LENGTH = 60, 12, 60, 24


def reading_blocks(reading: "Reading", title: str) -> list[Block]:
    blocks: list[Block] = [Text(reading.summary.splitlines()[1:], title)]
    blocks += [_columns(reading.columns), _totals(reading)] if reading.columns else []
    for heading, lines in (("Rows left out", reading.left_out), ("Warnings", reading.warnings)):
        if lines:
            blocks.append(Text(lines, heading, bullets=True))
    return blocks


def doubt_block(doubt: Doubt, title: str = "In doubt") -> Block:
    return Text([doubt.text, *_choice_lines(doubt)], title)


def _choice_lines(doubt: Doubt) -> list[str]:
    lines = []
    for number, choice in enumerate(doubt.choices, 1):
        outcome = f"{plural(choice.months or 0, 'month')}, {plural(choice.items or 0, 'item')}"
        outcome += f", total {choice.total:,.12g}"
        outcome += f" (with {' and '.join(choice.later_settings)})" if choice.later_settings else ""
        outcome += " (put in your own figures)" if choice.to_edit else ""
        meaning = "" if choice.meaning in choice.settings else f"{choice.meaning}: "
        lines += [f"  {number}. {meaning}{outcome}", f"     {_as_options(choice)}"]
    return lines


def _as_options(choice: Choice) -> str:
    return shell_words(word for line in choice.settings for word in ("--set", line))


def _columns(columns: Sequence[Column]) -> Table:
    def samples(column: Column) -> str:
        texts = [text for text in column.samples if text][:3]
        return " | ".join(t[: SAMPLE_LENGTH - 3] + "..." if t[SAMPLE_LENGTH:] else t for t in texts)

    rows = [
        [f"{c.heading} ({c.place})" if c.is_fixed else c.name, c.role, samples(c)]
        for c in columns[:MOST_COLUMNS]
    ]
    more = f" (the first {MOST_COLUMNS}; --json has all)" if columns[MOST_COLUMNS:] else ""
    return Table(f"What was read{more}", ["Column", "Role", "Samples"], rows)


def _totals(reading: "Reading") -> Table:
    from aggplan.inputs.inspection import totals_of

    totals = totals_of(reading)
    by_item: dict[str, dict[int, float]] = {}
    for item, year, _, total in totals.iter_rows():
        by_item.setdefault(item, {})[year] = total
    years = sorted(set(totals["year"]))
    earlier, shown = years[:-MOST_YEARS], years[-MOST_YEARS:]
    if len(by_item) > 1:
        by_item["All items"] = dict(totals.drop("item", "months").group_by("year").sum().rows())
    rows: list[list[object]] = []
    for item, own in by_item.items():
        before = [sum(own.get(year, 0.0) for year in earlier)] if earlier else []
        rows.append([item, *before, *(own.get(year) for year in shown), sum(own.values())])
    title = "Totals by item and year"
    if len(rows) > MOST_ITEMS + 1:
        title += f" (the first {MOST_ITEMS} items; --json has all)"
        rows[MOST_ITEMS:-1] = []
    return Table(title, ["Item", *["Earlier"] * bool(earlier), *map(str, shown), "Total"], rows)


@contextmanager
def explaining_refusals() -> Iterator[None]:
    """If a file is refused, show the columns found and what each possible setting would read."""
    try:
        yield
    except InputError as error:
        if error.columns:
            with redirect_stdout(sys.stderr):
                show([_columns(error.columns)])
        if error.answers:
            ways = ["Here, give such a line as an option:", *_choice_lines(error.doubts[0])]
            error.args = ("\n".join([str(error), *ways]),)
        raise


def ask(doubt: Doubt) -> Sequence[str]:
    """Ask about a doubt, and return setting lines. The user types a choice's number or a line."""
    from aggplan.inputs.inspection import proposal, settings_of

    with redirect_stdout(sys.stderr):
        show([doubt_block(doubt)])
    choices = {str(number): choice for number, choice in enumerate(doubt.choices, 1)}
    while choices:
        answer = prompt(
            "Which is right?", default="1" if proposal(doubt) else None, err=True
        ).strip()
        lines = list(choices[answer].settings) if answer in choices else [answer]
        if answer in choices and choices[answer].to_edit:
            lines = [_with_own_figures(line) for line in lines]
        try:
            settings_of(lines, "history")
        except InputError as error:
            said = str(error) if "=" in lines[0] else f"Give a number from 1 to {len(choices)}."
            print(printable(said), file=sys.stderr)
        else:
            return lines
    return ()


def _with_own_figures(line: str) -> str:
    from aggplan.inputs.job import as_toml
    from aggplan.inputs.toml_text import value_or_text

    key, _, example = line.partition(" = ")
    value = value_or_text(example)
    if isinstance(value, dict):
        value = {
            name: prompt(printable(f"One {name} counts as"), default=float(factor), err=True)
            for name, factor in value.items()
        }
    else:
        value = prompt(key, type=type(value), err=True)
    return f"{key} = {as_toml(value)}"
