"""Release c84329f, taken from the repository's history, as a baseline in the same run."""

import io
import subprocess
import tarfile
from pathlib import Path

RELEASE = "c84329f"


def unpack(folder: Path) -> dict[str, str]:
    """Return the environment in which `python -P -m aggplan` is the release."""
    parts = ["aggplan", "flows", "sql", "data"]
    root = Path(__file__).parent.parent
    archive = subprocess.check_output(["git", "archive", RELEASE, *parts], cwd=root)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    for part in parts[1:]:
        (folder / part).rename(folder / "aggplan" / part)
    return {"PYTHONPATH": str(folder)}
