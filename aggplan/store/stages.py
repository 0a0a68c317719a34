"""Convert a stage to a row of the table `stages`, and back."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.common.months import month_range
from aggplan.common.serial import to_json
from aggplan.maths.analysis.infeasibility import Explanation
from aggplan.maths.model.fixes import Fix
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.problem import Problem
from aggplan.maths.model.rows import Row, crew_rows, extra_rows, family_rows, month_rows
from aggplan.maths.model.state import DECISIONS, Held, State
from aggplan.maths.solvers import Proof
from aggplan.maths.solvers.stage import Stage
from aggplan.planning.monthly.policy import Limits
from aggplan.planning.monthly.position import Position
from aggplan.plant import Plant
from aggplan.plant.calendar import Calendar
from aggplan.store import older_formats
from aggplan.store.runs import stored_plant
from aggplan.store.store import Store

FROZEN = ("regular", "overtime", "rate", "inventory", "cost")
_ARRAYS = ("futures", "scenarios", "spread", "hours_spread", "unordered", "cover")
_BY_FAMILY = ("demand", "lost", "inventory")  # these are in `family_plan`; the rest in `decisions`


def stage_row(
    run_id: str,
    number: int,
    stage: Stage,
    *,
    limits: Limits = "kept",
    position: Position | None = None,
    explanation: Explanation | None = None,
) -> Row:
    """Return the stage as a row. `position` explains any gap from the last stage's closing stock. A
    plan with broken limits is stored with the status `infeasible`."""
    problem, plan, plant = stage.problem, stage.plan, stage.problem.plant
    hours = problem.figures.hours_per_unit[:, 0]
    position = position or Position.after_demand(problem.opening, np.zeros_like(hours))
    families = _opening_families(problem, plan, position)
    row: Row = {
        "run_id": run_id,
        "stage": number,
        "month": problem.first,
        "status": "optimal" if plan and limits != "broken" else "infeasible",
        "solver": stage.solver,
        "solver_version": stage.solver_version,
        "opening_inventory": float(hours @ problem.opening.inventory),
        "opening_rate": float(problem.opening.rate),
        "demand": float(hours @ problem.demand[:, 0]),
        "problem": to_json(_problem_as_written(problem)),
        "explanation": explanation and to_json(explanation),
        "reports": position.reports and to_json(_with_nulls(vars(position.reports))),
    }
    if plan:
        months, by_family = month_rows(plant, plan), family_rows(plant, plan)
        families = [opened | frozen for opened, frozen in zip(families, by_family, strict=False)]
        row |= {column: months[0][column] for column in FROZEN}
        row |= {"limits": limits, "plan": to_json(months), "family_plan": to_json(by_family)}
        crews = zip(crew_rows(plant, plan, months=1), problem.opening.rates.tolist(), strict=True)
        row |= {
            "decisions": to_json({n: v for n, v in plan.variables.items() if n not in _BY_FAMILY}),
            "routes": to_json(_frozen_routes(plan, position.keys or plant.family_names)),
            "crews": to_json([crew | {"opening_rate": rate} for crew, rate in crews]),
            "extras": to_json(extra_rows(plant, plan, months=1)) if plant.extra else None,
        }
    if stage.proof:
        row |= {"gap": stage.proof.gap, "search_is_complete": stage.proof.is_complete}
    if stage.shadow_prices is not None:
        row["duals"] = to_json(stage.shadow_prices.rows())
    return row | {"families": to_json(families)}


def _opening_families(problem: Problem, plan: Plan | None, position: Position) -> list[Row]:
    opening, plant = problem.opening, problem.plant
    arrays: dict[str, Any] = {
        "hours_per_unit": problem.figures.hours_per_unit[:, 0],
        "opening_inventory": opening.inventory,
        "opening_owed": opening.all_owed,
        **position.adjustments,
        "demand": problem.demand[:, 0],
        "opening_on_order": opening.on_order,
        "on_order": plan.state_after(0).on_order if plan else None,
        "cover": None if problem.cover is None else problem.cover[..., 0].T,
    }
    if position.keys:  # what the books need to settle the month
        arrays["family_key"] = position.keys
        arrays["may_owe"] = problem.figures.may_owe[:, 0]
        arrays["unit_change"] = position.unit_change
        if problem.unordered is not None:
            arrays["firm"] = (problem.demand - problem.unordered)[:, 0]
    if position.first_on_order is not None and position.first_on_order.any():
        arrays["first_on_order"] = position.first_on_order
    columns = {key: np.asarray(part).tolist() for key, part in arrays.items() if part is not None}
    leads = ("lead_time", "subcontract_lead_time")
    return [
        {"family": family.name}
        | {key: values[index] for key, values in columns.items()}
        | {key: getattr(family, key) for key in leads if getattr(family, key)}
        for index, family in enumerate(plant.families)
    ]


def _frozen_routes(plan: Plan, keys: Sequence[str]) -> list[Row]:
    """Return the first month's orders with the fields that the books need, omitting defaults."""
    plant, month = plan.figures.plant, plan.figures.months[0]
    key_of, price = dict(zip(plant.family_names, keys, strict=True)), plan.figures.price
    costs = price.order[:, 0] * plan.ordered[:, 0] + price.setup[:, 0] * plan.setups[:, 0]
    rows = []
    for route, quantity, cost in zip(
        plant.routes, plan.ordered[:, 0].tolist(), costs.tolist(), strict=True
    ):
        row = {"family": route.family, "family_key": key_of[route.family], "route": route.name}
        rules = {
            "hours": route.hours_per_unit * quantity,
            "cost": cost,
            "lead_time": route.lead_time,
            "yield": (share := route.yield_.at(month)) != 1 and share,
            "components": {
                key_of[name]: units.at(month) for name, units in route.components.items()
            },
            "source": route.source,
            "source_key": route.source and key_of[route.source],
        }
        rules = {key: rule for key, rule in rules.items() if rule}
        rows.append(row | {"kind": route.kind, "quantity": quantity} | rules)
    return rows


def _problem_as_written(problem: Problem) -> Row:
    written: Row = {
        "opening": {key: part for key, part in vars(problem.opening).items() if part is not None},
        "demand": problem.demand,
        "ending": problem.ending,
        "held": held_as_written(problem.held),
        "soft": problem.soft,
        "edition": problem.edition,
    }
    for key in (*_ARRAYS, "marginal_routes"):
        if (value := getattr(problem, key)) is not None:
            written[key] = value
    if problem.whole_orders:
        written["whole_orders"] = True
    if problem.fixes:
        written["fixes"] = problem.fixes
    if counted := [crew for crew in problem.plant.crews if crew.calendar.is_counted]:
        ahead = 0 if problem.futures is None else problem.futures.shape[-1]
        months = month_range(problem.first, len(problem.months) + ahead)
        written["calendars"] = {
            crew.name: crew.calendar.pinned(months).model_dump(exclude_unset=True)
            for crew in counted
        }
    return written


def held_as_written(held: Held | None) -> Row | None:
    if held is None:
        return None
    return _with_nulls(held.by_name) | {"hours_moved": held.hours_moved}


def _with_nulls(parts: Row) -> Row:
    """Replace NaN in the arrays with None, because JSON has no NaN."""
    return {
        key: np.where(np.isnan(part), np.array(None), part)
        if isinstance(part, np.ndarray)
        else part
        for key, part in parts.items()
    }


def stored_stages(store: Store, run_id: str) -> Iterator[tuple[Row, Plant]]:
    rows = store.query("stages", run_id=run_id)
    if rows:
        plant = stored_plant(store, rows[0]["plant_version"])
        yield from ((row, plant) for row in rows)


def stage_from_row(row: Row, plant: Plant) -> Stage:
    """Rebuild the stage's problem and plan from its row, without solving."""
    written = older_formats.problem_as_today(json.loads(row["problem"]), plant)
    if calendars := written.get("calendars"):
        plant = plant.with_calendars({n: Calendar.model_validate(c) for n, c in calendars.items()})
    opening, routes = written["opening"], written.get("marginal_routes")
    arrays: dict[str, Any] = {key: _array(written.get(key)) for key in _ARRAYS}
    state: dict[str, Any] = {key: _array(opening.get(key)) for key in State.__annotations__}
    problem = Problem(
        plant=plant,
        first=row["month"],
        opening=State(**state),
        demand=np.array(written["demand"]),
        ending=written["ending"],
        marginal_routes=None if routes is None else np.array(routes),
        held=_held(written["held"]) if written["held"] else None,
        fixes=tuple(
            Fix(**fix | {"month": date.fromisoformat(fix["month"])})
            for fix in written.get("fixes", ())
        ),
        soft=written["soft"],
        whole_orders=written.get("whole_orders", False),
        edition=written["edition"],
        **arrays,
    )
    plan = _plan(problem, row) if row["plan"] else None
    proof = None if row.get("gap") is None else Proof(row["gap"], row["search_is_complete"])
    return Stage(problem, plan, row["solver"], row["solver_version"], proof=proof)


def _array(value: Any) -> Floats | None:
    return None if value is None else np.array(value, dtype=float)


def _by_month(written: Row, names: Sequence[str]) -> dict[str, Any]:
    months = len(written["rates"][0])
    return {name: np.array(written[name], dtype=float).reshape(-1, months) for name in names}


def _held(written: Row) -> Held:
    return Held(
        **_by_month(written, DECISIONS), hours_moved=tuple(map(tuple, written["hours_moved"]))
    )


def _plan(problem: Problem, row: Row) -> Plan:
    stored = row.get("decisions")
    decisions = json.loads(stored) if stored else older_formats.decisions_of(row, problem.plant)
    families = json.loads(row["family_plan"])
    by_family = {
        key: np.array([family[key] for family in families]).reshape(len(problem.months), -1).T
        for key in _BY_FAMILY
    }
    return Plan(
        problem.figures, problem.opening, **by_family, **_by_month(decisions, list(decisions))
    )
