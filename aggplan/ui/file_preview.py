"""Preview how an uploaded file is read: its columns and their roles, the doubts, and the totals."""

import re
from collections.abc import Awaitable, Callable
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tomlkit
from nicegui import events, ui

import aggplan
from aggplan.common.months import label
from aggplan.common.wording import plural
from aggplan.ui import widgets
from aggplan.ui.formats import figure, typed_month
from aggplan.ui.guard import MOST_UPLOAD_BYTES
from aggplan.ui.widgets import button, card, guarded, words
from aggplan.ui.words import answer_words, sentence

_ROLES = {
    "item": "Product",
    "filter": "Picks rows",
    "added over": "Added up",
    "ignored": "Not used",
}


class FilePreview:
    """The preview of one file. `read` takes the file, `settings` and `roles`. `draw_result` draws
    the parts specific to the caller, such as the button that stores the file."""

    def __init__(
        self,
        *,
        read: Callable[..., Awaitable[aggplan.FileReading]],
        draw_result: Callable[[aggplan.FileReading], object],
        plain: Callable[[str], str],
        is_known: Callable[[], bool] = lambda: False,  # whether the plant has such a file already
    ) -> None:
        self._read, self._draw_result, self._plain = read, draw_result, plain
        self.file: Path | None = None
        self._name = ""  # the uploaded file's original name, used only for display
        self._roles: dict[str, str] = {}
        self._answers: list[tuple[str, list[str]]] = []  # each answer's text and settings
        self._readings = 0
        self._is_known, self._afresh = is_known, False

    @property
    def options(self) -> dict[str, Any]:
        settings = [line for _, lines in self._answers for line in lines]
        return {"settings": settings, "roles": self._roles} | (
            {"afresh": True} if self._afresh else {}
        )

    def draw_drop(self) -> None:
        too_large = f"A file may have {MOST_UPLOAD_BYTES // 10**6} MB. Export it summed by month."
        self._drop = ui.upload(
            label="Drop a CSV or Excel file here, or click to choose one",
            auto_upload=True,
            max_file_size=MOST_UPLOAD_BYTES,
            on_upload=guarded(self._uploaded, with_event=True),
            on_rejected=lambda: widgets.tell_failure(too_large),
        )
        self._drop.props("flat").classes("drop")

    def draw_body(self) -> None:
        self._body = ui.element().classes("stack")

    async def begin(self, name: str, file: Path | None) -> None:
        """Start a new preview. If `file` is None, read the plant's current file."""
        self._name, self.file, self._roles, self._answers = name, file, {}, []
        self._afresh = False
        await self.read_again()

    def discard(self) -> None:
        self._name, self.file = "", None
        self._readings += 1
        self._body.clear()

    async def read_again(self) -> None:
        if not self._name:
            return
        self._readings += 1
        own, found = self._readings, None
        with self._body.clear():
            words(f"Reading {self._name}…", "busy")
        try:
            found = await self._read(self.file, **self.options)
        except aggplan.AggplanError as error:
            refusal = error
        if own != self._readings or self._body.is_deleted:
            return
        with self._body.clear():
            if found is None:
                self._draw_refusal(refusal)
            else:
                self._draw_reading(found)

    def said(self, text: str) -> str:
        """Reword a message for the page, with the upload's original file name."""
        text = self._plain(text)
        if self.file:
            text = text.removeprefix(f"{self.file.name}: ")
            text = re.sub(rf"^{re.escape(self.file.name)}", "It", text)
            text = text.replace(self.file.name, self._name)
        return sentence(text)

    @cached_property
    def _folder(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory(prefix="aggplan-")

    async def _uploaded(self, event: events.UploadEventArguments) -> None:
        """Save and preview an upload. Only the extension of the sender's name goes in the path."""
        ending = re.search(r"\.[A-Za-z]{3,7}$", event.file.name)
        file = Path(self._folder.name, f"upload{ending[0] if ending else ''}")
        await event.file.save(file)
        self._drop.reset()
        await self.begin(re.split(r"[/\\]", event.file.name)[-1] or "the file", file)

    def _draw_refusal(self, error: aggplan.AggplanError) -> None:
        doubts = getattr(error, "doubts", ())
        with card(f"{self._name} cannot be read yet", "refusal"):
            if not doubts:
                words(self.said(str(error)))
            self._draw_questions(doubts)
            self._draw_way_back()
            button("Discard it", self.discard)
        if columns := getattr(error, "columns", ()):
            with card("Its columns"):
                self._draw_columns(columns)

    def _draw_reading(self, found: aggplan.FileReading) -> None:
        with ui.element().classes("beside"):
            with ui.element().classes("stack"):
                with card(f"How {self._name} is read"):
                    self._draw_columns(found.columns)
                    self._draw_way_back()
                if found.doubts or self._answers:
                    with card("Is this right?" if found.doubts else "Your answers", "notice"):
                        self._draw_questions(found.doubts)
            with ui.element().classes("stack"):
                self._draw_result(found)

    def other_warnings(self, found: aggplan.FileReading) -> list[str]:
        """Return the warnings that are not already shown as doubts."""
        doubts = [doubt.text for doubt in found.doubts]
        return [self.said(w) for w in found.warnings if not any(text in w for text in doubts)]

    def _draw_way_back(self) -> None:
        async def start_over() -> None:
            self._roles, self._answers, self._afresh = {}, [], self._is_known()
            await self.read_again()

        if self._roles or self._answers or (self._is_known() and not self._afresh):
            widgets.link("Forget all earlier answers, and start again", start_over)

    def add_answer(self, choice: Any) -> None:
        self._answers.append((answer_words(choice.meaning), list(choice.settings)))

    def _draw_columns(self, columns: Any) -> None:
        async def chosen(name: str, event: events.ValueChangeEventArguments[Any]) -> None:
            self._roles = self._roles | {name: event.value}
            await self.read_again()

        with ui.element().classes("columns"):
            for column in columns:
                roles = {
                    role: _ROLES.get(role, sentence(role)) for role in (*aggplan.ROLES, column.role)
                }
                with ui.element().classes(
                    "file-column ignored" if column.role == "ignored" else "file-column"
                ):
                    role = widgets.choice("", roles, column.role)
                    role.props["aria-label"] = f"Role of {column.heading or column.name}"
                    role.enabled = not column.is_fixed
                    role.on_value_change(guarded(partial(chosen, column.name), with_event=True))
                    ui.label(column.heading or sentence(column.place)).classes("heading-3")
                    for sample in column.samples:
                        ui.label(sample).classes("sample")

    def _draw_questions(self, doubts: Any) -> None:
        for doubt in doubts:
            words(self.said(doubt.text), "warning")
            for choice in doubt.choices:
                with ui.element().classes("listed answer"):
                    button(answer_words(choice.meaning), partial(self._answer, choice))
                    if not choice.to_edit:
                        words(totals_words(choice), "quiet")
        for answer in self._answers:
            with ui.element().classes("listed"):
                words(answer[0], "bullet fine")
                widgets.link("Take it back", partial(self._take_back, answer))

    async def _answer(self, choice: Any) -> None:
        lines = await self._filled_in(choice) if choice.to_edit else list(choice.settings)
        if lines is not None:
            self._answers.append((answer_words(choice.meaning), lines))
            await self.read_again()

    async def _take_back(self, answer: tuple[str, list[str]]) -> None:
        self._answers.remove(answer)
        await self.read_again()

    async def _filled_in(self, choice: Any) -> list[str] | None:
        """Ask for each value in the choice's settings. Return the lines, or None if cancelled."""
        documents = [tomlkit.parse(line) for line in choice.settings]
        places = [place for document in documents for place in _leaves(document)]

        async def done() -> None:
            for (table, key), entry in zip(places, entries, strict=True):
                if isinstance(table[key], str):
                    table[key] = _typed_text(table[key], entry.value)
                else:
                    (value,) = (await widgets.read_fields({"": entry})).values()
                    table[key] = int(value) if value.is_integer() else value
            asking.submit([tomlkit.dumps(document).strip() for document in documents])

        with widgets.dialog(answer_words(choice.meaning)) as asking:
            entries = [
                widgets.field(
                    sentence(key.replace("_", " "))
                    if isinstance(key, str)
                    else f"Number {key + 1}",
                    self._plain(str(table[key])),
                )
                for table, key in places
            ]
            widgets.dialog_buttons(asking, "Use these figures", done)
        return await asking  # type: ignore[no-any-return]


def totals_words(found: Any) -> str:
    """Summarise a reading or a choice, as in "24 months, 3 products, 1,200 in all"."""
    months, products = plural(found.months, "month"), plural(found.items, "product")
    return f"{months}, {products}, {figure(found.total)} in all"


def _typed_text(proposed: str, typed: str) -> str:
    is_a_month = re.fullmatch(r"\d{4}-\d\d", proposed)
    return label(typed_month(typed)) if is_a_month else typed.strip()


def _leaves(table: Any) -> list[tuple[Any, str | int]]:
    """Return (table or list, key) for each number or text in nested TOML."""
    found: list[tuple[Any, str | int]] = []
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(value, dict | list):
            found += _leaves(value)
        elif not isinstance(value, bool):
            found.append((table, key))
    return found
