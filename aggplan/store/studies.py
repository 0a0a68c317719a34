"""Studies: their runs, how far each has come, and their scores."""

import json
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from aggplan.common.arrays import Floats
from aggplan.maths.model.rows import Row
from aggplan.planning.study.penalties import Outcome
from aggplan.plant import Plant
from aggplan.store.runs import Run, run_rows, stored_plant
from aggplan.store.stages import stage_from_row
from aggplan.store.store import Store, new_id


@dataclass(frozen=True)
class Study:
    study_id: str
    runs: list[Run]
    reference: Run


@dataclass(frozen=True)
class RunProgress:
    """How far a run has got, according to its stored stages."""

    stages: int = 0
    infeasible_month: date | None = None
    outcome: Outcome | None = None  # of the months so far, unless one was infeasible


def open_study(
    store: Store,
    plant: Plant,
    runs: list[Run],
    reference: int,
    fingerprint: str,
    flow_run_id: str | None,
) -> Study:
    """Resume the unfinished study with this fingerprint, or else store a new one."""
    if stored := store.query("unfinished_study", fingerprint=fingerprint):
        study_id = stored[0]["study_id"]
        runs = [
            replace(run, study_id=study_id, run_id=row["run_id"])
            for run, row in zip(runs, stored, strict=True)
        ]
        return Study(study_id, runs, runs[reference])
    study_id = new_id()
    runs = [replace(run, study_id=study_id) for run in runs]
    row = {"study_id": study_id, "fingerprint": fingerprint}
    row["reference_run_id"] = runs[reference].run_id
    store.append(run_rows(store, plant, runs, flow_run_id) | {"studies": [row]})
    return Study(study_id, runs, runs[reference])


def progress_of(store: Store, study: Study) -> dict[str, RunProgress]:
    by_run: dict[str, list[Row]] = defaultdict(list)
    for row in store.query("study_stages", study_id=study.study_id):
        by_run[row["run_id"]].append(row)
    stored = [rows[0]["plant_version"] for rows in by_run.values()]
    plant = stored_plant(store, stored[0]) if stored else None
    return {run.run_id: _progress(by_run[run.run_id], plant) for run in study.runs}


def _progress(stages: list[Row], plant: Plant | None) -> RunProgress:
    if not (stages and plant):
        return RunProgress()
    if stages[-1]["status"] == "infeasible":
        return RunProgress(len(stages), infeasible_month=stages[-1]["month"])
    families = [json.loads(stage["families"]) for stage in stages]
    table = {
        key: np.array([[family[key] for family in month] for month in families]).T
        for key in ("demand", "made", "hours_per_unit")
    }

    def by_family(month: list[Row], key: str) -> Floats | None:
        return np.array([family[key] for family in month]) if key in month[0] else None

    covers = [cover.T for month in families if (cover := by_family(month, "cover")) is not None]
    first, last = (stage_from_row(row, plant) for row in (stages[0], stages[-1]))
    assert last.plan is not None
    outcome = Outcome(
        first=stages[0]["month"],
        opening=first.problem.opening,
        demand=table["demand"],
        cost=sum(stage["cost"] for stage in stages),
        hours_made=float((table["made"] * table["hours_per_unit"]).sum()),
        closing=last.plan.state_after(0),
        cover=np.stack(covers, axis=-1) if covers else None,
    )
    return RunProgress(len(stages), outcome=outcome)
