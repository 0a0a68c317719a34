"""Choose a solver library, and fall back when Gurobi cannot be used."""

import copy
import logging
from dataclasses import dataclass
from importlib import import_module
from typing import Self

from aggplan.common.errors import InputError, SolverError
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import Backend, Basis, OutOfTimeError, UnavailableError
from aggplan.maths.solvers.lexicographic import Optimum, linear_optimum
from aggplan.maths.solvers.scaling import prohibitive_first
from aggplan.maths.solvers.warm_starts import WarmStarts
from aggplan.maths.solvers.whole_numbers import whole_optimum

log = logging.getLogger(__name__)

# `auto` tries them in this order. Each is imported only when it is tried.
BACKENDS = {
    "gurobi": "aggplan.maths.solvers.gurobi:Gurobi",
    "highs": "aggplan.maths.solvers.highs:Highs",
}


@dataclass(frozen=True)
class Solution:
    optimum: Optimum | None  # None if the program is infeasible
    solver: str
    version: str


class Solver:
    """Solves programs. Use it in a `with` block: it may hold a licence seat until that ends."""

    def __init__(self, choice: str = "auto") -> None:
        if choice != "auto" and choice not in BACKENDS:
            raise InputError(f"{choice!r} is not a solver; use auto, {' or '.join(BACKENDS)}.")
        self.choice = choice
        self._names = list(BACKENDS) if choice == "auto" else [choice]
        self._open: dict[str, Backend] = {}
        self._starts: WarmStarts | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def starting_from(self, starts: WarmStarts) -> Self:
        """Return a copy that shares the licence seat, and warm-starts from `starts`."""
        same = copy.copy(self)
        same._starts = starts
        return same

    def require(self) -> None:
        """Fail now, before anything is stored, if no solver can start."""
        while True:
            try:
                self._backend()
            except UnavailableError as reason:
                self._fall_back(reason)
            else:
                return

    def solve(self, program: Program, start: Basis | None = None) -> Solution:
        """Return the checked optimum, which depends on neither the solver nor `start`."""
        if self._starts:
            start = self._starts.basis_for(program) or start
        while True:
            try:
                backend = self._backend()
                found = _solve(backend, program, start)
            except UnavailableError as reason:
                self._fall_back(reason)
                continue
            if self._starts and found and found.basis:
                self._starts.keep(program, found.basis)
            return Solution(found, backend.name, backend.version)

    def _backend(self) -> Backend:
        name = self._names[0]
        if name not in self._open:
            module, _, attribute = BACKENDS[name].partition(":")
            try:
                self._open[name] = getattr(import_module(module), attribute)()
            except ImportError as error:
                raise UnavailableError(f"{error.name or name} is not installed") from None
        return self._open[name]

    def _fall_back(self, reason: UnavailableError) -> None:
        name = self._names[0].capitalize()
        if len(self._names) == 1:
            raise SolverError(
                f"{name} cannot be used: {reason}. Correct that, or run with --solver auto."
            ) from None
        log.warning("%s cannot be used: %s. Using HiGHS instead.", name, reason)
        del self._names[0]


def _solve(backend: Backend, program: Program, start: Basis | None) -> Optimum | None:
    whole = program.whole.any()
    if start and not whole:
        # A warm start can give a wrong answer (HiGHS issue 3294), so retry failures from cold.
        try:
            if found := linear_optimum(backend, program, start):
                return found
        except SolverError as error:
            log.debug("Solving again from a cold start: %s", error)
    try:
        return whole_optimum(backend, program) if whole else _cold(backend, program)
    except OutOfTimeError:
        raise SolverError(
            f"The search over whole numbers found no plan in {program.search.seconds:g} s. "
            "Raise planning.time_limit, or shorten planning.horizon."
        ) from None
    except SolverError as error:
        (other,) = BACKENDS.keys() - {backend.name}
        raise SolverError(
            f"{error} Nothing was frozen from it. Try --solver {other}, "
            "and check the plant file for figures of very different size."
        ) from None


def _cold(backend: Backend, program: Program) -> Optimum | None:
    try:
        return linear_optimum(backend, program, None)
    except SolverError:
        if (in_turn := prohibitive_first(program)) is program:
            raise
        return linear_optimum(backend, in_turn, None)
