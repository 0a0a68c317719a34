"""Find the binding limits, what relaxing each one saves, and over what range.

A shadow price is only a hint. Where several limits meet in one point, as is usual here, it can
promise a saving that relief does not bring, and solvers disagree on it. So each candidate is
solved again with the limit moved.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from aggplan.common.months import label
from aggplan.common.wording import money, month_name, number
from aggplan.maths.analysis.limits import FLOORS, LIMITS, ItemLimit, loosening, row_size
from aggplan.maths.endings import build
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.program import Program
from aggplan.maths.solvers import Basis, Solver
from aggplan.plant import Plant

STEP = 1e-6  # of the limit's size: past any corner at zero, well above the solver's tolerance
MOST = 40
MOST_IF_LARGE, LARGE_ROWS = 10, 5000


@dataclass(frozen=True)
class Relief:
    constraint: str
    item: str | None
    month: date
    saving: float  # for each unit of relief
    up_to: float  # units of relief for which that saving holds

    @property
    def total(self) -> float:
        return self.saving * self.up_to

    def wording(self, plant: Plant) -> str:
        return ItemLimit(plant, self.constraint, self.item).one_more

    def options(self, plant: Plant, plan: Plan) -> tuple[str, ...]:
        """Return the `--set` option that applies this relief in full, or () if no key can."""
        limit, change = ItemLimit(plant, self.constraint, self.item), self.up_to
        if limit.follows_demand or limit.is_counted:
            return ()
        if self.constraint == "overtime_limit":
            if not (rate := plan.rates[limit.crew_place, plan.figures.months.index(self.month)]):
                return ()
            change /= rate
        value = limit.at(self.month) + (-change if self.constraint in FLOORS else change)
        return "--set", f"{limit.key}.{label(self.month)}={round(float(value), 9):.6g}"

    def sentence(self, plant: Plant) -> str:
        return (
            f"{self.wording(plant)} in {month_name(self.month)} saves "
            f"{money(self.saving, plant.currency)}, and so does each further one, up to "
            f"{number(self.up_to)}"
        )


def why_no_reliefs(problem: Problem) -> str | None:
    plant = problem.plant
    if plant.has_whole_numbers:
        cause = "Whole workers" if plant.has_whole_workers else "Steps of extra capacity"
        if plant.has_lots and not plant.has_whole_workers:
            cause = "Set-ups" if problem.figures.routes.has_setup.any() else "Whole lots"
        return f"{cause} make this a MIP, which has no shadow prices; try a change with --set."
    if problem.soft:
        return "A plan outside the stock limits has no shadow prices."
    if problem.scenarios is not None:
        return "A hedged plan has no shadow prices for a single forecast."
    return None


def reliefs(problem: Problem, solver: Solver, basis: Basis | None = None) -> list[Relief]:
    """Return the limits whose relief saves money, the most valuable first."""
    if why_no_reliefs(problem):
        return []
    program = _at_true_prices(build(problem).program, solver, basis)
    found = solver.solve(program, basis).optimum
    if found is None or found.duals is None or found.basis is None:
        return []
    duals = found.duals
    candidates = [
        (name, row, item, month)
        for name, limit in LIMITS.items()
        if limit.one_more and name in program.rows
        for row, item, month in program.rows[name].entries(among=duals != 0)
        if _can_be_relieved(
            problem, ItemLimit(problem.plant, name, item), month, program.row_lower[row]
        )
    ]
    candidates.sort(key=lambda entry: -abs(duals[entry[1]]) * row_size(program, entry[1]))
    results = []
    for name, row, item, month in candidates[: MOST_IF_LARGE if len(duals) > LARGE_ROWS else MOST]:
        # A floor can be lowered to zero; below that it would allow a backlog for nothing.
        floor = program.row_lower[row] if name in FLOORS else 0.0
        room = floor if floor > 0 else np.inf
        if worth := _saving_and_range(program, row, room, found.basis, solver):
            results.append(Relief(name, item, month, *worth))
    return sorted(results, key=lambda r: (-round(r.total, 2), r.month, r.constraint))


def _can_be_relieved(problem: Problem, limit: ItemLimit, month: date, floor: float) -> bool:
    if limit.constraint == "overtime_limit":  # without overtime days there is no hour to add to
        days = problem.figures.crews.overtime_days
        return bool(days[limit.crew_place, problem.months.index(month)])
    return limit.constraint not in FLOORS or floor != 0


def _at_true_prices(program: Program, solver: Solver, basis: Basis | None) -> Program:
    """Bound the ending's artificial columns and drop their price, so it is never a "saving"."""
    cost, upper = program.objectives["cost"].copy(), program.upper.copy()
    artificial = program.columns_named("ending_")
    if artificial.size and (found := solver.solve(program, basis).optimum):
        upper[artificial], cost[artificial] = np.maximum(found.x[artificial], 0), 0
    return replace(program, upper=upper).minimising(cost)


def _saving_and_range(
    program: Program, row: int, room: float, basis: Basis, solver: Solver
) -> tuple[float, float] | None:
    size = row_size(program, row)
    step = min(STEP * size, room)
    moved = program.with_column(loosening(program, [row]), size, upper=step)
    start = Basis(
        np.append(basis.basic_columns, False), basis.basic_rows, np.append(basis.at_upper, False)
    )
    near = solver.solve(replace(moved, lower=np.append(program.lower, step)), start).optimum
    if near is None or near.duals is None or not near.duals[row]:
        return None
    saving = abs(float(near.duals[row]))
    # Priced just under its saving, relief is bought for exactly as long as that saving lasts.
    priced = np.append(program.objectives["cost"], saving * (1 - 1e-4))
    offer = replace(moved, upper=np.append(program.upper, room)).minimising(priced)
    far = solver.solve(offer, near.basis).optimum
    return (saving, float(far.x[-1])) if far and far.x[-1] >= step else None
