"""A stage as one row, and back."""

import json
from collections.abc import Iterator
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
from aggplan.maths.model.rows import Row, family_rows, month_rows
from aggplan.maths.model.state import DECISIONS, Held, Orders, State
from aggplan.maths.solvers import Proof
from aggplan.maths.solvers.stage import Stage
from aggplan.planning.monthly.policy import Limits
from aggplan.planning.monthly.position import Position
from aggplan.plant import Plant
from aggplan.plant.calendar import Calendar
from aggplan.store.runs import stored_plant
from aggplan.store.store import Store

FROZEN = ("regular", "overtime", "rate", "inventory", "cost")
_IF_USED = ("spread", "hours_spread", "usually_bought", "unordered", "cover")


def stage_row(
    run_id: str,
    number: int,
    stage: Stage,
    *,
    limits: Limits = "kept",
    position: Position | None = None,
    explanation: Explanation | None = None,
) -> Row:
    """`position` says why the stage does not open exactly where the last one closed.
    A plan with broken limits is frozen with the status `infeasible`."""
    problem, plan, plant = stage.problem, stage.plan, stage.problem.plant
    hours = problem.figures.hours_per_unit[:, 0]
    position = position or Position.after_demand(problem.opening, np.zeros_like(hours))
    opening: dict[str, Any] = {
        "hours_per_unit": hours,
        "opening_inventory": problem.opening.inventory,
        **position.adjustments,
        "demand": problem.demand[:, 0],
    }
    if position.keys:  # the rules under which the books will settle the month
        opening["family_key"] = position.keys
        opening["may_owe"] = problem.figures.may_owe[:, 0]
        opening["unit_change"] = position.unit_change
    if problem.opening.on_order is not None:
        opening["opening_on_order"] = problem.opening.on_order
    if closing := plan and plan.state_after(0):
        if closing.on_order is not None:
            opening["on_order"] = closing.on_order
        if closing.daily_output is not None:
            opening["daily_output"] = closing.daily_output.T
    if position.first_on_order is not None and position.first_on_order.any():
        opening["first_on_order"] = position.first_on_order
    if problem.cover is not None:
        opening["cover"] = problem.cover[..., 0].T
    columns = {key: np.asarray(values).tolist() for key, values in opening.items()}
    families = [
        {"family": name} | {key: values[index] for key, values in columns.items()}
        for index, name in enumerate(plant.family_names)
    ]
    keys = dict(zip(plant.family_names, position.keys or plant.family_names, strict=True))
    for written, family in zip(families, plant.families, strict=True):
        rules = {
            "lead_time": family.lead_time,
            "subcontract_lead_time": family.subcontract_lead_time,
            "components": {keys[name]: units for name, units in family.components.items()},
        }
        written |= {key: rule for key, rule in rules.items() if rule}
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
    }
    if plan:
        months, by_family = month_rows(plant, plan), family_rows(plant, plan)
        families = [opened | frozen for opened, frozen in zip(families, by_family, strict=False)]
        row |= {column: months[0][column] for column in FROZEN}
        row |= {"limits": limits, "plan": to_json(months), "family_plan": to_json(by_family)}
    if stage.proof:
        row |= {"gap": stage.proof.gap, "search_is_complete": stage.proof.is_complete}
    if stage.shadow_prices is not None:
        row["duals"] = to_json(
            [
                {
                    "constraint_name": p.constraint,
                    "item": p.item,
                    "month": p.month,
                    "price": p.price,
                }
                for p in stage.shadow_prices
            ]
        )
    return row | {"families": to_json(families)}


def _problem_as_written(problem: Problem) -> Row:
    written: Row = {
        "opening": problem.opening,
        "demand": problem.demand,
        "ending": problem.ending,
        "futures": problem.futures,
        "scenarios": problem.scenarios,
        "held": orders_as_written(problem.held),
        "soft": problem.soft,
        "edition": problem.edition,
    }
    written |= {key: value for key in _IF_USED if (value := getattr(problem, key)) is not None}
    if problem.whole_orders:
        written["whole_orders"] = True
    if problem.fixes:
        written["fixes"] = problem.fixes
    if problem.held and problem.held.hours_moved:
        written["hours_moved"] = problem.held.hours_moved
    if problem.plant.calendar.regular_days is None:
        ahead = 0 if problem.futures is None else problem.futures.shape[-1]
        months = month_range(problem.first, len(problem.months) + ahead)
        written["calendar"] = problem.plant.calendar.pinned(months).model_dump(exclude_unset=True)
    return written


def orders_as_written(orders: Orders | None) -> list[Row]:
    """By month, with null for a decision that is left open."""
    if orders is None:
        return []
    nulled = {n: np.where(np.isnan(v), None, v.astype(object)) for n, v in orders.decisions.items()}  # type: ignore[call-overload]
    return [
        {name: values[..., month].tolist() for name, values in nulled.items()}
        for month in range(orders.month_count)
    ]


def _decisions(months: list[Row]) -> dict[str, Any]:
    return {name: np.array([m[name] for m in months], dtype=float).T for name in DECISIONS}


def stored_stages(store: Store, run_id: str) -> Iterator[tuple[Row, Plant]]:
    rows = store.query("stages", run_id=run_id)
    if rows:
        plant = stored_plant(store, rows[0]["plant_version"])
        yield from ((row, plant) for row in rows)


def stage_from_row(row: Row, plant: Plant) -> Stage:
    """The problem as it was posed and the plan as it was stored; nothing is solved."""
    written = json.loads(row["problem"])
    if "calendar" in written:
        plant = plant.model_copy(update={"calendar": Calendar.model_validate(written["calendar"])})
    problem = Problem(
        plant=plant,
        first=row["month"],
        opening=State(
            inventory=np.array(written["opening"]["inventory"]),
            rate=written["opening"]["rate"],
            on_order=_array(written["opening"].get("on_order")),
            daily_output=_array(written["opening"].get("daily_output")),
        ),
        demand=np.array(written["demand"]),
        ending=written["ending"],
        futures=_array(written["futures"]),
        spread=_array(written.get("spread")),
        hours_spread=_array(written.get("hours_spread")),
        usually_bought=np.array(bought) if (bought := written.get("usually_bought")) else None,
        unordered=_array(written.get("unordered")),
        cover=_array(written.get("cover")),
        scenarios=_array(written["scenarios"]),
        held=Held(**_decisions(written["held"]), hours_moved=tuple(written.get("hours_moved", ())))
        if written["held"]
        else None,
        fixes=tuple(
            Fix(**fix | {"month": date.fromisoformat(fix["month"])})
            for fix in written.get("fixes", ())
        ),
        soft=written["soft"],
        whole_orders=written.get("whole_orders", False),
        edition=written.get("edition", 1),
    )
    plan = _plan(problem, row) if row["plan"] else None
    proof = None if row.get("gap") is None else Proof(row["gap"], row["search_is_complete"])
    return Stage(problem, plan, row["solver"], row["solver_version"], proof=proof)


def _array(value: Any) -> Floats | None:
    return None if value is None else np.array(value, dtype=float)


def _plan(problem: Problem, row: Row) -> Plan:
    months, families = json.loads(row["plan"]), json.loads(row["family_plan"])
    by_month = {key: np.array([month[key] for month in months]) for key in ("rate", "overtime")}
    by_family = {
        key: np.array([family[key] for family in families]).reshape(len(months), -1).T
        for key in ("demand", "made", "bought", "lost", "inventory")
    }
    return Plan(
        problem.figures,
        problem.opening.rate,
        **by_month,
        **by_family,
        on_order=problem.opening.on_order,
        opening_daily_output=problem.opening.daily_output,
    )
