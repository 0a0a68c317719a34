"""Drop in an export, see how it reads and what it changes, and only then store it."""

import re
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nicegui import events, ui

import aggplan
from aggplan.ui.calls import Plant, telling_failures
from aggplan.ui.guard import MOST_UPLOAD_BYTES
from aggplan.ui.widgets import bullets, button, card, frame_table

_SERIES = {
    "history": "Actual demand",
    "forecast": "Forecast",
    "orders": "Open orders",
    "supply": "Open supply",
    "stock_counts": "Stock counts",
    "production": "Production",
    "scrap": "Scrap",
}


class DataTab:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._file: Path | None = None
        self._answers: dict[str, str] = {}  # lines for `[demand]`, by their key
        too_large = f"A file may have {MOST_UPLOAD_BYTES // 10**6} MB. Export it summed by month."
        with card("A new export", "w-full"), ui.row().classes("items-start"):
            self._series = ui.select(
                _SERIES, value="history", label="It holds", on_change=self._start_again
            )
            self._series.props("outlined").classes("w-48")
            self._upload = ui.upload(
                label="Drop a CSV or Excel file here",
                auto_upload=True,
                max_file_size=MOST_UPLOAD_BYTES,
                on_upload=self._uploaded,
                on_rejected=lambda: ui.notify(too_large, type="negative"),
            ).props("flat bordered")
        self._body = ui.column().classes("w-full gap-2")

    @cached_property
    def _folder(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory(prefix="aggplan-")

    async def _uploaded(self, event: events.UploadEventArguments) -> None:
        """The sender's name for the file lends it an ending, and nothing else."""
        ending = re.search(r"\.[A-Za-z]{3,7}$", event.file.name)
        self._file = Path(self._folder.name, f"upload{ending[0] if ending else ''}")
        await event.file.save(self._file)
        self._upload.reset()
        await self._start_again()

    async def _start_again(self) -> None:
        self._answers = {}
        await self._read()

    async def _answer(self, line: str) -> None:
        self._answers[line.partition(" = ")[0]] = line
        await self._read()

    async def _read(self) -> None:
        if self._file is None:
            return
        try:
            found = await self._plant.read(aggplan.try_file, self._file, **self._options)
        except aggplan.AggplanError as error:
            with self._body.clear(), card("It cannot be read yet", "refusal"):
                ui.label(str(error).replace(str(self._file), "The file")).classes("words")
                with ui.row().classes("gap-2"):
                    for line in getattr(error, "answers", ()):
                        button(line, partial(self._answer, line))
            return
        with self._body.clear():
            with card("How it was read", "w-full"):
                bullets(
                    [
                        *found.summary.removeprefix(f"{self._file.name}: ").splitlines(),
                        *(f"with {line}" for line in self._answers.values()),
                    ]
                )
                bullets(found.warnings, sign="⚠")
            assert found.changes is not None
            with card(f"What it changes: {len(found.changes):,} figures", "w-full"):
                headings = {"month": "Month", "family": "Family", "stored": "Stored", "new": "New"}
                frame_table(found.changes, headings)
                with ui.row():
                    button("Store it", self._store, main=True)
                    button("Discard it", self._discard)

    async def _store(self) -> None:
        with self._body, telling_failures():
            path = await self._plant.write(aggplan.take_file, self._file, **self._options)
            self._discard()
            ui.label(f"Stored as {path.name}. The Plan tab now plans on it.").props("role=status")

    def _discard(self) -> None:
        self._file = None
        self._body.clear()

    @property
    def _options(self) -> dict[str, Any]:
        return {"series": self._series.value, "settings": list(self._answers.values())}
