from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from aggplan.cli.options import FileKind, Json, ReadingSettings
from aggplan.cli.output import print_json, show
from aggplan.cli.reading import doubt_block, explaining_refusals, reading_blocks


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A file, a folder, or a pattern with *.")],
    kind: FileKind = "history",
    settings: ReadingSettings = None,
    as_json: Json = False,
    # Accepted and ignored, so that a script can pass every command the same options.
    db: Annotated[Path | None, Option(hidden=True)] = None,
    direct: Annotated[bool, Option("--direct", hidden=True)] = False,
) -> None:
    """Show how a file would be read, and any doubts. It needs no plant and stores nothing."""
    from aggplan.inputs.inspection import inspected, size_of, totals_of, without_a_plant

    with explaining_refusals():
        reading = inspected(without_a_plant(file, kind), settings or ())
    if not as_json:
        return show([*reading_blocks(reading, str(file)), *map(doubt_block, reading.doubts)])
    return print_json(
        {
            "file": file,
            "summary": reading.summary,
            "warnings": [*(doubt.text for doubt in reading.doubts), *reading.warnings],
            "doubts": reading.doubts,
            "columns": reading.columns,
            "left_out": reading.left_out,
            **size_of(reading),
            "totals": totals_of(reading).to_dicts(),
            "values": reading.frame.rename({"family": "item"}).to_dicts(),
        }
    )
