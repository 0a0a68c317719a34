"""The plant's parameters as sheets: a row per product or route, or per monthly parameter."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from aggplan import InputError, Parameter
from aggplan.common.months import label, parse_month
from aggplan.ui import widgets
from aggplan.ui.formats import exact, month_text, typed_month
from aggplan.ui.grid.rows import line_id
from aggplan.ui.grid.sheet import Column, Line, Typed
from aggplan.ui.what_if import require_usual
from aggplan.ui.words import sentence, value_words

USUAL = "usual"
_NUMBERS = ("number", "whole", "monthly", "dated")
_NO_LIMIT = "no limit"
_ALWAYS = {
    "family": (
        *("unit", "hours_per_unit", "inventory.band_low", "inventory.band_high", "price"),
        *("costs.material", "costs.excess", "costs.shortage", "phase_out"),
    ),
    "route": ("costs.material", "max", "hours_per_unit", "lead_time", "yield", "min_lot"),
}


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: list[Line]
    cells: dict[tuple[str, str], Parameter]  # by line and column


@dataclass(frozen=True)
class Tables:
    """Builds the sheets from the parameters with what-ifs (`tried`) and without (`filed`)."""

    tried: Mapping[str, Parameter]
    filed: Mapping[str, Parameter]
    month: date  # the month being planned
    title_of: Callable[[Parameter], str]  # returns the title of the parameter's owner
    unit_of: Callable[[Parameter], str]
    search: str = ""

    def by_owner(self, owner: str, *, every_column: bool, has_started: bool) -> Table:
        """Return a row per family or route. Unused columns are hidden, except the usual ones."""
        own = [
            one for one in self.tried.values() if one.owner == owner and one.term.form != "dated"
        ]
        if has_started:  # only the first plan reads start_inventory
            own = [one for one in own if one.own_key != "start_inventory"]
        used = {one.own_key for one in own if one.value is not None or self.filed[one.key].text}
        first = {one.own_key: one for one in reversed(own)}
        keys = dict.fromkeys(one.own_key for one in own)
        shown = [key for key in keys if every_column or key in used or key in _ALWAYS[owner]]
        columns = [Column(key, self._heading(first[key]), width=86) for key in shown]
        rows: dict[str, dict[str, Parameter]] = {}
        for one in own:
            if one.own_key in keys and self.search in (title := self.title_of(one)).casefold():
                rows.setdefault(title, {})[one.own_key] = one
        lines = [
            self._line(title, {k: row[k] for k in shown if k in row}) for title, row in rows.items()
        ]
        return Table(
            columns, lines, {(t, key): one for t, row in rows.items() for key, one in row.items()}
        )

    def by_month(
        self, months: Sequence[date], is_unfolded: Callable[[Parameter, str], bool]
    ) -> Table:
        groups: dict[str, list[Parameter]] = {}
        for one in self.tried.values():
            if one.term.form == "monthly" or (one.term.form == "dated" and one.value):
                groups.setdefault(line_id(one.owner, one.name, one.route or ""), []).append(one)
        columns = [Column(USUAL, "Usually", "now", width=72)]
        columns += [Column(label(month), month_text(month), width=62) for month in months]
        lines: list[Line] = []
        cells: dict[tuple[str, str], Parameter] = {}
        for group, own in groups.items():
            if self.search not in (title := self.title_of(own[0])).casefold():
                continue
            unfolded = is_unfolded(own[0], group)
            lines.append(Line(group, title, style="heading", unfolded=unfolded))
            for one in own if unfolded else ():
                lines.append(self._monthly_line(one, months))
                cells |= {(one.key, column.id): one for column in columns}
        return Table(columns, lines, cells)

    def _heading(self, parameter: Parameter) -> str:
        unit = "" if "{units}" in parameter.term.unit else self.unit_of(parameter)
        is_said = not unit or unit in parameter.term.words
        return sentence(parameter.term.words) + ("" if is_said else f", {unit}")

    def _line(self, title: str, row: Mapping[str, Parameter]) -> Line:
        marks = {key: self._marks(one) for key, one in row.items()}
        notes = {
            key: f"By month: {value_words(one.text)}" for key, one in row.items() if one.varies
        }
        cells = {key: self._text(one) for key, one in row.items()}
        return Line(
            title,
            title,
            cells,
            open=list(row),
            marks={k: m for k, m in marks.items() if m},
            notes=notes,
        )

    def _monthly_line(self, one: Parameter, months: Sequence[date]) -> Line:
        filed, usual = self.filed[one.key], one.usual(self.month)
        cells = {USUAL: self._text(one)} | {label(month): exact(one.at(month)) for month in months}
        marks = {USUAL: [mark for mark in self._marks(one) if mark != "varies"]}
        for month in months:
            is_tried, is_own = one.at(month) != filed.at(month), one.at(month) != usual
            marks[label(month)] = ["tried"] if is_tried else ["own"] if is_own else ["usual"]
        open_ = [column for column in cells if column != USUAL or one.term.form == "monthly"]
        return Line(
            one.key, sentence(one.term.words), cells, self.unit_of(one), open=open_, marks=marks
        )

    def _marks(self, one: Parameter) -> list[str]:
        marks = {
            "tried": one.value != self.filed[one.key].value,
            "guess": one.is_guess and one.value == self.filed[one.key].value,
            "varies": one.varies,
            "usual": one.value is None,
        }
        return [mark for mark, holds in marks.items() if holds]

    def _text(self, one: Parameter) -> str:
        if one.term.form in ("monthly", "dated"):
            usual = one.usual(self.month)
            return _NO_LIMIT if usual is None and one.term.is_limit else exact(usual)
        value = one.fallback if one.value is None else one.value
        return "" if value is None else value_words(one.with_value(value))


async def typed_changes(cells: Iterable[Typed], table: Table, month: date) -> dict[str, str]:
    """Return the new values by key. A cleared cell reverts to its default or usual figure."""
    typed = [(cell, table.cells[cell.line, cell.column]) for cell in cells]
    numbers = [
        cell
        for cell, one in typed
        if one.term.form in _NUMBERS and cell.text not in ("", _NO_LIMIT)
    ]
    texts, shown = [cell.text for cell in numbers], [cell.shown for cell in numbers]
    values = dict(
        zip(numbers, await widgets.read_numbers(texts, shown=shown, signed=True), strict=True)
    )
    changed: dict[str, Parameter] = {}
    for cell, one in typed:
        one = changed.get(one.key, one)
        value = float("inf") if cell.text == _NO_LIMIT else values.get(cell)
        changed[one.key] = one.under(one.key, _changed(one, cell, value, month))
    return {key: one.text for key, one in changed.items()}


def _changed(one: Parameter, cell: Typed, value: float | None, month: date) -> str:
    if cell.column not in (USUAL, one.own_key):
        if value is not None:
            require_usual(one)
        return (
            one.with_months({parse_month(cell.column): value})
            if value is not None or one.value
            else ""
        )
    if not cell.text:
        return ""
    match one.term.form:
        case "monthly" if value is not None:
            return one.with_usual(value, month)
        case "month":
            return one.with_value(label(typed_month(cell.text)))
        case "switch":
            if cell.text.lower() not in ("yes", "no"):
                raise InputError(f"For “{one.term.words}”, type yes or no. Nothing was changed.")
            return one.with_value(cell.text.lower() == "yes")
        case "whole" if value is not None and not value.is_integer():
            raise InputError(f"The {one.term.words} is a whole number. Nothing was changed.")
    return one.with_value(cell.text if one.term.form == "text" else value)
