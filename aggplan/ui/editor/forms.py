"""The calendar and settings forms. Each change is applied at once, as a what-if."""

from collections.abc import Awaitable, Callable, Mapping
from datetime import date
from functools import partial
from typing import Any

from holidays import list_supported_countries
from holidays.registry import COUNTRIES
from nicegui import ui

from aggplan import InputError, Parameter
from aggplan.ui import widgets
from aggplan.ui.formats import WEEKDAYS, day_text, month_text, typed_day
from aggplan.ui.grid.load_rows import crew_title
from aggplan.ui.in_worker import ShownPlan
from aggplan.ui.widgets import card, guarded, words
from aggplan.ui.words import sentence, value_words

Try = Callable[[Mapping[str, object]], Awaitable[None]]  # takes values by key; None unsets a key

_WEEK = {day.lower(): day for day in WEEKDAYS}
_COUNTED = ("country", "subdivision", "work_week", "overtime_week", "shutdowns")
_USUAL_DAYS = 21


def _by_crew(tried: Mapping[str, Parameter]) -> dict[str, dict[str, Parameter]]:
    crews: dict[str, dict[str, Parameter]] = {}
    for one in (one for one in tried.values() if one.owner == "crew"):
        crews.setdefault(one.name, {})[one.own_key] = one
    return {crew_title(name, len(crews)): own for name, own in crews.items()}


def _held(one: Parameter) -> Any:
    return one.fallback if one.value is None else one.value


def _on_change(element: Any, action: Callable[[Any], Awaitable[None]]) -> None:
    element.on_value_change(guarded(lambda event: action(event.value), with_event=True))


def draw_settings(tried: Mapping[str, Parameter], attempt: Try, *, has_started: bool) -> None:
    with card("How the plant is planned"), ui.element().classes("fields"):
        for one in (one for one in tried.values() if one.owner == "plant"):
            _draw_setting(one, attempt)
    for title, own in _by_crew(tried).items():
        keys = [
            "hours_per_worker_day",
            *["start_rate"] * (not has_started),
            "allow_idle",
            "whole_workers",
        ]
        with card(title), ui.element().classes("fields"):
            for key in keys:
                _draw_setting(own[key], attempt)


def _draw_setting(one: Parameter, attempt: Try) -> None:
    name, value = sentence(one.term.words), _held(one)
    if one.term.form == "switch":
        _on_change(
            ui.checkbox(name, value=bool(value)).props("dense"), lambda on: attempt({one.key: on})
        )
    elif one.term.form == "choice":
        _on_change(
            widgets.choice(name, dict(one.term.choices), value), lambda v: attempt({one.key: v})
        )
    else:
        is_text = one.term.form == "text"
        made = (
            widgets.field(name, value)
            if is_text
            else widgets.number_field(name, value, unit=one.term.unit)
        )

        async def changed() -> None:
            if is_text:
                await attempt({one.key: made.value.strip() or None})
            else:
                found = await widgets.read_fields({one.key: made}, optional=[one.key])
                await attempt({one.key: found.get(one.key)})

        made.on("change", guarded(changed))


def draw_calendars(tried: Mapping[str, Parameter], attempt: Try) -> None:
    for title, own in _by_crew(tried).items():
        with card(f"{title}: working days"):
            _draw_calendar(own, attempt)


def draw_working_days(plan: ShownPlan) -> None:
    """Draw each crew's working days as the plan counted them; blank where its rate is 0."""
    crews = plan.crews.rows_by_key("crew", named=True)
    rows = [
        [
            crew_title(name, len(crews)),
            *(m["regular"] / m["rate"] if m["rate"] else None for m in own),
        ]
        for name, own in crews.items()
    ]
    with card("Working days in the plan"):
        widgets.table(["", *map(month_text, plan.months["month"])], rows)


def _draw_calendar(own: Mapping[str, Parameter], attempt: Try) -> None:
    async def change(**values: object) -> None:
        await attempt({own[key].key: value for key, value in values.items()})

    async def count(is_counted: bool) -> None:
        if is_counted:
            await change(regular_days=None, work_week=list(_WEEK)[:5])
        else:
            await change(regular_days=_USUAL_DAYS, **dict.fromkeys(_COUNTED))

    has_own_week = any(own[key].value for key in ("country", "work_week"))
    is_counted = has_own_week or _held(own["regular_days"]) is None
    ways = {
        False: "I give the days of each month",
        True: "Count them from the week and the public holidays",
    }
    _on_change(ui.radio(ways, value=is_counted).props("inline dense"), count)
    if not is_counted:
        days = value_words(own["regular_days"].with_value(_held(own["regular_days"])))
        words(f"Working days a month: {days}. Change them under Prices and capacities.", "quiet")
        return
    country, region = _held(own["country"]), _held(own["subdivision"])
    countries = {code: name.replace("_", " ").title() for name, (_, code, *_) in COUNTRIES.items()}
    regions = (
        [*list_supported_countries().get(country, ()), *filter(None, [region])] if country else []
    )
    with ui.element().classes("fields"):
        known = {country: country} | countries if country else countries
        chosen = widgets.choice(
            "Public holidays of", known, country, with_input=True, clearable=True
        )
        _on_change(chosen, lambda code: change(country=code, subdivision=None, work_week=week))
        if regions:
            chosen = widgets.choice(
                "Region", {code: code for code in regions}, region, clearable=True
            )
            _on_change(chosen, lambda code: change(subdivision=code))
        week = list(_held(own["work_week"]) or list(_WEEK)[:5])
        chosen = widgets.choice("Working week", _WEEK, week, multiple=True)
        _on_change(chosen, lambda days: change(work_week=[day for day in _WEEK if day in days]))
        free = {day: name for day, name in _WEEK.items() if day not in week}
        overtime = [day for day in _held(own["overtime_week"]) or () if day in free]
        chosen = widgets.choice("Overtime is possible on", free, overtime, multiple=True)
        _on_change(chosen, lambda days: change(overtime_week=days or None, overtime_days=None))
    _draw_shutdowns(
        list(_held(own["shutdowns"]) or ()), lambda spans: change(shutdowns=spans or None)
    )


def _draw_shutdowns(spans: list[str], change: Callable[[list[str]], Awaitable[None]]) -> None:
    async def add() -> None:
        start = typed_day(first.value)
        end = typed_day(last.value) if last.value.strip() else start
        if end < start:
            raise InputError("The last day is before the first; swap them.")
        await change([*spans, f"{start} to {end}"])

    widgets.heading("Shutdowns", 3)
    for span in spans:
        ends = dict.fromkeys(day_text(date.fromisoformat(day)) for day in span.split(" to "))
        with ui.row().classes("items-center gap-1"):
            words(" to ".join(ends))
            widgets.icon_button(
                "close", "Remove it", partial(change, [s for s in spans if s != span])
            )
    with ui.row().classes("items-center gap-2"):
        first, last = widgets.field("First day"), widgets.field("Last day")
        first.props("placeholder='4 Aug 2025'")
        widgets.button("Add the shutdown", add)
