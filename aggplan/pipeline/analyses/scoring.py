"""Compute a study's penalty costs from its stored rows."""

from aggplan.maths.model.rows import Row
from aggplan.maths.solvers import Solver
from aggplan.planning.study.penalties import (
    Outcome,
    adjusted_penalty_pct,
    hindsight_cost,
    penalty_pct,
    regret_pct,
)
from aggplan.plant import Plant
from aggplan.store import Store
from aggplan.store.studies import RunProgress, Study, progress_of


def score_study(store: Store, plant: Plant, study: Study, solver: Solver) -> list[Row]:
    stored = progress_of(store, study)
    reference = stored[study.reference.run_id].outcome
    scores = [
        {"run_id": run_id} | _score(plant, done, reference, solver)
        for run_id, done in stored.items()
    ]
    store.append({"scores": scores})
    return store.query("penalty_costs", study_id=study.study_id)


def _score(plant: Plant, done: RunProgress, reference: Outcome | None, solver: Solver) -> Row:
    run = done.outcome
    if run is None:
        return {"status": "infeasible", "infeasible_month": done.infeasible_month}
    hindsight = hindsight_cost(plant, run, solver)
    return {
        "status": "optimal",
        "total_cost": run.cost,
        "hours_made": run.hours_made,
        "ending_inventory": float(
            run.closing.inventory @ [f.hours_per_unit for f in plant.families]
        ),
        "ending_rate": run.closing.rate,
        "hindsight_cost": hindsight,
        "penalty_pct": reference and penalty_pct(run, reference),
        "adjusted_penalty_pct": reference and adjusted_penalty_pct(plant, run, reference),
        "regret_pct": regret_pct(run.cost, hindsight),
    }
