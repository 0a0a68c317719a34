"""The basis that all paths start from, as a dense simplex dictionary."""

import numpy as np

from aggplan.common.arrays import Floats, Ints
from aggplan.maths.paths.pivot_rules import (
    SAFE_PIVOT,
    ZERO,
    dual_ratio_test,
    improving_column,
    loosened,
    primal_ratio_test,
)
from aggplan.maths.paths.template import Template
from aggplan.maths.solvers import Basis

_WORST_CONDITION = 1e8


def tight_bounds(template: Template, basis: Basis) -> Ints:
    """Return the template's numbers of the bounds that are tight in a solver's basis."""
    resting = np.flatnonzero(~np.concatenate([basis.basic_columns, basis.basic_rows]))
    at_upper = np.concatenate([basis.at_upper, np.isinf(template.program.row_lower)])
    return np.where(at_upper[resting], resting + len(at_upper), resting)


class Dictionary:
    """A table of all values as functions of the tight bounds' slacks and the parameters.

    Its rows are the loose bounds' slacks, then the program's columns, then the objectives. Its
    columns are the tight bounds that may come loose, then the parameters. Equalities never come
    loose, so they have no column.
    """

    def __init__(self, template: Template, tight: Ints, parameters: int) -> None:
        """Raise LinAlgError if `tight` is not a well-conditioned basis of this template."""
        program, fixed = template.program, template.fixed
        finite = np.isfinite(template.weight)
        fits = len(tight) == len(program.lower) and tight.max() < len(finite)
        if not (fits and finite[tight].all()):
            raise np.linalg.LinAlgError("the basis is of a program with other bounds")
        both = len(fixed)
        locked = fixed[tight % both]
        self._locked, self._tight = tight[locked], tight[~locked]
        finite[tight] = finite[(self._locked + both) % (2 * both)] = False
        self._loose = np.flatnonzero(finite)
        self.rows, self.columns = len(self._loose), len(self._tight)

        # Each bound reads: sign * (its column or row) - sign * bound = slack >= 0.
        left = np.concatenate([np.eye(len(program.lower)), program.matrix.toarray()])
        right = np.zeros((len(tight), self.columns + parameters))
        right[np.flatnonzero(~locked), np.arange(self.columns)] = np.where(
            self._tight < both, 1, -1
        )
        right[np.arange(len(tight)), self.columns + template.source[tight]] = template.weight[tight]
        x = np.linalg.solve(left[tight % both], right)
        if not np.abs(x[:, : self.columns]).max(initial=0) < _WORST_CONDITION:
            raise np.linalg.LinAlgError("the basis is nearly singular")
        loose = self._loose
        slack = np.concatenate([x, program.matrix @ x])[loose % both]
        slack[np.arange(self.rows), self.columns + template.source[loose]] -= template.weight[loose]
        slack[loose >= both] *= -1
        objectives = np.array(list(program.objectives.values()))
        self.table = np.concatenate([slack, x, objectives @ x])
        self._objectives = len(objectives)
        self.pivots = 0

    @property
    def tight(self) -> Ints:
        return np.concatenate([self._locked, self._tight])

    @property
    def slacks(self) -> Floats:
        return self.table[: self.rows]

    @property
    def variables(self) -> Floats:
        return self.table[self.rows : -self._objectives]

    @property
    def reduced(self) -> Floats:
        """Return the reduced costs, (objectives, 1, columns)."""
        return self.table[-self._objectives :, None, : self.columns]

    def make_optimal(self) -> bool:
        """Take primal steps to a basis that is optimal wherever feasible; False on failure."""
        slack = loosened(np.zeros(self.rows))
        for _ in range(self.rows):
            column = improving_column(self.reduced)[0]
            if column < 0:
                return True
            row = primal_ratio_test(self.slacks[None, :, column], slack[None])[0]
            if self.table[row, column] > -SAFE_PIVOT:
                return False
            slack -= slack[row] * self._pivot(row, column)[: self.rows]
        return False

    def move_towards(self, parameters: Floats) -> None:
        """Take dual steps towards one path's optimum, stopping before an unsafe pivot."""
        for _ in range(self.rows):
            slack = self.slacks[:, self.columns :] @ parameters
            row = int(slack.argmin())
            if slack[row] >= -ZERO:
                return
            column = dual_ratio_test(self.slacks[None, row, : self.columns], self.reduced)[0]
            if self.table[row, column] < SAFE_PIVOT:
                return
            self._pivot(row, column)

    def _pivot(self, row: int, column: int) -> Floats:
        across, down = self.table[row].copy(), self.table[:, column].copy()
        down[row] += 1
        down /= across[column]
        across[column] -= 1
        touched = down.nonzero()[0]
        self.table[touched] -= down[touched, None] * across
        self._loose[row], self._tight[column] = self._tight[column], self._loose[row]
        self.pivots += 1
        return down
