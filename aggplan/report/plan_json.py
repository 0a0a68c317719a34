"""Plans as JSON. These keys are public."""

from collections.abc import Sequence

from aggplan.common.advice import Trial
from aggplan.common.caution import Caution
from aggplan.maths.analysis.relief import Relief
from aggplan.maths.analysis.what_if import PARTS
from aggplan.maths.model.earnings import EARNINGS, earnings
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row, crew_rows, extra_rows, route_rows
from aggplan.plant import Plant
from aggplan.report.monthly_text import fix_breakdown, fix_sentence, margin_rows
from aggplan.report.plan_tables import families_with_service, months_with_service
from aggplan.store.plans import MonthlyPlan


def plan_json(plant: Plant, plan: Plan) -> Row:
    earned = earnings(plan) if plant.has_prices else {}
    return {key: float(amounts.sum()) for key, amounts in earned.items()} | {
        "served_pct": 100 * plan.share_served,
        "costs": {kind: float(cost.sum()) for kind, cost in plan.plant_costs.items()},
        "months": months_with_service(plant, plan),
        "families": families_with_service(plant, plan),
        "routes": route_rows(plant, plan),
        "crews": crew_rows(plant, plan),
        "extras": extra_rows(plant, plan),
    }


def binding_json(
    plant: Plant, plan: Plan, reliefs: Sequence[Relief], trial: Trial | None = None
) -> list[Row]:
    rows = []
    for relief in reliefs:
        options = relief.options(plant, plan)
        command = trial.with_change(options) if trial and options else None
        how = {"text": relief.sentence(plant), "options": list(options), "command": command}
        rows.append(vars(relief) | how)
    return rows


def fixes_json(monthly: MonthlyPlan) -> list[Row]:
    return [
        {"key": one.fix.key(monthly.plant)}
        | vars(one.fix)
        | {"cost": one.price.cost, "text": fix_sentence(one, monthly.plant)}
        | {"reason": one.reason, "fixed_by": one.fixed_by, "is_new": one.made_in is None}
        | (one.price.parts or dict.fromkeys(PARTS))
        | {"breakdown": fix_breakdown(one, monthly.plant)}
        for one in monthly.fixes
    ]


def monthly_json(monthly: MonthlyPlan, trial: Trial | None = None) -> Row:
    plant, plan, opening = monthly.plant, monthly.plan, monthly.problem.opening
    detail = plan_json(plant, plan)
    headline = ("month", "demand", "rate", "regular", "overtime", "inventory", "cost")
    return {
        "plant": plant.name,
        "run_id": monthly.run_id,
        "revision": monthly.revision,
        "status": "infeasible" if monthly.limits == "broken" else "optimal",
        "limits": monthly.limits,
        "solver": monthly.solver,
        "gap": monthly.proof.gap if monthly.proof else 0.0,
        "opening_inventory": plan.hours(opening.inventory[:, None])[0],
        "opening_rate": opening.rate,
        **{key: detail["months"][0][key] for key in headline},
        "reason": monthly.reason,
        "approved_by": monthly.approved_by,
        "hedge": monthly.problem.is_hedged,
        "margins": margin_rows(monthly),
        "fixes": fixes_json(monthly),
        "extra_cost": monthly.extra_cost,
        "changes": monthly.changes,
        "warnings": monthly.warnings,
        "cautions": [Caution.of(warning).as_json() for warning in monthly.warnings],
        "explanation": monthly.explanation,
        "binding": binding_json(plant, plan, monthly.reliefs, trial),
        **detail,
        **{key: detail["months"][0][key] for key in EARNINGS if key in detail},
    }
