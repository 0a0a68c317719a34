"""What a solver library must offer. It sees one objective at a time, already scaled."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.maths.model.program import Program

PRIMAL_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-9
MIP_GAP = 1e-9  # a gap this small counts as none


class UnavailableError(Exception):
    """The library is missing, or its licence does not cover this model."""


class OutOfTimeError(Exception):
    """A search reached its time limit before it had any plan."""


@dataclass(frozen=True)
class Basis:
    """A simplex basis, free of any solver's types so that it can be pickled or change solver."""

    basic_columns: Flags
    basic_rows: Flags
    at_upper: Flags  # of the columns that are not basic

    @classmethod
    def at(cls, x: Floats, program: Program, basic_columns: Flags, basic_rows: Flags) -> "Basis":
        at_upper = ~basic_columns & (x >= program.upper) & (program.upper > program.lower)
        return cls(basic_columns, basic_rows, at_upper)

    @property
    def is_square(self) -> bool:
        basic = np.count_nonzero(self.basic_columns) + np.count_nonzero(self.basic_rows)
        return bool(basic == len(self.basic_rows))

    def fitted_to(self, program: Program) -> "Basis | None":
        """Return this basis with the program's extra last rows basic; None if it cannot fit."""
        rows, columns = program.matrix.shape
        if columns != len(self.basic_columns) or rows < len(self.basic_rows):
            return None
        basic_rows = np.pad(self.basic_rows, (0, rows - len(self.basic_rows)), constant_values=True)
        return Basis(self.basic_columns, basic_rows, self.at_upper & np.isfinite(program.upper))


@dataclass(frozen=True)
class Answer:
    x: Floats
    duals: Floats | None  # the objective's slope in each row's bound; a MIP has none
    bound: float | None = None  # what a MIP's search has proved
    timed_out: bool = False


class Session(Protocol):
    """One program loaded into a solver. Each solve starts from the basis of the one before."""

    def start_from(self, basis: Basis) -> None: ...

    def suggest(self, x: Floats) -> None:
        """Give the MIP search a feasible solution to start from."""

    def minimise(self, objective: Floats) -> Answer | None:
        """Minimise `objective`, or return None if the program is infeasible."""

    def restrict(self, face: Program) -> None:
        """Take the bounds of `face`, which fixes some columns and tightens some rows."""

    def basic(self) -> tuple[Flags, Flags]:
        """Return which columns and which rows are basic."""

    def close(self) -> None: ...


class Backend(Protocol):
    name: str
    version: str

    def load(self, program: Program) -> Session: ...

    def close(self) -> None: ...
