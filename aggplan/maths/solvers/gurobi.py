"""Gurobi, through gurobipy. All licence handling is here."""

from typing import Any, cast

import gurobipy
import numpy as np
from gurobipy import GRB

from aggplan.common.arrays import Flags, Floats
from aggplan.common.errors import SolverError
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import (
    DUAL_TOLERANCE,
    MIP_GAP,
    PRIMAL_TOLERANCE,
    Answer,
    Basis,
    OutOfTimeError,
    UnavailableError,
)
from aggplan.maths.solvers.progress import Progress


def _senses(program: Program) -> Any:
    one_sided = np.where(np.isfinite(program.row_upper), "<", ">")
    return np.where(program.row_lower == program.row_upper, "=", one_sided)


class GurobiSession:
    def __init__(self, environment: gurobipy.Env, program: Program) -> None:
        self._program = program
        self._mip = bool(program.whole.any())
        self._model = cast(Any, gurobipy.Model(env=environment))  # its stubs refuse sparse arrays
        kinds = np.where(program.whole, GRB.INTEGER, GRB.CONTINUOUS)
        x = self._model.addMVar(len(kinds), program.lower, program.upper, vtype=kinds)
        bound = np.where(np.isfinite(program.row_upper), program.row_upper, program.row_lower)
        self._rows = self._model.addMConstr(program.matrix, x, _senses(program), bound).tolist()
        self._columns = x.tolist()
        self._model.update()
        if self._mip:
            self._model.Params.TimeLimit = program.search.seconds
            self._model.Params.MIPGap = max(program.search.gap, MIP_GAP)

    def start_from(self, basis: Basis) -> None:
        resting = np.where(basis.at_upper, -2, np.where(np.isfinite(self._program.lower), -1, -3))
        columns = np.where(basis.basic_columns, 0, resting)
        self._model.setAttr("VBasis", self._columns, columns.tolist())
        self._model.setAttr("CBasis", self._rows, np.where(basis.basic_rows, 0, -1).tolist())

    def suggest(self, x: Floats) -> None:
        self._model.setAttr("Start", self._columns, x.tolist())

    def minimise(self, objective: Floats) -> Answer | None:
        model = self._model
        model.setAttr("Obj", self._columns, objective.tolist())
        progress = Progress(self._program.search.seconds)

        def tell(model: Any, where: int) -> None:
            if where == GRB.Callback.MIP:
                progress.tell(*map(model.cbGet, (GRB.Callback.MIP_OBJBST, GRB.Callback.MIP_OBJBND)))

        try:
            model.optimize(tell if self._mip else None)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise UnavailableError("the model is too large for its licence") from None
            if error.errno == GRB.Error.NO_LICENSE:
                raise UnavailableError(f"its licence was refused ({error})") from None
            raise SolverError(f"Gurobi failed: {error}. Try --solver highs.") from None
        # No objective here is unbounded: prices and decisions are never negative.
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
            return None
        if model.Status == GRB.INTERRUPTED:
            raise KeyboardInterrupt
        timed_out = model.Status == GRB.TIME_LIMIT
        if timed_out and not model.SolCount:
            raise OutOfTimeError
        if model.Status != GRB.OPTIMAL and not timed_out:
            raise SolverError(f"Gurobi stopped early, with status {model.Status}.")
        x = np.array(model.getAttr("X", self._columns))
        if self._mip:
            return Answer(x, duals=None, bound=model.ObjBound, timed_out=timed_out)
        return Answer(x, np.array(model.getAttr("Pi", self._rows)))

    def restrict(self, face: Program) -> None:
        self._model.setAttr("LB", self._columns, face.lower.tolist())
        self._model.setAttr("UB", self._columns, face.upper.tolist())
        self._model.setAttr("Sense", self._rows, _senses(face).tolist())

    def basic(self) -> tuple[Flags, Flags]:
        columns = np.array(self._model.getAttr("VBasis", self._columns))
        return columns == 0, np.array(self._model.getAttr("CBasis", self._rows)) == 0

    def close(self) -> None:
        self._model.dispose()


class Gurobi:
    name = "gurobi"

    def __init__(self) -> None:
        self.version = ".".join(map(str, gurobipy.gurobi.version()))
        settings: dict[str, Any] = {
            "OutputFlag": 0,
            "Method": 1,  # the dual simplex, which ends on a basis
            "Threads": 1,
            "FeasibilityTol": PRIMAL_TOLERANCE,
            "OptimalityTol": DUAL_TOLERANCE,
        }
        try:
            self._environment = gurobipy.Env(params=settings)
        except gurobipy.GurobiError as error:
            raise UnavailableError(f"its licence was refused ({error})") from None

    def load(self, program: Program) -> GurobiSession:
        return GurobiSession(self._environment, program)

    def close(self) -> None:
        """Dispose of the environment, which may hold a licence seat."""
        self._environment.dispose()
