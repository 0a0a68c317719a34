"""History lookups for scheduled runs: which month to draft, and what the runs have stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from aggplan.inputs.plant_file import load_plant
from aggplan.pipeline.monthly.draft import BASE, DraftRequest
from aggplan.pipeline.monthly.plan import PlanRequest
from aggplan.planning.monthly.due import next_month
from aggplan.plant import Plant
from aggplan.store import reading
from aggplan.store.books import Books
from aggplan.store.drafts import latest_drafts
from aggplan.store.last_copy import is_missing, refuse_if_lost

REASON = "made on schedule"
SECOND_NAME = "scheduled"


@dataclass(frozen=True)
class StoredRun:
    run_id: str
    plant: str
    kind: str  # plan or draft
    month: date


def stored_by(database: Path, flow_run_ids: Sequence[str]) -> list[StoredRun]:
    """Return what these flow runs stored. A killed run may still have frozen its month."""
    with reading(database) as store:
        rows = store.query("stored_by_flow_runs", flow_run_ids=list(flow_run_ids))
    return [StoredRun(**row) for row in rows]


def first_unplanned(plant: Plant, database: Path) -> date:
    if is_missing(database):
        refuse_if_lost(database)
        return plant.start.month
    with reading(database) as store:
        return next_month(plant, [frozen.month for frozen in Books(store, plant).frozen])


def month_to_draft(plant_file: Path, database: Path) -> date | None:
    """Return the first unfrozen month, or None if the current plant file needs no approval."""
    plant = load_plant(plant_file)
    return first_unplanned(plant, database) if plant.schedule.needs_approval else None


def scheduled_draft(request: PlanRequest, plant: Plant, due: date) -> DraftRequest | None:
    """Return a request to draft the first unfrozen month, since none may be frozen unapproved.
    Return None if `due` is frozen already. A planner's own draft is never replaced."""
    month, name = first_unplanned(plant, request.database), BASE
    if not is_missing(request.database):
        with reading(request.database) as store:
            base = latest_drafts(Books(store, plant)).get(BASE)
        if base and base["month"] == month and base["reason"] != REASON:
            name = SECOND_NAME
    if month > due:
        return None
    shared = request.model_dump(include={"plant", "db", "solver", "hedge"})
    return DraftRequest(**shared, name=name, reason=REASON)
