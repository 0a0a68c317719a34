"""Propose a role for each column beside the dates, the items and the quantities."""

from aggplan.inputs.cells.date_forms import readings
from aggplan.inputs.cells.names import name_key
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.doubts import Choice
from aggplan.inputs.job import by_name, quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.kinds import figure, fitting, has_factors, is_few, is_place, is_told
from aggplan.inputs.proposer.words import says
from aggplan.inputs.reader.series.grain import grain_of
from aggplan.inputs.reader.series.parts import Part
from aggplan.inputs.reader.series.repeats import repeated, standing_counts
from aggplan.inputs.reader.table.choosing import dropping, keeping
from aggplan.inputs.reader.table.entries import FEW, Entries, Label
from aggplan.inputs.reader.table.factors import giving_factors, giving_signs, mixed_units


def propose_site(entries: Entries) -> None:
    """Find the site column: by `site_column`, by the plant's site names, or by its heading."""
    job, labels = entries.job, entries.labels
    if not job.sites or entries.having("site"):
        return
    told = job.setting("site_column") or job.sources.settings.of("history").get("site_column")
    found = [one for one in labels if told and by_name({told: True}, *one.names)][:1]
    if job.setting("site_column") and not found:
        known = quoted_list(one.name for one in labels) or "none"
        job.refuse(f"site_column names {quoted_list([str(told)])}; the other columns are {known}")
    holding = [one for one in labels if any(name_key(value) in job.sites for value in one.sample)]
    found = found or [one for one in holding or labels if says(one.heading, words.SITE)] or holding
    if found[1:]:
        job.ask(
            f"{found[0].place} and {found[1].place} may each hold the site",
            *(job.choice(f"if {one.place} does", site_column=one.name) for one in found[:2]),
        )
    job.mapping["roles"] |= {one.name: "site" for one in found}


def propose_roles(part: Part, whole: Entries) -> None:
    """Propose the other roles. `whole` includes filtered rows, whose labels count as known."""
    entries, job = part.entries, part.entries.job
    grain = grain_of(sorted(set(part.dates.days.values())), part.dates.have_days)
    are_lines, roles = grain != "monthly" and job.kind != "stock_counts", job.mapping["roles"]
    for label in entries.having("ignored", "filter"):
        if not is_told(label, job) and (role := _plain_role(label, entries, are_lines)):
            roles[label.name] = role
    for label in filter(is_few, entries.having("ignored", "filter")):
        is_settled = is_told(label, job) or label.setting("rows", job)
        if not is_settled and (role := _doubtful_role(label, entries, are_lines)):
            roles[label.name] = role
    for label in entries.having("filter", *["unit"] * (not job.mapping["units"])):
        if len(set(label.sample)) <= FEW and not is_place(label):
            job.mapping["known"][label.name] = sorted(
                {v.strip() for v in label.values(whole.cells)}
            )


def _plain_role(label: Label, entries: Entries, are_lines: bool) -> str | None:
    """Return the role that the settings or the label's heading imply, or None."""
    job, values = entries.job, set(label.sample)
    is_text = not all(is_number(value) or readings(value) for value in values if value)
    if has_factors(label, "signs", job):
        return "sign"
    if has_factors(label, "units", job):
        return "unit"
    if label.setting("rows", job):
        return "filter"
    if is_text and words.is_unit(label.heading) and not entries.having("unit"):
        if not job.mapping["units"] and (mixture := mixed_units(entries.cells, label)):
            job.doubt(f"{mixture}, which are added up", giving_factors(entries.cells, label, job))
            job.mapping["units"] = {unit.strip(): 1 for unit in label.values(entries.cells)}
        return "unit"
    if is_place(label):
        is_a_date = job.kind == "stock_counts" and says(label.heading, words.WEEK)
        return None if is_a_date else "added over"
    if label.setting("drop_rows", job):
        return "filter"
    if not is_text or label.along == "column" or says(label.heading, words.REMARK | words.STAMP):
        return None
    if len(values) == 1 and label.heading:  # a second value may be another kind of document
        return "filter"
    return "added over" if are_lines and not is_few(label) else None


def _doubtful_role(label: Label, entries: Entries, are_lines: bool) -> str | None:
    """Propose a role for a column of few values, which may mark returns, plans or units."""
    job, cells, values = entries.job, entries.cells, label.values(entries.cells)
    unwanted = words.CANCELLED | (words.FORECAST if job.kind == "history" else frozenset())
    if marked := [value for value in values if value.strip().casefold() in unwanted]:
        said = f"{label.place} marks rows as {quoted_list(marked).lower()}, yet all count"
        job.doubt(said, dropping(marked, label, job), keeping(values, label, job, "if all count"))
        return "filter"
    is_aside = says(label.heading, words.REMARK) or all(readings(v) for v in values if v)
    if is_aside or not 1 < len(values) <= FEW:
        return None
    if job.setting("add_rows"):
        return "added over"
    differ = f"rows that differ in {label.place} ({quoted_list(values)})"
    is_kind = says(label.heading, words.TYPE | words.NOTE)
    if are_lines or job.lists_open_orders or job.kind == "scrap":
        if cells.select("item", text=label.of(cells)).n_unique() == cells["item"].n_unique():
            return None  # it only describes the items
        job.doubt(f"{differ} are added up", *_ways(label, entries, is_kind))
        return "filter" if is_kind else "added over"
    places, period = [*entries.added_over, label], "day" if job.kind == "stock_counts" else "month"
    if job.kind == "stock_counts" and job.setting("add_rows") is None:
        counts = standing_counts(cells.drop_nulls("value"), places)
        if counts["is_earlier"].any():
            job.ask(
                f"{differ} were counted on different days of one month",
                job.choice("if they are different stock", add_rows=True),
                job.choice("if the later count replaces the earlier", add_rows=False),
            )
    without, with_it = (len(repeated(cells, ["item", period], p)) for p in (places[:-1], places))
    if without > max(with_it, len(cells) / 4, 2):
        is_likely = any(map(figure, values)) and len(fitting(values, job)) == 1
        said = f"an item and month appears twice or more, in {differ}"
        job.ask(said, *_ways(label, entries, is_kind)[:5], likely=is_likely)
    return "filter" if is_kind else None


def _ways(label: Label, entries: Entries, is_kind: bool) -> list[Choice]:
    """Return the choices of what a column of few values may mean, the likeliest first."""
    job, cells, values = entries.job, entries.cells, label.values(entries.cells)
    adding = job.choice("if they are parts of one whole", roles={label.name: "added over"})
    adding = keeping(values, label, job, "if all of them count") if is_kind else adding
    alone = [keeping([v], label, job) for v in dict.fromkeys([*fitting(values, job), *values])][:3]
    may_be_signs = len(values) == 2 and label.along == "row" and (cells["value"] >= 0).all()
    signs = giving_signs(cells, label, job)[:1] if may_be_signs else []
    if {value.strip().casefold() for value in values} in words.SIGNS:
        return [*signs, adding, *alone]
    if label.along == "column" or any(map(figure, values)):
        return [*alone, adding, *signs]
    as_items = [] if entries.item else [job.choice("if they are the items", item_column=label.name)]
    return [adding, *as_items, *signs, *alone, giving_factors(cells, label, job)]
