"""The plant file's `[demand]` table: where the data comes from and how to read it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from aggplan.plant.mapping import TABLE_KEYS, FileMapping
from aggplan.plant.section import Section

Kind = Literal["history", "forecast", "stock_counts", "production", "orders", "supply", "scrap"]
KINDS: tuple[Kind, ...] = get_args(Kind)


def _variable_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name):
        raise ValueError(
            'give the name of an environment variable, such as "ERP_URL", and keep the address in '
            "that variable"
        )
    return name


class Database(Section):
    database: Annotated[str, AfterValidator(_variable_name)]  # the variable with the address
    query: Path
    timeout: Annotated[float, Field(gt=0, le=86_400)] = 120  # seconds
    min_share: Annotated[float, Field(ge=0, le=1)] = 0.5  # fail below this share of the last result


class Mappings(Section):
    history: FileMapping | None = None
    forecast: FileMapping | None = None
    stock_counts: FileMapping | None = None
    production: FileMapping | None = None
    orders: FileMapping | None = None
    supply: FileMapping | None = None
    scrap: FileMapping | None = None
    items: FileMapping | None = None

    def of(self, kind: str) -> dict[str, Any]:
        """Return the mapping keys that are set for one kind of file."""
        return {key: value for key, value in getattr(self, kind) or () if value is not None}


@dataclass(frozen=True)
class Source:
    kind: Kind
    path: Path  # of the data, or of a database's query
    database: Database | None

    @property
    def is_database(self) -> bool:
        """Return whether it is a query, whose rows may change while its file does not."""
        return self.database is not None


class Sources(Section):
    """Every field of type Path is made absolute when the plant file is loaded."""

    history: Path
    forecast: Path | None = None
    stock_counts: Path | None = None
    production: Path | None = None
    orders: Path | None = None
    supply: Path | None = None
    scrap: Path | None = None
    items: Path | None = None

    # None if the plant file does not say: the first choice is then assumed, and a plan may ask.
    history_is: Literal["orders", "shipments"] | None = None
    production_is: Literal["starts", "receipts"] | None = None
    count_dates: Literal["days", "months"] | None = None

    mapping: Mappings = Mappings()  # as confirmed

    # These two are gathered from the other lines of the table.
    settings: Mappings = Mappings()  # such as `sheet.forecast = "Plan"`; they overrule `mapping`
    databases: dict[Kind, Database] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _gathered(cls, written: object) -> object:
        if not isinstance(written, dict):
            return written
        rest = dict(written)
        settings: dict[str, dict[str, object]] = {}
        for key in written.keys() & FileMapping.model_fields.keys():
            for kind, value in by_file(key, rest.pop(key)).items():
                settings.setdefault(kind, {})[key] = value
        databases = {kind: rest[kind] for kind in KINDS if isinstance(rest.get(kind), dict)}
        queries = {kind: str(table.get("query", "")) for kind, table in databases.items()}
        gathered = {"settings": settings, "databases": databases}
        return rest | queries | {key: found for key, found in gathered.items() if found}

    @property
    def series(self) -> list[Source]:
        """Return the data sources that the plant has, apart from the item table."""
        paths = ((kind, getattr(self, kind)) for kind in KINDS)
        return [Source(kind, path, self.databases.get(kind)) for kind, path in paths if path]

    def read_as(self, kind: Kind, settings: FileMapping, mapping: FileMapping | None) -> Self:
        """Return a copy with the settings and the mapping of one kind of file replaced."""
        both = {"settings": settings, "mapping": mapping}
        changed = {key: getattr(self, key).model_copy(update={kind: both[key]}) for key in both}
        return self.model_copy(update=changed)


def by_file(key: str, value: Any, bare_is_for: str = "history") -> dict[str, Any]:
    """Return a setting's value by kind of file. One that names no file goes to `bare_is_for`."""
    if not isinstance(value, dict):
        return {bare_is_for: value}
    if key in TABLE_KEYS:
        names_files = all(isinstance(own, dict) for own in value.values())
    else:
        names_files = key != "control_total" or value.keys() <= set(KINDS)
    return value if names_files else {bare_is_for: value}
