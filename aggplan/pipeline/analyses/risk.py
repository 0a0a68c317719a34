"""The risk run: a Monte Carlo simulation from the plant's current position."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce

from aggplan.common.advice import warn
from aggplan.common.errors import InputError
from aggplan.common.months import label, month_range
from aggplan.common.wording import month_spans
from aggplan.inputs.plant_data import read_files
from aggplan.inputs.scenario_file import Scenarios, read_scenarios
from aggplan.maths.solvers import Solver
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.analyses.cluster import Cluster
from aggplan.pipeline.analyses.risk_request import (
    MAX_MONTHS,
    USUAL_MONTHS,
    RiskRequest,
    check_paths,
    check_request,
)
from aggplan.pipeline.data.ingest import ingest_first
from aggplan.pipeline.data.input_changes import input_changes
from aggplan.pipeline.monthly.staleness import stale, why_stale
from aggplan.pipeline.steps import Steps
from aggplan.planning.monthly.due import next_month
from aggplan.planning.monthly.expectation import expect
from aggplan.planning.monthly.hedging import error_model
from aggplan.planning.monthly.monthly_problem import Method
from aggplan.planning.monthly.policy import propose_one
from aggplan.planning.monthly.steering import Steering, is_held
from aggplan.planning.risk.batches import USUAL_PATHS, RiskJob, sizing
from aggplan.planning.risk.policy import RiskStart, known_history, policy_for
from aggplan.planning.risk.results import BatchResults
from aggplan.planning.risk.summary import summarise
from aggplan.planning.risk.uncertainty import CAPACITY, Drawn, Given, Uncertainty
from aggplan.plant import Plant
from aggplan.plant.records import Records
from aggplan.report.blocks import Block
from aggplan.report.export import export
from aggplan.report.risk_tables import path_frame, risk_blocks
from aggplan.store import Store, reading, writing
from aggplan.store.books import Books
from aggplan.store.drafts import Draft, draft_named
from aggplan.store.risks import StoredRisk, store_risk

__all__ = ["RiskRequest", "RiskResult", "run"]

log = logging.getLogger(__name__)

_FEW_ERRORS = 12
_SHARES = 16  # the least number of batches for a cluster of unknown size


@dataclass(frozen=True)
class RiskResult:
    risk: StoredRisk
    blocks: list[Block]


def run(request: RiskRequest, steps: Steps) -> RiskResult:
    plant = request.load_plant()
    draft = _draft_asked_for(request, plant)
    methods = check_request(request, plant, Method.of(draft.plan.problem) if draft else None)
    cluster = Cluster(request.workers, request.scheduler)
    opener = partial(writing, request.database)
    asked = plant.planning.solver_for(request.solver)
    with Solver(asked) as solver, cluster.started(steps, "paths") as spread:
        solver.require()
        # Release the history while the paths run, so that they cannot block a monthly plan.
        with steps.opened(opener) as store:
            standing, records, scenarios = _ingest(store, plant, request, methods, steps)
        if draft:
            standing = _as_drafted(draft)
        months = scenarios.demand.shape[2] if scenarios else request.months or USUAL_MONTHS
        policies = [policy_for(standing, records, method, months) for method in methods]
        # Detect and report a fallback to HiGHS once here, instead of in every batch.
        used = [propose_one(policy.problem, solver).solved.solver for policy in policies]
        choice = "highs" if "highs" in used else asked
        source = Given(scenarios.demand) if scenarios else _drawn(records, standing, months)
        usual = sizing(policies, months, bool(request.vary.keys() - {CAPACITY}))
        paths = request.paths or (len(scenarios.names) if scenarios else _log_if_fewer(usual.paths))
        shares = (request.workers or _SHARES) if cluster else steps.least_batches
        size = math.ceil(paths / shares / math.ceil(paths / shares / usual.batch))
        uncertainty = Uncertainty(source, request.seed, request.vary)
        job = RiskJob(standing, policies, uncertainty, range(paths), choice)
        batches = job.split(request.batch_size or size)
        named = ((f"{plant.name} paths {b.paths[0]} to {b.paths[-1]}", b) for b in batches)
        results = _sum_batches(spread(named), paths, steps)

    summary = summarise(policies, results, month_range(standing.first, months))
    if request.out:
        export(path_frame(summary, scenarios.names if scenarios else None), request.out)
        log.info("Wrote each path's results to %s.", request.out)
    with steps.opened(opener) as store:

        def keep() -> RiskResult:
            risk = store_risk(store, job, summary, request.scenarios, steps.flow_run_id)
            return stored(RiskResult(risk, risk_blocks(risk, plant.currency)))

        result = steps.task("store", f"store the risk of {plant.name}", keep)
    steps.publish(f"{plant.name} risk", result.blocks)
    return result


def _ingest(
    store: Store, plant: Plant, request: RiskRequest, methods: list[Method], steps: Steps
) -> tuple[RiskStart, Records, Scenarios | None]:
    books = Books(store, plant)
    first = next_month(plant, [frozen.month for frozen in books.frozen])
    steps.title(f"risk {plant.name} {label(first)} seed {request.seed}")
    scenarios, months = None, request.months or USUAL_MONTHS
    if request.scenarios:
        scenarios = read_scenarios(request.scenarios, plant, first, request.months, MAX_MONTHS)
        count, _, months = scenarios.demand.shape
        check_paths(request, request.paths or count, len(methods))
        if request.paths and request.paths % count:
            raise InputError(
                f"--paths {request.paths} would favour some of the {count:,} scenarios; "
                f"leave it out, or give a multiple of {count}."
            )
        warn(scenarios.warnings)
    reach = months - 1 + max(method.reach for method in methods)
    records = ingest_first(books, steps, partial(expect, first=first, count=reach)).records
    warn(plant.calendar_cautions(month_range(first, months)))
    if plant.planning.whole_orders:
        log.info("The paths' orders are not rounded to whole units, as those of a plan are.")
    position = books.position(first)
    if position.assumed:
        log.warning(
            "The demand of %s is not in yet, so all paths open with the stock that was expected.",
            month_spans(position.assumed),
        )
    in_force, _ = books.fixes_in_force(first)
    fixes = tuple(one.fix for one in in_force if not is_held(one, position.held, plant, first))
    standing = RiskStart(plant, first, position.state, position.held, Steering(fixes))
    return standing, records.before(first), scenarios


def _draft_asked_for(request: RiskRequest, plant: Plant) -> Draft | None:
    if request.draft is None:
        return None
    with reading(request.database) as store:
        books = Books(store, plant)
        draft = draft_named(books, request.draft)
        if reasons := why_stale(books, draft, input_changes(books, read_files(plant))):
            raise stale(books, draft, reasons, "No paths were rolled.")
    return draft


def _as_drafted(draft: Draft) -> RiskStart:
    problem = draft.plan.problem
    steering = Steering(problem.fixes, draft.asked.scale_demand)
    return RiskStart(problem.plant, problem.first, problem.opening, problem.held, steering)


def _drawn(records: Records, standing: RiskStart, months: int) -> Drawn:
    first = standing.first
    forecast = expect(records, first, months, standing.steering).demand
    _, unreported = known_history(records, first, forecast)
    errors = error_model(records, forecast)
    if errors.measured_months < _FEW_ERRORS:
        log.warning(
            "Only %s past forecast errors could be measured, so the spread of demand is partly "
            "assumed. Add history, or give your own futures with --scenarios.",
            errors.measured_months,
        )
    return Drawn(errors, forecast, unreported)


def _log_if_fewer(paths: int) -> int:
    if paths < USUAL_PATHS[0]:
        log.info(
            "Rolling %s paths, not %s, because each is slow to plan. --paths N overrides that, "
            "and --workers N shares the work.",
            f"{paths:,}",
            f"{USUAL_PATHS[0]:,}",
        )
    return paths


def _sum_batches(
    batches: Iterator[list[BatchResults]], paths: int, steps: Steps
) -> list[BatchResults]:
    with steps.progress("Rolling paths", paths) as advance:

        def counted(results: list[BatchResults]) -> list[BatchResults]:
            advance(len(results[0].paths[0].cost))
            return results

        return reduce(
            lambda total, more: [a + b for a, b in zip(total, more, strict=True)],
            map(counted, batches),
        )
