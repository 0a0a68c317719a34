"""Propose where a table's header, dates, items and quantities are, and which rows to skip."""

from collections.abc import Callable

from aggplan.inputs.cells.date_forms import is_year
from aggplan.inputs.cells.names import fits, name_key, pattern_of
from aggplan.inputs.cells.numbers import is_number
from aggplan.inputs.file.grid import Grid, as_written, column_names
from aggplan.inputs.job import Job, listing, quoted_list
from aggplan.inputs.proposer import words
from aggplan.inputs.proposer.columns import Layout
from aggplan.inputs.proposer.date_forms import plainly_dated, refuse_half_known_months
from aggplan.inputs.proposer.dates_down import dates_down, years_across
from aggplan.inputs.proposer.months_across import months_across
from aggplan.inputs.reader.table.choosing import without_undated
from aggplan.inputs.reader.table.entries import Entries
from aggplan.inputs.reader.table.headings import TITLES, heading_texts
from aggplan.inputs.reader.table.layout import entries_of
from aggplan.inputs.reader.table.outline import unfolded
from aggplan.inputs.reader.table.rows import Undated, looks_like_a_date
from aggplan.plant.plant import SOLE_FAMILY

# The first layout that matches is used, so the most general one goes last.
LAYOUTS: tuple[Callable[[Grid, Job], Layout | None], ...] = (
    months_across,
    years_across,
    dates_down,
)


def proposed_entries(grid: Grid, job: Job) -> Entries | None:
    if not propose_layout(grid, job):
        return None
    entries = entries_of(grid, job)
    refuse_half_known_months(entries)
    _propose_titles(entries)
    _propose_undated(entries)
    return without_undated(entries)


def propose_layout(grid: Grid, job: Job) -> bool:
    """Add the layout to the job's mapping, judging by the head. Return False if no table."""
    grid = as_written(grid, job)
    for label, *cells in grid.head:  # skip totals first, or they pass for outline rows or months
        if any(map(is_number, cells)) and words.is_summary(label):
            _skip_like(label, job)
    if job.setting("outline") is not False and (plain := unfolded(grid, job)):
        grid, job.mapping["outline"] = plain, True
    # If a setting names a date or quantity column, the dates run down the rows.
    is_told = job.setting("date_column") or job.setting("value_column")
    for spelt, forms in plainly_dated(grid, job):
        for find in dict.fromkeys((dates_down, *LAYOUTS) if is_told else LAYOUTS):
            if layout := find(spelt, job):
                dated_by = [("column", i) for i, role in layout.roles.items() if role == "date"]
                form = forms.get(dated_by[0] if dated_by else ("row", layout.heading_row))
                if form == "with measures":
                    layout.rows[f"row {layout.heading_row + 1}"] = "ignored"
                job.mapping |= {"date_form": form, "separator": grid.separator}
                _write_down(layout, grid, job)
                return True
    return False


def _write_down(layout: Layout, grid: Grid, job: Job) -> None:
    job.mapping |= {"heading_row": layout.heading_row + 1, "across": layout.across}
    stated = job.stated.get("roles", {})
    job.mapping["roles"] = dict(layout.rows)
    texts = heading_texts(grid, job)
    names, below = column_names(texts), grid.head[layout.heading_row + 1 :]
    used = {
        i: role
        for i, role in layout.roles.items()
        if texts[i] or role != "ignored" or any(row[i] for row in below)
    }
    job.mapping["roles"] = {names[i]: used[i] for i in sorted(used)} | layout.rows | stated
    if layout.skip_columns:
        job.mapping["skip_columns"] = [*(job.setting("skip_columns") or ()), *layout.skip_columns]
    if layout.merged and "fill_down" not in job.stated:
        merged = [names[i] for i in layout.merged]
        job.mapping["fill_down"] = [*(job.setting("fill_down") or ()), *merged]
        if any(layout.roles[i] in ("date", "item") for i in layout.merged):
            job.doubt(
                f"empty cells in {quoted_list(merged)} are taken to repeat the one above",
                job.choice("if they do", fill_down=merged),
            )


def _propose_titles(entries: Entries) -> None:
    """Propose a role for title rows: a printed report names each item once, above its rows."""
    job, cells = entries.job, entries.cells
    titles = next((one for one in entries.fields if one.name == TITLES), None)
    if not titles or TITLES in job.mapping["roles"] or len(set(titles.sample)) < 2:
        return
    lines = cells.filter(~cells["row"].is_in(list(entries.undated)))
    others = [entries.item, *(entries.labels if entries.rows_are_series else ())]
    labels = {one.name: one.of(lines) for one in others if one and one != titles}
    lines = lines.select(
        "date", title=titles.of(lines), **{f"label {k}": v for k, v in labels.items()}
    )
    is_same = lines.drop("title").is_duplicated()
    titles_of_same = lines.filter(is_same).unique().drop("title").is_duplicated()
    if not titles_of_same.any() or (
        not job.setting("across") and (entries.item or "" in titles.sample)
    ):
        return
    # Titles that match none of the plant's families may be regions.
    are_known = not job.names.isdisjoint(map(name_key, [*titles.sample, SOLE_FAMILY]))
    are_items = are_known and not (entries.item or job.setting("add_rows"))
    job.mapping["roles"][TITLES] = "item" if are_items else "filter"


def _propose_undated(entries: Entries) -> None:
    """Propose undated rows to skip. One with a number and a bad date stays, to be reported."""
    job, grid, strays = entries.job, entries.grid, {}
    for row, undated in entries.undated.items():
        label = undated.label
        if fits(label, [*job.stated.get("skip_rows", ()), *job.stated.get("total_rows", ())]):
            continue
        if not undated.has_number:
            if job.role(TITLES) != "item":
                _refuse_another_table(row, undated, entries)
            if job.role(TITLES) == "ignored":
                _skip_like(label, job)
        elif is_year(label) or _is_summary(undated, job):
            _skip_like(label, job, is_total=any(words.says(t, words.TOTAL) for t in undated.cells))
        elif not looks_like_a_date(label):
            item = entries.item if entries.item and entries.item.along == "row" else None
            has_item = item and item.of(entries.cells.filter(row=row))[0].strip()
            is_unlabelled = not has_item and (item or job.setting("across")) and undated.date == ""
            if is_unlabelled or not (undated.is_inside or (has_item and not undated.date)):
                strays[grid.row_name(row)] = pattern_of(label)
    if strays:
        patterns = [*(job.setting("skip_rows") or ()), *dict.fromkeys(strays.values())]
        job.doubt(
            f"left out, having a number but no date: {listing(list(strays))}",
            job.choice("if they are totals or notes", skip_rows=patterns),
        )
        job.mapping["skip_rows"] = patterns


def _is_summary(undated: Undated, job: Job) -> bool:
    texts = [undated.date] if undated.date else undated.cells
    return any(words.is_summary(text) and name_key(text) not in job.names for text in texts)


def _skip_like(label: str, job: Job, is_total: bool = False) -> None:
    """Add the label to the rows to skip. "Total Bolts" becomes "Total *", to match new items."""
    pattern, parts = pattern_of(label), label.split()
    if parts[1:] and not words.is_total(label):
        pattern = f"{parts[0]} *" if words.is_total(parts[0]) else pattern
        pattern = f"* {parts[-1]}" if words.is_total(parts[-1]) else pattern
    key = "total_rows" if is_total or words.says(label, words.TOTAL) else "skip_rows"
    if pattern not in (patterns := job.setting(key) or ()):
        job.mapping[key] = [*patterns, pattern]


def _refuse_another_table(row: int, undated: Undated, entries: Entries) -> None:
    """Refuse a row that starts another table: new headings, or a title such as "Forecast"."""
    job, label = entries.job, undated.date
    if job.setting("across"):
        return
    top = entries.grid.head[: job.setting("heading_row") + 2]
    headings = [(i, undated.cells[i]) for i in entries.cells["column"].unique()]
    new = [text for i, text in headings if not any(name_key(r[i]) == name_key(text) for r in top)]
    is_synonym = len(headings) == 1 and all(
        words.says(text, words.QUANTITY | words.DEMAND | words.SALES)
        and not words.says(text, words.MONEY | words.FORECAST | words.STOCK)
        for text in new
    )
    heads_dates = label.isalpha() and words.says(label, words.DATE | words.YEAR)
    heads_dates |= any(label == one.heading != "" for one in entries.having("date"))
    is_plan = words.is_measure(label) and words.says(label, words.FORECAST)
    if (heads_dates and any(new) and not is_synonym) or (is_plan and job.kind == "history"):
        job.ask(
            f"{entries.grid.row_name(row)}: another table starts here, with other headings; give "
            "each table a file or a sheet of its own",
            job.choice("to read only what is above", last_row=row + entries.grid.first_row - 1),
        )
