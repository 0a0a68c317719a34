"""The monthly run, drafts and approval. Each does what its command does with --direct."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl

from aggplan.api.calling import (
    File,
    Month,
    PlantOrFile,
    Settings,
    assignments,
    call,
    month_of,
    request,
    several,
)
from aggplan.api.frames import MonthPlan, month_plan
from aggplan.common.recent import Recent
from aggplan.common.wording import cost_column
from aggplan.pipeline.data import withdraw as withdrawing
from aggplan.pipeline.monthly import approve as approval
from aggplan.pipeline.monthly import compare as comparing
from aggplan.pipeline.monthly import draft as drafting
from aggplan.pipeline.monthly import plan as planning
from aggplan.pipeline.monthly import reopen as reopening
from aggplan.pipeline.monthly.month_memory import MonthMemory
from aggplan.report.draft_text import measures

Stock = float | Mapping[str, float]  # by family, where the plant has several

_memories: Recent[MonthMemory] = Recent(2)  # the cache of `draft`, by plant file and history


@dataclass(frozen=True)
class Comparison:
    drafts: pl.DataFrame  # one row per draft: orders, stock, service and cost by kind
    plans: dict[str, MonthPlan]  # by name


def plan(
    plant: PlantOrFile,
    *,
    month: Month | None = None,
    inventory: Stock | None = None,
    rate: float | None = None,
    crew_rates: Settings = (),
    replan: bool = False,
    reason: str | None = None,
    dry_run: bool = False,
    catch_up: bool = False,
    accept_shortfall: bool = False,
    hedge: bool | None = None,
    horizon: int | None = None,
    ending: str | None = None,
    solver: str = "auto",
    db: File | None = None,
) -> MonthPlan:
    """Plan and freeze the next month, or `month`. Raise InfeasibleError if no plan exists."""
    asked = request(
        planning.PlanRequest,
        plant,
        db,
        month=month_of(month),
        inventory=_counts(inventory),
        rate=rate,
        crew_rates=assignments(crew_rates),
        replan=replan,
        reason=reason,
        dry_run=dry_run,
        catch_up=catch_up,
        accept_shortfall=accept_shortfall,
        hedge=hedge,
        horizon=horizon,
        ending=ending,
        solver=solver,
    )
    return _frozen(call(planning.run, asked))


def draft(
    plant: PlantOrFile,
    *,
    name: str = drafting.BASE,
    fixes: Settings = (),
    release: Sequence[str] = (),
    overrides: Settings = (),
    scale_demand: float | None = None,
    reason: str | None = None,
    dry_run: bool = False,
    inventory: Stock | None = None,
    rate: float | None = None,
    crew_rates: Settings = (),
    replan: bool = False,
    accept_shortfall: bool = False,
    hedge: bool | None = None,
    horizon: int | None = None,
    ending: str | None = None,
    solver: str = "auto",
    db: File | None = None,
) -> MonthPlan:
    """Plan the next month around `fixes`, such as {"rate.2025-03": 130}, and do not freeze it."""
    asked = request(
        drafting.DraftRequest,
        plant,
        db,
        name=name,
        fixes=assignments(fixes),
        releases=several(release),
        overrides=assignments(overrides),
        scale_demand=scale_demand,
        reason=reason,
        dry_run=dry_run,
        inventory=_counts(inventory),
        rate=rate,
        crew_rates=assignments(crew_rates),
        replan=replan,
        accept_shortfall=accept_shortfall,
        hedge=hedge,
        horizon=horizon,
        ending=ending,
        solver=solver,
    )
    place = asked.plant.resolve(), asked.database.resolve()
    return _drafted(asked, _memories.get_or_make(place, MonthMemory))


class WorkingMonth:
    """Makes many drafts of a plant's next month quickly. It caches the opening position, the
    forecast and the plans tried so far, and reloads them when a file or the history changes."""

    def __init__(self, plant: PlantOrFile, *, solver: str = "auto", db: File | None = None) -> None:
        self._plant, self._solver, self._db, self._memory = plant, solver, db, MonthMemory()

    def draft(
        self,
        *,
        name: str = drafting.BASE,
        fixes: Settings = (),
        release: Sequence[str] = (),
        overrides: Settings = (),
        scale_demand: float | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        inventory: Stock | None = None,
        rate: float | None = None,
        crew_rates: Settings = (),
        replan: bool = False,
        accept_shortfall: bool = False,
        hedge: bool | None = None,
        horizon: int | None = None,
        ending: str | None = None,
    ) -> MonthPlan:
        """Draft the next month as `aggplan.draft` does, using this object's cache."""
        asked = request(
            drafting.DraftRequest,
            self._plant,
            self._db,
            name=name,
            fixes=assignments(fixes),
            releases=several(release),
            overrides=assignments(overrides),
            scale_demand=scale_demand,
            reason=reason,
            dry_run=dry_run,
            inventory=_counts(inventory),
            rate=rate,
            crew_rates=assignments(crew_rates),
            replan=replan,
            accept_shortfall=accept_shortfall,
            hedge=hedge,
            horizon=horizon,
            ending=ending,
            solver=self._solver,
        )
        return _drafted(asked, self._memory)


def _drafted(asked: drafting.DraftRequest, memory: MonthMemory) -> MonthPlan:
    with memory.lock:
        result = call(partial(drafting.run, memory=memory), asked)
    drafted = result.unexplained
    return month_plan(
        drafted,
        result.status,
        name=asked.name,
        what_if=result.what_if.sentence(drafted.plant.currency) if result.what_if else None,
        what_ifs=result.asked.what_ifs,
        changes=lambda: result.changes,
        with_reliefs=lambda: result.plan,
    )


def compare(plant: PlantOrFile, names: Sequence[str] = (), *, db: File | None = None) -> Comparison:
    """Compare the named drafts, or by default all drafts of the latest month that has any."""
    result = call(comparing.run, request(comparing.CompareRequest, plant, db, names=several(names)))
    rows = [
        {"name": one.name, "month": one.plan.month, "run_id": one.plan.run_id}
        | {"stale": result.stale.get(one.name), "reason": one.plan.reason}
        | {"run_by": one.plan.run_by, "what_ifs": ", ".join(one.asked.what_ifs)}
        | measures(one.plan)
        | {cost_column(kind): float(cost.sum()) for kind, cost in one.plan.plan.plant_costs.items()}
        for one in result.drafts
    ]
    plans = {
        one.name: month_plan(one.plan, "A draft.", name=one.name, what_ifs=one.asked.what_ifs)
        for one in result.drafts
    }
    return Comparison(pl.DataFrame(rows, infer_schema_length=None), plans)


def approve(
    plant: PlantOrFile,
    name: str = drafting.BASE,
    *,
    reason: str | None = None,
    by: str | None = None,
    run_id: str | None = None,
    progress: Callable[[float], None] | None = None,
    solver: str = "auto",
    db: File | None = None,
) -> MonthPlan:
    """Freeze the draft `name` with exactly its figures.

    Raise StaleDraftError if its inputs have changed, or if `run_id` is given and a later draft has
    taken the name. `progress` is called with the fraction of the steps that are done.
    """
    fields = {"name": name, "reason": reason, "by": by, "run_id": run_id, "solver": solver}
    asked = request(approval.ApproveRequest, plant, db, **fields)
    return _frozen(call(approval.run, asked, approval.Watched(progress) if progress else None))


def reopen(
    plant: PlantOrFile, *, reason: str, month: Month | None = None, db: File | None = None
) -> date:
    """Withdraw the latest frozen month so that it can be planned again, and return that month."""
    asked = request(reopening.ReopenRequest, plant, db, reason=reason, month=month_of(month))
    return call(reopening.run, asked).month


def withdraw(
    plant: PlantOrFile,
    series: str,
    *,
    first: Month,
    last: Month | None = None,
    families: Sequence[str] = (),
    reason: str,
    db: File | None = None,
) -> str:
    """Withdraw stored values of `series`, and return a message that says what was withdrawn."""
    span = {"first": month_of(first), "last": month_of(last), "families": several(families)}
    asked = request(withdrawing.WithdrawRequest, plant, db, series=series, reason=reason, **span)
    return call(withdrawing.run, asked).message


def _frozen(result: planning.PlanResult) -> MonthPlan:
    return month_plan(
        result.plan, result.status, frozen_now=result.frozen_now, report=result.report
    )


def _counts(inventory: Stock | None) -> tuple[str, ...]:
    if inventory is None:
        return ()
    return assignments(inventory) if isinstance(inventory, Mapping) else (str(inventory),)
