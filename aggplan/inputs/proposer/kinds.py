"""Find labels that mark kinds of figure, such as plan and actual. Those are never added up without
asking."""

from collections.abc import Sequence

import polars as pl

from aggplan.inputs.cells.names import name_key
from aggplan.inputs.job import Job, by_name, quoted, quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import has_few_values
from aggplan.inputs.proposer.value_columns import best_measures
from aggplan.inputs.proposer.words import says
from aggplan.inputs.reader.table.choosing import dropping, filtered, keeping
from aggplan.inputs.reader.table.entries import FEW, Entries, Label


def is_few(label: Label) -> bool:
    return has_few_values(label.heading, label.sample)


def is_told(label: Label, job: Job) -> bool:
    """Whether `[demand]` states a role for the label."""
    return bool(by_name(job.stated.get("roles", {}), label.name))


def has_factors(label: Label, key: str, job: Job) -> bool:
    """Whether the `signs` or `units` setting (`key`) lists any of the label's values."""
    return any(by_name(job.mapping[key], value) for value in set(label.sample) if job.mapping[key])


def is_place(label: Label) -> bool:
    """Whether the label splits a total into parts that add up, as customer or warehouse does."""
    is_other = says(label.heading, words.NOTE | words.TYPE) or words.names_kinds(label.heading)
    is_part = says(label.heading, words.SPLIT | words.WEEK | words.ITEM)
    return label.along == "row" and is_part and not is_other


def of_one_kind(entries: Entries) -> Entries:
    """Return only the rows that count. Ask if the table mixes kinds of figure."""
    job, entries = entries.job, filtered(entries, "rows", "drop_rows")
    for label in filter(is_few, entries.labels):
        is_settled = (
            is_told(label, job) or label.setting("rows", job) or has_factors(label, "signs", job)
        )
        if not is_settled and _are_kinds(label, values := label.values(entries.cells)):
            _ask(entries, label, values)
    item = entries.item
    if not item or item.along == "column" or is_told(item, job) or job.setting("item_column"):
        return entries
    # Trust a heading such as "Item", unless every value below it is a measure.
    is_headed = says(item.heading, words.ITEM) and not _are_only_measures(item.sample)
    if not item.setting("rows", job):
        _refuse_remarks(entries, item)
        entries = entries if is_headed else _with_true_items(entries, item)
    values = [] if is_headed else item.values(entries.cells)
    if len(values) == 1 and name_key(values[0]) not in job.names:  # such as "Sales"
        job.mapping["roles"][item.name] = "filter"
    return entries


def _are_kinds(label: Label, values: Sequence[str]) -> bool:
    """Whether the heading or the values suggest kinds of figure, versions or document types."""
    values = [value for value in values if not words.is_total(value)]
    if len(values) < 2 or is_place(label):
        return False
    meanings = {words.words(value) & words.FIGURE for value in values} - {frozenset()}
    is_plain = any(words.words(v) in ({"forecast"}, {"actual"}, {"actuals"}) for v in values)
    are_figures = len(meanings) >= max(2, len(values) / 2) and not says(label.heading, words.REMARK)
    return words.names_kinds(label.heading) or is_plain or are_figures


def fitting(values: Sequence[str], job: Job) -> list[str]:
    """Return the values whose words best match the file's kind."""
    filled = [value for value in values if not words.is_total(value)] or list(values)
    for wanted in (words.ACTUAL, words.SOLD) if job.kind == "history" else ():
        unwanted = words.FORECAST | words.RETURNED
        filled = [v for v in filled if says(v, wanted) and not says(v, unwanted)] or filled
    return [filled[i] for i in best_measures(filled, job)]


def _ask(entries: Entries, label: Label, values: list[str]) -> None:
    job, cells, best = entries.job, entries.cells, fitting(values, entries.job)
    is_negative = pl.col("text").cast(pl.String).str.contains(r"[-(]").mean() > 0.5
    signs = dict(cells.group_by(label=label.of(cells)).agg(is_negative).iter_rows())
    returns = [value for value in values if says(value, words.RETURNED) and value != best[0]]
    # "Bolts units" and "Nuts units" are one measure of two items.
    alike = [v for v in best if not words.is_measure(v) and figure(v) == figure(best[0]) != set()]
    # Returns that are written with the other sign belong to the sales.
    sales = [*(alike or best[:1]), *(v for v in returns if signs[v] != signs[best[0]])]
    kept = list(dict.fromkeys([tuple(sales), *((value,) for value in [*best, *values])]))[:4]
    ways = [keeping(some, label, job) for some in kept]
    if (unsigned := set(returns) - set(sales)) and {*sales, *unsigned} == set(values):
        taken_off = {value.strip(): -1 if value in unsigned else 1 for value in values}
        ways.insert(0, job.choice("to take the returns off the rest", signs=taken_off))
    planned = job.kind == "history" and any(says(value, words.FORECAST) for value in values)
    job.ask(
        f"{label.place} holds {quoted_list(values, FEW)}, which look like different kinds of "
        "figure, not to be added up" + ", and a history holds only what happened" * planned,
        *ways,
        keeping(values, label, job, "if all of them count"),
        likely=len(best) == 1,
    )


def _refuse_remarks(entries: Entries, item: Label) -> None:
    job, values = entries.job, item.values(entries.cells) if entries.rows_are_series else []
    if memos := [v for v in values if words.is_memo(v) and name_key(v) not in job.names]:
        job.ask(
            f"{quoted_list(memos)} looks like a remark on the other rows, not an item",
            dropping(memos, item, job),
            job.choice("to count it like the rest", item_column=item.name),
            likely=True,
        )


def _with_true_items(entries: Entries, item: Label) -> Entries:
    """Check whether the supposed item column names measures. If so, ask or keep the best one."""
    job, values = entries.job, item.values(entries.cells)
    named = [value for value in values if not words.is_total(value)]
    if len(named) < 2 or not job.trusted_names.isdisjoint(map(name_key, named)):
        return entries
    measures, best = list(filter(words.is_measure, named)), fitting(named, job)
    alone = [keeping([value], item, job) for value in dict.fromkeys([*best, *named])][:4]
    as_items = job.choice("if each is an item", roles={item.name: "item"})
    if values[FEW:] or not (measures or _are_kinds(item, values) or _are_only_measures(values)):
        said = f"{quoted_list(named)} in {item.place} are each read as an item, but may be measures"
        job.doubt(said, as_items, *([] if values[FEW:] else alone))
        return entries
    if measures != named or best[1:] or not says(best[0], words.OF_KIND[job.kind] | words.QUANTITY):
        _ask(entries, item, values)
    job.doubt(f"of {quoted_list(values)}, only {quoted(best[0])} is read", *alone, as_items)
    job.mapping["rows"][item.name] = best
    return filtered(entries, "rows")


def figure(value: str) -> frozenset[str]:
    return words.words(value) & (words.MEASURE | words.FIGURE)


def _are_only_measures(values: Sequence[str]) -> bool:
    """Whether all are measures, one a quantity: "Budget" and "Value" alone may be products."""
    meanings = {figure(value) for value in set(values) if value and not words.is_total(value)}
    quantities = words.OF_KIND["history"] | words.ACTUAL | words.QUANTITY
    return len(meanings) > 1 and all(meanings) and any(m & quantities for m in meanings)
