"""HiGHS, through highspy."""

from typing import Any

import highspy
import numpy as np

from aggplan.arrays import Flags, Floats
from aggplan.errors import SolverError
from aggplan.model.program import Program
from aggplan.solvers.backend import (
    DUAL_TOLERANCE,
    MIP_GAP,
    MIP_SECONDS,
    PRIMAL_TOLERANCE,
    Answer,
    Basis,
)

_Status = highspy.HighsModelStatus
_Place = highspy.HighsBasisStatus
_PLACES = (_Place.kBasic, _Place.kLower, _Place.kUpper, _Place.kZero)
_PRESOLVE_FROM_ROWS = 2000  # on smaller models it costs more than it saves
_INTERIOR_FROM_ROWS = 20_000  # from a cold start, and with crossover to a basis


def succeed(status: highspy.HighsStatus, doing: str) -> None:
    """highspy returns its errors as values."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS failed to {doing}. Check the plant for extreme figures.")


def loaded(program: Program) -> Any:
    """A silent Highs object that holds the program, with no objective yet."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    matrix = program.matrix
    rows, columns = matrix.shape
    status = highs.passModel(
        *(columns, rows, matrix.nnz, int(highspy.MatrixFormat.kRowwise)),
        *(int(highspy.ObjSense.kMinimize), 0.0, np.zeros(columns)),
        *(program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        program.whole.astype(np.int32),
    )
    succeed(status, "load the model")
    return highs


class HighsSession:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._mip = bool(program.whole.any())
        self._highs = loaded(program)
        self._columns = np.arange(len(program.lower), dtype=np.int32)
        options: dict[str, object] = {
            "primal_feasibility_tolerance": PRIMAL_TOLERANCE,
            "dual_feasibility_tolerance": DUAL_TOLERANCE,
        }
        if self._mip:
            options |= {"mip_rel_gap": MIP_GAP, "mip_abs_gap": 0.0, "time_limit": MIP_SECONDS}
        else:
            rows = len(program.row_lower)
            options["presolve"] = "on" if rows >= _PRESOLVE_FROM_ROWS else "off"
            options["solver"] = "ipm" if rows >= _INTERIOR_FROM_ROWS else "simplex"
        for option, value in options.items():
            succeed(self._highs.setOptionValue(option, value), f"set {option}")

    def start_from(self, basis: Basis) -> None:
        program = self._program
        resting = np.where(basis.at_upper, 2, np.where(np.isfinite(program.lower), 1, 3))
        columns = np.where(basis.basic_columns, 0, resting)
        rows = np.where(basis.basic_rows, 0, np.where(np.isfinite(program.row_lower), 1, 2))
        start = highspy.HighsBasis()
        start.col_status = [_PLACES[place] for place in columns.tolist()]
        start.row_status = [_PLACES[place] for place in rows.tolist()]
        succeed(self._highs.setBasis(start), "take the warm start")
        self._highs.setOptionValue("solver", "simplex")

    def minimise(self, objective: Floats) -> Answer | None:
        highs = self._highs
        succeed(highs.changeColsCost(len(objective), self._columns, objective), "set the costs")
        succeed(highs.run(), "solve")
        status = highs.getModelStatus()
        # No objective here is unbounded: prices and decisions are never negative.
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return None
        if status != _Status.kOptimal:
            raise SolverError(f"HiGHS stopped early: {highs.modelStatusToString(status)}.")
        solution = highs.getSolution()
        if self._mip:
            return Answer(np.array(solution.col_value), None, highs.getInfo().mip_dual_bound)
        highs.setOptionValue("solver", "simplex")
        return Answer(np.array(solution.col_value), np.array(solution.row_dual))

    def restrict(self, face: Program) -> None:
        highs, rows = self._highs, np.arange(len(face.row_lower), dtype=np.int32)
        status = highs.changeColsBounds(len(face.lower), self._columns, face.lower, face.upper)
        succeed(status, "fix columns")
        succeed(highs.changeRowsBounds(len(rows), rows, face.row_lower, face.row_upper), "fix rows")

    def basic(self) -> tuple[Flags, Flags]:
        status, variables = self._highs.getBasicVariables()
        succeed(status, "report its basis")
        columns = np.zeros(len(self._columns), dtype=bool)
        rows = np.zeros(len(variables), dtype=bool)
        columns[variables[variables >= 0]] = True
        rows[-1 - variables[variables < 0]] = True
        return columns, rows

    def close(self) -> None:
        self._highs.clear()


class Highs:
    name = "highs"

    def __init__(self) -> None:
        parts = (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR)
        self.version = ".".join(map(str, (*parts, highspy.HIGHS_VERSION_PATCH)))

    def load(self, program: Program) -> HighsSession:
        return HighsSession(program)

    def close(self) -> None:
        """HiGHS holds no licence."""
