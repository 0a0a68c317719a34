import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, confirm

from aggplan.cli.options import Json, ReadingSettings
from aggplan.cli.output import at_a_terminal, print_json
from aggplan.common.advice import shell_words
from aggplan.common.errors import InputError
from aggplan.common.files import replacing


def shipped(folder: str, name: str) -> str:
    return files("aggplan.data").joinpath(folder, name).read_text(encoding="utf-8")


def write_files(folder: Path, contents: dict[str, str]) -> None:
    for name, text in contents.items():
        with replacing(folder / name) as draft:
            draft.write_text(text, encoding="utf-8")


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put the files.")],
    families: Annotated[bool, Option("--families", help="Several product families.")] = False,
    history: Annotated[
        Path | None, Option("--from", metavar="FILE", help="Your own demand history.")
    ] = None,
    settings: ReadingSettings = None,
    as_json: Json = False,
) -> None:
    """Write a starter plant file from your history or sample data."""
    if history:
        _init_from(history, folder, settings or [], as_json)
        return
    if settings:
        raise InputError("--set says how to read your own history; add --from FILE.")
    name = json.dumps(folder.resolve().name or "plant", ensure_ascii=False)
    template = shipped("families" if families else "templates", "plant.toml")
    contents = {
        "plant.toml": re.sub(r"(?m)^name = .*", lambda _: f"name = {name}", template, count=1),
        "demand.csv": shipped("families" if families else "example", "demand.csv"),
    }
    for file in contents:
        if (folder / file).exists():
            raise InputError(f"{folder / file} exists already. Choose another folder, or move it.")
    write_files(folder, contents)
    if as_json:
        print_json({"files": [folder / file for file in contents]})
    else:
        plant = folder / "plant.toml"
        print(
            f"Wrote {plant} and {folder / 'demand.csv'}.\n"
            "Put your own demand in the second, and your figures and first month in the first. "
            f"Then:\n  {shell_words(['aggplan', 'plan', plant, '--dry-run'])}"
        )


def _init_from(history: Path, folder: Path, settings: list[str], as_json: bool) -> None:
    from aggplan.cli.reading import ask
    from aggplan.common.advice import command, warn
    from aggplan.common.months import label
    from aggplan.common.wording import printable
    from aggplan.pipeline.plant_file.new_plant import write_plant_around

    history_is, is_watched = None, at_a_terminal() and not as_json
    if is_watched and history.exists():
        question = f"Does {history.name} hold what was shipped, rather than what customers ordered?"
        history_is = "shipments" if confirm(printable(question), err=True) else "orders"
    new = write_plant_around(history, folder, settings, history_is, ask if is_watched else None)
    warn(new.doubts)
    warn(f"To read the file, aggplan assumed {line}. Check that." for line in new.assumed)
    if new.doubts:
        warn([f"Each plan will say so until you run {command('confirm', folder)}."])
    if as_json:
        print_json(new)
        return
    lines = [
        new.summary,
        f"Wrote {', '.join(map(str, new.files[:-1]))} and {new.files[-1]}. "
        f"The plant starts in {label(new.first_month)}.",
        f"Each month's actuals go into {new.history}.",
        "Its hours, stock and prices are guesses: put in your own. You can already try a plan:",
        f"  {shell_words(['aggplan', 'plan', folder, '--dry-run'])}",
    ]
    print(printable("\n".join(lines)))
