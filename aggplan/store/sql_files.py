"""The SQL that ships with aggplan."""

from functools import cache
from importlib.resources import files


@cache
def sql_text(name: str) -> str:
    return files("aggplan.sql").joinpath(f"{name}.sql").read_text(encoding="utf-8")


@cache
def sql_folder(folder: str) -> dict[str, str]:
    """Return each file's text by its name without `.sql`, sorted by name."""
    names = sorted(file.name for file in files("aggplan.sql").joinpath(folder).iterdir())
    stems = [name.removesuffix(".sql") for name in names if name.endswith(".sql")]
    return {stem: sql_text(f"{folder}/{stem}") for stem in stems}
