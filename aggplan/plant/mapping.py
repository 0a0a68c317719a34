"""A mapping: the settings that say how to read a data file, so that nothing is guessed."""

from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from aggplan.common.months import YEAR
from aggplan.plant.by_month import Month
from aggplan.plant.section import Section

Role = Literal[
    "date",
    "item",
    "site",
    "quantity",
    "unit",
    "sign",
    "filter",
    "added over",
    "ignored",
    "total",
    "year",
    "week",
    "day",
]
ROLES: tuple[Role, ...] = get_args(Role)
# The keys whose value is a table, keyed by a column's name or by a label in the file.
TABLE_KEYS = ("roles", "rows", "drop_rows", "subtotals", "no_totals", "known", "signs", "units")


def _as_texts(value: object) -> object:
    """Turn one name or a list into a tuple. An integer, such as the sheet 2024, becomes text."""
    several = value if isinstance(value, list | tuple) else [value]
    return tuple(str(one) if type(one) is int else one for one in several)


def _twelve(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) != YEAR or len(set(names)) != YEAR:
        raise ValueError("give twelve different names, January first")
    return names


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]
RowNumber = Annotated[int, Field(ge=1)]
DateForm = Literal["weeks", "quarters", "year fractions", "unix time", "with measures"]


class ControlTotal(Section):
    """The file's total according to the user's own system: of some months, or by default of all."""

    total: Annotated[float, Field(allow_inf_nan=False)]
    first: Month | None = Field(None, alias="from")
    last: Month | None = Field(None, alias="to")

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, value: object) -> object:
        return {"total": value} if isinstance(value, int | float) else value


class FileMapping(Section):
    """How to read one file (docs/reference/mappings.md). Keys may also be set in `[demand]`."""

    # The file.
    sheet: Texts | None = None
    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|", ":", "~", "^", " "] | None = None
    overlap: Literal["last", "add"] | None = None

    # The table.
    heading_row: Annotated[int, Field(ge=0)] | None = None  # 0 where it has no headings
    first_row: RowNumber | None = None
    last_row: RowNumber | None = None
    across: Literal["months", "years"] | None = None
    outline: bool | None = None
    roles: dict[str, Role] | None = None
    date_column: str | None = None
    item_column: str | None = None
    site_column: str | None = None
    value_column: Texts | None = None
    fill_down: Texts | None = None
    skip_columns: Texts | None = None

    # The rows that count.
    skip_rows: Texts | None = None
    total_rows: Texts | None = None
    subtotals: dict[str, Texts] | None = None
    no_totals: dict[str, Texts] | None = None  # labels that look like totals but are not
    rows: dict[str, Texts] | None = None
    drop_rows: dict[str, Texts] | None = None
    known: dict[str, Texts] | None = None
    add_rows: bool | None = None
    repeated_lines: Literal["once", "all"] | None = None

    # Dates.
    date_form: DateForm | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    first_year: Annotated[int, Field(ge=1900, le=2199)] | None = None
    first_month: Month | None = None
    month_names: Annotated[tuple[str, ...], AfterValidator(_twelve)] | None = None
    grain: Literal["monthly", "weekly", "daily"] | None = None
    spread_quarters: bool | None = None

    # Numbers.
    decimal: Literal[".", ","] | None = None
    marks: Texts | None = None
    negate: bool | None = None
    signs: dict[str, Literal[1, -1]] | None = None
    units: dict[str, Annotated[float, Field(gt=0, le=1e9)]] | None = None

    # Months.
    last_month: Month | None = None
    complete_through: Month | None = None
    closing_zeros: Literal["unreported", "demand"] | None = None
    empty_months: tuple[Month, ...] | None = None
    sparse: bool | None = None
    net_returns: bool | None = None
    control_total: ControlTotal | None = None

    assumed: Texts | None = None  # the keys that `aggplan init` set, and nobody has confirmed
