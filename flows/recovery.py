"""Clean up the states that a crashed run left on the Prefect server."""

import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Crashed

from aggplan.common.errors import AggplanError

from .session import SERVER_FAULTS

SERVED = "AGGPLAN_SERVED"  # set for the runs that `aggplan serve` starts
_UNDER_WAY = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}


def is_served() -> bool:
    """Whether `aggplan serve` watches this run, and will retry it if it crashes."""
    return SERVED in os.environ


def will_be_tried_again(error: Exception) -> bool:
    """Whether `aggplan serve` will retry the run. Losing the Prefect server counts as a crash."""
    if not is_served() or isinstance(error, AggplanError):
        return False
    try:
        with get_client(sync_client=True) as client:
            return isinstance(error, SERVER_FAULTS) or client.api_healthcheck() is not None
    except Exception:
        return True


def under_way(client: SyncPrefectClient, deployment_ids: Sequence[UUID]) -> list[FlowRun]:
    return _runs(client, deployment_id={"any_": deployment_ids}, state=_UNDER_WAY)


def runs_due(client: SyncPrefectClient, deployment_id: UUID, now: datetime) -> list[FlowRun]:
    """Return the runs that should have started by `now`, the latest first."""
    return _runs(
        client, deployment_id={"any_": [deployment_id]}, expected_start_time={"before_": now}
    )


def mark_cut_off(flow_run_ids: Sequence[str]) -> None:
    """Mark these runs as crashed. After a power cut, Prefect would show them running for ever."""
    with suppress(*SERVER_FAULTS), get_client(sync_client=True) as client:
        for run in _runs(client, id={"any_": flow_run_ids}, state=_UNDER_WAY):
            mark(client, run)


def mark(client: SyncPrefectClient, run: FlowRun, state: State[Any] | None = None) -> None:
    """Set a dead run to `state`, by default Crashed, and crash its open sub-flows and tasks."""
    for child in _runs(client, parent_flow_run_id={"any_": [run.id]}, state=_UNDER_WAY):
        mark(client, child)
    why = "Its process ended while it was running."
    tasks = TaskRunFilter.model_validate({"flow_run_id": {"any_": [run.id]}, "state": _UNDER_WAY})
    for task in client.read_task_runs(task_run_filter=tasks):
        client.set_task_run_state(task.id, Crashed(message=why), force=True)
    client.set_flow_run_state(run.id, state or Crashed(message=why), force=True)


def _runs(client: SyncPrefectClient, **conditions: object) -> list[FlowRun]:
    return client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(conditions),
        sort=FlowRunSort.EXPECTED_START_TIME_DESC,
    )
