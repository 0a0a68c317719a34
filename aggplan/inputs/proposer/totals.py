"""Find the rows that total others. A word may suggest one; only arithmetic decides."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from aggplan.common.arrays import Flags, Floats
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.doubts import Choice
from aggplan.inputs.job import quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.kinds import is_few
from aggplan.inputs.proposer.sums import subtotals
from aggplan.inputs.reader.table.choosing import dropping
from aggplan.inputs.reader.table.entries import Entries, Label
from aggplan.inputs.reader.table.own_totals import agrees, is_sum_of_a_run

_UNEQUAL = "should be a total, but the rows do not add up to it"
_MOST_CELLS = 200_000  # in a larger table, only columns that contain a word for total are checked
Found = dict[int, int]  # maps a line to the field that shows it to be a total


def propose_subtotals(entries: Entries, family_of: Mapping[str, str]) -> None:
    """Add subtotal rows to the mapping. `family_of` maps known items' keys to family keys."""
    cells = entries.cells
    labels = [
        label
        for label in entries.labels
        if label.along == "row" and not words.says(label.heading, words.NOTE)
        if (is_few(label) and len(cells) < _MOST_CELLS)
        or any(map(words.is_total, set(label.sample)))
        if len(set(label.sample)) > 1
    ]
    items = cells["item"].unique().to_list() if entries.item else []
    if len(cells) and (labels or not all(name_key(item) in family_of for item in items)):
        _Lines.of(entries, [*filter(None, [entries.item]), *labels], family_of).propose()


@dataclass(frozen=True)
class _Lines:
    """The table's series ("lines"): one per row if months run across, else per set of labels."""

    rows: list[int]  # the first row of each line
    texts: list[tuple[str, ...]]  # by line and field
    table: Floats
    fields: list[Label]
    family_of: Mapping[str, str]
    entries: Entries

    @classmethod
    def of(cls, entries: Entries, fields: list[Label], family_of: Mapping[str, str]) -> "_Lines":
        labels = {f"field{number}": one.of(entries.cells) for number, one in enumerate(fields)}
        key = ["row", *labels] if entries.rows_are_series else list(labels)
        value, place = pl.col("value"), pl.col("row").cast(pl.Int64) * 2**16 + pl.col("column")
        sums = entries.cells.with_columns(**labels).group_by(*key, "month")
        totals = sums.agg(pl.when(value.count() > 0).then(value.sum()), place=place.first())
        lines = totals.group_by(key).agg(pl.col("place").min()).sort("place").with_row_index("line")
        totals = totals.join(lines, on=key).with_columns(pl.col("month").rank("dense") - 1)
        table = np.full((len(lines), totals["month"].n_unique()), np.nan)
        table[totals["line"].to_numpy(), totals["month"].to_numpy()] = totals["value"].to_numpy()
        texts = [tuple(text.strip() for text in row) for row in lines.select(*labels).iter_rows()]
        return cls((lines["place"] // 2**16).to_list(), texts, table, fields, family_of, entries)

    def propose(self) -> None:
        job, every = self.entries.job, range(len(self.texts))
        named = {line: field for line in every for field in self._marked(line)[:1]}
        if len(named) == len(every):
            return
        sure, possible, are_whole = self._unnamed(self._besides(named))

        def confirm(leaves: Flags) -> bool:
            whole = np.nansum(self.table[leaves], axis=0)
            return any(agrees(self.table[line], whole, int(leaves.sum())) for line in named)

        if possible and confirm(self._besides(named | sure)):
            possible = {}
        elif possible and confirm(self._besides(named | sure | possible)):
            sure, possible = sure | possible, {}
        leaves = self._besides(named | sure)
        wrong = {n: f for n, f in named.items() if not (job.problems or self._adds_up(n, leaves))}
        # If rows without an item do not add up, keep them, to be reported as lacking an item.
        blank = [line for line, field in wrong.items() if not any(self.texts[line][: field + 1])]
        named = {n: f for n, f in named.items() if not blank or any(self.texts[n][: f + 1])}
        if wrong := {line: field for line, field in wrong.items() if line in named}:
            said, ways = self._question(wrong, _UNEQUAL)
            if not (self.family_of and self.entries.item and 0 in wrong.values()):
                job.ask(said, *ways)
            job.doubt(f"{said}; check that none is missing")  # only a doubt: it is not a product
        if unexplained := {n: f for n, f in sure.items() if not self._is_accounted_for(n, f)}:
            said, ways = self._question(unexplained, "is left out, since it is the sum of others")
            job.doubt(said, *ways)
        if possible and (self.table.shape[1] > 2 or not are_whole):
            said, ways = self._question(possible, "is counted, though it is the sum of others")
            job.doubt(said, *(ways if are_whole else ways[::-1]))
        self._leave_out(named | sure)
        self._doubt_last_line(named | sure)

    def _doubt_last_line(self, totals: Found) -> None:
        """Record a doubt if the last row has one figure: it may be a note, as "Source, 2024"."""
        last, counts = len(self.texts) - 1, (~np.isnan(self.table)).sum(axis=1)
        is_apart = self.entries.rows_are_series and counts[last] == 1 and counts.max() > 2
        if is_apart and last not in totals and not self._is_product(0, self.texts[last][0]):
            said, ways = self._question({last: 0}, "is read as an item, but may be a note")
            self.entries.job.doubt(said, *ways)

    def _besides(self, found: Found) -> Flags:
        return np.array([line not in found for line in range(len(self.texts))])

    def _is_accounted_for(self, line: int, field: int) -> bool:
        text = self.texts[line][field]
        return words.says(text, words.TOTAL) or name_key(text) in self.entries.job.names

    def _leave_out(self, found: Found) -> None:
        """List each total under `subtotals`, by a label that no counted line shares."""
        job, left = self.entries.job, [t for n, t in enumerate(self.texts) if n not in found]
        counted = [{name_key(texts[field]) for texts in left} for field in range(len(self.fields))]
        for line, first in found.items():
            fields = (first, *range(len(self.fields)))
            field = next(
                (f for f in fields if name_key(self.texts[line][f]) not in counted[f]), None
            )
            if field is None:  # a group whose only item has the group's name
                job.mapping.setdefault("repeated_lines", "once")
                continue
            name, text = self.fields[field].name, self.texts[line][field]
            if text not in (listed := job.mapping["subtotals"].get(name, ())):
                job.mapping["subtotals"][name] = [*listed, text]

    def _is_product(self, field: int, text: str) -> bool:
        key, job = name_key(text), self.entries.job
        is_at_sites = bool(job.sites) and (key in job.sites or key in job.names)
        return is_at_sites or key in self.family_of or key in self._kept[field]

    @cached_property
    def _kept(self) -> list[set[str]]:
        job = self.entries.job
        keys = "rows", "no_totals"
        return [{name_key(v) for k in keys for v in f.setting(k, job) or ()} for f in self.fields]

    @cached_property
    def _lines_of(self) -> dict[str, set[int]]:
        """The lines that carry each label, and those of each family, by `name_key`."""
        found = defaultdict(set)
        for line, texts in enumerate(self.texts):
            for key in map(name_key, texts):
                found[key].add(line)
                found[self.family_of.get(key, key)].add(line)
        return dict(found)

    def _marked(self, line: int) -> list[int]:
        """Return the fields that mark the line as a total. A blank item is listed last."""

        def marks(field: int, text: str) -> bool:
            is_statistic = bool(self.entries.item) and text.casefold() in words.STATISTIC
            is_of_a_group = words.says(text, words.TOTAL) and _group(text) in self._lines_of
            return words.is_total(text) or is_of_a_group or (field == 0 and is_statistic)

        texts = self.texts[line]
        found = [
            field
            for field, text in enumerate(texts)
            if not (self._is_product(field, text) or name_key(text) in self.entries.job.names)
            and marks(field, text)
        ]
        return [*found, 0] if self.entries.item and not texts[0] else found

    def _unnamed(self, among: Flags) -> tuple[Found, Found, bool]:
        """Find totals that are not labelled as such. Return the sure ones, the possible ones, and
        whether the possible ones cover all the other lines."""
        sure: Found = {}
        possible: Found = {}
        filled, are_whole = np.nan_to_num(self.table), False
        for field in range(len(self.fields)):
            groups: dict[object, list[int]] = defaultdict(list)
            by_row = self.entries.rows_are_series and field == 0
            for line in np.flatnonzero(among & self._besides(sure)).tolist():
                groups[line if by_row else self.texts[line][field]].append(line)
            members = list(groups.values())
            texts = [self.texts[lines[0]][field] for lines in members]
            found = subtotals(
                np.array([filled[lines].sum(axis=0) for lines in members]),
                may_be=np.array([not self._is_product(field, text) for text in texts]),
                is_named=np.array([words.says(text, words.TOTAL) for text in texts]),
            )
            sure |= {line: field for index in found.sure for line in members[index]}
            if not possible:
                possible = {line: field for index in found.possible for line in members[index]}
                are_whole = found.is_whole
        return sure, possible, are_whole

    def _adds_up(self, line: int, leaves: Flags) -> bool:
        """Whether the line totals those that share its labels, or a run above or below it."""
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

    def _question(self, found: Found, finding: str) -> tuple[str, list[Choice]]:
        """Return a message on these lines, and two choices: drop them, or count them."""
        first, field = next(iter(found.items()))
        label, job = self.fields[field], self.entries.job
        names = list(
            dict.fromkeys(self.texts[n][field] for n, own in found.items() if own == field)
        )
        place = (
            self.entries.grid.row_name(self.rows[first]) if label.along == "row" else label.place
        )
        counting = {label.name: [*(label.setting("no_totals", job) or ()), *names]}
        return f"{place}: {quoted_list(names)} {finding}", [
            dropping(names, label, job),
            job.choice("to count that like the rest", no_totals=counting),
        ]


def _group(text: str) -> str:
    """Return the key of the group that a total is for: "bolts" for "Bolts Total"."""
    return name_key(" ".join(word for word in text.split() if not words.says(word, words.TOTAL)))
