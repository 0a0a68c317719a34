"""Explain how this month's plan differs from when it was last planned.

The month is re-solved with one input updated at a time, so the causes add up to the change.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import months_between
from aggplan.common.recent import Recent
from aggplan.common.wording import number, signed, some
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import Stage
from aggplan.maths.solvers.warm_starts import WarmStarts
from aggplan.planning.monthly.monthly_problem import Method, monthly_problem
from aggplan.planning.monthly.policy import Proposal, fixed_months, propose_one
from aggplan.plant import Family, Plant
from aggplan.plant.family import at_site
from aggplan.plant.records import Records

MEASURES = ("rate", "regular", "overtime", "inventory", "cost")
_FIRST_PLAN_ONLY = re.compile(r"(^|\.)(on_order\.[-\d]+|start[._](inventory|rate))$")
_Measure = Callable[[str, Problem], Floats]  # takes the step's name
_NO_FIGURE = "no figure differs"
_UNSEEN = {"demand": "the outlook after the horizon, or its uncertainty"}


@dataclass(frozen=True)
class Change:
    """One cause's share of the change in each of MEASURES."""

    cause: str  # horizon, demand, stock, parameters, fixes or rounding
    detail: str
    rate: float
    regular: float
    overtime: float
    inventory: float
    cost: float


@dataclass(frozen=True)
class LastPlan:
    """Last month's stage, or the revision that this one replaces."""

    problem: Problem
    plan: Plan
    records: Records | None  # its history and the forecast it used; None if the families differ


@dataclass(frozen=True)
class _Step:
    """The month's unrounded MEASURES after one more cause is applied."""

    cause: str
    detail: str
    reached: Floats


class Changes:
    """Explains successive plans of one month. Most steps do not depend on the fixed decisions, so
    they are cached between plans."""

    def __init__(self, last: LastPlan, plant: Plant, month: date) -> None:
        self._lead = months_between(last.problem.first, month)
        self._as_stored = last.problem
        self._is_comparable = bool(last.records) and _has_the_same_supply(last.problem.plant, plant)
        if self._is_comparable:
            last = replace(last, problem=_under_todays_names(last.problem, plant))
        self._last, lead = last, self._lead
        self._opening = last.plan.state_after(lead - 1) if lead else last.problem.opening
        self._old_fixes = tuple(f for f in last.problem.fixes if f.is_decision and f.month >= month)
        self._kept: Recent[Any] = Recent(64)
        # A step starts from where it ended for the last draft, or else from the step before.
        self._starts: defaultdict[str, WarmStarts] = defaultdict(partial(WarmStarts, WarmStarts()))

    def of(
        self, new: Proposal[Stage], solver: Solver, records: Records, *, outlook: Hashable
    ) -> list[Change]:
        """Return the changes from the last plan to `new`, by cause. `records` must contain the
        forecast that `new` uses, and `outlook` is that forecast's cache key."""
        before, basis = self._as_stored, new.solved.basis

        def measure(step: str, problem: Problem) -> Floats:
            warm = solver.starting_from(self._starts[step])
            return _measures(propose_one(problem, warm, basis, rounding=False).plan, 0)

        planned = so_far = _measures(self._last.plan, min(self._lead, len(before.months) - 1))
        if before.whole_orders and not self._lead:
            so_far = self._kept.get_or_make("before", lambda: measure("before", before))
        earlier_rounding, found = planned - so_far, []
        for step in self._steps(new, measure, records, outlook):
            moved = _moved(so_far, step.reached)
            if moved.any() or (step.detail and step.cause != "horizon"):
                detail = step.detail or _UNSEEN.get(step.cause, _NO_FIGURE)
                found.append(Change(step.cause, detail, *moved.tolist()))
            so_far = step.reached
        if (moved := _moved(so_far + earlier_rounding, _measures(new.plan, 0))).any():
            found.append(Change("rounding", "to whole orders", *moved.tolist()))
        return found

    def _steps(
        self, new: Proposal[Stage], measure: _Measure, records: Records, outlook: Hashable
    ) -> Iterator[_Step]:
        current, reached = new.solved.problem, _measures(new.solved.unrounded or new.plan, 0)
        if not self._is_comparable:
            what = "the routes or crews" if self._last.records else "the families"
            yield _Step("parameters", f"{what} changed", reached)
            return
        # A plan that had to give up its held months, or their rates, is explained without them.
        held = current.held and (current.held.month_count, bool(np.isnan(current.held.rates).all()))
        yield from self._kept.get_or_make(
            ("news", outlook, held), lambda: list(self._data_steps(current, measure, records))
        )
        detail = self._kept.get_or_make("settings", lambda: self._settings_that_differ(current))
        if not (fixes := _fixes_that_differ(self._old_fixes, current)):
            yield _Step("parameters", detail, reached)
            return
        with_old_fixes = partial(measure, "parameters", replace(current, fixes=self._old_fixes))
        key = "old fixes", outlook, held, current.soft
        yield _Step("parameters", detail, self._kept.get_or_make(key, with_old_fixes))
        yield _Step("fixes", some(fixes), reached)

    def _data_steps(self, current: Problem, measure: _Measure, records: Records) -> Iterator[_Step]:
        """Yield the horizon, demand and stock steps, solved with the last plan's parameters."""
        last, before, expected = self._last, self._last.problem, self._opening
        held_months = current.held.month_count if current.held else 0
        held = fixed_months(last.plan, held_months + 1)

        def posed(known: Records | None) -> Problem:
            assert known is not None
            problem, _ = monthly_problem(
                before.plant,
                known,
                Method.of(before),
                month=current.first,
                opening=expected,
                held=held,
            )
            return replace(problem, fixes=self._old_fixes)

        old_demand = self._kept.get_or_make(("posed", held_months), lambda: posed(last.records))
        if self._lead:
            reached = self._kept.get_or_make(
                ("horizon", held_months), lambda: measure("horizon", old_demand)
            )
            yield _Step("horizon", "one more month is in view", reached)

        new_demand = posed(records)
        hours = before.figures.hours_per_unit[:, 0]
        revised = new_demand.demand - old_demand.demand
        detail = ""
        if not np.allclose(revised, 0, atol=1e-6):
            detail = (
                f"forecast {signed(float(hours @ revised[:, 0]))} hours this month, "
                f"{signed(float((hours @ revised).sum()))} over {revised.shape[1]} months"
            )
        yield _Step("demand", detail, measure("demand", new_demand))

        surprise = current.opening.inventory - expected.inventory
        said = []
        if (np.abs(surprise) > 1e-8 * current.sizes[:, 0]).any():
            said.append(f"opening stock {signed(float(hours @ surprise))} hours against plan")
        coming = current.opening.stock_and_orders - expected.stock_and_orders - surprise
        if (np.abs(coming) > 1e-8 * current.sizes[:, 0]).any():
            said.append(f"{signed(float(hours @ coming))} hours on order against plan")
        if not np.isclose(current.opening.rate, expected.rate):
            said.append(
                f"opening rate {signed(float(current.opening.rate - expected.rate))} against plan"
            )
        if said:
            yield _Step(
                "stock",
                ", ".join(said),
                measure("stock", replace(new_demand, opening=current.opening)),
            )

    def _settings_that_differ(self, current: Problem) -> str:
        old, new = _settings(self._last.problem), _settings(current)
        differing = [key for key in old | new if old.get(key) != new.get(key)]
        if self._lead:
            differing = [key for key in differing if not _FIRST_PLAN_ONLY.search(key)]
        return some([_from_to(key, old.get(key), new.get(key)) for key in differing])


def _has_the_same_supply(old: Plant, new: Plant) -> bool:
    """Return whether routes, crews and extras match, so that states and held months fit both."""

    def shape(plant: Plant) -> tuple[object, ...]:
        routes = zip(plant.network.family.tolist(), plant.routes, strict=True)
        return (
            [(family, route.name) for family, route in routes],
            plant.crew_names,
            plant.extra_names,
        )

    return shape(old) == shape(new)


def _moved(before: Floats, after: Floats) -> Floats:
    return np.where(np.isclose(after, before, rtol=1e-8, atol=1e-9), 0.0, after - before)


def _fixes_that_differ(old: Sequence[Fix], current: Problem) -> list[str]:
    plant, new = current.plant, [fix for fix in current.fixes if fix.is_decision]
    keys = {fix.key(plant) for fix in new}
    held = current.months[: current.held.month_count if current.held else 0]
    gone = [fix for fix in old if fix.key(plant) not in keys and fix.month not in held]
    return [
        *(f"{fix.key(plant)} at {number(fix.value)}" for fix in new if fix not in old),
        *(f"{fix.key(plant)} released" for fix in gone),
    ]


def _measures(plan: Plan, month: int) -> Floats:
    by_month = [plan.rate, plan.regular, plan.overtime, plan.hours(plan.inventory), plan.cost]
    return np.array([values[month] for values in by_month])


def changed_keys(old: Plant, new: Plant) -> list[str]:
    """Return the plant file's keys that differ, without a month or `.default` suffix."""
    before, after = _flat_keys(old), _flat_keys(new)
    differing = (key for key in before | after if before.get(key) != after.get(key))
    return list(
        dict.fromkeys(re.sub(r"\.(default|(from )?\d{4}-\d\d)$", "", key) for key in differing)
    )


def _under_todays_names(old: Problem, today: Plant) -> Problem:
    if old.plant.family_names == today.family_names:
        return old
    names = dict(zip(old.plant.family_names, today.family_names, strict=True))
    by_name = dict(zip(old.plant.family_names, today.families, strict=True))

    def renamed(family: Family) -> dict[str, Any]:
        written = family.model_dump(exclude_unset=True, exclude={"was"})
        for table in (written, *(written.get("route") or ())):
            if "components" in table:
                table["components"] = {
                    by_name[at_site(name, family.site)].name_without_site: units
                    for name, units in table["components"].items()
                }
            if table.get("from"):
                table["name"] = table.get("name") or table["from"]
                table["from"] = by_name[at_site(family.name_without_site, table["from"])].site
        current = by_name[family.name]
        return (
            written
            | {"name": current.name_without_site}
            | ({"site": current.site} if current.site else {})
        )

    plant = today
    if old.plant.family:
        families = [renamed(family) for family in old.plant.families]
        plant = Plant.from_parameters(old.plant.parameters() | {"family": families})
    fixes = tuple(replace(fix, family=fix.family and names[fix.family]) for fix in old.fixes)
    return replace(old, plant=plant, fixes=fixes)


def _flat_keys(plant: Plant) -> dict[str, Any]:
    def flat(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, dict):
            for key, inner in value.items():
                yield from flat(f"{prefix}.{key}".lstrip("."), inner)
        else:
            yield prefix, value

    parameters = plant.parameters()
    written = zip(plant.all_families, parameters.get("family", ()), strict=False)
    parameters["family"] = _by_name((f.name, table) for f, table in written if not f.retired)
    for family in parameters["family"].values():
        routes = family.get("route") or ()
        family["route"] = _by_name((route.get("name") or route["from"], route) for route in routes)
    parameters["crew"] = _by_name((crew["name"], crew) for crew in parameters.get("crew", ()))
    parameters["extra"] = _by_name(zip(plant.extra_names, parameters.get("extra", ()), strict=True))
    return dict(flat("", parameters))


def _by_name(tables: Iterable[tuple[str, dict[str, Any]]]) -> dict[str, dict[str, Any]]:
    names = ("name", "was", "site")
    return {name: {k: v for k, v in table.items() if k not in names} for name, table in tables}


def _settings(problem: Problem) -> dict[str, Any]:
    return _flat_keys(problem.plant) | {
        "planning.horizon": len(problem.months),
        "planning.ending": problem.ending,
        "planning.hedge": problem.is_hedged,
    }


def _from_to(key: str, old: object, new: object) -> str:
    if isinstance(old, list | tuple) or isinstance(new, list | tuple):
        return key
    old, new = (str(v).lower() if isinstance(v, bool) else v for v in (old, new))
    words = [number(v) if isinstance(v, float) else "none" if v is None else v for v in (old, new)]
    return f"{key} {words[0]} to {words[1]}"
