"""Runs, and the plant's parameters that they were made with."""

import json
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from importlib.metadata import version

from aggplan.common.advice import command
from aggplan.common.errors import AggplanError
from aggplan.common.people import login_name, person_on_the_page
from aggplan.common.serial import fingerprint, to_json
from aggplan.maths.model.rows import Row
from aggplan.plant import Plant
from aggplan.store.identity import plant_key
from aggplan.store.store import Store, new_id, now


@dataclass(frozen=True)
class Run:
    kind: str  # study, plan, draft or backtest
    horizon: int
    ending: str
    first_month: date
    months: int
    study_id: str | None = None
    run_id: str = field(default_factory=new_id)


def plant_version(plant: Plant) -> str:
    # The fingerprint sorts keys, so list the resources too: their order affects the LP matrix.
    return fingerprint([plant.parameters(), list(plant.resources)])


def plant_rows(store: Store, plant: Plant) -> dict[str, list[Row]]:
    """Return the row that stores the plant's parameters, or nothing if they are already stored."""
    key = plant_version(plant)
    if store.query("plant_version", plant_version=key):
        return {}
    row = {"plant_version": key, "plant": plant.name, "parameters": to_json(plant.parameters())}
    return {"plant_versions": [row | {"recorded_at": now()}]}


def run_rows(
    store: Store, plant: Plant, runs: list[Run], flow_run_id: str | None
) -> dict[str, list[Row]]:
    shared = {
        "plant": plant_key(store, plant),
        "plant_version": plant_version(plant),
        "flow_run_id": flow_run_id,
        "run_by": user(),
        "aggplan_version": version("aggplan"),
        "recorded_at": now(),
    }
    return plant_rows(store, plant) | {"runs": [vars(run) | shared for run in runs]}


def stored_plant(store: Store, version: str) -> Plant:
    rows = store.query("plant_version", plant_version=version)
    if not rows:
        audit = command("audit", db=store.path)
        raise AggplanError(f"The plant's parameters {version} are missing. Run {audit}.")
    return _parsed(rows[0]["parameters"])


@lru_cache(maxsize=8)
def _parsed(parameters: str) -> Plant:
    return Plant.from_parameters(json.loads(parameters))


def user() -> str:
    return person_on_the_page() or login_name()
