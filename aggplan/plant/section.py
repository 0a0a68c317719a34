"""The base of every table in a plant file."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$"
    ),
    AfterValidator(lambda name: unicodedata.normalize("NFC", name)),  # a name is a key
]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)


def keys_of(table: type[BaseModel]) -> dict[str, str]:
    """Map a table's keys in the file to attribute names, such as `yield` to `yield_`."""
    return {field.alias or name: name for name, field in table.model_fields.items()}
