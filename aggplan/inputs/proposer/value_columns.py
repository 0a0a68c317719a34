"""Tell a table's items and quantities from its codes, prices, flags and totals."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.doubts import Choice
from aggplan.inputs.job import Job, listing
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import SAMPLE_ROWS, Sample
from aggplan.inputs.proposer.words import says

_MANY = 12  # with this many numeric columns or more, they are not compared in pairs
_PLAIN_QUANTITY = words.QUANTITY | words.DEMAND
_OTHER_KINDS = {
    "history": words.FORECAST | (words.STOCK - {"count", "counts"}),
    "forecast": words.STOCK | {"actual", "actuals", "history"},
    "orders": words.FORECAST | words.STOCK | {"shipped", "delivered", "sold"},
    "supply": words.FORECAST | words.STOCK | {"received", "delivered", "sold"},
    "scrap": words.DEMAND | words.FORECAST | words.MADE | {"sales", "sold"},
    "production": words.DEMAND | words.FORECAST | words.STOCK | {"sales", "sold", "planned"},
    "stock_counts": words.DEMAND | words.SALES | {"forecast", "target", "safety", "min", "max"},
}


def item_column(columns: list[Sample], job: Job) -> Sample | None:
    """Return the column that the plant's own names or a heading marks as the items, or None."""

    def known(column: Sample) -> float:
        share = column.share(lambda cell: name_key(cell) in job.names)
        if column.says(words.ITEM):
            return share
        if column.says(words.NOTE) or len(column.filled) < len(column.cells) / 10:
            return share if share == 1 and column.filled == column.cells else 0
        # A quantity may equal an item's number by chance.
        by_chance = column.share(is_number) > 0.5 and (share < 0.9 or column.says(words.MEASURE))
        return 0 if by_chance else share

    def variety(column: Sample) -> int:
        return len(set(column.filled))

    if matching := [column for column in columns if known(column)]:
        # With an item table, items say more than the family column beside them.
        return max(matching, key=lambda c: (known(c) > 0.5, not c.says(words.FAMILY), known(c)))
    headed = [c for c in columns if c.says(words.ITEM) and name_key(c.heading) not in job.names]
    headed = [column for column in headed if column.filled and _may_name_items(column)]
    return max(headed, key=variety, default=None)


def _may_name_items(column: Sample) -> bool:
    """Over numbers, "Item no" heads items, while "Product A" and "Items sold" head quantities."""
    if column.share(is_number) < 0.5:
        return True
    plain = words.words(column.heading) <= words.ITEM | words.CODE
    numbered = any(c.isdigit() for c in column.heading)
    return plain and not numbered and not column.says(frozenset({"items", "products"}))


def value_columns(columns: list[Sample], has_item_column: bool, job: Job) -> list[Sample]:
    """Return the one quantity column, or a column for each item and any total of them."""
    named = [] if has_item_column else [c for c in columns if name_key(c.heading) in job.names]
    numeric = [c for c in columns if c in named or _holds_quantities(c, job)]
    figures = [c for c in numeric if c in named or not _is_code(c)] or numeric
    if named:
        others = [c for c in figures if not (_is_flag(c) or _is_scratch(c) or _is_measure(c))]
        return [c for c in numeric if c in named or c in others]
    for is_aside in (_is_code, _is_flag, _is_scratch):
        left = [c for c in numeric if not is_aside(c)]
        numeric = left if any(not c.says(words.ASIDE) for c in left) else numeric
    if not numeric:
        return [c for c in columns if c.heading and not c.says(words.NOTE)][:1]
    totals = [c for c in numeric if words.is_total(c.heading)]
    parts = [c for c in numeric if c not in totals]
    if len(parts) > 1 and not has_item_column and any(_add_up(parts, c) for c in totals):
        return numeric
    if any(c.says(_PLAIN_QUANTITY) for c in totals):
        parts = numeric
    elif totals and not has_item_column and not any(c.says(words.MEASURE) for c in parts):
        return numeric  # the subtotal check will decide
    candidates = [c for c in parts if not _is_a_product(c, numeric)] or numeric
    best = [candidates[i] for i in best_measures([c.heading for c in candidates], job)]
    are_measures = any(not c.heading or c.says(words.MEASURE) for c in candidates)
    are_measures |= len(best) < 4 and {_unlikeliness(c)[1] for c in best} == {True, False}
    if len(best) > 1 and (has_item_column or are_measures or len(candidates) < len(parts)):
        ranked = sorted(best, key=_unlikeliness)
        are_lines = has_item_column or _unlikeliness(ranked[-1])[0]
        alone = _each_alone([*ranked, *(c for c in candidates if c not in best)], job)
        items = [] if has_item_column else _as_items([best, candidates], job)
        job.ask(
            f"{listing([c.name for c in best])} may be different measures",
            *(items + alone if best[0].shares_heading else alone + items),
            likely=are_lines and _unlikeliness(ranked[0]) < _unlikeliness(ranked[1]),
        )
    return best if len(best) == 1 else [c for c in numeric if c in best or c in totals]


def doubt_values(
    values: list[Sample], rest: list[Sample], has_items: bool, job: Job, *, is_told: bool
) -> None:
    """Record doubts on the chosen quantity columns; `rest` are the others. A column is surely an
    item only if named for a family, and only a heading can rule out a column of numbers."""
    is_alone = not (has_items or any(c.filled and not c.says(words.NOTE) for c in rest))
    rest = [c for c in rest if c.share(is_number) >= 0.5 and not (_is_code(c) or _is_scratch(c))]
    unexplained = [c for c in rest if not c.says(words.MEASURE | words.NOTE)]
    if is_told and not unexplained:
        return
    parts = [c for c in values if not words.is_total(c.heading)] or values
    are_named = all(name_key(c.heading) in job.trusted_names for c in parts)
    every = sorted(values + rest, key=lambda column: column.index)
    and_not = f", and not {listing([c.name for c in rest])}" if rest else ""
    if len(values) > 1 or are_named:
        if unexplained or not are_named:
            slow = sorted(values + unexplained, key=lambda column: column.index)
            job.doubt(
                f"the columns {listing([c.name for c in parts])} are each read as an item"
                f"{and_not}; they might be different measures, such as pieces and a price",
                *_as_items([values, slow, every] if are_named else [slow, values, every], job),
                *_each_alone(sorted(values, key=_unlikeliness), job),
            )
        return
    (one,) = values
    is_plain = words.is_measure(one.heading) and not one.says(frozenset({"count"}))
    if one.says(words.RUNNING) and job.kind != "stock_counts" and _mostly_rises(one):
        job.ask(
            f"{one.name} holds running totals; export each month's own figure",
            job.choice("if these are that", value_column=one.choice),
        )
    ways = _each_alone([one, *rest], job)
    may_be_items = [] if has_items else _as_items([every], job)
    if _may_be_money(one, is_alone):
        job.doubt(f"{one.name} is read as the quantity{and_not}, but may be money", *ways)
    elif unexplained or (rest and not is_plain and not (has_items and one.says(_PLAIN_QUANTITY))):
        is_a_name = one.says(words.MEASURE) and not is_plain  # as "Sales kit" is
        ways = [*may_be_items, *ways] if is_a_name else [*ways, *may_be_items]
        job.doubt(f"{one.name} is read as the quantity{and_not}", *ways)


def _each_alone(columns: list[Sample], job: Job) -> list[Choice]:
    return [job.choice(f"if {c.name} is the quantity", value_column=c.choice) for c in columns[:6]]


def _as_items(groups: list[list[Sample]], job: Job) -> list[Choice]:
    return [
        job.choice(
            f"if each of {listing([c.name for c in group], 4)} is an item",
            value_column=[c.choice for c in group],
        )
        for group in dict.fromkeys(map(tuple, groups))
        if group[1:]
    ]


def _unlikeliness(column: Sample) -> tuple[bool, bool]:
    """Rank low the likely quantity: it varies, does not just count up, and rarely has cents."""
    is_label = len(set(column.filled)) == 1 or column.says(words.CODE)
    counts_up = len(column.cells) > 5 and bool((np.diff(_numbers(column)) >= 0).all())
    return is_label or counts_up, column.share(_has_cents) > 0.4


def _has_cents(cell: str) -> bool:
    return re.search(r"[.,](?!0+$)\d\d?$", cell) is not None


def _may_be_money(column: Sample, is_alone: bool) -> bool:
    """Whether a column looks like money. Cents do not count in a lone one: it may be an index."""
    if column.share(lambda cell: not set(cell).isdisjoint("$€£")):
        return True
    has_cents = not is_alone and column.share(_has_cents) > 0.5
    is_named_so = column.says((words.ASIDE | words.MONEY) - {"value"})
    return not column.says(_PLAIN_QUANTITY) and (has_cents or is_named_so)


def _numbers(column: Sample) -> Floats:
    """Return the sampled cells as numbers, with NaN for any that is not a plain number."""
    cells = (cell.strip("$€£ ").replace(",", ".") for cell in column.cells[:SAMPLE_ROWS])
    return np.array(
        [float(c) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", c) else np.nan for c in cells]
    )


def _mostly_equal(one: Floats, other: Floats) -> bool:
    known = ~np.isnan(one + other) & (one != 0)
    return bool(known.any() and np.isclose(one, other, rtol=1e-3)[known].mean() >= 0.9)


def _mostly_rises(column: Sample) -> bool:
    steps = np.diff(_numbers(column))
    return len(steps) > 1 and bool((steps > 0).mean() >= 0.8)


def _add_up(parts: list[Sample], total: Sample) -> bool:
    return _mostly_equal(_numbers(total), np.sum([_numbers(part) for part in parts], axis=0))


def _is_a_product(column: Sample, numeric: list[Sample]) -> bool:
    """Whether the column is two others multiplied: quantity times price is money."""
    others = [_numbers(c) for c in numeric if c is not column] if len(numeric) < _MANY else []
    factors = [numbers for numbers in others if not np.isin(numbers, (0, 1)).all()]
    is_product = (_mostly_equal(_numbers(column), a * b) for a, b in combinations(factors, 2))
    return not column.says(_PLAIN_QUANTITY) and any(is_product)


def _is_measure(column: Sample) -> bool:
    return column.says(words.MEASURE | words.NOTE) and not words.is_total(column.heading)


def best_measures(labels: Sequence[str], job: Job) -> list[int]:
    """Return the indexes of the labels that best match the file's kind; all, if none does."""
    left = list(range(len(labels)))
    for unwanted in (words.ASIDE | words.NOTE, _OTHER_KINDS[job.kind], words.MONEY):
        left = [i for i in left if not says(labels[i], unwanted)] or left
    own = words.DEMAND if job.kind == "history" else words.OF_KIND[job.kind]
    for wanted in (own, _PLAIN_QUANTITY, words.SALES):
        if fitting := [i for i in left if says(labels[i], wanted)]:
            return fitting
    return left


def _holds_quantities(column: Sample, job: Job) -> bool:
    if column.share(is_number) >= 0.5:
        return True
    # Under a plain quantity heading, a column of bad or blank cells is reported, not skipped.
    wanted = _PLAIN_QUANTITY | words.OF_KIND[job.kind]
    if column.heading and words.words(column.heading) <= wanted and column.says(wanted):
        return not column.filled or any(c.isdigit() for c in "".join(column.filled))
    return False


def _is_code(column: Sample) -> bool:
    if column.says(_PLAIN_QUANTITY) and not column.says(words.CODE):
        return False
    periods = words.YEAR | words.DATE
    if words.names_kinds(column.heading) and column.share(str.isdecimal) == 1:
        return len(set(column.filled)) < len(column.filled) / 2
    marks = words.CODE | words.NOTE | words.SPLIT | periods
    if column.says(marks) and words.words(column.heading) <= marks | words.ITEM | {"sales", "of"}:
        return not column.says(words.SALES) or column.says(words.CODE | words.SPLIT)
    counted = [int(cell) for cell in column.cells if cell.isdecimal() and len(cell) < 10]
    is_counter = counted[:1] in ([0], [1]) and counted == [
        counted[0] + i for i in range(len(column.cells))
    ]
    return (
        is_counter and (not column.heading or len(counted) > 5) and not column.says(words.MEASURE)
    )


def _is_flag(column: Sample) -> bool:
    return (
        bool(column.filled) and set(column.filled) <= {"0", "1"} and not column.says(words.MEASURE)
    )


def _is_scratch(column: Sample) -> bool:
    """Whether the column is scratch work beside the table: mostly empty, with no heading."""
    return not column.heading and len(column.filled) < len(column.cells) / 2
