"""The plant file's `[demand]` table: where the data files are and how to read them."""

from pathlib import Path
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from aggplan.common.months import YEAR
from aggplan.plant.by_month import Month

DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal[".", ","]
Year = Annotated[int, Field(ge=1900, le=2199)]
T = TypeVar("T")


class PerFile(BaseModel, Generic[T]):
    """A setting for each file: `sheet.forecast = "Plan"`. A bare value is the history's."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    history: T | None = None
    forecast: T | None = None
    stock_counts: T | None = None
    production: T | None = None
    orders: T | None = None
    supply: T | None = None
    scrap: T | None = None
    items: T | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_value_is_for_history(cls, value: object) -> object:
        return value if isinstance(value, dict | PerFile) else {"history": value}


def _as_texts(value: object) -> object:
    """One name or several. A sheet or a label may be a number, written without quotes."""
    several = value if isinstance(value, list | tuple) else [value]
    return tuple(str(one) if type(one) is int else one for one in several)


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]


def _twelve(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) != YEAR or len(set(names)) != YEAR:
        raise ValueError("give twelve different names, January first")
    return names


TwelveNames = Annotated[tuple[str, ...], AfterValidator(_twelve)]


class LabelsPerFile(PerFile[dict[str, Texts]]):
    @model_validator(mode="before")
    @classmethod
    def _bare_value_is_for_history(cls, value: object) -> object:
        is_bare = isinstance(value, dict) and not all(isinstance(v, dict) for v in value.values())
        return {"history": value} if is_bare else value


class Sources(BaseModel):
    """Every field of type Path is made absolute when the plant file is loaded."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    history: Path
    forecast: Path | None = None
    stock_counts: Path | None = None
    production: Path | None = None
    orders: Path | None = None
    supply: Path | None = None
    scrap: Path | None = None
    items: Path | None = None

    # None where the plant has not said: the first of each is then assumed, and a plan may ask.
    history_is: Literal["orders", "shipments"] | None = None
    production_is: Literal["starts", "receipts"] | None = None
    count_dates: Literal["days", "months"] | None = None

    # An ordinary file needs none of these. Each answers one refusal, which names it.
    sheet: PerFile[Texts] | None = None
    encoding: PerFile[str] | None = None
    last_row: PerFile[Annotated[int, Field(ge=1)]] | None = None
    date_column: PerFile[str] | None = None
    item_column: PerFile[str] | None = None
    site_column: PerFile[str] | None = None
    value_column: PerFile[Texts] | None = None
    date_order: PerFile[DateOrder] | None = None
    first_year: PerFile[Year] | None = None
    first_month: PerFile[Month] | None = None
    month_names: PerFile[TwelveNames] | None = None
    decimal: PerFile[DecimalMark] | None = None
    sparse: PerFile[bool] | None = None
    complete_through: PerFile[Month] | None = None
    rows: LabelsPerFile | None = None
    drop_rows: LabelsPerFile | None = None
    add_rows: PerFile[bool] | None = None
    negate: PerFile[bool] | None = None
    net_returns: PerFile[bool] | None = None
    empty_months: PerFile[tuple[Month, ...]] | None = None
    spread_quarters: PerFile[bool] | None = None
    overlap: PerFile[Literal["last", "add"]] | None = None
