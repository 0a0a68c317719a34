"""The monthly run replayed over past months, and compared with the textbook policies."""

import logging
from dataclasses import dataclass
from datetime import date
from functools import partial

from aggplan.common.advice import warn
from aggplan.common.errors import InputError
from aggplan.common.months import MAX_HORIZON, add_months, label, month_range
from aggplan.maths.analysis.infeasibility import explain
from aggplan.maths.model.plan import Plan
from aggplan.maths.model.rows import Row
from aggplan.maths.model.state import Held, State
from aggplan.maths.solvers import Solver
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.data.ingest import ingest_first
from aggplan.pipeline.request import Request, monthly_method
from aggplan.pipeline.steps import Steps, progress
from aggplan.planning.backtest.comparison import Score, compare
from aggplan.planning.backtest.planner import Planner
from aggplan.planning.backtest.replay import Track, replay
from aggplan.planning.monthly.position import Position
from aggplan.plant import Plant
from aggplan.plant.records import Records
from aggplan.report.backtest_tables import backtest_blocks
from aggplan.report.blocks import Block
from aggplan.store import Store, writing
from aggplan.store.backtests import store_comparison
from aggplan.store.books import Books
from aggplan.store.runs import Run, run_rows
from aggplan.store.stages import stage_row

log = logging.getLogger(__name__)


class BacktestRequest(Request):
    months: int = 24
    start: date | None = None
    horizon: int | None = None
    ending: str | None = None
    hedge: bool | None = None
    solver: str = "auto"


@dataclass(frozen=True)
class BacktestResult:
    plant: str
    run: Run
    hedge: bool
    scores: list[Score]
    infeasible_months: list[date]
    movement: list[Row]  # by family
    blocks: list[Block]


def run(request: BacktestRequest, steps: Steps) -> BacktestResult:
    plant = request.load_plant()
    method = monthly_method(plant, request.horizon, request.ending, request.hedge)
    horizon, ending = method.horizon, method.ending
    if not 1 <= request.months <= MAX_HORIZON:
        raise InputError(f"--months {request.months} is out of range; give 1 to {MAX_HORIZON}.")
    name = f"{plant.name} {method}" + (" hedged" if method.hedge else "")
    steps.title(f"backtest {name}")
    choice = plant.planning.solver_for(request.solver)
    with Solver(choice) as solver, steps.opened(lambda: writing(request.database)) as store:
        solver.require()
        records = ingest_first(
            Books(store, plant), steps, partial(_first_month, plant, request)
        ).records
        first = _first_month(plant, request, records)
        _log_assumptions(plant, request, records, first)
        run = Run("backtest", horizon, ending, first, request.months)
        store.append(run_rows(store, plant, [run], steps.flow_run_id))
        planner = Planner(plant, records.history, method, solver)
        track = _replay(store, run, planner, records, steps, name)

        def score() -> BacktestResult:
            comparison = compare(planner, track)
            scores, infeasible = comparison.scores, planner.infeasible_months
            months = month_range(first, request.months)
            movement = store.query("plan_movement", run_ids=[run.run_id])
            blocks = backtest_blocks(
                plant,
                months=months,
                method=method,
                scores=scores,
                infeasible_months=infeasible,
                movement=movement,
            )
            store_comparison(store, run.run_id, plant, method.hedge, comparison)
            return stored(
                BacktestResult(
                    plant=plant.name,
                    run=run,
                    hedge=method.hedge,
                    scores=scores,
                    infeasible_months=infeasible,
                    movement=movement,
                    blocks=blocks,
                )
            )

        result = steps.task("compare", f"compare {name}", score)
    steps.publish(f"{plant.name} backtest", result.blocks)
    return result


def _replay(
    store: Store, run: Run, planner: Planner, records: Records, steps: Steps, name: str
) -> Track:
    def freeze(month: date, opening: State, held: Held | None) -> Plan:
        planned = planner.proposals[-1].plan.state_after(0) if planner.proposals else opening
        surprise = opening.inventory - planned.inventory
        planner(month, opening, held)
        proposal = planner.proposals[-1]
        broken = proposal.limits == "broken"
        row = stage_row(
            run.run_id,
            len(planner.proposals),
            proposal.solved,
            limits=proposal.limits,
            position=Position.after_demand(opening, surprise),
            explanation=explain(planner.problems[month], planner.solver) if broken else None,
        )
        store.append({"stages": [row]})
        advance(1)
        return proposal.plan

    def stage_task(month: date, opening: State, held: Held | None) -> Plan:
        return steps.task("stage", f"{name} {label(month)}", lambda: freeze(month, opening, held))

    actual = records.actual(run.first_month, run.months)
    with progress("Replaying months", run.months) as advance:
        return replay(planner.plant, run.first_month, actual, stage_task)


def _first_month(plant: Plant, request: BacktestRequest, records: Records) -> date:
    """Return the first month to replay: --start, or else the plant's start, moved earlier if too
    little history follows it (as in real use). Raise InputError if the history does not cover the
    months, or has no month before them."""
    known, count = records.history.shared_months(), request.months
    if len(known) <= count:
        remedy = "Add history" + (f", or give --months {len(known) - 1}" if known[1:] else "")
        raise InputError(
            f"A backtest of {count} months needs that much history and some before it to forecast "
            f"from, but there are {len(known)} months. {remedy}."
        )
    first = request.start.replace(day=1) if request.start else plant.start.month
    if request.start is None and first > known[-count]:
        first = known[-count]
    remedy = f"--start {label(known[-count])} fits."
    if first <= known[0]:
        raise InputError(
            f"The history has no month before {label(first)} to forecast from; {remedy}"
        )
    if first > known[-count]:
        raise InputError(
            f"The history ends in {label(known[-1])}, but {count} months from {label(first)} run "
            f"to {label(add_months(first, count - 1))}. Ask for fewer, or begin earlier: {remedy}"
        )
    return first


def _log_assumptions(plant: Plant, request: BacktestRequest, records: Records, first: date) -> None:
    if request.start is None and first != plant.start.month:
        log.info(
            "Too little history follows start.month, so the replay begins in %s, with the stock "
            "and rate of [start]. --start chooses another month.",
            label(first),
        )
    warn(plant.calendar_cautions(month_range(first, request.months)))
    if plant.demand.orders:
        log.info("The open orders are not used: they are today's, and not those of these months.")
    if any(records.forecast.values.values()):
        log.info("The forecast file is not used: it may have been written after these months.")
