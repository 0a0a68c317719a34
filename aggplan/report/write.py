"""Put a month's report together from the stored history alone, and write it."""

import html
from contextlib import suppress
from datetime import date
from pathlib import Path

from aggplan.common.advice import command
from aggplan.common.errors import InputError
from aggplan.common.months import label
from aggplan.common.serial import fingerprint
from aggplan.common.wording import month_name, month_spans, slug
from aggplan.report import monthly_text, plan_charts
from aggplan.report.against_actual import against_actual
from aggplan.report.blocks import Text
from aggplan.report.draft_text import comparison
from aggplan.report.export import require_format, require_no_input
from aggplan.report.forecast_value import forecast_value
from aggplan.report.plan_sections import plan_sections
from aggplan.report.run_sections import run_sections
from aggplan.report.section import Report, Section
from aggplan.store.books import Books
from aggplan.store.drafts import latest_drafts, stored_draft
from aggplan.store.inputs import stored_inputs
from aggplan.store.plans import MonthlyPlan, stored_plan
from aggplan.store.store import LATEST

FORMATS = (".html", ".xlsx")
MONTHS_BACK = 24


def report_path(books: Books, month: date) -> Path:
    """Return the path of a monthly run's report. Two plants can share a slug, and two histories a
    folder, so the first to write keeps the short name and the others get a suffix."""
    folder, name = books.store.path.parent / "reports", slug(books.plant.name)
    with suppress(OSError, ValueError):
        first = min(folder.glob(f"{name}-[0-9][0-9][0-9][0-9]-[0-9][0-9].html"))
        if not _is_own(first, books):
            name = slug(f"{books.plant.name} {_owner(books)[:6]}")
    return folder / f"{name}-{label(month)}.html"


def _is_own(page: Path, books: Books) -> bool:
    """Return whether this plant wrote `page`. Format 3 pages have no owner tag, only a title."""
    with page.open(encoding="utf-8", errors="replace") as file:
        head = html.unescape(file.read(4000))
    if 'name="owner"' in head:
        return _owner(books) in head
    return f"<title>{books.plant.name}: plan for " in head


def _owner(books: Books) -> str:
    return fingerprint([books.store.path.name, books.key])


def write_report(books: Books, month: date | None, path: Path) -> None:
    suffix = require_format(path, FORMATS)
    if suffix == ".xlsx":  # only a workbook could be mistaken for an input
        require_no_input(path, books.plant)
    report = compile_report(books, month)
    if suffix == ".html":
        from aggplan.report.page import write_page

        write_page(report, path, _owner(books))
    else:
        from aggplan.report.workbook import write_workbook

        write_workbook(report, path)


def main_chart(frozen: MonthlyPlan) -> bytes:
    from aggplan.report.draw import png

    return png(plan_charts.supply(frozen.plan))


def compile_report(books: Books, month: date | None) -> Report:
    """Build the report of `month` (by default the latest) as it was at the time. It uses the
    actuals that the month's plan had, and the other runs made before the next month was planned."""
    store, frozen, plant_name = books.store, books.frozen, books.plant.name
    plan_first = command("plan", books.plant.file, db=store.path)
    months = [one.month for one in frozen]
    if month and month not in months:
        known = f"Frozen are {month_spans(months)}." if months else f"Run {plan_first} first."
        raise InputError(f"{plant_name} has no frozen plan for {label(month)}. {known}")
    if not frozen:
        if sections := run_sections(store, books.key, LATEST):
            return Report(plant_name, "No month has been frozen yet.", sections)
        raise InputError(
            f"{store.path} holds no run of {plant_name}. Run {plan_first} first, or check --db."
        )
    index = months.index(month or months[-1])
    this = stored_plan(store, frozen[index].run_id)
    recent = books.families[max(0, index - MONTHS_BACK) : index + 1]
    inputs = stored_inputs(store, books.key, before_entry=frozen[index].entry)
    run_ids = [one.run_id for one in frozen[max(0, index - MONTHS_BACK) : index]]
    changed = store.query("changed_forecasts", run_ids=run_ids) if run_ids else []
    until = frozen[index + 1].first_entry if index + 1 < len(frozen) else LATEST
    return Report(
        title=f"{this.plant.name}: plan for {month_name(this.month)}",
        subtitle=monthly_text.provenance(this),
        decision=monthly_text.decision(this.plant, this.plan),
        sections=[
            *plan_sections(this),
            *_drafts_compared(books, this, frozen[index].entry),
            against_actual(recent, inputs),
            *forecast_value(changed, recent, inputs),
            *run_sections(store, books.key, until),
        ],
    )


def _drafts_compared(books: Books, frozen: MonthlyPlan, entry: int) -> list[Section]:
    rows = [row for row in latest_drafts(books, entry).values() if row["month"] == frozen.month]
    if not rows:
        return []
    chosen = [row["name"] for row in rows if row["run_id"] == frozen.draft_run_id]
    outcome = f"The draft {chosen[0]!r} was approved." if chosen else "None of them was approved."
    drafts = [stored_draft(books, row) for row in rows]
    return [Section("Drafts compared", [Text([outcome]), *comparison(drafts)])]
