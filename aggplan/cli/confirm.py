from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from aggplan.cli.options import FileKind, Json, PlantFile, ReadingSettings
from aggplan.cli.output import at_a_terminal, print_json, show
from aggplan.cli.reading import ask, doubt_block, explaining_refusals, reading_blocks
from aggplan.common.advice import warn
from aggplan.common.errors import InputError
from aggplan.common.files import replacing
from aggplan.inputs.doubts import Doubt
from aggplan.report.blocks import Text


def confirm(
    plant: PlantFile,
    kind: FileKind = "history",
    settings: ReadingSettings = None,
    yes: Annotated[bool, Option("--yes", help="Take the proposal for each doubt.")] = False,
    as_json: Json = False,
    # Accepted and ignored, so that a script can pass every command the same options.
    db: Annotated[Path | None, Option(hidden=True)] = None,
    direct: Annotated[bool, Option("--direct", hidden=True)] = False,
) -> None:
    """Confirm how one of the plant's files is read. Later exports must then match."""
    from aggplan.inputs.inspection import inspected, proposal, settle, size_of
    from aggplan.inputs.plant_file import load_plant
    from aggplan.pipeline.data.confirm import PlantReader
    from aggplan.pipeline.data.demand_lines import edited_plant_text

    def take_proposal(doubt: Doubt) -> Sequence[str]:
        if lines := proposal(doubt):
            warn([f"{doubt.text}\nTook the proposal: {' and '.join(lines)}."])
        return lines

    before, lines, is_asked = load_plant(plant), settings or [], at_a_terminal() and not yes
    reader, title = PlantReader(before, kind, is_confirming=True), str(getattr(before.demand, kind))
    with explaining_refusals():
        if is_asked:
            with suppress(InputError):  # if the file is refused, that becomes the first question
                show(reading_blocks(reader.read(lines), title))
        if yes or is_asked:
            reading, answers = settle(reader.read, lines, take_proposal if yes else ask)
        else:
            reading, answers = inspected(reader.read, lines), []
    if not as_json and (answers or not is_asked):
        show(reading_blocks(reading, title))
    if reading.doubts and not (yes or is_asked):
        show([] if as_json else list(map(doubt_block, reading.doubts)))
        raise InputError(
            f"Nothing was written, since this is in doubt: {reading.doubts[0].text}. Answer at a "
            "terminal or with --set, or take the proposals with --yes."
        )
    after = reader.plant_after([*lines, *answers])
    if is_asked and not typer.confirm("Is that how it should be read?", default=True, err=True):
        raise InputError(
            "Nothing was written. Say what is wrong with --set, as in "
            "--set 'roles = { Price = \"ignored\" }'."
        )
    if text := edited_plant_text(before, after, kind):
        with replacing(before.file) as draft:
            draft.write_text(text, encoding="utf-8")
    if as_json:
        about = {"file": before.file, "series": kind, "summary": reading.summary}
        return print_json(about | size_of(reading) | {"answers": answers, "changed": bool(text)})
    outcome = f"Wrote the mapping to {before.file}." if text else "It still fits its mapping."
    return show([Text([f"{outcome} An export that does not fit will be refused."])])
