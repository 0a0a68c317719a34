from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from aggplan.cli.options import Db, Json
from aggplan.cli.output import print_json, show, showing_stored
from aggplan.common.location import database
from aggplan.common.months import label
from aggplan.common.wording import plural
from aggplan.report.blocks import Text

if TYPE_CHECKING:
    from aggplan.store.backup import Copied

NeverPrefect = Annotated[bool, Option("--direct", hidden=True)]


def backup(
    out: Annotated[
        Path | None,
        Option(metavar="PATH", help="A file or a folder. Default: backups/ beside the history."),
    ] = None,
    db: Db = None,
    as_json: Json = False,
    direct: NeverPrefect = False,
) -> None:
    """Back up the history, and verify the copy."""
    from aggplan.store.backup import back_up

    copied = back_up(database(db), out and out.expanduser())
    _show(f"Wrote {copied.file}, and checked it.", copied, as_json)


def restore(
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="A backup. Default: the latest undamaged copy."),
    ] = None,
    set_aside: Annotated[
        bool, Option("--set-aside", help="If the history holds more, move it to backups/ first.")
    ] = False,
    db: Db = None,
    as_json: Json = False,
    direct: NeverPrefect = False,
) -> None:
    """Restore the history from a backup or its snapshot."""
    from aggplan.store import backup

    copied = backup.restore(database(db), file and database(file), set_aside=set_aside)
    _show(f"Restored {copied.file} from {copied.source}, and checked it.", copied, as_json)


def _show(headline: str, copied: "Copied", as_json: bool) -> None:
    frozen = [f"{name} is frozen up to {label(m)}." for name, m in copied.latest_frozen.items()]
    lines = [
        f"{headline} It holds {plural(copied.rows, 'row')}.",
        *(frozen or ["No month is frozen in it."]),
        *(f"What was there before is kept as {file}." for file in copied.set_aside),
    ]
    with showing_stored():
        print_json(copied) if as_json else show([Text(lines)])
