"""Read a file for inspection: try each choice, and resolve the doubts one by one."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from aggplan.common.errors import InputError
from aggplan.inputs.catalogue import Catalogue
from aggplan.inputs.doubts import Doubt
from aggplan.inputs.job import overlaid
from aggplan.inputs.overrides import apply_overrides
from aggplan.inputs.reading import Reading, read_series
from aggplan.plant.mapping import FileMapping
from aggplan.plant.plant import SOLE_FAMILY
from aggplan.plant.sources import KINDS, Kind, Sources, by_file

Read = Callable[[Sequence[str]], Reading]  # reads the file with extra `[demand]` lines
Decide = Callable[[Doubt], Sequence[str]]  # returns the lines that answer the doubt, if any

_MOST_QUESTIONS, _MOST_LATER_QUESTIONS = 20, 3


def totals_of(reading: Reading) -> pl.DataFrame:
    """Return the total and the number of months for each item and year."""
    years = reading.frame.group_by(item="family", year=pl.col("month").dt.year())
    return years.agg(months=pl.len(), total=pl.col("value").sum()).sort("item", "year")


def size_of(reading: Reading) -> dict[str, Any]:
    months, items = (reading.frame[name].n_unique() for name in ("month", "family"))
    return {"months": months, "items": items, "total": float(reading.frame["value"].sum())}


def settings_of(lines: Sequence[str], kind: str) -> dict[str, Any]:
    """Parse lines such as `negate = true` for one kind of file. Later lines override earlier."""
    settings: dict[str, Any] = {}
    for line in lines:
        written: dict[str, Any] = {}
        apply_overrides(written, [line.strip().removeprefix("demand.")])
        ((key, value),) = written.items()
        own = by_file(key, value, kind)
        value = own.get(kind, value)
        checked({key: value})
        settings = overlaid(settings, {key: value})
    return settings


def checked(settings: Mapping[str, Any]) -> FileMapping:
    try:
        return FileMapping.model_validate(settings)
    except ValidationError as error:
        first, known = error.errors()[0], FileMapping.model_fields
        wrong = first["msg"] if first["loc"][0] in known else f"use one of {', '.join(known)}"
        raise InputError(f"--set {first['loc'][0]}: {wrong}.") from None


def checked_kind(kind: str) -> Kind:
    if kind not in KINDS:
        raise InputError(f"{kind!r} is not a kind of file; use one of {', '.join(KINDS)}.")
    return kind


def without_a_plant(path: Path, kind: str = "history") -> Read:
    """Return a reader for a file without a plant, which treats each item as its own family."""
    known = checked_kind(kind)

    def read(lines: Sequence[str]) -> Reading:
        sources = Sources(history=path).read_as(known, checked(settings_of(lines, known)), None)
        try:
            return read_series(path, known, sources, Catalogue({SOLE_FAMILY: 1}, is_open=True))
        except InputError as error:
            error.args = (
                re.sub(r"; correct `\w+` under \[demand\]", "; check its name", str(error)),
            )
            raise

    return read


def inspected(read: Read, lines: Sequence[str]) -> Reading:
    """Read the file and try each choice of its doubts or its refusal. Drop the choices with which
    the file cannot be read."""
    reading = _read_or_explain(read, lines)
    return replace(reading, doubts=[_tried(doubt, read, lines)[0] for doubt in reading.doubts])


def _read_or_explain(read: Read, lines: Sequence[str]) -> Reading:
    try:
        return read(lines)
    except InputError as error:
        if not error.answers:
            raise
        doubt, faults = _tried(error.doubts[0], read, lines)
        text, answers = str(error), tuple(choice.settings[0] for choice in doubt.choices)
        for line in (re.escape(line) for line in error.answers if line not in answers):
            text = re.sub(rf"{line} or | or {line}(?= or | under)", "", text)
            text = re.sub(rf"(?:; |\n  - )[^;\n]*set {line} under \[demand\][^;\n]*", "", text)
        if faults and not answers:
            text += f"\nNo setting makes it readable as it is. {faults[0]}"
        error.args, error.answers, error.doubts = (text,), answers, [replace(doubt, text=text)]
        raise


def _tried(doubt: Doubt, read: Read, lines: Sequence[str]) -> tuple[Doubt, list[str]]:
    """Return the doubt with only the choices that work, and the errors of the others."""
    kept, faults = [], []
    for choice in doubt.choices:
        later: list[str] = []
        while True:
            try:
                size = size_of(read([*lines, *choice.settings, *later]))
            except InputError as error:
                # Skip answers that override an earlier one, or this would go in circles.
                taken = {line.split()[0] for line in (*choice.settings, *later) if "{" not in line}
                answers = [line for line in error.answers if line.split()[0] not in taken]
                if answers and len(later) < _MOST_LATER_QUESTIONS:
                    later.append(answers[0])
                    continue
                faults.append(f"With {choice.settings[0]}, {error}")
            else:
                kept += [replace(choice, **size, later_settings=tuple(later))] * bool(
                    size["months"]
                )
            break
    return replace(doubt, choices=tuple(kept)), faults


def settle(read: Read, lines: Sequence[str], decide: Decide) -> tuple[Reading, list[str]]:
    """Ask `decide` about each doubt. Return the final reading and the lines it answered with."""
    answers: list[str] = []
    asked: set[str] = set()
    for _ in range(_MOST_QUESTIONS):
        given = [*lines, *answers]
        try:
            reading = _read_or_explain(read, given)
        except InputError as error:
            if not (error.answers and (answer := decide(error.doubts[0]))):
                raise
            answers += answer
            continue
        if not (doubt := next((one for one in reading.doubts if one.text not in asked), None)):
            return reading, answers
        asked.add(doubt.text)
        answers += decide(_tried(doubt, read, given)[0])
    return read([*lines, *answers]), answers


def proposal(doubt: Doubt) -> Sequence[str]:
    """Return the default answer for an unattended run. It is empty if the user must supply a
    figure, or for a refusal with no likely choice."""
    choices = [choice for choice in doubt.choices if choice.is_likely or not doubt.is_refusal]
    return choices[0].settings if choices and not choices[0].to_edit else ()
