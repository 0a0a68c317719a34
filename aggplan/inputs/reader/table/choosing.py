"""Keep the cells that count, and refuse a row or a label that the mapping does not know."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from aggplan.inputs.cells.names import fits, name_key, pattern_of
from aggplan.inputs.doubts import Choice
from aggplan.inputs.job import Job, by_name, quoted, quoted_list
from aggplan.inputs.reader.table.entries import Entries, Label
from aggplan.inputs.reader.table.headings import TITLES

_FILTERS = ("rows", "drop_rows", "subtotals")


def without_undated(entries: Entries) -> Entries:
    """Drop undated rows that the mapping skips. Other rows with numbers stay, to be reported."""
    job, grid = entries.job, entries.grid
    totals = [r for r, one in entries.undated.items() if fits(one.label, job.setting("total_rows"))]
    skipped = [r for r, one in entries.undated.items() if fits(one.label, job.setting("skip_rows"))]
    skipped_rows = {*totals, *skipped}
    for row, one in entries.undated.items():
        if not (one.has_number or row in skipped_rows or job.role(TITLES) != "ignored"):
            job.ask(
                f"{grid.row_name(row)}: {quoted(one.label)} is new among the rows of data",
                skipping(one.label, job),
                job.choice("if another table starts here", last_row=row + grid.first_row - 1),
            )
    if not (gone := sorted(row for row in skipped_rows if entries.undated[row].has_number)):
        return entries
    job.leave_out([grid.row_name(row) for row in gone], "of totals or the like, with no date")
    own_totals = {**entries.own_totals, "column": entries.cells.filter(pl.col("row").is_in(totals))}
    cells = entries.cells.filter(~pl.col("row").is_in(gone))
    return replace(entries, cells=cells, own_totals=own_totals)


def skipping(label: str, job: Job) -> Choice:
    patterns = [*(job.setting("skip_rows") or ()), pattern_of(label)]
    return job.choice("to pass over such rows", skip_rows=patterns)


def filtered(entries: Entries, *keys: str) -> Entries:
    """Drop the cells that the settings in `keys` (`rows`, `drop_rows`, `subtotals`) exclude."""
    job = entries.job
    for key, name, values in [(k, *pair) for k in keys for pair in job.mapping[k].items()]:
        label = _label_named(name, key, values, entries)
        wanted, present = set(map(name_key, values)), label.values(entries.cells)
        named = [value for value in present if name_key(value) in wanted]
        if key == "rows" and present and not named:
            job.ask(
                f"rows keeps {quoted_list(values)}, but {label.place} holds {quoted_list(present)}",
                *(keeping([value], label, job) for value in present[:4]),
            )
        gone = [value for value in present if value not in named] if key == "rows" else named
        if not gone:
            continue
        cells = entries.cells.filter(~label.of(entries.cells).is_in(gone))
        count = entries.cells[label.along].n_unique() - cells[label.along].n_unique()
        what = ("" if label.along == "row" else " columns") + " that total others," * (
            key == "subtotals"
        )
        job.left_out.append(f"{count:,}{what} with {quoted_list(gone)} in {label.place}")
        own_totals = entries.own_totals if key == "subtotals" else {}
        entries = replace(entries, cells=cells, own_totals=own_totals)
    return entries


def keeping(values: Sequence[str], label: Label, job: Job, meaning: str = "") -> Choice:
    texts = [value.strip() for value in values]
    kept = {label.name: texts if texts[1:] else texts[0]}
    return job.choice(meaning or f"to count only {quoted_list(texts, 4)}", rows=kept)


def dropping(values: Sequence[str], label: Label, job: Job) -> Choice:
    texts = [*(label.setting("drop_rows", job) or ()), *(value.strip() for value in values)]
    dropped = {label.name: texts if texts[1:] else texts[0]}
    return job.choice(f"to leave out {quoted_list(values, 4)}", drop_rows=dropped)


def _label_named(name: str, key: str, values: Sequence[str], entries: Entries) -> Label:
    found = [label for label in entries.fields if by_name({name: True}, *label.names)]
    if len(found) > 1:  # a heading in the corner names both its column and its row
        wanted = set(map(name_key, values))
        found = [label for label in found if wanted & set(map(name_key, label.sample))] or found
    if not found:
        known = quoted_list(label.name for label in entries.fields)
        entries.job.refuse(f"{key} names {quoted(name)}, which labels no rows here; it has {known}")
    return min(found, key=lambda label: name_key(label.name) != name_key(name))


def refuse_new_labels(entries: Entries) -> None:
    """Refuse a label value that is new to the mapping: it may need skipping or another sign."""
    job = entries.job
    for label in entries.fields:
        if not (known := by_name(job.mapping["known"], label.name)):
            continue
        listed = {name_key(v) for key in _FILTERS for v in label.setting(key, job) or ()}
        listed |= set(map(name_key, known))
        if new := [v.strip() for v in label.values(entries.cells) if name_key(v) not in listed]:
            counting = job.choice("to count it", known={label.name: [*known, *new]})
            if kept := label.setting("rows", job):
                counting = keeping([*kept, *new], label, job, counting.meaning)
            job.ask(
                f"no longer fits its mapping: {quoted_list(new)} is new in {label.place}, which "
                f"held {quoted_list(known)}",
                counting,
                dropping(new, label, job),
            )
