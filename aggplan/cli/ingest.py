from aggplan.cli.launch import launch
from aggplan.cli.options import Db, Direct, Json, PlantFile
from aggplan.cli.output import print_json, show
from aggplan.report.blocks import Text


def ingest(plant: PlantFile, db: Db = None, as_json: Json = False, direct: Direct = False) -> None:
    """Read, validate and store the plant's files."""
    from aggplan.pipeline.data.ingest import run
    from aggplan.pipeline.request import Request

    files = launch(run, Request(plant=plant, db=db), direct)
    if as_json:
        return print_json({"files": files})
    for file in files:
        counts = {"new": file.added, "changed": file.superseded, "withdrawn": file.withdrawn}
        stored = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
        outcome = f"Stored: {stored}." if stored else "Nothing new to store."
        show([Text([*file.summary.splitlines(), outcome])])
    return None
