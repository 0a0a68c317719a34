from pathlib import Path

from prefect import flow, runtime

from aggplan.inputs.plant_file import load_plant
from aggplan.monthly.due import scheduled_month
from aggplan.pipeline import plan as pipeline

from .steps import PrefectSteps


@flow(name="plan", persist_result=False)
def plan(request: pipeline.PlanRequest) -> pipeline.PlanResult:
    """Ingest; forecast, solve and freeze the month; publish the plan and write its report."""
    return pipeline.run(request, PrefectSteps())


@flow(name="monthly", persist_result=False)
def monthly(
    plant: str,
    db: str | None = None,
    timezone: str | None = None,
    solver: str = "auto",
    hedge: bool = False,
    retry_delays: tuple[float, ...] = (60, 300, 900),
) -> None:
    """The plan for the month that this run was scheduled in, however late it starts.

    It catches up first, so late runs leave the same history in whatever order they arrive.
    """
    zone = timezone or load_plant(plant).schedule.timezone
    request = pipeline.PlanRequest(
        plant=Path(plant),
        db=Path(db) if db else None,
        month=scheduled_month(runtime.flow_run.scheduled_start_time, zone),
        catch_up=True,
        solver=solver,
        hedge=hedge,
    )
    pipeline.run(request, PrefectSteps(retry_delays))
