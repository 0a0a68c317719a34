"""List the saved drafts that a planner can still open, and delete them."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from aggplan.common.errors import InputError
from aggplan.common.keys import join_key, split_assignment, split_key
from aggplan.common.months import add_months
from aggplan.maths.model.fixes import Fix
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.input_changes import InputChanges
from aggplan.pipeline.monthly.staleness import why_stale
from aggplan.pipeline.request import Request
from aggplan.pipeline.rights import require_right_on_the_page
from aggplan.pipeline.steps import Steps
from aggplan.planning.monthly.steering import parse_key
from aggplan.plant.parameters import as_written, value_at, value_text
from aggplan.store import writing
from aggplan.store.books import Books
from aggplan.store.drafts import Draft, draft_named, latest_drafts, stored_draft
from aggplan.store.runs import stored_plant, user
from aggplan.store.store import now


@dataclass(frozen=True)
class SavedDraft:
    name: str
    month: date
    run_id: str
    run_by: str
    recorded_at: datetime
    reason: str | None
    stale: str | None  # what has changed since it was made; None if it is up to date
    options: dict[str, Any]  # the keywords of `draft` that recreate it, with current family names
    replaced: dict[str, str]  # by what-if key: the plant file's value that it overrides
    lapsed: list[str]  # fixes left out of `options`, because their month or family is gone


class DeleteRequest(Request):
    name: str


def saved_drafts(books: Books, month: date, incoming: InputChanges | None) -> list[SavedDraft]:
    """Return the drafts of `month`, and the previous month's unapproved drafts that have what-ifs
    or fixes that still apply. If `incoming` is None the files are unreadable, so all are stale."""
    approved, found = books.last_plan and books.last_plan.draft_run_id, []
    for about in latest_drafts(books).values():
        is_unapproved = about["month"] == add_months(month, -1) and about["run_id"] != approved
        if about["month"] == month or is_unapproved:
            draft = stored_draft(books, about)
            stale = why_stale(books, draft, incoming) if incoming else ["a file has gone wrong"]
            saved = _saved(books, draft, month, ", and ".join(stale) or None)
            if not is_unapproved or saved.options["fixes"] or saved.options["overrides"]:
                found.append(saved)
    return found


def _saved(books: Books, draft: Draft, month: date, stale: str | None) -> SavedDraft:
    plan, asked, planned = draft.plan, draft.asked, books.identity.planned
    pairs = zip(plan.plant.family_names, plan.keys, strict=True)
    names = {name: planned[key] for name, key in pairs if key in planned}

    def todays_key(fix: Fix) -> str | None:
        key = replace(fix, family=names.get(fix.family or "", fix.family)).key(books.plant)
        try:
            return key if parse_key(key, books.plant, key).month >= month else None
        except InputError:
            return None

    own = [(todays_key(one.fix), one.fix) for one in plan.fixes if one.made_in is None]
    in_force = {one.fix.key(books.plant) for one in books.fixes_in_force(month)[0]}
    released = (todays_key(parse_key(key, plan.plant, key)) for key in asked.released)
    filed = as_written(stored_plant(books.store, draft.about["filed_version"]))
    overrides, replaced = {}, {}
    for key, value in filter(None, map(split_assignment, asked.overrides)):
        parts = split_key(key)
        if parts[0] == "family" and len(parts) > 2:
            parts[1] = names.get(parts[1], parts[1])
        overrides[join_key(*parts)] = value
        replaced[join_key(*parts)] = value_text(value_at(filed, split_key(key)))
    options = {
        "fixes": {key: fix.value for key, fix in own if key},
        "release": [key for key in released if key in in_force],
        "overrides": overrides,
        "scale_demand": asked.scale_demand,
        **_method(asked.method_options),
    }
    if plan.month == month:
        options |= {
            "inventory": {names[name]: n for name, n in asked.counted.items() if name in names},
            "rate": asked.rate,
            "crew_rates": asked.crew_rates,
            "accept_shortfall": plan.limits == "broken",
        }
    return SavedDraft(
        name=draft.name,
        month=plan.month,
        run_id=plan.run_id,
        run_by=plan.run_by,
        recorded_at=plan.recorded_at,
        reason=plan.reason,
        stale=stale,
        options=options,
        replaced=replaced,
        lapsed=[fix.words(plan.plant) for key, fix in own if key is None],
    )


def _method(typed: tuple[tuple[str, ...], ...]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for option in typed:
        match option:
            case ("--horizon", months):
                options["horizon"] = int(months)
            case ("--ending", ending):
                options["ending"] = ending
            case ("--hedge" | "--no-hedge" as flag,):
                options["hedge"] = flag == "--hedge"
    return options


def delete(request: DeleteRequest, steps: Steps) -> None:
    """Mark a draft as deleted; its rows stay in the history. Anyone may delete their own."""
    plant = request.load_plant()
    with steps.opened(lambda: writing(request.database)) as store:
        books = Books(store, plant)
        about = draft_named(books, request.name).about
        if about["run_by"] != user():
            require_right_on_the_page(plant, f"delete a draft of {about['run_by']}")
        row = {"plant": books.key, "name": request.name, "run_id": about["run_id"]}
        store.append({"draft_deletions": [row | {"run_by": user(), "recorded_at": now()}]})
        stored(None)
