"""Tell a table's items and quantities from its codes, prices, flags and totals."""

import re
from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NoReturn

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.inputs.cells import words
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.cells.words import name_key, says
from aggplan.inputs.file.grid import column_named, column_set
from aggplan.inputs.job import Job, listing
from aggplan.inputs.table.columns import SAMPLE_ROWS, Column

_MANY = 12  # columns, which are then not compared in pairs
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


def item_column(header: Sequence[str], columns: list[Column], job: Job) -> Column | None:
    """The column that the setting, the plant's own names or a heading marks as the items."""
    chosen = column_set(job, "item_column", header)
    if chosen is not None:
        return next((column for column in columns if column.index == chosen), None)

    def known(column: Column) -> float:
        share = column.share(lambda cell: name_key(cell) in job.names)
        if column.says(words.ITEM):
            return share
        if column.says(words.NOTE) or len(column.filled) < len(column.cells) / 10:
            return share if share == 1 and column.filled == column.cells else 0
        # A quantity may equal an item's number by chance.
        by_chance = column.share(is_number) > 0.5 and (share < 0.9 or column.says(words.MEASURE))
        return 0 if by_chance else share

    def variety(column: Column) -> int:
        return len(set(column.filled))

    if matching := [column for column in columns if known(column)]:
        # With an item table, items say more than the family column beside them.
        return max(matching, key=lambda c: (known(c) > 0.5, not c.says(words.FAMILY), known(c)))
    headed = [c for c in columns if c.says(words.ITEM) and name_key(c.heading) not in job.names]
    headed = [column for column in headed if column.filled and _may_name_items(column)]
    return max(headed, key=variety, default=None)


def _may_name_items(column: Column) -> bool:
    """Over numbers, "Item no" heads items, while "Product A" and "Items sold" head quantities."""
    if column.share(is_number) < 0.5:
        return True
    plain = words.words(column.heading) <= words.ITEM | words.CODE
    numbered = any(c.isdigit() for c in column.heading)
    return plain and not numbered and not column.says(frozenset({"items", "products"}))


def value_columns(
    header: Sequence[str], columns: list[Column], has_item_column: bool, job: Job
) -> list[Column]:
    """One column of quantities, or a column for each item and any total of them."""
    if names := job.setting("value_column"):
        chosen = {column_named(name, "value_column", header, job) for name in names}
        if len(found := [column for column in columns if column.index in chosen]) < len(chosen):
            job.refuse("value_column names the column of the dates or items; name the quantities")
        return found
    named = [] if has_item_column else [c for c in columns if name_key(c.heading) in job.names]
    numeric = [c for c in columns if c in named or _holds_quantities(c, job)]
    if named:
        others = [c for c in numeric if not (_is_code(c) or _is_flag(c) or _is_jotting(c))]
        return [c for c in numeric if c in named or (c in others and not _is_measure(c))]
    for is_aside in (_is_code, _is_flag, _is_jotting):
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
        return numeric  # the arithmetic of totals will tell
    candidates = [c for c in parts if not _is_a_product(c, numeric)] or numeric
    best = [candidates[i] for i in best_measures([c.heading for c in candidates], job)]
    others = [c for c in candidates if c not in best]
    if len(best) > 1:
        if has_item_column or len(candidates) < len(parts) or _differ_in_kind(best, others):
            _ask(best, others, has_item_column, job)
        return [c for c in numeric if c in best or c in totals]
    (one,) = best
    if not has_item_column and any(_could_be_items(one, other) for other in others):
        _ask(best, others, has_item_column, job)
    if one.says(words.RUNNING) and job.kind != "stock_counts" and _mostly_rises(one):
        job.refuse(
            f"{one.name} holds running totals; export each month's own figure, or if these are "
            f"that, {job.how_to_set('value_column', one.choice)}"
        )
    if one.says(words.ASIDE | words.MONEY) and not one.says(_PLAIN_QUANTITY | {"value"}):
        job.warn(f"{one.name} is read as the quantity, though its heading suggests otherwise")
    if unexplained := [c for c in others if not c.says(words.MEASURE)]:
        job.warn(
            f"{one.name} is read, and not {listing([c.name for c in unexplained])}; "
            f"for another, {job.how_to_set('value_column', unexplained[0].choice)}"
        )
    return best


def _ask(best: list[Column], others: list[Column], has_item_column: bool, job: Job) -> NoReturn:
    doubtful = best if has_item_column else sorted(best + others, key=lambda c: c.index)

    def unlikeliness(column: Column) -> tuple[bool, float]:
        is_label = len(set(column.filled)) == 1 or column.says(words.CODE)
        return is_label, -column.share(str.isdecimal)

    likeliest_first = sorted(best, key=unlikeliness)
    choices = [c.choice for c in [*likeliest_first, *(c for c in doubtful if c not in best)][:6]]
    plain = [column for column in doubtful if not column.says(words.ASIDE)]
    groups = [group for group in dict.fromkeys(map(tuple, (doubtful, plain, best))) if group[1:]]
    as_items = job.how_to_set("value_column", *([c.choice for c in group] for group in groups))
    job.refuse(
        f"{listing([column.name for column in doubtful])} may be different measures; to choose "
        f"the quantity, {job.how_to_set('value_column', *choices)}"
        + ("" if has_item_column else f"; if each is an item, {as_items}")
    )


def _numbers(column: Column) -> Floats:
    """Of a sample, with NaN for any cell that is not plainly written."""
    cells = (cell.strip("$€£ ").replace(",", ".") for cell in column.cells[:SAMPLE_ROWS])
    return np.array(
        [float(c) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", c) else np.nan for c in cells]
    )


def _mostly_equal(one: Floats, other: Floats) -> bool:
    known = ~np.isnan(one + other) & (one != 0)
    return bool(known.any() and np.isclose(one, other, rtol=1e-3)[known].mean() >= 0.9)


def _mostly_rises(column: Column) -> bool:
    steps = np.diff(_numbers(column))
    return len(steps) > 1 and bool((steps > 0).mean() >= 0.8)


def _add_up(parts: list[Column], total: Column) -> bool:
    return _mostly_equal(_numbers(total), np.sum([_numbers(part) for part in parts], axis=0))


def _is_a_product(column: Column, numeric: list[Column]) -> bool:
    """A quantity times a price is money, whatever its heading."""
    others = [_numbers(c) for c in numeric if c is not column] if len(numeric) < _MANY else []
    factors = [numbers for numbers in others if not np.isin(numbers, (0, 1)).all()]
    is_product = (_mostly_equal(_numbers(column), a * b) for a, b in combinations(factors, 2))
    return not column.says(_PLAIN_QUANTITY) and any(is_product)


def _differ_in_kind(items: list[Column], others: list[Column]) -> bool:
    """Whether anything suggests that these columns are measures, and not items."""
    if any(not c.heading or c.says(words.MEASURE) for c in items + others):
        return True
    if len({bool(c.share(lambda cell: not set(cell).isdisjoint("$€£"))) for c in items}) > 1:
        return True
    if sum(c.says(words.VIEWS) and words.words(c.heading) <= words.VIEWS for c in items) > 1:
        return True
    samples = list(map(_numbers, items)) if len(items) < _MANY else []
    if any(_repeats_later(*pair) for pair in permutations(samples, 2)):
        return True
    if len(items) > 3:
        return False
    numbers = [values[values > 0] for values in samples]
    fractions = [float(np.mean(values % 1 > 0)) for values in numbers if len(values) > 3]
    in_step = (
        len(set(a)) > 3 and len(a) == len(b) and np.std(np.log(a / b)) < 0.1 * np.std(np.log(a))
        for a, b in combinations(numbers, 2)
    )
    return any(in_step) or (0 in fractions and max(fractions) > 0.4)


def _repeats_later(earlier: Floats, later: Floats) -> bool:
    """As closing stock is the next opening stock, and this year's sales the next "last year"."""
    return any(
        len(set(earlier[:-lag])) > 3 and _mostly_equal(earlier[:-lag], later[lag:])
        for lag in (1, YEAR)
    )


def _could_be_items(chosen: Column, other: Column) -> bool:
    """A word such as "budget" or "sales" in one heading may be part of a product's name."""
    is_plain = words.is_measure(chosen.heading) and not chosen.says(frozenset({"count"}))
    if is_plain or other.says(frozenset("%")):
        return False
    if chosen.says(words.MEASURE) and not other.says(words.MEASURE):
        return True
    ours, theirs = (values[values > 0] for values in map(_numbers, (chosen, other)))
    if not (len(ours) and len(theirs)):
        return False
    are_alike = (ours % 1).any() == (theirs % 1).any() and 1 / 30 < ours.mean() / theirs.mean() < 30
    return bool(are_alike)


def _is_measure(column: Column) -> bool:
    return column.says(words.MEASURE | words.NOTE) and not words.is_total(column.heading)


def best_measures(labels: Sequence[str], job: Job) -> list[int]:
    """Which labels fit the file's kind best. All of them, if their words do not tell."""
    left = list(range(len(labels)))
    for unwanted in (words.ASIDE | words.NOTE, _OTHER_KINDS[job.kind], words.MONEY):
        left = [i for i in left if not says(labels[i], unwanted)] or left
    own = words.DEMAND if job.kind == "history" else words.OF_KIND[job.kind]
    for wanted in (own, _PLAIN_QUANTITY, words.SALES):
        if fitting := [i for i in left if says(labels[i], wanted)]:
            return fitting
    return left


def _holds_quantities(column: Column, job: Job) -> bool:
    if column.share(is_number) >= 0.5:
        return True
    # Under a plain heading, a column of faults or blanks is reported, not passed over.
    wanted = _PLAIN_QUANTITY | words.OF_KIND[job.kind]
    if column.heading and words.words(column.heading) <= wanted and column.says(wanted):
        return not column.filled or any(c.isdigit() for c in "".join(column.filled))
    return False


def _is_code(column: Column) -> bool:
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


def _is_flag(column: Column) -> bool:
    return (
        bool(column.filled) and set(column.filled) <= {"0", "1"} and not column.says(words.MEASURE)
    )


def _is_jotting(column: Column) -> bool:
    """A few numbers under no heading are somebody's working, beside the table."""
    return not column.heading and len(column.filled) < len(column.cells) / 2
