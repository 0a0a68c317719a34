"""Store and read risk runs: their options, and the summary of their paths."""

import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from aggplan.common.arrays import Floats
from aggplan.common.serial import to_json
from aggplan.maths.model.rows import Row
from aggplan.planning.risk.batches import RiskJob
from aggplan.planning.risk.summary import Summary
from aggplan.planning.risk.uncertainty import Given
from aggplan.store.identity import plant_key
from aggplan.store.runs import plant_rows, plant_version
from aggplan.store.stages import held_as_written
from aggplan.store.store import Store, new_id, now


@dataclass(frozen=True)
class StoredRisk:
    about: Row
    policies: list[Row]  # the first is the one that `extra_cost` is measured from
    months: list[Row]
    bands: list[Row]


def store_risk(
    store: Store, job: RiskJob, summary: Summary, scenarios: Path | None, flow_run_id: str | None
) -> StoredRisk:
    standing, source, key = job.standing, job.uncertainty.source, {"risk_id": new_id()}
    plant = standing.plant
    hours = [family.hours_per_unit for family in plant.families]
    about = key | {
        "plant": plant_key(store, plant),
        "plant_version": plant_version(plant),
        "first_month": standing.first,
        "months": len(summary.months) // len(summary.policies),
        "paths": len(job.paths),
        "seed": job.uncertainty.seed,
        "scenarios": scenarios and scenarios.name,
        "vary": to_json(job.uncertainty.spreads, sort_keys=True),
        "opening_inventory": float(standing.opening.inventory @ hours),
        "opening_rate": float(standing.opening.rate),
        "inputs": to_json(
            {
                "opening": standing.opening,
                "held": held_as_written(standing.held),
                "hedge": job.policies[0].problem.is_hedged,
                "steering": standing.steering,
                "forecast": max((p.tracker.base for p in job.policies), key=lambda f: f.size),
                "demand": _digest(source.scenarios) if isinstance(source, Given) else source,
            }
        ),
        "flow_run_id": flow_run_id,
        "aggplan_version": version("aggplan"),
        "recorded_at": now(),
    }
    tables = {
        "risk_scores": summary.policies,
        "risk_months": summary.months,
        "risk_percentiles": summary.bands,
    }
    keyed = {table: [key | row for row in rows] for table, rows in tables.items()}
    store.append(plant_rows(store, plant) | {"risks": [about]} | keyed)
    return stored_risk(store, key["risk_id"])


def stored_risk(store: Store, risk_id: str) -> StoredRisk:
    (about,) = store.query("risks", risk_id=risk_id)
    tables = ("risk_scores", "risk_months", "risk_percentiles")
    rows = (store.query(table, risk_id=about["risk_id"]) for table in tables)
    return StoredRisk(about | {"vary": json.loads(about["vary"])}, *rows)


def _digest(scenarios: Floats) -> str:
    """Hash the scenarios, which may be too large to store, so that a change can be detected."""
    return hashlib.sha256(scenarios.tobytes()).hexdigest()
