"""Small parts that the screens share. All of them show users' text as text."""

import inspect
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, TypeVar

from nicegui import ui

from aggplan import AggplanError, InputError
from aggplan.ui import formats

T = TypeVar("T")


def guarded(
    action: Callable[..., Any], *, with_event: bool = False
) -> Callable[..., Awaitable[None]]:
    """Wrap an action as a handler that shows any AggplanError and can outlive its element."""
    client = ui.context.client

    async def handler(event: object) -> None:
        with client.content:
            try:
                result = action(event) if with_event else action()
                if inspect.iscoroutine(result):
                    await result
            except AggplanError as error:
                tell_failure(str(error))

    return handler


def tell_failure(text: str) -> None:
    options: dict[str, Any] = {"multi_line": True, "close_button": "Close", "timeout": 20_000}
    ui.notify(text, type="negative", classes="failure", **options)


def tell_done(text: str) -> None:
    ui.notify(text, type="positive", position="bottom-right", timeout=3000)


def heading(title: str, level: int = 2) -> ui.label:
    return ui.label(title).classes(f"heading-{level}").props(f"role=heading aria-level={level}")


@contextmanager
def card(title: str, classes: str = "") -> Iterator[ui.element]:
    with ui.element("section").classes(f"part {classes}") as made:
        heading(title)
        yield made


def words(text: str, classes: str = "") -> ui.label:
    return ui.label(text).classes(f"words {classes}")


def bullets(lines: Iterable[str], classes: str = "") -> None:
    for line in lines:
        words(line, f"bullet {classes}")


def button(text: str, action: Callable[[], Any], *, main: bool = False) -> ui.button:
    """Draw a button that ignores further clicks until its action has finished."""

    async def once() -> None:
        if made.props.get("loading"):
            return
        made.props("loading")
        try:
            await handler(None)
        finally:
            if not made.is_deleted:
                made.props(remove="loading")

    handler = guarded(action)
    made = ui.button(text, on_click=once)
    return made.props(
        f"no-caps no-wrap unelevated dense padding='3px 12px' {'' if main else 'outline'}"
    )


def link(text: str, action: Callable[[], Any]) -> ui.button:
    return ui.button(text, on_click=guarded(action)).props("no-caps flat dense").classes("link")


def icon_button(icon: str, name: str, action: Callable[[], Any]) -> ui.button:
    made = ui.button(icon=icon, on_click=guarded(action)).props("flat dense round size=sm")
    made.props["aria-label"] = made.props["title"] = name
    return made


def field(label: str, value: str = "", *, unit: str = "") -> ui.input:
    made = ui.input(label, value=value).props("dense outlined stack-label")
    made.props["suffix"] = unit
    return made


def choice(label: str, options: Mapping[Any, str], value: object, **more: Any) -> ui.select:
    made = ui.select(dict(options), label=label or None, value=value, **more)
    return made.props("dense outlined options-dense stack-label")


@contextmanager
def dialog(title: str, classes: str = "") -> Iterator[ui.dialog]:
    """Build a dialog. Awaiting it returns the submitted value, or None if it is dismissed."""
    with ui.dialog().props("transition-duration=0") as made, ui.card().classes(f"asking {classes}"):
        made.on("hide", made.delete)
        heading(title)
        yield made


def dialog_buttons(made: ui.dialog, text: str, action: Callable[[], Any]) -> None:
    with ui.row().classes("w-full justify-end gap-2"):
        button("Cancel", made.close)
        button(text, action, main=True)


async def ask(title: str, text: str, answers: Mapping[str, T]) -> T | None:
    """Ask a question and return the answer, or None. `answers` maps button labels to values."""
    with dialog(title) as made:
        words(text)
        with ui.row().classes("w-full justify-end gap-2"):
            button("Cancel", made.close)
            for said, answer in answers.items():
                button(said, lambda answer=answer: made.submit(answer), main=True)  # type: ignore[misc]
    return await made  # type: ignore[no-any-return]


async def read_numbers(
    texts: Sequence[str], *, shown: Sequence[str] = (), signed: bool = False
) -> list[float]:
    """Parse numbers that were typed or pasted together, and ask if the decimal mark is ambiguous. A
    text equal to what its cell had `shown` is read in the page's own format."""
    is_own = [text == own for text, own in zip(texts, shown or [""] * len(texts), strict=True)]
    others = [text for text, own in zip(texts, is_own, strict=True) if not own]
    decimal, doubtful = formats.decimal_mark(others), list(filter(formats.is_ambiguous, others))
    if doubtful and decimal is None:
        found = sorted(formats.readings(doubtful[0]).items(), key=lambda pair: -abs(pair[1]))
        answers = {f"{value:g}" if abs(value) < 1000 else f"{value:.0f}": m for m, value in found}
        alike = " The other numbers are read the same way." if doubtful[1:] else ""
        question = f"“{doubtful[0]}” can be read in two ways.{alike}"
        if (decimal := await ask("Which number do you mean?", question, answers)) is None:
            raise InputError("Nothing was changed.")
    values = [
        formats.read_number(text, "." if own else decimal or ".")
        for text, own in zip(texts, is_own, strict=True)
    ]
    if not signed and (wrong := [t for t, value in zip(texts, values, strict=True) if value < 0]):
        raise InputError(f"“{wrong[0]}” is negative; give 0 or more. Nothing was changed.")
    return values


async def read_fields(
    fields: Mapping[str, ui.input], *, optional: Iterable[str] = ()
) -> dict[str, float]:
    """Return a form's numbers under the same keys. An empty optional field is left out."""
    filled = {key: one.value.strip() for key, one in fields.items() if (one.value or "").strip()}
    for key in fields.keys() - filled.keys() - set(optional):
        raise InputError(f"Fill in “{fields[key].label}”.")
    shown = [fields[key].props.get("data-first", "") for key in filled]
    return dict(zip(filled, await read_numbers(list(filled.values()), shown=shown), strict=True))


def number_field(label: str, value: float | None = None, *, unit: str = "") -> ui.input:
    made = field(label, formats.exact(value), unit=unit).props("inputmode=decimal")
    made.props["data-first"] = made.value
    return made


def shown(value: object) -> str:
    if isinstance(value, int | float):
        return formats.figure(value)
    if isinstance(value, datetime):
        return formats.moment_text(value)
    if isinstance(value, date):
        return formats.month_text(value)
    return "" if value is None else str(value)


def table(
    headings: Sequence[str],
    rows: Sequence[Sequence[object]],
    *,
    page: int = 15,
    right: Iterable[int] = (),
) -> None:
    """Draw a table. Numeric columns, and those whose indexes are in `right`, are right-aligned."""
    if not rows:
        words("None.", "quiet")
        return
    numbers = {n for row in rows for n, cell in enumerate(row) if isinstance(cell, int | float)}
    numbers.update(right)
    columns = [
        {"name": f"c{n}", "field": f"c{n}", "label": title}
        | {"align": "right" if n in numbers else "left"}
        for n, title in enumerate(headings)
    ]
    cells = [
        {"id": at} | {f"c{n}": shown(c) for n, c in enumerate(row)} for at, row in enumerate(rows)
    ]
    made = ui.table(columns=columns, rows=cells, pagination=page if len(rows) > page else None)
    made.props("flat dense wrap-cells").classes("w-full")
