"""Find a basis near a large program's optimum, in time that grows only as the plant does.

The simplex method needs some pivots for each family, and each pivot costs more the more families
there are. So the pivots are made in small programs, in rounds of two steps:

1. A sample of the families, each weighted to stand for several, is planned with the shared rows.
   That gives those rows their prices.
2. All other families are planned at those prices, a few at a time.

In the next round the sample only has to make up for what the whole plant then uses too much or too
little. Families that go on moving are near a change of plan, and join the sample to stand for
themselves alone. The result is no more than a start: the whole program is solved from it, and
checked.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from aggplan.common.arrays import Flags, Floats
from aggplan.common.errors import SolverError
from aggplan.maths.model.program import Program
from aggplan.maths.solvers.backend import Answer, Basis, Session
from aggplan.maths.solvers.blocks import SHARED, Blocks, Part

Load = Callable[[Program], Session]

_SAMPLE = 4  # the sample's size is this times the square root of the number of blocks
_IN_EACH_ROW = 3  # the least sampled blocks in each shared row
_BLOCKS_AT_A_TIME = 25
_MOST_ROUNDS = 10
_ROUGH_ROUNDS = 3  # after which most families move only a little
_MOST_JOINING = 0.15  # the most blocks that join the sample in one round, as a share of all
_SETTLED = 150  # blocks: once fewer move, the whole program is cheaper than another round
_CAP = 1000  # times a column's order of magnitude
_LAST_WEIGHT = 1e-7  # of the last objective in a blend


@dataclass(frozen=True)
class Point:
    """A basis with its solution, feasible or not."""

    x: Floats
    basis: Basis


def blend(program: Program) -> Floats:
    """Return one objective whose optimum is near the lexicographic one. It includes the tie-breaks,
    or families with equal prices would all react to a price in the same way."""
    weights = np.geomspace(1, _LAST_WEIGHT, len(program.objectives))
    return np.asarray(weights @ np.array(list(program.objectives.values())))


def near_optimal_basis(program: Program, load: Load, start: Point | None) -> Basis | None:
    """Return a basis near the optimum of a scaled program's blended objectives.
    Return None if the program does not decompose, or may be infeasible."""
    blocks, basis = Blocks.of(program), start.basis if start else None
    for times in (1, 3):  # a sample that is infeasible may just be too small
        chances = _chances(program, blocks, basis, size=times * _SAMPLE * blocks.count**0.5)
        if chances[blocks.of_column].mean() > 0.6:
            break
        search = _Search(program, blocks, chances, load, start)
        if search.run():
            return search.point.basis
    return None


def _chances(program: Program, blocks: Blocks, basis: Basis | None, *, size: float) -> Floats:
    """Return each block's probability of being sampled, by its share of the shared rows."""
    entries = abs(program.matrix[blocks.shared_rows]).tocoo()
    shares = entries.data / np.bincount(entries.row, entries.data)[entries.row]
    by_row = sparse.coo_array(
        (shares, (blocks.of_column[entries.col], entries.row)),
        shape=(blocks.count, max(entries.shape[0], 1)),
    ).tocsr()
    in_all, largest = by_row.sum(axis=1), by_row.max(axis=1).toarray().ravel()
    # A crew takes half of its rows. It is in the sample anyway, and does not count in its size.
    ordinary = largest * _IN_EACH_ROW < 1
    chances = np.maximum(size * in_all / (in_all[ordinary].sum() or 1), _IN_EACH_ROW * largest)
    rows = blocks.row_counts()
    stands_for_no_other = (rows < rows.mean() / 4) & (in_all > 0)  # such as an extra
    is_sure = stands_for_no_other | (blocks.marginal(basis) if basis else False)
    return np.where(is_sure, 1.0, np.minimum(chances, 1.0))


def _sample(program: Program, blocks: Blocks, chances: Floats) -> Flags:
    """Pick a systematic sample of the blocks, sorted so that those of the same rows adjoin."""
    entries = program.matrix[blocks.shared_rows].tocoo()
    kind = np.bincount(blocks.of_column[entries.col], entries.row, blocks.count)
    order = np.lexsort((chances, kind))
    marks = np.floor(np.cumsum(chances[order]) + 0.5)
    chosen = chances == 1
    chosen[order] |= np.diff(marks, prepend=0) > 0
    return np.asarray(chosen)


class _Search:
    def __init__(
        self, program: Program, blocks: Blocks, chances: Floats, load: Load, start: Point | None
    ) -> None:
        self._program, self._blocks, self._load = program, blocks, load
        self._objective, self._shared = blend(program), program.matrix[blocks.shared_rows]
        chosen = _sample(program, blocks, chances)
        self._stands_for = chosen / np.where(chosen, chances, 1)  # by block; 0 outside the sample
        rows, columns = program.matrix.shape
        slack = Basis(np.zeros(columns, bool), np.ones(rows, bool), np.zeros(columns, bool))
        self.point = deepcopy(start) or Point(np.zeros(columns), slack)

    def run(self) -> bool:
        """Improve `point` round by round, and return whether at least one round succeeded."""
        blocks = self._blocks
        for rounds in range(_MOST_ROUNDS):
            before = self.point.x.copy()
            if (prices := self._plan_the_sample()) is None or not self._plan_the_others(prices):
                return rounds > 0
            moves = np.bincount(blocks.of_column, np.abs(self.point.x - before), blocks.count)
            moved = np.flatnonzero((moves > 1e-6) & (self._stands_for != 1))
            if len(moved) < _SETTLED:
                break
            most = int(_MOST_JOINING * blocks.count)
            if len(moved) <= most or rounds >= _ROUGH_ROUNDS:
                self._stands_for[moved[np.argsort(-moves[moved])[:most]]] = 1
        return True

    def _plan_the_sample(self) -> Floats | None:
        """Solve the sample, and return the shared rows' prices, or None if that fails."""
        stands_for = self._stands_for[self._blocks.of_column]
        part = self._blocks.part(self._stands_for > 0, with_shared_rows=True)
        sample = part.of(self._program, self._objective * stands_for)
        is_shared, entries = self._blocks.of_row[part.rows] == SHARED, sample.matrix.tocoo()
        weights = np.where(is_shared[entries.row], stands_for[part.columns][entries.col], 1)
        # What the whole plant takes of each shared row, beyond what the sample accounts for.
        rest = np.zeros(len(part.rows))
        rest[is_shared] = self._shared @ (self.point.x * (1 - stands_for))
        sample = replace(
            sample,
            matrix=sparse.csr_array((entries.data * weights, entries.coords), shape=entries.shape),
            row_lower=sample.row_lower - rest,
            row_upper=sample.row_upper - rest,
        )
        answer = self._solve(part, sample)
        return None if answer is None or answer.duals is None else answer.duals[is_shared]

    def _plan_the_others(self, prices: Floats) -> bool:
        """Solve the other blocks at `prices`; return False if one is infeasible. At wrong prices a
        family may be unbounded: it is then stopped at a cap, and joins the sample."""
        objective = self._objective - prices @ self._shared
        for part in self._blocks.in_parts(self._stands_for == 0, _BLOCKS_AT_A_TIME):
            program = part.of(self._program, objective)
            cap = np.where(np.isfinite(program.upper), np.inf, _CAP * program.size)
            if not self._solve(part, program):
                capped = replace(program, upper=np.minimum(program.upper, cap))
                if not (answer := self._solve(part, capped)):
                    return False
                at_cap = part.columns[answer.x >= 0.999 * cap]
                self.point.basis.at_upper[at_cap] = False
                self._stands_for[self._blocks.of_column[at_cap]] = 1
        return True

    def _solve(self, part: Part, program: Program) -> Answer | None:
        whole = self.point.basis
        with closing(self._load(program)) as session, suppress(SolverError):
            if (start := part.of_basis(whole)).basic_columns.any():
                session.start_from(start)
            if answer := session.minimise(program.objectives["cost"]):
                basis = Basis.at(answer.x, program, *session.basic())
                self.point.x[part.columns] = answer.x
                whole.basic_columns[part.columns] = basis.basic_columns
                whole.basic_rows[part.rows] = basis.basic_rows
                whole.at_upper[part.columns] = basis.at_upper
                return answer
        return None
