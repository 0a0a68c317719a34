"""Start each program from the basis of the last one like it.

A planner's next edit changes a bound or adds a row, so that basis is a few pivots from optimal.
"""

from collections.abc import Hashable, Mapping

import numpy as np

from aggplan.common.recent import Recent
from aggplan.maths.model.program import Block, Program
from aggplan.maths.solvers.backend import Basis


class WarmStarts:
    def __init__(self, shared: "WarmStarts | None" = None) -> None:
        """`shared` gets every basis too, and supplies one where these have none yet."""
        self._shared = shared
        self._latest: Recent[tuple[Mapping[str, Block], Basis]] = Recent(16)

    def keep(self, program: Program, basis: Basis) -> None:
        self._latest.keep(_kind(program), (program.rows, basis))
        if self._shared:
            self._shared.keep(program, basis)

    def basis_for(self, program: Program) -> Basis | None:
        """Return the last similar basis, with rows matched by name, item and month, or None.
        A new row starts as basic."""
        if (latest := self._latest.get(_kind(program))) is None:
            return self._shared.basis_for(program) if self._shared else None
        rows, basis = latest
        basic_rows = np.ones(len(program.row_lower), dtype=bool)
        for name, block in program.rows.items():
            if name in rows and rows[name].index.shape == block.index.shape:
                in_both = (rows[name].index >= 0) & (block.index >= 0)
                basic_rows[block.index[in_both]] = basis.basic_rows[rows[name].index[in_both]]
        return Basis(basis.basic_columns, basic_rows, basis.at_upper)


def _kind(program: Program) -> Hashable:
    return tuple(program.objectives), len(program.lower)
