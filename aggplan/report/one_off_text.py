"""What `aggplan solve` says, in words and as JSON."""

from aggplan.common.months import label
from aggplan.common.wording import money
from aggplan.maths.analysis.what_if import Difference
from aggplan.maths.model.earnings import cash_flow, sales_margin
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row, month_rows
from aggplan.planning.monthly.cautions import search_cautions
from aggplan.planning.study.one_off import OneOffResult
from aggplan.planning.study.penalties import percent_over
from aggplan.plant import Plant
from aggplan.report import supply_tables
from aggplan.report.blocks import Block, Table, Text
from aggplan.report.plan_json import binding_json, plan_json
from aggplan.report.plan_tables import (
    costs_table,
    families_table,
    months_table,
    what_binds,
)


def answer_json(answer: OneOffResult) -> Row:
    stage, problem = answer.stage, answer.stage.problem
    head = {
        "plant": problem.plant.name,
        "horizon": len(problem.months),
        "ending": problem.ending,
        "solver": stage.solver,
        "status": "optimal" if stage.plan else "infeasible",
    }
    if stage.plan is None:
        return head | {"cost": None, "months": [], "explanation": answer.explanation}
    return (
        head
        | {"cost": float(stage.plan.cost.sum()), "gap": stage.proof.gap if stage.proof else 0.0}
        | plan_json(problem.plant, stage.plan)
        | {"binding": binding_json(problem.plant, stage.plan, answer.reliefs, answer.trial)}
    )


def answer_blocks(answer: OneOffResult, base: OneOffResult | None) -> list[Block]:
    """Describe a solve. If `base` is given, `answer` is a what-if and is compared with it."""
    problem, plan = answer.stage.problem, answer.stage.plan
    plant = problem.plant
    title = (
        f"{plant.name}: {len(problem.months)} months from {label(problem.first)}, "
        f"ending {problem.ending}, solved by {answer.stage.solver}"
    )
    blocks: list[Block] = [Text([*_costs(answer, base), *search_cautions(answer.stage)], title)]
    if plan is None:
        return [*blocks, Text(answer.explanation.text.splitlines() if answer.explanation else [])]
    blocks.append(months_table(plant, plan, "What-if plan" if base else "Plan by month"))
    if plant.family:
        blocks.append(families_table(plant, plan))
    blocks += [*supply_tables.over_the_horizon(plant, plan), *supply_tables.for_later(plant, plan)]
    plans = {"Cost": plan}
    if base and base.stage.plan:
        plans = {"Base": base.stage.plan, "What-if": plan}
        blocks.append(_beside(base.stage.problem.plant, base.stage.plan, plant, plan))
    return [
        *blocks,
        costs_table(plant, plans),
        what_binds(problem, plan, answer.reliefs, answer.trial),
    ]


def _costs(answer: OneOffResult, base: OneOffResult | None) -> list[str]:
    def total(case: OneOffResult) -> float | None:
        return float(case.stage.plan.cost.sum()) if case.stage.plan else None

    def worded(cost: float | None) -> str:
        return "infeasible" if cost is None else money(cost, currency, cents=True)

    currency, new = answer.stage.problem.plant.currency, total(answer)
    if base is None:
        plan, earned = answer.stage.plan, []
        if plan and answer.stage.problem.plant.has_prices:
            earned = [
                f"Revenue: {worded(plan.revenue.sum())}",
                f"Margin on sales: {worded(sales_margin(plan).sum())}",
                f"Cash flow: {worded(cash_flow(plan).sum())}",
            ]
        return [f"Total cost: {worded(new)}", *earned]
    old = total(base)
    lines = [f"Base case: {worded(old)}", f"What-if: {worded(new)}"]
    if difference := Difference.between(base.stage, answer.stage):
        said, percent = difference.sentence(currency), percent_over(new or 0.0, old or 0.0)
        if difference.is_all_in_horizon and not difference.is_within_gap and percent is not None:
            said = f"{said[:-1]} ({percent:+z.2f}%)."
        lines.append(said)
    return lines


def _beside(base_plant: Plant, base: Plan, plant: Plant, what_if: Plan) -> Table:
    names = {"rate": "Rate", "overtime": "Overtime", "inventory": "Stock", "cost": "Cost"}
    old, new = (
        {row["month"]: row for row in month_rows(*case)}
        for case in [(base_plant, base), (plant, what_if)]
    )
    rows = [
        [month, *(case.get(month, {}).get(key) for key in names for case in (old, new))]
        for month in sorted(old | new)
    ]
    columns = ["Month", *(heading for name in names.values() for heading in (name, "What-if"))]
    return Table("Base case beside the what-if", columns, rows)
