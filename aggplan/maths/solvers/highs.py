"""HiGHS, through highspy."""

import threading
from typing import Any

import highspy
import numpy as np

from aggplan.common.arrays import Flags, Floats
from aggplan.common.errors import SolverError
from aggplan.common.memory import release_freed_memory
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import (
    DUAL_TOLERANCE,
    MIP_GAP,
    PRIMAL_TOLERANCE,
    Answer,
    Basis,
    OutOfTimeError,
)
from aggplan.maths.solvers.decomposition import Point, blend, near_optimal_basis
from aggplan.maths.solvers.progress import Progress

_Status = highspy.HighsModelStatus
_Place = highspy.HighsBasisStatus
_PLACES = np.array([_Place.kBasic, _Place.kLower, _Place.kUpper, _Place.kZero], dtype=object)
_PRESOLVE_FROM_ROWS = 2000  # on smaller models it costs more than it saves
_LARGE_FROM_ROWS = 8000  # see `decomposition`
_FEW_PIVOTS = 200  # a warm start that needs more falls back on decomposition
_INTERIOR_FROM_ROWS = 20_000  # from a cold start, where the program does not decompose
_HUGE_FROM_ROWS = 100_000  # from here on, saving memory is worth a little time
_DEVEX = 1  # the usual pricing begins with a pass over the basis for each row
_EITHER_SIMPLEX, _PRIMAL_SIMPLEX = 0, 4  # values of the option simplex_strategy


def succeed(status: highspy.HighsStatus, doing: str) -> None:
    """Raise SolverError for an error status, since highspy returns errors as values."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS failed to {doing}. Check the plant for extreme figures.")


def loaded(program: Program) -> Any:
    """Return a silent Highs object with the program loaded, and no objective yet."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    matrix = program.matrix
    rows, columns = matrix.shape
    status = highs.passModel(  # it takes no keywords
        columns,
        rows,
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,  # the objective's constant
        np.zeros(columns),  # the objective
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.whole.astype(np.int32),
    )
    succeed(status, "load the model")
    return highs


class HighsSession:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._mip = bool(program.whole.any())
        self._large = len(program.row_lower) >= _LARGE_FROM_ROWS
        self._start: Basis | None = None
        self._has_run = False
        self._highs = loaded(program)
        self._suggested: Floats | None = None
        self._abandoned = False
        self._columns = np.arange(len(program.lower), dtype=np.int32)
        options: dict[str, object] = {
            "primal_feasibility_tolerance": PRIMAL_TOLERANCE,
            "dual_feasibility_tolerance": DUAL_TOLERANCE,
        }
        if self._mip:
            options["mip_rel_gap"] = max(program.search.gap, MIP_GAP)
            options |= {"mip_abs_gap": 0.0, "time_limit": program.search.seconds}
        else:
            options["presolve"] = "on" if len(program.row_lower) >= _PRESOLVE_FROM_ROWS else "off"
            options["solver"] = "simplex"
            if len(program.row_lower) >= _INTERIOR_FROM_ROWS:
                options["solver"] = "ipm"
            if self._large:
                options["simplex_dual_edge_weight_strategy"] = _DEVEX
            options["ipm_optimality_tolerance"] = 1e-5  # crossover does the rest, and sooner
        for option, value in options.items():
            succeed(self._highs.setOptionValue(option, value), f"set {option}")

    def start_from(self, basis: Basis) -> None:
        program = self._program
        resting = np.where(basis.at_upper, 2, np.where(np.isfinite(program.lower), 1, 3))
        columns = np.where(basis.basic_columns, 0, resting)
        rows = np.where(basis.basic_rows, 0, np.where(np.isfinite(program.row_lower), 1, 2))
        start = highspy.HighsBasis()
        start.col_status, start.row_status = _PLACES[columns].tolist(), _PLACES[rows].tolist()
        # An "alien" basis is factorised once more, to complete it.
        start.alien = not (self._large and basis.is_square)
        succeed(self._highs.setBasis(start), "take the warm start")
        self._start = basis
        self._highs.setOptionValue("solver", "simplex")
        # If only the prices have changed, the basis is feasible, and the primal method keeps it so.
        self._highs.setOptionValue("simplex_strategy", _EITHER_SIMPLEX)

    def suggest(self, x: Floats) -> None:
        self._suggested = x

    def minimise(self, objective: Floats) -> Answer | None:
        highs = self._highs
        is_first, self._has_run = not self._has_run, True
        by_parts = is_first and self._large and not self._mip
        status = self._run_by_parts(objective) if by_parts else self._run(objective)
        # No objective here is unbounded: prices and decisions are never negative.
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return None
        timed_out = status == _Status.kTimeLimit
        if timed_out and highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            raise OutOfTimeError
        if status != _Status.kOptimal and not timed_out:
            raise SolverError(f"HiGHS stopped early: {highs.modelStatusToString(status)}.")
        solution = highs.getSolution()
        if self._mip:
            bound = highs.getInfo().mip_dual_bound
            return Answer(
                np.array(solution.col_value), duals=None, bound=bound, timed_out=timed_out
            )
        highs.setOptionValue("solver", "simplex")
        return Answer(np.fromiter(solution.col_value, float), np.fromiter(solution.row_dual, float))

    def restrict(self, face: Program) -> None:
        highs, old, self._program = self._highs, self._program, face
        for change, lower, upper, was_lower, was_upper in (
            (highs.changeColsBounds, face.lower, face.upper, old.lower, old.upper),
            (highs.changeRowsBounds, face.row_lower, face.row_upper, old.row_lower, old.row_upper),
        ):
            new = np.flatnonzero((lower != was_lower) | (upper != was_upper)).astype(np.int32)
            succeed(change(len(new), new, lower[new], upper[new]), "change bounds")
        if self._large:  # the basis stays feasible, and the dual method would first give that up
            highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def basic(self) -> tuple[Flags, Flags]:
        status, variables = self._highs.getBasicVariables()
        succeed(status, "report its basis")
        columns = np.zeros(len(self._columns), dtype=bool)
        rows = np.zeros(len(variables), dtype=bool)
        columns[variables[variables >= 0]] = True
        rows[-1 - variables[variables < 0]] = True
        return columns, rows

    def close(self) -> None:
        if not self._abandoned:
            self._highs.clear()
            del self._highs  # it keeps its largest arrays until it is destroyed
        if len(self._program.row_lower) >= _HUGE_FROM_ROWS:
            release_freed_memory()

    def _run(self, objective: Floats, *, most_pivots: int = 2**31 - 1) -> _Status:
        highs = self._highs
        succeed(highs.changeColsCost(len(objective), self._columns, objective), "set the costs")
        if self._suggested is not None:  # new costs would have cleared it
            highs.setSolution(len(objective), self._columns, self._suggested)
        if self._large:
            highs.setOptionValue("simplex_iteration_limit", most_pivots)
        run = self._run_interruptibly if self._mip or self._large else highs.run
        status = run()
        if status == highspy.HighsStatus.kError and not self._mip:
            # From the last objective's basis, the dual simplex can give up on very large prices.
            highs.clearSolver()
            status = run()
        succeed(status, "solve")
        return highs.getModelStatus()  # type: ignore[no-any-return]

    def _run_by_parts(self, objective: Floats) -> _Status:
        program, start = self._program, None
        if self._start:
            if (status := self._run(objective, most_pivots=_FEW_PIVOTS)) != _Status.kIterationLimit:
                return status
            # The start was feasible or else optimal, as a basis in mid-solve need not be.
            self.start_from(self._start)
            self._run(objective, most_pivots=0)
            x = np.array(self._highs.getSolution().col_value)
            start = Point(x, Basis.at(x, program, *self.basic()))
            self._highs.clearSolver()  # its working memory is not needed while the parts are solved
            self.start_from(self._start)
        if near := near_optimal_basis(program, HighsSession, start):
            self.start_from(near)
            status = self._run(blend(program))
            if len(program.objectives) == 1 or status == _Status.kInfeasible:
                return status
        return self._run(objective)

    def _run_interruptibly(self) -> highspy.HighsStatus:
        """Run HiGHS in a thread while this one waits, because `run` ignores Ctrl-C."""
        highs, status = self._highs, []
        highs.HandleUserInterrupt = True
        progress, state = Progress(self._program.search.seconds), [np.inf, 0.0]

        def note(event: Any) -> None:
            state[:] = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound

        if self._mip:
            highs.cbMipInterrupt.subscribe(note)
        finished = threading.Event()

        def search() -> None:
            try:
                status.append(highs.run())
            finally:
                finished.set()

        try:
            threading.Thread(target=search, name="highs-search", daemon=True).start()
            # Not `join`: when Ctrl-C interrupts that, Python takes the running thread for ended.
            while not finished.wait(0.1):
                if self._mip:
                    progress.tell(*state)
        except BaseException:
            # Some phases of a search look at this flag only after seconds, so it is not awaited.
            highs.cancelSolve()
            self._abandoned = True
            raise
        highs.HandleUserInterrupt = False
        return status[0] if status else highspy.HighsStatus.kError


class Highs:
    name = "highs"

    def __init__(self) -> None:
        parts = (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR)
        self.version = ".".join(map(str, (*parts, highspy.HIGHS_VERSION_PATCH)))

    def load(self, program: Program) -> HighsSession:
        return HighsSession(program)

    def close(self) -> None:
        """Do nothing, since HiGHS has no licence to release."""
