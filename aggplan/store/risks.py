"""Risk runs: what was asked, and the summary of their paths."""

import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from aggplan.arrays import Floats
from aggplan.model.rows import Row
from aggplan.risk.batches import Job
from aggplan.risk.summary import Summary
from aggplan.risk.world import Given
from aggplan.serial import to_json
from aggplan.store.runs import plant_rows, plant_version
from aggplan.store.store import Store, new_id, now


@dataclass(frozen=True)
class Risk:
    about: Row
    policies: list[Row]  # the first is the one that `extra_cost` is measured from
    months: list[Row]
    bands: list[Row]


def store_risk(
    store: Store, job: Job, summary: Summary, scenarios: Path | None, flow_run_id: str | None
) -> Risk:
    outset, source, key = job.outset, job.world.source, {"risk_id": new_id()}
    plant = outset.plant
    hours = [family.hours_per_unit for family in plant.families]
    about = key | {
        "plant": plant.name,
        "plant_version": plant_version(plant),
        "first_month": outset.first,
        "months": len(summary.months) // len(summary.policies),
        "paths": len(job.paths),
        "seed": job.world.seed,
        "scenarios": scenarios and scenarios.name,
        "vary": to_json(job.world.spreads, sort_keys=True),
        "opening_inventory": float(outset.opening.inventory @ hours),
        "opening_rate": float(outset.opening.rate),
        "inputs": to_json(
            {
                "opening": outset.opening,
                "held": outset.held,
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


def stored_risk(store: Store, risk_id: str) -> Risk:
    (about,) = store.query("risks", risk_id=risk_id)
    tables = ("risk_scores", "risk_months", "risk_percentiles")
    rows = (store.query(table, risk_id=about["risk_id"]) for table in tables)
    return Risk(about | {"vary": json.loads(about["vary"])}, *rows)


def _digest(scenarios: Floats) -> str:
    """A scenario file may be too large to keep, but this shows whether one is still the same."""
    return hashlib.sha256(scenarios.tobytes()).hexdigest()
