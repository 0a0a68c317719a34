"""The paper's experiment: roll every horizon and ending over the same months, then score them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from aggplan.common.advice import command, warn
from aggplan.common.errors import InputError
from aggplan.common.months import MAX_STAGES, label, month_range, months_between, require_horizon
from aggplan.common.serial import fingerprint
from aggplan.maths.analysis.infeasibility import explain
from aggplan.maths.endings import ENDINGS, ending_named
from aggplan.maths.model.rows import Row
from aggplan.maths.model.state import State
from aggplan.maths.solvers import Solver
from aggplan.maths.solvers.stage import solve_stage
from aggplan.pipeline.after_commit import stored
from aggplan.pipeline.analyses.cluster import Cluster, Spread
from aggplan.pipeline.analyses.scoring import score_study
from aggplan.pipeline.data.ingest import ingest_first
from aggplan.pipeline.request import Request
from aggplan.pipeline.steps import Steps, progress
from aggplan.planning.study.recommendation import TOLERANCE, Advice, advice_in_words, advise
from aggplan.planning.study.rolling import Handover, roll, study_problem
from aggplan.plant import Plant
from aggplan.plant.records import Records
from aggplan.report.blocks import Block, Text
from aggplan.report.study_tables import study_blocks
from aggplan.store import Store, writing
from aggplan.store.books import Books
from aggplan.store.runs import Run, plant_version
from aggplan.store.stages import stage_row
from aggplan.store.studies import Study, open_study, progress_of

log = logging.getLogger(__name__)

PAPER_HORIZONS = (1, 2, 3, 5, 6, 7, 11)
PAPER_ENDINGS = ("free", "no-shortage", "penalty")
# `taper` is a smaller form of `lookahead`, so it is studied only on request.
USUAL_ENDINGS = (*PAPER_ENDINGS, "steady-state", "lookahead")


class StudyRequest(Request):
    months: int = 24
    horizons: tuple[int, ...] = PAPER_HORIZONS
    endings: tuple[str, ...] = USUAL_ENDINGS
    reference: tuple[int, str] | None = None  # horizon and ending
    start: date | None = None
    tolerance: float = TOLERANCE
    workers: int | None = None
    scheduler: str | None = None
    solver: str = "auto"


@dataclass(frozen=True)
class StudyResult:
    runs: list[Row]  # as in the view penalty_costs
    advice: Advice | None
    blocks: list[Block]


def run(request: StudyRequest, steps: Steps) -> StudyResult:
    return study_plant(request.load_plant(), request, steps)


def study_plant(plant: Plant, request: StudyRequest, steps: Steps) -> StudyResult:
    settings, reference = _settings(request)
    steps.title(f"study {plant.name}")
    cluster = Cluster(request.workers, request.scheduler)
    with (
        cluster.started(steps, "run") as spread,
        Solver(plant.planning.solver_for(request.solver)) as solver,
        steps.opened(lambda: writing(request.database)) as store,
    ):
        solver.require()
        first_month = partial(_first_month, plant, request, max(h for h, _ in settings))
        records = ingest_first(Books(store, plant), steps, first_month).records
        first, horizons = first_month(records), ",".join(map(str, sorted(set(request.horizons))))
        steps.title(f"study {plant.name} {label(first)} h{horizons} {','.join(request.endings)}")
        warn(plant.calendar_cautions(month_range(first, request.months)))
        runs = [
            Run("study", horizon, ending, first, request.months) for horizon, ending in settings
        ]
        key = _fingerprint(plant, records, request)
        study = open_study(store, plant, runs, reference, key, steps.flow_run_id)
        _roll_runs(store, plant, records, study, solver, steps, spread if cluster else None)

        def penalty_costs() -> StudyResult:
            rows = score_study(store, plant, study, solver)
            advice = advise(rows, request.tolerance, plant.planning.frozen_months)
            closing = Text(advice_in_words(advice, command("backtest", plant.file)), "Advice")
            blocks = [*study_blocks(rows, plant.currency), closing]
            result = stored(StudyResult(rows, advice, blocks))
            steps.publish(f"{plant.name} penalty costs", result.blocks)
            return result

        return steps.flow("penalty-costs", f"penalty costs {plant.name}", penalty_costs)


def study_stage(
    plant: Plant, records: Records, run: Run, month: date, handover: Handover, solver: Solver
) -> tuple[Row, Handover | None]:
    """Solve one stage. Return the row to store, and what the next stage starts from."""
    problem = study_problem(plant, records, month, handover.state, run.horizon, run.ending)
    stage = solve_stage(problem, solver, handover.basis)
    explanation = None if stage.plan else explain(problem, solver)
    number = months_between(run.first_month, month) + 1
    return stage_row(run.run_id, number, stage, explanation=explanation), Handover.after(stage)


def _stage_rows(
    plant: Plant, records: Records, run: Run, months: Sequence[date], opening: State, choice: str
) -> list[Row]:
    """Solve a run's remaining stages and return their rows. It needs no access to the history, so
    it can run on a Dask worker."""
    rows: list[Row] = []

    def keep(month: date, handover: Handover) -> Handover | None:
        row, following = study_stage(plant, records, run, month, handover, solver)
        rows.append(row)
        return following

    with Solver(choice) as solver:
        roll(months, Handover(opening), keep)
    return rows


def _roll_runs(
    store: Store,
    plant: Plant,
    records: Records,
    study: Study,
    solver: Solver,
    steps: Steps,
    spread: Spread[list[Row]] | None,
) -> None:
    def freeze(run: Run, month: date, handover: Handover) -> Handover | None:
        row, following = study_stage(plant, records, run, month, handover, solver)
        keep(row)
        advance(1 if following else run.months - row["stage"] + 1)
        return following

    def stage_task(run: Run, month: date, handover: Handover) -> Handover | None:
        name = f"{plant.name} h{run.horizon} {run.ending} {label(month)}"
        return steps.task("stage", name, lambda: freeze(run, month, handover))

    so_far, jobs = progress_of(store, study), []
    with (
        progress("Solving stages", sum(run.months for run in study.runs)) as advance,
        store.appending("stages", steps.commit_seconds) as keep,
    ):
        for run in study.runs:
            done = so_far[run.run_id]
            advance(run.months if done.infeasible_month else done.stages)
            if not done.infeasible_month:
                opening = done.outcome.closing if done.outcome else State.at_start(plant)
                months = month_range(run.first_month, run.months)[done.stages :]
                if spread:
                    work = partial(_stage_rows, plant, records, run, months, opening, solver.choice)
                    jobs.append((f"{plant.name} h{run.horizon} {run.ending}", work))
                else:
                    roll(months, Handover(opening), partial(stage_task, run))
        for rows in spread(jobs) if spread else ():
            store.append({"stages": rows})
            advance(len(rows))


def _settings(request: StudyRequest) -> tuple[list[tuple[int, str]], int]:
    """Return each run's horizon and ending, and the index of the reference run."""
    if not (request.horizons and request.endings and 1 <= request.months <= MAX_STAGES):
        raise InputError(f"A study needs a horizon, an ending and from 1 to {MAX_STAGES} months.")
    if not 0 <= request.tolerance <= 100:
        raise InputError(f"--tolerance {request.tolerance:g} is out of range; give 0 to 100.")
    reference = request.reference or (max(request.horizons), "free")
    settings = {(h, e) for h in request.horizons for e in request.endings} | {reference}
    for horizon, ending in settings:
        ending_named(ending)
        require_horizon(horizon)
    ordered = sorted(settings, key=lambda setting: (list(ENDINGS).index(setting[1]), setting[0]))
    return ordered, ordered.index(reference)


def _first_month(plant: Plant, request: StudyRequest, longest: int, records: Records) -> date:
    """Return the study's first month. Raise InputError if the history does not cover the study."""
    first = request.start.replace(day=1) if request.start else plant.start.month
    count, known = request.months + longest - 1, records.history.shared_months()
    if request.start is None and records.ends_just_before(first) and len(known) >= count:
        first = known[-count]
        log.info(
            "start.month lies after the history, so the study begins in %s, with the stock and "
            "rate of [start]. --start chooses another month.",
            label(first),
        )
    records.actual(first, count)
    return first


def _fingerprint(plant: Plant, records: Records, request: StudyRequest) -> str:
    series = filter(None, (records.history, records.forecast, records.orders))
    demand = [sorted(known.items()) for one in series for known in one.values.values()]
    asked = request.model_dump(exclude={"plant", "db", "tolerance", "workers", "scheduler"})
    return fingerprint([plant_version(plant), demand, asked])
