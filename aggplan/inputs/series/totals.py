"""Leave out the rows that total others. A word may suggest one; only arithmetic decides."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from aggplan.common.arrays import Flags, Floats
from aggplan.inputs.cells import words
from aggplan.inputs.cells.words import name_key
from aggplan.inputs.job import Job, quoted, quoted_list
from aggplan.inputs.layout.entries import Entries, Label
from aggplan.inputs.series.choosing import how_to_filter, kept_values
from aggplan.inputs.series.sums import agrees, is_sum_of_a_run, subtotals
from aggplan.inputs.table.amounts import read_amounts_quietly

_UNEQUAL = "should be a total, but the rows do not add up to it"
_MOST_CELLS = 200_000  # beyond it, only labels that name a total are looked at


def without_totals(
    cells: pl.DataFrame, entries: Entries, job: Job, family_of: Mapping[str, str]
) -> pl.DataFrame:
    """`family_of` has the items that are known to be products, by key, with their family's key."""
    is_small = len(cells) < _MOST_CELLS
    labels = [
        label
        for label in entries.labels
        if label.along == "row" and not label.says(words.NOTE)
        if (label.is_few and is_small) or any(map(words.is_total, set(label.sample)))
        if len(set(label.sample)) > 1
    ]
    items = cells["item"].unique().to_list() if entries.item else []
    if not labels and all(name_key(item) in family_of for item in items):
        return cells
    columns, fields = (["item"], [entries.item]) if entries.item else ([], [])
    labelled = cells
    for number, label in enumerate(labels):
        labelled = label.beside(labelled, f"label{number}")
        columns, fields = [*columns, f"label{number}"], [*fields, label]
    key = ["row", *columns] if entries.rows_are_series else columns
    lines = _Lines.of(labelled, key, columns, fields, job, family_of, entries)
    dropped = lines.totals()
    if not dropped.any():
        return cells
    job.leave_out([lines.name(i) for i in np.flatnonzero(dropped).tolist()], "that total others")
    gone = lines.frame.filter(dropped).select(key)
    return labelled.join(gone, on=key, how="anti", maintain_order="left").select(cells.columns)


@dataclass(frozen=True)
class _Lines:
    """The table's series: its rows where months run across, else each set of labels."""

    frame: pl.DataFrame
    texts: list[tuple[str, ...]]  # by line and field
    table: Floats
    fields: list[Label]
    job: Job
    family_of: Mapping[str, str]
    entries: Entries

    @classmethod
    def of(
        cls,
        cells: pl.DataFrame,
        key: list[str],
        columns: list[str],
        fields: list[Label],
        job: Job,
        family_of: Mapping[str, str],
        entries: Entries,
    ) -> "_Lines":
        value, place = pl.col("value"), pl.col("row").cast(pl.Int64) * 2**16 + pl.col("column")
        sums = cells.group_by(*key, "month").agg(
            pl.when(value.count() > 0).then(value.sum()), place=place.first()
        )
        frame = sums.group_by(key).agg(pl.col("place").min()).sort("place").with_row_index("line")
        sums = sums.join(frame, on=key).with_columns(pl.col("month").rank("dense") - 1)
        table = np.full((len(frame), sums["month"].n_unique()), np.nan)
        table[sums["line"].to_numpy(), sums["month"].to_numpy()] = sums["value"].to_numpy()
        texts = [tuple(text.strip() for text in row) for row in frame.select(columns).iter_rows()]
        return cls(frame, texts, table, fields, job, family_of, entries)

    def name(self, line: int) -> str:
        said = " ".join(filter(None, self.texts[line]))
        row = self.entries.grid.row_name(self.frame["place"][int(line)] >> 16)
        if self.entries.rows_are_series or not said:
            return f"{row} {quoted(said)}" if said else row
        return quoted(said)

    def totals(self) -> Flags:
        marks = {line: field for line in range(len(self.texts)) for field in self._marked(line)[:1]}
        plain = np.array([line not in marks for line in range(len(self.texts))])
        if not plain.any():
            return plain
        sure, likely, field = self._unnamed(plain)
        leaves = plain & ~sure

        def is_confirmed(some: Flags) -> bool:
            whole = np.nansum(self.table[some], axis=0)
            return any(agrees(self.table[line], whole, int(some.sum())) for line in marks)

        if likely.any() and not is_confirmed(leaves):
            if is_confirmed(leaves & ~likely):
                leaves &= ~likely
            elif self.table.shape[1] > 2:
                self._doubt(np.flatnonzero(likely).tolist(), field, "may be totals of the others")
        if not self.job.problems:
            wrong = [line for line in marks if not self._adds_up(line, leaves)]
            blank = [line for line in wrong if not any(self.texts[line][: marks[line] + 1])]
            leaves[blank] = True  # an item is missing, and that is reported as such
            wrong = [line for line in wrong if line not in blank]
            if wrong and self.family_of and self.entries.item and marks[wrong[0]] == 0:
                # It is none of the plant's products, so leaving it out cannot be wrong.
                self.job.warn(f"{self.name(wrong[0])} {_UNEQUAL}; check that none is missing")
            elif wrong:
                field = marks[wrong[0]]
                self._doubt([line for line in wrong if marks[line] == field], field, _UNEQUAL)
        return np.asarray(~leaves)

    def _is_product(self, field: int, text: str) -> bool:
        key = name_key(text)
        is_at_sites = bool(self.job.sites) and (key in self.job.sites or key in self.job.names)
        return is_at_sites or key in self.family_of or key in self._kept[field]

    @cached_property
    def _kept(self) -> list[set[str]]:
        return [set(map(name_key, kept_values(field, self.job) or ())) for field in self.fields]

    @cached_property
    def _lines_of(self) -> dict[str, set[int]]:
        """By each label that they carry, and by their family."""
        found = defaultdict(set)
        for line, texts in enumerate(self.texts):
            for key in map(name_key, texts):
                found[key].add(line)
                found[self.family_of.get(key, key)].add(line)
        return dict(found)

    def _marked(self, line: int) -> list[int]:
        """The fields that call the line a total. A blank item does so last."""

        def marks(field: int, text: str) -> bool:
            is_statistic = bool(self.entries.item) and text.casefold() in words.STATISTIC
            is_of_a_group = words.says(text, words.TOTAL) and _group(text) in self._lines_of
            return words.is_total(text) or is_of_a_group or (field == 0 and is_statistic)

        texts = self.texts[line]
        found = [
            field
            for field, text in enumerate(texts)
            if not (self._is_product(field, text) or name_key(text) in self.job.names)
            and marks(field, text)
        ]
        return [*found, 0] if self.entries.item and not texts[0] else found

    def _unnamed(self, among: Flags) -> tuple[Flags, Flags, int]:
        """Totals that have a name like any other: sure ones, and likely ones with their field."""
        sure, likely, doubted = np.zeros_like(among), np.zeros_like(among), 0
        filled = np.nan_to_num(self.table)
        for field in range(len(self.fields)):
            groups: dict[object, list[int]] = defaultdict(list)
            by_row = self.entries.rows_are_series and field == 0
            for line in np.flatnonzero(among & ~sure).tolist():
                groups[line if by_row else self.texts[line][field]].append(line)
            members = list(groups.values())
            texts = [self.texts[lines[0]][field] for lines in members]
            found = subtotals(
                np.array([filled[lines].sum(axis=0) for lines in members]),
                may_be=np.array([not self._is_product(field, text) for text in texts]),
                is_named=np.array([words.says(text, words.TOTAL) for text in texts]),
            )
            sure[[line for index in found.sure for line in members[index]]] = True
            if found.likely and not likely.any():
                likely[[line for index in found.likely for line in members[index]]] = True
                doubted = field
        return sure, likely, doubted

    def _adds_up(self, line: int, leaves: Flags) -> bool:
        """To the lines that share its labels, or to a run of those above or below it."""
        stated, kin = self.table[line], set(np.flatnonzero(leaves).tolist())
        for text in self.texts[line]:
            if text and not (words.is_total(text) or text.casefold() in words.STATISTIC):
                kin &= self._lines_of.get(_group(text), set())
        parts = np.nan_to_num(self.table[sorted(kin)])
        figures = [parts.sum(axis=0)]
        if kin and any(text.casefold() in words.STATISTIC for text in self.texts[line]):
            figures += [
                statistic(parts, axis=0) for statistic in (np.mean, np.median, np.min, np.max)
            ]
        above, below = self.table[:line][leaves[:line]][::-1], self.table[line:][leaves[line:]]
        return any(agrees(stated, figure, len(kin)) for figure in figures) or any(
            is_sum_of_a_run(stated, side) for side in (above, below)
        )

    def _doubt(self, lines: list[int], field: int, doubt: str) -> None:
        label, job = self.fields[field], self.job
        names = list(dict.fromkeys(self.texts[line][field] for line in lines))
        every = list(dict.fromkeys(texts[field] for texts in self.texts))
        row = self.entries.grid.row_name(self.frame["place"][lines[0]] >> 16)
        job.refuse(
            f"{row}: {quoted_list(names)} {doubt}; to leave that out, "
            f"{how_to_filter('drop_rows', label, job, names)}; to count it like the rest, "
            + how_to_filter("rows", label, job, every)
        )


def _group(text: str) -> str:
    """What "Bolts Total" is the total of."""
    return name_key(" ".join(word for word in text.split() if not words.says(word, words.TOTAL)))


def check_own_totals(cells: pl.DataFrame, entries: Entries, job: Job) -> None:
    """Warn where an undated total under a column, or beside a row, is not what was read."""
    totals, grid = entries.own_totals, entries.grid
    if totals is None or totals.is_empty() or job.problems:
        return
    stated = read_amounts_quietly(totals, grid, job).fill_nan(None)
    totals = totals.with_columns(stated * (-1 if job.setting("negate") else 1)).drop_nulls("value")
    line, along = ("row", "column") if entries.rows_are_series else ("column", "row")
    read = cells.select(line, along, pl.col("value").fill_null(0)).partition_by(line, as_dict=True)
    for key, own in totals.partition_by(line, as_dict=True).items():
        if key not in read:
            continue
        places, values = read[key][along].to_numpy(), read[key]["value"].to_numpy()[:, None]
        for total in own.iter_rows(named=True):
            figure, is_before = np.array([total["value"]]), places < total[along]
            runs = [values[is_before][::-1], values[~is_before]] if len(own) > 1 else []
            if not (
                agrees(figure, values.sum(axis=0), len(values))
                or any(is_sum_of_a_run(figure, run) for run in runs)
            ):
                job.warn(
                    f"the total in {grid.cell_name(total['row'], total['column'])} is "
                    f"{figure[0]:,.12g}, but what was read adds up to {values.sum():,.12g}; check "
                    "that no row is missing, or there twice"
                )
                return
