"""Write a program as an MPS or LP file, with names that a reader can follow."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from aggplan.common.errors import InputError
from aggplan.maths.model.program import Block, Program
from aggplan.maths.solvers.highs import loaded, succeed


def program_text(program: Program, suffix: str) -> bytes:
    """Return the file's content. It has the cost only, as these formats cannot hold tie-breaks."""
    if suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"Cannot write a model as {suffix!r}; end the name in .mps or .lp.")
    highs, cost = loaded(program), program.objectives["cost"]
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    for position, name in _names(program.columns).items():
        highs.passColName(position, name)
    for position, name in _names(program.rows).items():
        highs.passRowName(position, name)
    # highspy writes only to a path, and can crash on one that cannot be opened.
    with TemporaryDirectory() as folder:
        file = Path(folder, "model" + suffix.lower())
        succeed(highs.writeModel(str(file)), "write the model")
        return file.read_bytes()


def _names(blocks: Mapping[str, Block]) -> dict[int, str]:
    names: dict[int, str] = {}
    taken: set[str] = set()
    for block_name, block in blocks.items():
        for position, item, month in block.entries():
            plain = unicodedata.normalize("NFKD", item or "").encode("ascii", "ignore").decode()
            name = re.sub(r"\W+", "_", f"{block_name} {plain[:60]} {month:%Y_%m}")
            names[position] = f"{name}_{position}" if name in taken else name
            taken.add(name)
    return names
