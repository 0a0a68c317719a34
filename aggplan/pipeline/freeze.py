"""Plan one month and freeze it, in one transaction."""

import logging
from dataclasses import dataclass, replace
from datetime import date

from aggplan.analysis.infeasibility import Explanation, explain
from aggplan.analysis.relief import reliefs
from aggplan.demand import Records
from aggplan.errors import InfeasibleError
from aggplan.model.problem import Decision
from aggplan.model.rows import Row
from aggplan.monthly.cautions import cautions
from aggplan.monthly.changes import changes
from aggplan.monthly.policy import Proposal, monthly_problem, propose
from aggplan.months import add_months, label, months_between
from aggplan.plant import Plant
from aggplan.serial import to_json
from aggplan.solvers import Solver
from aggplan.store import Store
from aggplan.store.inputs import ENTERED, value_rows
from aggplan.store.plans import (
    MonthlyPlan,
    forecast_rows,
    frozen_months,
    position_in,
    relief_row,
    stored_plan,
)
from aggplan.store.runs import Run, run_rows
from aggplan.store.stages import stage_row

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Order:
    """What the planner asks of one month."""

    month: date
    horizon: int
    ending: str
    hedge: bool
    accept_shortfall: bool
    reason: str | None
    counted: dict[str, float]  # the opening stock, by family, where it was typed in
    warnings: list[str]  # from reading the files
    flow_run_id: str | None


class NoFeasiblePlanError(InfeasibleError):
    def __init__(self, explanation: Explanation, least_violating: Proposal) -> None:
        month = label(least_violating.stage.problem.first)
        super().__init__(
            f"{explanation.text.splitlines()[0]} Nothing was frozen for {month}. Apply a remedy, "
            "or freeze the least-violating plan with --accept-shortfall."
        )
        self.explanation, self.least_violating = explanation, least_violating

    def __reduce__(self) -> tuple[type[InfeasibleError], tuple[str]]:
        return InfeasibleError, (str(self),)


def freeze_month(
    store: Store, plant: Plant, records: Records, order: Order, solver: Solver
) -> MonthlyPlan:
    month, frozen = order.month, frozen_months(store, plant.name)
    last = stored_plan(store, frozen[-1].run_id) if frozen else None
    counts = {(family, add_months(month, -1)): stock for family, stock in order.counted.items()}
    records = replace(records, stock_counts=records.stock_counts.updated(counts))

    position = position_in(store, plant, records, month)
    problem, expected = monthly_problem(
        plant, records, month, position.state, order.horizon, order.ending, hedge=order.hedge
    )
    problem = replace(problem, held=held_decisions(plant, last, month))
    proposal = propose(problem, solver)
    explanation = explain(problem, solver) if proposal.limits == "broken" else None

    run = Run("plan", order.horizon, order.ending, month, months=1)
    number = months_between(frozen[0].month if frozen else month, month) + 1
    rows = run_rows(store, plant, [run], order.flow_run_id)
    rows["forecasts"] = forecast_rows(run.run_id, plant, expected)
    if explanation and not order.accept_shortfall:
        attempt = replace(proposal.stage, problem=problem, plan=None, shadow_prices=None)
        row = stage_row(run.run_id, number, attempt, position=position, explanation=explanation)
        store.append(rows | {"stages": [row]})
        for caution in cautions(position, expected, proposal):
            log.warning("%s", caution)
        raise NoFeasiblePlanError(explanation, proposal)

    stage, key = proposal.stage, {"run_id": run.run_id}
    rows["stages"] = [
        stage_row(
            run.run_id,
            number,
            stage,
            limits=proposal.limits,
            position=position,
            explanation=explanation,
        )
    ]
    rows["reliefs"] = [
        relief_row(run.run_id, relief) for relief in reliefs(stage.problem, solver, stage.basis)
    ]
    if last:
        causes = changes(last.problem, last.plan, proposal, records, solver)
        rows["changes"] = [key | vars(change) for change in causes]
    about: Row = {
        "plant": plant.name,
        "month": month,
        "revision": last.revision + 1 if last and last.month == month else 1,
        "reason": order.reason,
        "compared_with": last and last.run_id,
        "warnings": to_json([*cautions(position, expected, proposal), *order.warnings]),
    }
    store.append(value_rows(plant, ENTERED, counts) | rows | {"plans": [key | about]})
    return stored_plan(store, run.run_id)


def held_decisions(plant: Plant, last: MonthlyPlan | None, month: date) -> tuple[Decision, ...]:
    """The months that the last plan fixed beyond its own. A revision is free of them."""
    if last is None or last.month == month or last.plant.family_names != plant.family_names:
        return ()
    fixed = min(plant.planning.frozen_months, last.plant.planning.frozen_months)
    return tuple(map(last.plan.decision, range(1, min(fixed, len(last.problem.months)))))
