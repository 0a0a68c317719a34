"""Try another figure of the plant, or another demand, for some months or all."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from nicegui import ui

from aggplan import InputError, Parameter
from aggplan.common.months import month_range
from aggplan.ui import widgets
from aggplan.ui.formats import month_text
from aggplan.ui.grid.load_rows import crew_title
from aggplan.ui.open_draft import OpenDraft
from aggplan.ui.words import sentence, value_words

MONTHS_OFFERED = 24
_DEMAND = "All demand"
_WHEN = {"all": "All months", "onward": "From a month on", "some": "Some months"}


def unit_of(parameter: Parameter, draft: OpenDraft) -> str:
    standing, units = draft.standing, "units"
    if "{units}" in parameter.term.unit:
        units = next(iter(standing.families.filter(family=parameter.name)["unit"]), units)
    return parameter.term.unit.format(money=standing.currency, units=units)


def owner_title(parameter: Parameter, draft: OpenDraft, crews: int) -> str:
    match parameter.owner:
        case "crew":
            return crew_title(parameter.name, crews)
        case "route":
            return f"{parameter.name} by {parameter.route}"
        case "extra":
            return f"Extra: {parameter.name}"
        case "family" if not draft.standing.has_families:
            return "All products"
    return parameter.name


def require_usual(parameter: Parameter) -> None:
    if parameter.needs_usual:
        raise InputError(
            f"There is no {parameter.term.words} yet. Give one for all months first, and then "
            "change single months."
        )


async def ask_what_if(draft: OpenDraft) -> None:
    tried = draft.tried(filed := await draft.parameters())
    crews = len({one.name for one in tried.values() if one.owner == "crew"})
    owners: dict[str, dict[str, Parameter]] = {}
    for one in (one for one in tried.values() if one.term.form == "monthly"):
        owners.setdefault(owner_title(one, draft, crews), {})[one.key] = one
    _Form(draft, owners, filed).dialog.open()


class _Form:
    def __init__(
        self,
        draft: OpenDraft,
        owners: Mapping[str, Mapping[str, Parameter]],
        filed: Mapping[str, Parameter],
    ) -> None:
        self._draft, self._owners, self._filed = draft, owners, filed
        now = draft.standing.month
        self._months = {month_text(month): month for month in month_range(now, MONTHS_OFFERED)}
        months = {text: text for text in self._months}
        with widgets.dialog("What if") as self.dialog:
            titles = {title: title for title in (_DEMAND, *owners)}
            self._owner = widgets.choice("Of", titles, _DEMAND, with_input=True).classes("w-full")
            self._figure = widgets.choice("Figure", {}, None).classes("w-full")
            self._now = widgets.words("", "quiet")
            self._value = widgets.number_field("New figure").classes("w-full")
            with ui.row(wrap=False).classes("w-full gap-2") as self._span:
                self._when = widgets.choice("For", _WHEN, "all").classes("grow")
                self._first = widgets.choice("First month", months, month_text(now)).classes("w-32")
                self._last = widgets.choice("Last month", months, month_text(now)).classes("w-32")
            widgets.dialog_buttons(self.dialog, "Try it", self._try)
        self._first.bind_visibility_from(self._when, "value", lambda when: when != "all")
        self._last.bind_visibility_from(self._when, "value", value="some")
        self._value.on("keydown.enter", widgets.guarded(self._try))
        self._owner.on_value_change(self._owner_chosen)
        self._figure.on_value_change(self._figure_chosen)
        self._owner_chosen()

    @property
    def _parameter(self) -> Parameter | None:
        return self._owners.get(self._owner.value, {}).get(self._figure.value)

    def _owner_chosen(self) -> None:
        own = self._owners.get(self._owner.value, {})
        options = {key: sentence(one.term.words) for key, one in own.items()}
        self._figure.set_options(options, value=next(iter(own), None))
        self._figure.visible = self._span.visible = bool(own)
        self._figure_chosen()

    def _figure_chosen(self) -> None:
        if (one := self._parameter) is None:
            unit, self._now.text = "% of the forecast", "For single months, type into the grid."
        else:
            kept = " Months with a figure of their own keep it, unless you choose them."
            now = value_words(one.text or one.with_value(one.fallback))
            unit, self._now.text = unit_of(one, self._draft), f"Now: {now}.{kept * one.varies}"
        self._value.props["suffix"] = unit

    async def _try(self) -> None:
        (value,) = (await widgets.read_fields({"value": self._value})).values()
        if (one := self._parameter) is None:
            self.dialog.close()
            await self._draft.change(lambda edits: replace(edits, scale_demand=value / 100))
            return
        tried, filed = {one.key: self._changed(one, value)}, {one.key: self._filed[one.key].text}
        self.dialog.close()
        await self._draft.change(lambda edits: edits.trying(tried, filed))

    def _changed(self, parameter: Parameter, value: float) -> str:
        if self._when.value == "all":
            return parameter.with_usual(value, self._draft.standing.month)
        require_usual(parameter)
        first, last = self._months[self._first.value], self._months[self._last.value]
        if self._when.value == "onward":
            return parameter.with_change(value, first)
        chosen: list[date] = [month for month in self._months.values() if first <= month <= last]
        if not chosen:
            raise InputError("The last month is before the first; choose a later one.")
        return parameter.with_months(dict.fromkeys(chosen, value))
