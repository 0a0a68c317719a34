"""Read one of a plant's files with extra settings, and turn that reading into its mapping."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import polars as pl

from aggplan.common.errors import InputError
from aggplan.inputs.database import run_query
from aggplan.inputs.doubts import Doubt
from aggplan.inputs.inspection import checked, checked_kind, settings_of, settle, size_of
from aggplan.inputs.job import MisfitError, overlaid
from aggplan.inputs.plant_data import DataFile, read_source
from aggplan.inputs.reading import Reading
from aggplan.plant import Plant
from aggplan.plant.mapping import TABLE_KEYS, FileMapping
from aggplan.plant.sources import Database, Source

# These settings say what the figures mean, so they are kept when the file's layout changes.
_MEANINGS = (
    *TABLE_KEYS,
    *("add_rows", "repeated_lines", "negate", "sparse", "net_returns", "spread_quarters"),
    *("overlap", "empty_months", "closing_zeros", "last_month", "complete_through", "marks"),
    "control_total",
)
_SAID_BY_ROLES = ("date_column", "item_column", "site_column", "value_column")


class PlantReader:
    """Reads one of a plant's files. With `is_confirming`, it drops the settings that `init` assumed
    so that they are asked again, and proposes a new mapping if the old one does not fit."""

    def __init__(self, plant: Plant, kind: str, *, is_confirming: bool) -> None:
        kind = checked_kind(kind)
        sources = [source for source in plant.demand.series if source.kind == kind]
        if not sources:
            raise InputError(f"{plant.file} names no {kind} file; add `{kind}` under [demand].")
        self._plant, self._source, self._is_confirming = plant, sources[0], is_confirming
        if is_confirming and self._source.is_database:
            raise InputError(f"The {kind} comes from a query, which has no mapping to confirm.")
        self._rows: pl.DataFrame | None = None
        self._mapping: FileMapping | None = getattr(plant.demand.mapping, kind)
        self._settings = plant.demand.settings.of(kind)
        if is_confirming:
            assumed = self._settings.get("assumed", ())
            self._settings = {k: v for k, v in self._settings.items() if k not in assumed}
        self._lines = set(self._settings)  # the keys that stay in [demand] itself
        if is_confirming and self._mapping and not self._still_fits():
            self._start_anew(plant.demand.mapping.of(kind))

    def read(self, lines: Sequence[str]) -> Reading:
        return self._read(self._with(self._stated(lines), self._mapping))

    def plant_after(self, lines: Sequence[str]) -> Plant:
        """Return the plant with `lines` added to its settings, or, when confirming, with the
        resulting mapping. Doubts that `lines` leave open are resolved the way the file was read."""
        if not self._is_confirming:
            return self._with(self._stated(lines), self._mapping)
        size = size_of(self.read(lines))

        def as_it_was_read(doubt: Doubt) -> Sequence[str]:
            if doubt.choices and doubt.choices[0].to_edit:
                raise InputError(
                    f"{doubt.text}. Only you can settle that: put your own figures into "
                    f"{doubt.choices[0].settings[0]}, and give that line as a setting."
                )
            same = (c for c in doubt.choices if all(getattr(c, k) == v for k, v in size.items()))
            return next((choice.settings for choice in same if not choice.later_settings), ())

        reading, answers = settle(self.read, lines, as_it_was_read)
        if not reading.mapping:
            raise InputError(f"{self._source.path} has no rows yet; confirm it when it has some.")
        whole = {key: value for key, value in reading.mapping.items() if value not in (None, {})}
        whole.pop("assumed", None)
        stated = self._stated([*lines, *answers])
        settings = {k: (stated if k == "roles" else whole)[k] for k in self._lines & whole.keys()}
        elsewhere = {*settings, *_SAID_BY_ROLES} - {"roles"}
        mapping = checked({key: value for key, value in whole.items() if key not in elsewhere})
        plant = self._with(settings, mapping)
        self._require_the_same(plant, reading)
        return plant

    def _require_the_same(self, plant: Plant, reading: Reading) -> None:
        try:
            fault = "" if self._read(plant).frame.equals(reading.frame) else "Its figures differ."
        except InputError as error:
            fault = str(error)
        if fault:
            raise InputError(
                f"{self._source.path} cannot be read by one mapping; give all its files, sheets "
                f"and tables the same layout. {fault}"
            )

    def _stated(self, lines: Sequence[str]) -> dict[str, Any]:
        """Return the settings with `lines` applied. A key that they set is no longer `assumed`."""
        given = settings_of(lines, self._source.kind)
        assumed = [key for key in self._settings.get("assumed", ()) if key not in given]
        return overlaid(self._settings | {"assumed": assumed or None}, given)

    def _still_fits(self) -> bool:
        """Whether the file still fits its mapping. A new label or unit only needs an answer."""
        try:
            self.read(())
        except InputError as error:
            return bool(error.answers) and not isinstance(error, MisfitError)
        return True

    def _start_anew(self, held: dict[str, Any]) -> None:
        """Drop the mapping, but keep its settings for the figures and for the remaining columns."""
        self._mapping = None
        try:
            columns = self.read(()).columns
        except InputError as error:
            columns = error.columns
        names = {column.name for column in columns}
        kept = {key: held[key] for key in _MEANINGS if key in held and key != "known"}
        for key in kept.keys() & {*TABLE_KEYS} - {"signs", "units"}:
            kept[key] = {name: value for name, value in kept[key].items() if name in names}
        self._settings = overlaid(kept, self._settings)

    def _with(self, settings: dict[str, Any], mapping: FileMapping | None) -> Plant:
        demand = self._plant.demand.read_as(self._source.kind, checked(settings), mapping)
        return self._plant.model_copy(update={"demand": demand})

    def _read(self, plant: Plant) -> Reading:
        return read_source(self._source, plant, self._forecast, self._query_once).reading

    def _query_once(self, source: Source, database: Database) -> pl.DataFrame:
        self._rows = run_query(source, database) if self._rows is None else self._rows
        return self._rows

    @cached_property
    def _forecast(self) -> DataFile | None:
        """Read the forecast file, which may name a family that the history lacks. Its errors are
        ignored, because they are not errors in the file being read."""
        for source in self._plant.demand.series:
            if source.kind == "forecast" and self._source.kind == "history":
                with suppress(InputError):
                    return read_source(source, self._plant, None)
        return None
