"""Turn the arguments of an API function into a pipeline's request, and run the pipeline."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, TypeVar

from pydantic import ValidationError

from aggplan.common.errors import InputError
from aggplan.common.months import parse_month
from aggplan.pipeline.after_commit import to_the_end
from aggplan.pipeline.request import Request
from aggplan.pipeline.steps import Steps
from aggplan.plant import Plant

File = str | PathLike[str]
PlantOrFile = Plant | File  # a loaded plant is read again from its file, with its overrides
Month = date | str
Settings = Mapping[str, Any] | Sequence[str]  # {"key": value}, or ["key=value"]

R = TypeVar("R", bound=Request)
T = TypeVar("T")


def request(kind: type[R], plant: PlantOrFile, db: File | None, **fields: Any) -> R:
    if isinstance(plant, Plant):
        fields["overrides"] = (*plant.overrides, *fields.get("overrides", ()))
        plant = plant.file
    try:
        return kind.model_validate({"plant": plant, "db": db} | fields)
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "missing":
            raise InputError(f"{first['loc'][0]} is missing; give it.") from None
        should = first["msg"].replace("Input should", "it should")
        raise InputError(f"{first['loc'][0]} is {first['input']!r}; {should}.") from None


def call(pipeline: Callable[[R, Steps], T], asked: R, steps: Steps | None = None) -> T:
    """Run a pipeline without Prefect, as its command does with --direct."""
    return to_the_end(lambda: pipeline(asked, steps or Steps()))


def month_of(month: Month | None) -> date | None:
    try:
        return None if month is None else parse_month(month)
    except ValueError as error:
        raise InputError(f"{error}.") from None


def assignments(settings: Settings) -> tuple[str, ...]:
    if isinstance(settings, Mapping):
        return tuple(
            f"{key}={str(value).lower() if isinstance(value, bool) else value}"
            for key, value in settings.items()
        )
    return several(settings)


def several(texts: Sequence[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)
