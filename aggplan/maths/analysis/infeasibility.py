"""Why no plan exists, read from a model whose stock limits may be broken."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from aggplan.common.advice import Trial, shell_words
from aggplan.common.arrays import Floats
from aggplan.common.months import add_months, label
from aggplan.common.wording import month_name, month_spans, number, some
from aggplan.maths.analysis.limits import (
    LIMITS,
    ItemLimit,
    crew_key,
    family_key,
    route_key,
    route_words,
    row_size,
)
from aggplan.maths.analysis.remedies import Remedy, remedies
from aggplan.maths.endings import build
from aggplan.maths.model.build import Model
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.program import Program
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import NOISE
from aggplan.plant import Plant
from aggplan.plant.crew import MAIN_CREW

MOST_LISTED = 8
GapOf = Literal["stock", "room", "rate", "idle time"]
# For each breach variable: the kind of gap, its sign, and its unit (None for the family's own).
_BREACHES: dict[str, tuple[GapOf, int, str | None]] = {
    "below_limit": ("stock", 1, None),
    "above_limit": ("stock", -1, None),
    "over_room": ("room", -1, "units"),
    "rate_below": ("rate", 1, "hours a day"),
    "rate_above": ("rate", -1, "hours a day"),
    "forced_idle": ("idle time", -1, "hours"),
}


@dataclass(frozen=True)
class Gap:
    family: str  # or the resource or crew
    amount: float  # short of the floor, or as a negative number, over the maximum
    unit: str
    of: GapOf = "stock"


@dataclass(frozen=True)
class Conflict:
    key: str
    words: str
    months: tuple[date, ...]


@dataclass(frozen=True)
class Explanation:
    month: date  # the first that cannot be met, however the months before it are planned
    hours: float  # by how much, over all families
    gaps: tuple[Gap, ...]
    conflicts: tuple[Conflict, ...]
    remedies: tuple[Remedy, ...]
    text: str


@dataclass(frozen=True)
class _Failure:
    month: date
    hours: float = 0.0
    gaps: Sequence[Gap] = ()
    conflicts: Sequence[Conflict] = ()
    fixes: Sequence[Fix] = ()  # this and the next are those in the conflict
    items: Sequence[str] = ()  # routes, resources and families


def explain(
    problem: Problem,
    solver: Solver,
    *,
    trial: Trial | None = None,
    changed_since_fixed: Sequence[str] = (),
    to_blame: Fix | None = None,
) -> Explanation:
    """Explain why `problem`, which must be infeasible, has no plan. `changed_since_fixed` lists
    keys changed since its months were frozen. `to_blame` is a fix known to make it worse."""
    problem = replace(problem, soft=False, spread=None, scenarios=None, marginal_routes=None)
    plant, model = problem.plant, build(replace(problem, soft=True))
    if _gaps(model, _up_to(model, 0), solver) is None:
        failure = _what_is_fixed_fails(model, solver)
    else:
        failure = _stock_fails(model, solver)
    fixes = list(dict.fromkeys([*filter(None, [to_blame]), *failure.fixes]))
    conflicts = [Conflict(f.key(plant), f"a fix: {f.words(plant)}", (f.month,)) for f in fixes]
    conflicts += failure.conflicts
    if any(conflict.key == LIMITS["held_rate"].key for conflict in conflicts):
        since = "changed since the month was fixed"
        conflicts += [Conflict(key, since, _held_months(problem)) for key in changed_since_fixed]
    families: Sequence[str] = plant.family_names
    if len(families) > MOST_LISTED:
        families = [gap.family for gap in failure.gaps if gap.of == "stock"][:3]
    in_view = [fix for fix in fixes if fix.month in problem.months][:MOST_LISTED]
    solutions = remedies(problem, [*families, *failure.items[:MOST_LISTED]], in_view, solver)
    if trial:
        solutions = [
            replace(r, command=trial.with_change(r.options)) if r.options else r for r in solutions
        ]
    return _worded(plant, replace(failure, conflicts=conflicts), solutions)


def _stock_fails(model: Model, solver: Solver) -> _Failure:
    def fails_by(month: int) -> bool:
        gaps = _gaps(model, _up_to(model, month), solver)
        return gaps is None or any(gaps[: month + 1])

    problem, plant = model.problem, model.problem.plant
    month = bisect_left(range(len(problem.months) - 1), True, key=fails_by)
    program = _up_to(model, month, earlier_months_kept=True)
    # Which family falls short is a tie, which the model's own objectives break.
    in_turn = {**model.program.objectives, "violation": program.objectives["cost"]}
    by_month = _gaps(model, replace(program, objectives=in_turn), solver)
    gaps = by_month[month] if by_month else []
    each = {family.name: family.hours_per_unit for family in plant.families}
    hours = sum(each[gap.family] * abs(gap.amount) for gap in gaps if gap.of == "stock")
    return replace(_priced_limits(problem, program, month, solver), hours=hours + 0.0, gaps=gaps)


def _what_is_fixed_fails(model: Model, solver: Solver) -> _Failure:
    """Find the fixes that no stock would make feasible, by relaxing them as little as possible."""
    problem, program = model.problem, model.program
    prices = np.zeros(len(program.lower))
    for fix in problem.fixed_decisions:
        row = _row_of(fix, problem, program)
        size = row_size(program, row)
        for sign in (1.0, -1.0):
            program = program.with_column(sign * (np.arange(len(program.row_lower)) == row), size)
            prices = np.append(prices, 1 / size)
    program = program.minimising(prices)
    found = solver.solve(program).optimum
    if found is None:
        held = LIMITS["held_rate"]
        conflict = Conflict(held.key, held.words, _held_months(problem))
        return _Failure(problem.first, conflicts=[conflict])
    given = (found.x * prices)[len(model.program.lower) :].reshape(-1, 2).sum(axis=1)
    missed = [f for f, gap in zip(problem.fixed_decisions, given, strict=True) if gap > NOISE]
    month = min((fix.month for fix in missed), default=problem.first)
    failure = _priced_limits(problem, program, problem.months.index(month), solver)
    suppliers = {route.family for route in problem.plant.routes if route.kind == "bought"}
    unpriced = [
        Conflict(family_key(problem.plant, f.family, "costs.subcontract"), "not set", (f.month,))
        for f in missed
        if f.kind == "bought" and f.family not in suppliers
    ]
    return replace(
        failure, fixes=[*missed, *failure.fixes], conflicts=[*unpriced, *failure.conflicts]
    )


def _held_months(problem: Problem) -> tuple[date, ...]:
    return problem.months[: problem.held.month_count if problem.held else 0]


def _row_of(fix: Fix, problem: Problem, program: Program) -> int:
    return int(program.rows[f"fixed_{fix.kind}"].index[problem.place_of(fix)])


def _up_to(model: Model, month: int, earlier_months_kept: bool = False) -> Program:
    """Minimise how far the limits are broken in the months up to and including `month`."""
    program = model.program
    violation, upper = program.objectives["violation"].copy(), program.upper.copy()
    for name in model.horizon.breaches:
        index = program.columns[name].index
        earlier, later = index[:, :month], index[:, month + 1 :]
        violation[later[later >= 0]] = 0
        if earlier_months_kept:
            upper[earlier[earlier >= 0]] = 0
    return replace(program, upper=upper).minimising(violation)


def _gaps(model: Model, program: Program, solver: Solver) -> list[list[Gap]] | None:
    """Solve, and return each month's broken limits, or None if the program is infeasible."""
    if (found := solver.solve(program).optimum) is None:
        return None
    plant = model.problem.plant
    units = {family.name: family.unit for family in plant.families}
    gaps: list[list[Gap]] = [[] for _ in model.problem.months]
    for name, (breach, axes) in model.horizon.breaches.items():
        amounts, (of, sign, unit) = breach.value(found.x), _BREACHES[name]
        for item, month in np.argwhere(amounts > NOISE * axes.size).tolist():
            whose = axes.items[item] or MAIN_CREW
            gaps[month].append(
                Gap(whose, sign * amounts[item, month].item(), unit or units[whose], of)
            )
    return gaps


def _priced_limits(problem: Problem, program: Program, month: int, solver: Solver) -> _Failure:
    """Find the limits and fixes that have a shadow price when the gap is minimised."""
    plant, so_far = problem.plant, list(problem.months[: month + 1])
    found = solver.solve(replace(program, whole=np.zeros_like(program.whole))).optimum
    binding: dict[tuple[str, str], list[date]] = defaultdict(list)
    items: dict[str, None] = {}
    fixes = []
    if found and found.duals is not None:
        fixes = [f for f in problem.fixed_decisions if found.duals[_row_of(f, problem, program)]]
        for name in (name for name in LIMITS if name in program.rows):
            for _, item, when in program.rows[name].entries(among=found.duals != 0):
                limit = ItemLimit(plant, name, item)
                binding[limit.key, limit.words].append(when)
                if limit.limit.of in ("resource", "route") and item:
                    items[item] = None
        for key, words, when in _of_supply(problem, program, found.duals):
            binding[key, words].append(when)
    for route in plant.routes:
        if any(route.min_lot.over(so_far)):
            binding[route_key(plant, route, "min_lot"), "the least lot"] = so_far
        if route.lot_multiple:
            binding[route_key(plant, route, "lot_multiple"), "whole lots"] = so_far
    for crew in plant.crews:
        if crew.limits.whole_workers:
            binding[crew_key(crew, "whole_workers"), "whole heads"] = so_far
    conflicts = [Conflict(*limit, tuple(sorted(set(when)))) for limit, when in binding.items()]
    return _Failure(problem.months[month], conflicts=conflicts, fixes=fixes, items=list(items))


def _of_supply(
    problem: Problem, program: Program, duals: Floats
) -> Iterator[tuple[str, str, date]]:
    """Yield (key, words, month) for lead times and open orders that leave a family short."""
    plant, balance = problem.plant, duals[program.rows["stock_balance"].index]
    free = problem.demand if problem.unordered is None else problem.unordered
    for place, month in np.argwhere(balance > 0).tolist():
        family, when = plant.families[place], problem.months[month]
        for route in (plant.routes[r] for r in np.flatnonzero(plant.network.family == place)):
            if month < route.lead_time:
                what = family.name if plant.family else "orders"
                if route.has_table:
                    what += f" by {route_words(route)}"
                elif route.kind == "bought":
                    what += " that are bought"
                due = month_name(add_months(problem.first, route.lead_time))
                yield (
                    route_key(plant, route, "lead_time"),
                    f"{what} cannot arrive before {due}",
                    when,
                )
        if family.costs.lost_sale and free[place, month] < problem.demand[place, month]:
            yield "demand.orders", "open orders, which are never turned away", when


def _worded(plant: Plant, failure: _Failure, solutions: list[Remedy]) -> Explanation:
    month, gaps, conflicts = failure.month, tuple(failure.gaps), tuple(failure.conflicts)
    stock = [_gap_in_words(plant, gap) for gap in gaps if gap.of == "stock"]
    others = [_gap_in_words(plant, gap) for gap in gaps if gap.of != "stock"]
    at_best = ", and ".join([*([f"stock is {some(stock)}"] if stock else []), *others])
    lines = [
        f"No feasible plan: {label(month)} is the first month that fails. "
        + (f"At best, {at_best}." if gaps else "What was fixed does not fit the plant."),
        "The limits in conflict:",
        *(f"  - {c.key} ({c.words}) in {month_spans(c.months)}" for c in conflicts[:MOST_LISTED]),
    ]
    if len(conflicts) > MOST_LISTED:
        lines.append(f"  - and {len(conflicts) - MOST_LISTED} more")
    lines.append(
        "Any one of these would solve it:" if solutions else "No single change would solve it."
    )
    for remedy in solutions:
        how = f": `{remedy.command}`" if remedy.command else ""
        if not how and remedy.options[:1] == ("--set",) and len(remedy.options[1]) < 70:
            how = f" ({shell_words(remedy.options[1:])})"
        lines.append(f"  - {remedy.text}{how}")
    return Explanation(month, failure.hours, gaps, conflicts, tuple(solutions), "\n".join(lines))


def _gap_in_words(plant: Plant, gap: Gap) -> str:
    amount = f"{number(abs(gap.amount))} {gap.unit}"
    crew = "the crew" if gap.family == MAIN_CREW else f"the crew {gap.family}"
    if gap.of == "room":
        return f"stock takes {amount} of {gap.family} more than there are"
    if gap.of == "rate":
        return f"{crew} is {amount} {'below its least' if gap.amount > 0 else 'above its top'} rate"
    if gap.of == "idle time":
        return f"{crew} has no work for {amount}, and may not idle"
    whose = f" of {gap.family}" if plant.family else ""
    side = "short" if gap.amount > 0 else "over its maximum"
    return f"{amount}{whose} {side}"
