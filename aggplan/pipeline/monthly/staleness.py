"""Check whether a draft's inputs have changed since it was made."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from aggplan.common.advice import command
from aggplan.common.errors import StaleDraftError
from aggplan.common.months import label
from aggplan.common.wording import month_spans, some
from aggplan.pipeline.data.input_changes import InputChanges
from aggplan.planning.monthly.changes import changed_keys
from aggplan.store.books import Books
from aggplan.store.drafts import Draft, latest_drafts, stored_draft
from aggplan.store.inputs import item_tables, stored_inputs
from aggplan.store.runs import plant_version, stored_plant


def why_stale(books: Books, draft: Draft, incoming: InputChanges) -> list[str]:
    """Return what has changed since the draft, or []. `incoming` is from the current files."""
    about, last = draft.about, books.frozen[-1] if books.frozen else None
    if about["follows"] != (last and last.run_id):
        if last and last.entry > about["entry"]:
            return [f"{label(last.month)} has been {'revised' if last.revision > 1 else 'frozen'}"]
        return [f"{label(about['compared_month'])} has been reopened"]
    reasons = []
    if about["filed_version"] != plant_version(books.plant):
        keys = changed_keys(stored_plant(books.store, about["filed_version"]), books.plant)
        reasons.append(f"the plant file has changed ({some(keys) or 'its families'})")
    at_draft = stored_inputs(books.store, books.key, about["entry"])
    for series in sorted(at_draft.keys() | incoming.inputs.keys()):
        old, new = at_draft.get(series, {}), incoming.inputs.get(series, {})
        if months := [key[1] for key in old.keys() | new.keys() if old.get(key) != new.get(key)]:
            file = getattr(books.plant.demand, series, None)
            source = f" ({file.name})" if isinstance(file, Path) else ""
            name = series.replace("entered_counts", "entered_stock").replace("_", " ")
            reasons.append(f"the {name}{source} has changed for {month_spans(months)}")
    items, latest = books.plant.demand.items, max(item_tables(books.store, books.key), default=0)
    if items and (incoming.rows.get("item_tables") or latest > about["entry"]):
        reasons.append(f"the item table ({items.name}) has changed")
    return reasons


def waiting_drafts(books: Books, month: date) -> list[str]:
    """Return a warning for each draft of `month` that a plan frozen now would ignore."""
    last, said = books.frozen[-1].run_id if books.frozen else None, []
    for name, about in latest_drafts(books).items():
        if about["month"] == month and about["follows"] == last:
            draft = stored_draft(books, about)
            own = [one.fix for one in draft.plan.fixes if one.made_in is None]
            changes = [f"{fix.key(draft.plan.plant)}={fix.value:.15g}" for fix in own]
            changes += draft.asked.what_ifs
            having = f", with {some(changes)}," if changes else ""
            approve = command("approve", books.plant.file, "--name", name, db=books.store.path)
            said.append(
                f"The draft {name!r} of {label(month)}{having} is waiting, and `plan` does not use "
                f"it. Before the month is frozen, {approve} takes the draft instead; afterwards, "
                "draft it again with --replan."
            )
    return said


def stale(books: Books, draft: Draft, reasons: list[str], outcome: str) -> StaleDraftError:
    """Build the error for a stale draft, with the command that makes the draft again."""
    asked, plan = draft.asked, draft.plan
    if books.frozen and books.frozen[-1].month >= plan.month and not _revises(draft):
        again = f"{command('draft', books.plant.file, db=books.store.path)} drafts the next month."
    else:
        own = [one.fix for one in plan.fixes if one.made_in is None]
        options: list[Sequence[object]] = [
            ("--name", draft.name),
            *(("--fix", f"{fix.key(plan.plant)}={fix.value:.15g}") for fix in own),
            *(("--release", key) for key in asked.released),
            *(("--set", override) for override in asked.overrides),
            *(("--inventory", f"{name}={stock:.15g}") for name, stock in asked.counted.items()),
            *(("--crew-rate", f"{name}={rate:.15g}") for name, rate in asked.crew_rates.items()),
        ]
        if asked.rate is not None:
            options.append(("--rate", asked.rate))
        if asked.scale_demand != 1:
            options.append(("--scale-demand", asked.scale_demand))
        if plan.reason:
            options.append(("--reason", plan.reason))
        if _revises(draft):
            options.append(("--replan",))
        options += asked.method_options
        words = (word for option in options for word in option)
        again = f"{command('draft', books.plant.file, *words, db=books.store.path)} makes it again."
    return StaleDraftError(
        f"Since the draft {draft.name!r} was made, {', and '.join(reasons)}. {outcome} {again}"
    )


def _revises(draft: Draft) -> bool:
    return bool(draft.about["compared_month"] == draft.about["month"])
