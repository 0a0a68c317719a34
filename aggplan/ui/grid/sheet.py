"""An editable table that supports pasting and Excel's keyboard shortcuts."""

from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from nicegui import events, json, ui

from aggplan import InputError
from aggplan.ui.widgets import guarded

_CHARACTER, _PADDING = 6.6, 12  # pixels


@dataclass(frozen=True)
class Column:
    id: str
    title: str
    style: Literal["", "past", "now", "sum"] = ""
    width: int = 58  # the minimum, in pixels
    note: str = ""


@dataclass(frozen=True)
class Line:
    """One row of a sheet. `cells`, `marks` and `notes` are keyed by column id."""

    id: str
    label: str
    cells: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""
    style: Literal["", "heading", "total", "memo", "detail"] = ""
    unfolded: bool | None = None  # None if nothing folds under it
    open: Collection[str] = ()  # the editable columns
    marks: Mapping[str, Sequence[str]] = field(default_factory=dict)  # classes of page.css
    notes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Typed:
    line: str
    column: str
    text: str  # empty if the cell was cleared
    shown: str  # the cell's text before the edit


class Sheet(ui.element, component="sheet.js"):
    def __init__(
        self,
        on_typed: Callable[[list[Typed]], Awaitable[object]],
        *,
        title: str = "",
        label_width: int = 192,
        header_lines: int = 1,
    ) -> None:
        super().__init__()
        _ = ui.aggrid  # NiceGUI serves the AG Grid library only once its element has been imported
        self._on_typed = on_typed
        self._lines: dict[str, Line] = {}
        self._layout = {"title": title, "labelWidth": label_width, "headerLines": header_lines}
        self._props.update(content="", seen=0)
        self.on("typed", guarded(self._typed, with_event=True))

    def show(self, columns: Sequence[Column], lines: Sequence[Line]) -> None:
        self._lines, ids = {line.id: line for line in lines}, [column.id for column in columns]
        place = {column: at for at, column in enumerate(ids)}
        rows: list[dict[str, Any]] = [
            {
                "id": line.id,
                "label": line.label,
                "unit": line.unit,
                "style": line.style,
                "unfolded": line.unfolded,
                "cells": [line.cells.get(column, "") for column in ids],
                "open": [place[column] for column in line.open if column in place],
                "marks": {str(place[c]): marks for c, marks in line.marks.items() if c in place},
                "notes": {str(place[c]): note for c, note in line.notes.items() if c in place},
            }
            for line in lines
        ]
        longest = [max((len(row["cells"][at]) for row in rows), default=0) for at in place.values()]
        sized = [
            vars(column) | {"width": max(column.width, round(_CHARACTER * length + _PADDING))}
            for column, length in zip(columns, longest, strict=True)
        ]
        # Send one JSON string, so that neither NiceGUI nor Vue watches each cell.
        self._props["content"] = json.dumps(self._layout | {"columns": sized, "rows": rows})
        self.update()

    def go_to(self, line: str, column: str | None = None) -> None:
        serial = self._props.get("target", {}).get("serial", 0) + 1
        self._props["target"] = {"row": line, "column": column, "serial": serial}
        self.update()

    def on_row(self, event: Literal["fold", "moved"], handler: Callable[[str], object]) -> None:
        self.on(event, lambda happened: handler(happened.args["row"]))

    async def _typed(self, event: events.GenericEventArguments) -> None:
        """Handle typed cells, then acknowledge them. Until then the browser shows the text."""
        try:
            if cells := self._checked(event.args["cells"]):
                await self._on_typed(cells)
        finally:
            if not self.is_deleted:
                self._props["seen"] = max(self._props["seen"], event.args["serial"])
                self.update()

    def _checked(self, cells: list[dict[str, Any]]) -> list[Typed]:
        """Return the editable cells. A paste may cover computed cells if it changes none."""
        typed = []
        for cell in cells:
            line, column, text = self._lines.get(cell["row"]), cell["column"], cell["text"].strip()
            if line is None or column is None:
                raise InputError("That reaches beyond the table. Nothing was changed.")
            shown = line.cells.get(column, "")
            if column in line.open:
                typed.append(Typed(line.id, column, text, shown))
            elif text not in ("", shown, shown.replace(",", "")):
                raise InputError("Only the blue figures can be typed over. Nothing was changed.")
        return typed
