"""List the open draft's fixes and what-ifs with their results, and save what-ifs to the plant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from nicegui import ui

import aggplan
from aggplan.common.wording import money, plural
from aggplan.ui import widgets
from aggplan.ui.edits import Edits
from aggplan.ui.formats import exact, figure, month_text, months_text, signed_money
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.widgets import bullets, button, card, words
from aggplan.ui.words import fix_words, sentence, setting_words, value_words

MOST_LISTED = 12


@dataclass(frozen=True)
class Listed:
    text: str
    take_back: Callable[[Edits], Edits]


def fixes_of(draft: OpenDraft) -> Iterator[Listed]:
    """Yield the fixes, latest first, each with its cost if the plan includes it."""
    plan, edits = draft.plan, draft.edits
    held = {fix["key"]: fix for fix in plan.fixes.to_dicts()} if plan else {}
    approved = plan.approved_fixes if plan else []
    for key in dict.fromkeys([*reversed(edits.fixes), *approved]):
        value, fix = edits.fixes.get(key), held.get(key)
        if fix and value in (None, fix["value"]):
            text = draft.calls.plain(fix["text"]) + ("" if fix["is_new"] else " (approved earlier)")
        else:
            text = f"{fix_words(key)} at {exact(value)}"
        if key not in edits.release:
            yield Listed(sentence(text), partial(Edits.freeing, keys=[key], approved=approved))
    for key in edits.release:
        others = tuple(other for other in edits.release if other != key)
        yield Listed(f"{sentence(fix_words(key))} is free again", _with(release=others))


def what_ifs_of(edits: Edits) -> Iterator[Listed]:
    for key in reversed(edits.overrides):
        yield Listed(_override_words(edits, key), partial(Edits.not_trying, keys=[key]))
    if edits.scale_demand != 1:
        text = f"All demand at {figure(100 * edits.scale_demand)}% of the forecast"
        yield Listed(text, _with(scale_demand=1.0))
    for name, units in edits.inventory.items():
        others = {other: n for other, n in edits.inventory.items() if other != name}
        of = "" if name == "all" else f" of {name}"
        yield Listed(f"An opening stock{of} of {exact(units)}", _with(inventory=others))
    if edits.rate is not None or edits.crew_rates:
        rates = [*filter(None, [exact(edits.rate)])]
        rates += [f"{exact(rate)} for {crew}" for crew, rate in edits.crew_rates.items()]
        text = f"An opening rate of {', '.join(rates)} hours a day"
        yield Listed(text, _with(rate=None, crew_rates={}))
    for name in ("horizon", "ending", "hedge"):
        if (value := getattr(edits, name)) is not None:
            text = f"{setting_words(f'planning.{name}')}: {value_words(repr(value).lower())}"
            yield Listed(text, _with(**{name: None}))
    if edits.accept_shortfall:
        yield Listed("A shortfall is accepted", _with(accept_shortfall=False))


def _with(**changes: Any) -> Callable[[Edits], Edits]:
    return lambda edits: replace(edits, **changes)


def _override_words(edits: Edits, key: str) -> str:
    was = f" (the plant has {value_words(edits.replaced[key])})" if key in edits.replaced else ""
    return f"{setting_words(key)}: {value_words(edits.overrides[key])}{was}"


def draw_list(draft: OpenDraft, listed: list[Listed]) -> None:
    for one in listed[:MOST_LISTED]:
        with ui.element().classes("listed"):
            words(one.text)
            widgets.icon_button("close", "Take it back", partial(draft.change, one.take_back))
    if more := listed[MOST_LISTED:]:
        words(f"And {len(more):,} more.", "quiet")


def draw_what_ifs(draft: OpenDraft) -> None:
    draw_list(draft, list(what_ifs_of(draft.edits)))
    if draft.plan and draft.plan.what_if and not draft.refusal and draft.is_planned:
        words(draft.plan.what_if, "result")


def draw_refusal(draft: OpenDraft) -> None:
    if not (error := draft.refusal):
        return
    why, plain = getattr(error, "explanation", None), draft.calls.plain
    with card("This cannot be met" if why else "This cannot be planned", "refusal"):
        if why is None:
            words(sentence(str(error)))
        else:
            _, _, at_best = why.text.splitlines()[0].partition("fails. ")
            words(f"{month_text(why.month)} is the first month that fails. {plain(at_best)}")
            bullets(dict.fromkeys(_conflict_words(draft, one) for one in why.conflicts[:5]))
            _draw_remedies(draft, why)
        if draft.work.states[1:]:
            button("Undo my last change", draft.undo)
        if draft.plan:
            words("The figures are those of the last plan that could be made.", "quiet")


def _conflict_words(draft: OpenDraft, conflict: Any) -> str:
    said = conflict.words
    if said.startswith("a fix: "):
        return sentence(draft.calls.plain(said.removeprefix("a fix: ")))
    named = setting_words(conflict.key)
    if said == "not set":
        return f"There is no {named[:1].lower()}{named[1:]}"
    is_a_figure = said.startswith(("the ", "a shared")) and "plan" not in said
    limit = named if is_a_figure else sentence(draft.calls.plain(said))
    return f"{limit}, in {months_text(conflict.months)}"


def _draw_remedies(draft: OpenDraft, why: Any) -> None:
    offered = {_remedy_words(draft, one): one.options for one in why.remedies if one.options}
    approved = draft.plan.approved_fixes if draft.plan else []
    if offered:
        words("Any one of these would solve it:")
    for text, options in offered.items():
        apply_remedy = partial(Edits.with_remedy, options=options, approved=approved)
        widgets.link(text, partial(draft.change, apply_remedy)).classes("remedy")
    if why.gaps and not draft.edits.accept_shortfall:
        accept = partial(draft.change, _with(accept_shortfall=True))
        widgets.link("Accept the shortfall", accept).classes("remedy")


def _remedy_words(draft: OpenDraft, remedy: Any) -> str:
    match remedy.options:
        case ("--fix", text):
            key, _, value = text.rpartition("=")
            return f"Set {fix_words(key)} to {figure(float(value))}"
        case ("--release", key):
            return f"Free {fix_words(key)}"
        case ("--ending", _):
            return "Allow stock below the band, at its cost"
        case ("--set", "planning.frozen_months=1"):
            return "Free the months that the last approval holds"
    return sentence(draft.calls.plain(remedy.text))


def last_step(draft: OpenDraft) -> str:
    """Return the status line for the last edit. It leads with the edit's full price, since the
    change in cost within the horizon is only part of that."""
    before, after, currency = draft.before, draft.plan, draft.standing.currency
    if draft.is_busy or after is None:
        return "Planning…" if draft.is_busy else ""
    if draft.refusal:
        return "That cannot be met. The panel on the right says why, and what would solve it."
    months = plural(len(after.months), "month")
    in_all = f"The plan costs {money(after.total_cost, currency)} over {months}."
    if before is None:
        return in_all
    new = after.fixes.join(before.fixes, on=["key", "value"], how="anti")
    if len(new) == 1:
        text, breakdown = new.select("text", "breakdown").row(0)
        parts = f" Of that, {breakdown}." if breakdown else ""
        return f"{sentence(draft.calls.plain(text))}.{parts}"
    if len(new):
        cost = signed_money(float(new["cost"].sum()), currency)
        return f"These {len(new)} fixes change the cost by {cost} in all."
    if after.what_if and after.what_if != before.what_if:
        return after.what_if
    if after.extra_cost != before.extra_cost:
        return f"The fixed decisions now cost {money(after.extra_cost, currency)}. {in_all}"
    return in_all


async def keep_what_ifs(draft: OpenDraft) -> None:
    """Offer to save the current what-ifs to the plant file. Later edits are not included."""
    filed, edits = await draft.parameters(), draft.edits
    present = {key: filed[key].text for key in edits.overrides if key in filed}
    edits = replace(edits, replaced=present | edits.replaced)

    async def keep() -> None:
        try:
            await draft.calls.write(
                aggplan.edit_plant,
                edits.overrides,
                expected=edits.replaced,
                reason=reason.value.strip() or None,
            )
        except aggplan.EditConflictError as conflict:
            asking.close()
            draft.work.states[-1].replaced.update(conflict.found)
            await draft.load()
            raise
        asking.close()
        draft.work.push(draft.edits.not_trying(edits.overrides))
        draft.desk.save()
        await draft.load()
        widgets.tell_done("The plant is saved.")

    with widgets.dialog("Keep these changes in the plant", "wide") as asking:
        rows = [
            [setting_words(key), value_words(edits.replaced.get(key)), value_words(text)]
            for key, text in edits.overrides.items()
        ]
        widgets.table(["Figure", "From", "To"], rows, page=8)
        words("Every later plan will have them. Approved months stay as they are.", "quiet")
        reason = widgets.field("Why (optional)").classes("w-full")
        widgets.dialog_buttons(asking, "Save the plant", keep)
    asking.open()
