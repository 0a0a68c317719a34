"""Read a plant file, and describe what is wrong with it."""

import codecs
import logging
import os
import re
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from aggplan.common.errors import InputError
from aggplan.inputs.overrides import apply_overrides, name_of
from aggplan.inputs.toml_text import parse_toml
from aggplan.maths.analysis.sanity import require_lots_that_fit
from aggplan.maths.endings import ending_named
from aggplan.plant import Plant
from aggplan.plant.mapping import FileMapping
from aggplan.plant.plant import MAX_FAMILIES
from aggplan.plant.section import keys_of
from aggplan.plant.sources import Database, Mappings, Sources

if TYPE_CHECKING:
    from aggplan.inputs.family_table import FamilyTable

log = logging.getLogger(__name__)

MAX_BYTES = 20_000_000
MOST_PROBLEMS, MOST_CHARACTERS = 50, 1000  # problems per message, characters per problem
_OTHER_FILES = "|".join(key for key in Mappings.model_fields if key != "history")
_PATH_VALUE = re.compile(
    rf"\b(history|{_OTHER_FILES}|family_table|query)"
    r'(\s*=\s*)"([^"\n\\]*+\\[^"\n]*+)"'
)


def load_plant(path: str | PathLike[str], overrides: Sequence[str] = ()) -> Plant:
    """Load the plant from a TOML file. `overrides` are such as "capacity.max_rate=160"."""
    file = plant_file_at(path)
    written = _parse(file)
    table = _with_family_table(written, file, overrides)
    apply_overrides(written, overrides)
    count = 1
    try:
        _require_few_families(written)
        plant = Plant.model_validate(written)
        ending_named(plant.planning.ending, "planning.ending")
        require_lots_that_fit(plant)
    except ValidationError as error:
        errors = error.errors(include_url=False)
        described = errors[: 2 * MOST_PROBLEMS]
        problems = [_shortened(problem) for problem in _problems(described, written, table)]
        count = len(problems) + len(errors) - len(described)
    except InputError as error:
        problems = [str(error)]
    else:
        if plant.planning.model_fields_set == {"solver"}:
            plant.model_fields_set.remove("planning")  # or the empty table would be a change
        return _with_paths_from(file.resolve().parent, plant).read_from(file, tuple(overrides))
    source = f"{file} with --set" if overrides else str(file)
    if count == 1:
        raise InputError(f"{source}: {problems[0]}")
    raise InputError(
        f"{source} has {count:,} problems:\n  " + "\n  ".join(problems[:MOST_PROBLEMS])
    )


def named_in(plant_file: Path, name: str | PathLike[str]) -> Path:
    return plant_file.resolve().parent / _from_home(str(name).replace("\\", "/"))


def plant_file_at(path: str | PathLike[str]) -> Path:
    """Return the path, or the plant.toml inside it if it is a folder."""
    file = _from_home(path)
    with suppress(OSError):  # reading the file will say what is wrong with its name
        if file.is_dir():
            return file / "plant.toml"
    return file


def distinct_plants(loaded: Iterable[Plant]) -> list[Plant]:
    """Drop repeats. Raise if two files share a plant name: a history tells plants by name."""
    plants: dict[str, Plant] = {}
    for plant in loaded:
        if (first := plants.setdefault(plant.name, plant)).file.resolve() != plant.file.resolve():
            raise InputError(
                f"{first.file} and {plant.file} are both named {plant.name!r}; rename one."
            )
    return list(plants.values())


def _require_few_families(written: dict[str, Any]) -> None:
    """Raise if there are too many families, before the slow validation of each one."""
    families = written.get("family")
    if isinstance(families, list) and len(families) > MAX_FAMILIES:
        raise InputError(
            f"family: there are {len(families):,}, and a plant may have at most {MAX_FAMILIES:,}; "
            "merge some."
        )


def _shortened(problem: str) -> str:
    """Cut the middle out of a long message: the key is at its start, the remedy at its end."""
    half = MOST_CHARACTERS // 2
    return f"{problem[:half]}...{problem[-half:]}" if len(problem) > MOST_CHARACTERS else problem


def _from_home(path: str | PathLike[str]) -> Path:
    """Expand `~`. An unknown `~name` stays as it is, where Path.expanduser would raise."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def _with_family_table(
    written: dict[str, Any], file: Path, overrides: Sequence[str]
) -> "FamilyTable | None":
    """Put the family table's rows first in `written["family"]`. A [[family]] whose name or `was`
    matches a row is merged into that row, and overrides it."""
    apply_overrides(written, [one for one in overrides if one.startswith("family_table")])
    name, own = written.get("family_table"), written.get("family", [])
    if not (isinstance(name, str) and isinstance(own, list)):
        return None
    from aggplan.inputs.family_table import read_family_table  # lazy, since it imports Polars

    table = read_family_table(named_in(file, name))
    rows = {name_of(family): family for family in table.families}
    written["family"] = list(table.families)
    for family in own:
        names = [family, family | {"name": family.get("was")}] if isinstance(family, dict) else []
        if row := next((rows[name] for name in map(name_of, names) if name in rows), None):
            _merge(row, family)
        else:
            written["family"].append(family)
    return table


def _merge(table: dict[str, Any], more: dict[str, Any]) -> None:
    for key, value in more.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _merge(table[key], value)
        else:
            table[key] = value


def plant_text(file: Path) -> str:
    """Return the file's text, with the damage that editors and pasting do to TOML repaired."""
    try:
        if not stat.S_ISREG(file.stat().st_mode):  # a pipe or a device may never end
            raise InputError(f"{file} is a folder or a device; name the plant's TOML file.")
        if file.stat().st_size > MAX_BYTES:
            raise InputError(f"{file} is over {MAX_BYTES // 10**6} MB; name the plant's TOML file.")
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the plant file {file}: {error.strerror}. "
            "Check the path, or start a plant with `aggplan init DIR`."
        ) from None
    try:
        utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        log.warning(
            "%s is not UTF-8, so it was read as Western European (cp1252). "
            "If a name comes out wrong, save the file as UTF-8.",
            file,
        )
    # Replace non-breaking spaces pasted from a web page or an email.
    text = re.sub(r"(?m)^\xa0+|(?<!\xa0)\xa0++(?= *=)|(?<==)\xa0+", " ", text)
    text = _PATH_VALUE.sub(_with_forward_slashes, re.sub(r"\r\n?", "\n", text))
    return re.sub(r"(?ms)^[ \t]*\[demand\].*?(?=^[ \t]*\[[\w\[]|\Z)", _with_history_named, text)


def _with_history_named(table: re.Match[str]) -> str:
    """Rewrite `sheet` as `sheet.history` beside `sheet.forecast`, since TOML forbids the mix."""
    keys = set(re.findall(rf"(?m)^[ \t]*(\w+)\.(?:{_OTHER_FILES}) *=", table[0]))
    bare = "|".join(keys & FileMapping.model_fields.keys())
    return re.sub(rf"(?m)^([ \t]*(?:{bare}))(?= *=)", r"\1.history", table[0]) if bare else table[0]


def _parse(file: Path) -> dict[str, Any]:
    text = plant_text(file)
    try:
        return parse_toml(text)
    except ValueError as error:
        found = re.search(r"\(at line (\d+)[^(]*$", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:120] if found else ""
        raise InputError(
            f"{file} is not valid TOML: {error}: {line!r}. Text and months need straight quotes "
            '(month = "2025-01"); numbers take a decimal point and no separators.'
        ) from None


def _with_forward_slashes(found: re.Match[str]) -> str:
    r"""Use / in a path, since TOML would read the \n of "data\new.csv" as a line break."""
    path = re.sub(r"\\+", "/", found[3])
    share = "/" if found[3].startswith("\\\\") else ""
    return f'{found[1]}{found[2]}"{share}{path}"'


def _with_paths_from(folder: Path, plant: Plant) -> Plant:
    paths = {
        key: folder / _from_home(str(value).replace("\\", "/"))
        for key, value in plant.demand
        if isinstance(value, Path)
    }
    return plant.model_copy(update={"demand": plant.demand.model_copy(update=paths)})


def _problems(
    errors: list[ErrorDetails], written: dict[str, Any], table: "FamilyTable | None"
) -> list[str]:
    def place(error: ErrorDetails) -> str:
        """Return the error's place in the family table. Plant-wide errors name it in `msg`."""
        if table is None:
            return ""
        _, family, *key = [*error["loc"], None, None][: max(len(error["loc"]), 2)]
        if not error["loc"]:
            for number, one in enumerate(table.families):
                if found := re.search(
                    rf"family\.{re.escape(name_of(one))}\.([\w.]+)", error["msg"]
                ):
                    family, key = number, list(found[1].split("."))
        is_in_table = error["loc"][:1] in ((), ("family",)) and family in range(len(table.families))
        return f"{table.place(int(family or 0), tuple(key))}: " if is_in_table else ""

    meant = {
        (*error["loc"][:-1], _likely_key(error["loc"]))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    # A misspelt key is one mistake, not an unknown key and a missing one.
    return [
        place(error) + _describe(error, _key_name(error["loc"], written))
        for error in errors
        if not (error["type"] == "missing" and error["loc"] in meant)
    ]


def _describe(error: ErrorDetails, key: str) -> str:
    match error["type"]:
        case "missing":
            return f"{key} is missing; add it."
        case "extra_forbidden":
            if likely := _likely_key(error["loc"]):
                return f"{key} is not a known key; did you mean {likely}?"
            known = ", ".join(_keys_beside(error["loc"]))
            return f"{key} is not a known key; remove it, or use one of: {known}."
        case "value_error":
            return f"{key}: {error['msg'].removeprefix('Value error, ')}.".removeprefix(": ")
        case "model_type" | "dict_type":
            return f"{key} must be a table; write its keys under [{key}]."
        case "tuple_type" if error["loc"][-1] in ("family", "route", "crew", "extra"):
            table = ".".join(part for part in error["loc"] if isinstance(part, str))
            return f"{key} must be a list of tables; start each with [[{table}]]."
        case "too_long":
            return f"{key}: {error['msg']}; merge some."
        case "string_pattern_mismatch":
            return f"{key} holds a line break or control character; remove it."
    return f"{key} is {error['input']!r}; {error['msg'].replace('Input should', 'it should')}."


def _key_name(location: tuple[int | str, ...], written: dict[str, Any]) -> str:
    """Return an error's dotted key. A table in a list goes by its name, or else its number."""
    parts = []
    value: Any = written
    match location:  # undo the loader's regrouping, to name the key as the file does
        case ("demand", "settings", kind, key, *rest):
            location = ("demand", key, kind, *rest)
        case ("demand", "databases", *rest):
            location = ("demand", *rest)
    for part in location:
        if isinstance(part, int):
            value = value[part] if isinstance(value, list) else None
            parts.append((isinstance(value, dict) and name_of(value)) or str(part + 1))
        else:
            value = value.get(part) if isinstance(value, dict) else None
            parts.append(part)
    return ".".join(parts)


def _keys_beside(location: tuple[int | str, ...]) -> list[str]:
    section: type[BaseModel] = Plant
    if location[:2] == ("demand", "databases"):
        return list(Database.model_fields)
    for part in location[:-1]:
        if isinstance(part, str):
            kind: Any = section.model_fields[part].annotation
            while get_args(kind):
                kind = get_args(kind)[0]
            section = kind
    keys = [*keys_of(section), *(FileMapping.model_fields if section is Sources else ())]
    return [key for key in keys if key not in ("settings", "databases")]


def _likely_key(location: tuple[int | str, ...]) -> str | None:
    close = get_close_matches(str(location[-1]).lower(), _keys_beside(location), n=1, cutoff=0.7)
    return close[0] if close else None
