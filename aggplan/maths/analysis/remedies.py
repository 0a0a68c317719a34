"""The smallest changes that would each, alone, make an infeasible plan feasible.

Each is found by giving the LP one more column, the size of the change, and minimising it.
"""

import math
from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import YEAR
from aggplan.common.wording import number
from aggplan.maths.analysis.limits import FLOORS, LIMITS, ItemLimit, family_key, loosening, row_size
from aggplan.maths.endings import build
from aggplan.maths.model.cover import with_cover
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.program import Program
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.plant import Plant
from aggplan.plant.by_month import ZERO, ByMonth

_BALANCE = "stock_balance"


@dataclass(frozen=True)
class Remedy:
    text: str
    options: tuple[str, ...] = ()  # the options that apply it to `aggplan solve` or `aggplan draft`
    command: str | None = None  # the whole line that tries it


def remedies(
    problem: Problem, items: Sequence[str], fixes: Sequence[Fix], solver: Solver
) -> list[Remedy]:
    """Return the remedies. `items` and `fixes` are those in the conflict; others are not tried."""
    program = build(problem).program
    found = [
        *_other_fixes(problem, program, fixes, solver),
        *_moved_limits(problem, program, items, solver),
        *_other_opening_stock(problem, program, items, solver),
        *_less_demand(problem, program, solver),
    ]
    if "no_shortage" in program.rows and _feasible(replace(problem, ending="penalty"), solver):
        found.append(Remedy("use the ending penalty", ("--ending", "penalty")))
    if problem.held and _feasible(replace(problem, held=None), solver):
        text = "free the fixed months: set planning.frozen_months to 1"
        found.append(Remedy(text, ("--set", "planning.frozen_months=1")))
    return list(dict.fromkeys(found))


def _other_fixes(
    problem: Problem, program: Program, fixes: Sequence[Fix], solver: Solver
) -> Iterator[Remedy]:
    for fix in fixes:
        key, place = fix.key(problem.plant), problem.place_of(fix)
        row = int(program.rows[f"fixed_{fix.kind}" if fix.is_decision else _BALANCE].index[place])
        size = row_size(program, row)
        for sign, room in ((-1, fix.value), (1, np.inf)):
            column = np.zeros(len(program.row_lower))
            column[row] = -sign
            if change := _smallest(program, column, size, room, solver):
                value = fix.value + sign * change
                yield Remedy(f"fix {key} at {number(value)}", ("--fix", f"{key}={value:.15g}"))
                if fix.is_decision:
                    yield Remedy(f"release the fix {key}", ("--release", key))


def _moved_limits(
    problem: Problem, program: Program, items: Sequence[str], solver: Solver
) -> Iterator[Remedy]:
    for constraint, kind in LIMITS.items():
        if not (kind.one_more and (block := program.rows.get(constraint))):
            continue
        rows_of = defaultdict(list)
        for row, item, _ in block.entries():
            if kind.of in ("crew", "extra") or item in items:
                rows_of[item].append(row)
        for item, rows in rows_of.items():
            limit = ItemLimit(problem.plant, constraint, item)
            if limit.follows_demand:
                yield from _longer_shelf_life(problem, limit, solver)
                continue
            column, room = _lever_column(problem, program, limit, rows)
            size = row_size(program, rows[0]) / np.abs(column).max() if column.any() else 0.0
            change = _smallest(program, column, size, room, solver)
            if change is None:
                continue
            if limit.is_counted:
                whose = f" with the crew {item}" if item else ""
                yield Remedy(f"work {number(change)} more overtime days a month{whose}")
                continue
            lower = constraint in FLOORS
            text = f"{'lower' if lower else 'raise'} {limit.key} by {number(change)} {limit.unit}"
            moved = _moved(limit.figure or ZERO, -change if lower else change)
            yield Remedy(text, ("--set", f"{limit.key}={moved.as_toml()}"))


def _longer_shelf_life(problem: Problem, limit: ItemLimit, solver: Solver) -> Iterator[Remedy]:
    """Yield the least whole-month shelf life that is feasible. Later demand repeats yearly."""
    plant = problem.plant
    place = plant.family_names.index(limit.item)
    cover = plant.families[place].inventory.cover
    if limit.constraint != "maximum_stock" or cover is None or problem.cover is None:
        return
    for months in range(int(cover.maximum) + 1, YEAR + 1):
        written = plant.parameters()
        own = [f.name for f in plant.all_families].index(limit.item or "")
        (written["family"][own] if plant.family else written)["inventory"]["cover"]["maximum"] = (
            months
        )
        longer = replace(problem, plant=Plant.from_parameters(written))
        following = (
            problem.demand[:, :0] if problem.futures is None else problem.futures.mean(axis=0)
        )
        levels, recomputed = problem.cover.copy(), with_cover(longer, following).cover
        assert recomputed is not None
        levels[-1, place] = recomputed[-1, place]
        if _feasible(replace(problem, cover=levels), solver):
            text = f"raise {limit.key} to {months} months"
            yield Remedy(text, ("--set", f"{limit.key}={months}"))
            return


def _lever_column(
    problem: Problem, program: Program, limit: ItemLimit, rows: list[int]
) -> tuple[Floats, float]:
    """Return the column that moves a limit equally in all months, and its upper bound."""
    constraint = limit.constraint
    if constraint == "overtime_limit":
        # An overtime day is worth the top rate. Without one, capacity is never what is short.
        crews, crew = problem.figures.crews, limit.crew_place
        top = crews.max_rate[crew]
        grown = problem.opening.rates[crew] + crews.max_increase[crew].cumsum()
        top = np.minimum(top, grown)
        if crews.whole_workers[crew, 0]:
            top = np.floor(top / crews.head[crew]) * crews.head[crew]
        column = loosening(program, rows)
        column[rows] *= np.where(np.isfinite(top), top, 0.0)
        days = [monthrange(month.year, month.month)[1] for month in problem.months]
        free = days - crews.regular_days[crew] - crews.overtime_days[crew]
        return column, max(float(free.max()), 0.0)
    if constraint in FLOORS:  # a floor above zero can come down to zero, no further
        rows = [row for row in rows if program.row_lower[row] != 0]
        floors = program.row_lower[rows]
        return loosening(program, rows), float(floors[floors > 0].min(initial=np.inf))
    return loosening(program, rows), np.inf


def _moved(figure: ByMonth, change: float) -> ByMonth:
    def move(value: float) -> float:
        moved = float(f"{value + change:.15g}")
        return max(moved, 0.0) if value >= 0 else moved

    return figure.map(move)


def _other_opening_stock(
    problem: Problem, program: Program, items: Sequence[str], solver: Solver
) -> Iterator[Remedy]:
    plant = problem.plant
    at_start = problem.first == plant.start.month and np.array_equal(
        problem.opening.inventory, State.at_start(plant).inventory
    )
    for index, family in enumerate(plant.families):
        for sign in (1, -1) if family.name in items else ():
            column = np.zeros(len(program.row_lower))
            column[program.rows[_BALANCE].index[index, 0]] = sign
            change = _smallest(program, column, float(problem.sizes[index, 0]), np.inf, solver)
            if change is None:
                continue
            key = family_key(plant, family.name, "start_inventory")
            stock = problem.opening.inventory[index] + sign * change
            whose = f"{family.name}=" if plant.family else ""
            shelf = problem.opening.on_hand[index] + sign * change  # a count leaves what is owed
            options = ("--inventory", f"{whose}{shelf if shelf >= 0 else stock:.15g}")
            if at_start:
                options = ("--set", f"{key}={stock:.15g}")
            yield Remedy(
                f"open with {number(change)} {family.unit} {'more' if sign > 0 else 'less'} stock"
                + (f" of {family.name}" if plant.family else ""),
                options,
            )


def _less_demand(problem: Problem, program: Program, solver: Solver) -> Iterator[Remedy]:
    column = np.zeros(len(program.row_lower))
    if problem.plant.has_cover:  # its levels would move too
        return
    is_ordered = problem.demand != (
        problem.demand if problem.unordered is None else problem.unordered
    )
    scalable = np.where(is_ordered, 0.0, problem.demand)
    for fix in problem.fixes:
        if not fix.is_decision and fix.month in problem.months:
            scalable[problem.place_of(fix)] = 0
    for name in {_BALANCE, "lost_sale_limit"} & program.rows.keys():
        index = program.rows[name].index
        column[index[index >= 0]] = scalable[index >= 0]
    if share := _smallest(program, column, 1.0, 1.0, solver):
        options = ("--scale-demand", f"{1 - share:.15g}")
        yield Remedy(f"meet {number(100 * share)}% less demand", options)


def _smallest(
    program: Program, column: Floats, size: float, room: float, solver: Solver
) -> float | None:
    """Return the least feasible change, rounded up to four digits if that is feasible too."""
    if not column.any():
        return None
    moved = program.with_column(column, size, upper=room)
    moved = moved.minimising(np.append(np.zeros_like(program.lower), 1.0))
    found = solver.solve(moved).optimum
    if found is None or found.x[-1] <= 0:
        return None
    exact = float(found.x[-1])
    digit = 10.0 ** (math.floor(math.log10(exact)) - 3)
    rounded = min(math.ceil(exact / digit - 1e-9) * digit, room)
    at_rounded = replace(
        moved, lower=np.append(program.lower, rounded), upper=np.append(program.upper, rounded)
    )
    return rounded if solver.solve(at_rounded, found.basis).optimum else exact


def _feasible(problem: Problem, solver: Solver) -> bool:
    program = build(problem).program
    return solver.solve(program.minimising(np.zeros_like(program.lower))).optimum is not None
