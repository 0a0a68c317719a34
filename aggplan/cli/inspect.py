from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from aggplan.cli.options import Json, ReadingSettings
from aggplan.cli.output import print_json, show
from aggplan.report.blocks import Block, Table, Text

MOST_ITEMS, MOST_YEARS = 60, 12


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A file, a folder, or a pattern with *.")],
    kind: Annotated[
        str, Option(help="history, forecast, orders, supply, stock_counts, production or scrap.")
    ] = "history",
    settings: ReadingSettings = None,
    as_json: Json = False,
    # Taken so that a script can pass every command the same options.
    db: Annotated[Path | None, Option(hidden=True)] = None,
    direct: Annotated[bool, Option("--direct", hidden=True)] = False,
) -> None:
    """Show how a file would be read. It needs no plant, and stores nothing."""
    from aggplan.inputs.inspection import inspect_file, totals_of

    found = inspect_file(file, kind, settings or ())
    reading, totals = found.reading, totals_of(found.reading)
    if as_json:
        about = {"file": file, "summary": reading.summary, "warnings": reading.warnings}
        columns = [{"role": role, "place": place} for role, place in reading.roles]
        figures = {"total": reading.frame["value"].sum(), "totals": totals.to_dicts()}
        values = {"values": reading.frame.rename({"family": "item"}).to_dicts()}
        print_json(about | {"columns": columns, "left_out": reading.left_out} | figures | values)
        return
    by_item: dict[str, dict[int, float]] = {}
    for item, year, _, total in totals.iter_rows():
        by_item.setdefault(item, {})[year] = total
    years = sorted(set(totals["year"]))
    earlier, shown = years[:-MOST_YEARS], years[-MOST_YEARS:]
    if len(by_item) > 1:
        by_item["All items"] = dict(totals.drop("item", "months").group_by("year").sum().rows())
    rows: list[list[object]] = []
    for item, own in by_item.items():
        before = [sum(own.get(year, 0.0) for year in earlier)] if earlier else []
        rows.append([item, *before, *(own.get(year) for year in shown), sum(own.values())])
    title = "Totals by item and year"
    if len(rows) > MOST_ITEMS + 1:
        title += f" (the first {MOST_ITEMS} items; --json has all)"
        rows[MOST_ITEMS:-1] = []
    blocks: list[Block] = [
        Text(reading.summary.splitlines()[1:], str(file)),
        Table("What was read", ["Role", "Place"], reading.roles),
        Table(title, ["Item", *(["Earlier"] if earlier else []), *map(str, shown), "Total"], rows),
    ]
    for heading, lines in (("Rows left out", reading.left_out), ("Warnings", reading.warnings)):
        if lines:
            blocks.append(Text(lines, heading, bullets=True))
    show(blocks)
