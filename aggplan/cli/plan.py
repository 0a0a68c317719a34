import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

from typer import Option, confirm

from aggplan.cli.launch import launch
from aggplan.cli.options import (
    AcceptShortfall,
    CatchUp,
    CrewRate,
    Db,
    Direct,
    DryRun,
    Ending,
    Hedge,
    Horizon,
    Inventory,
    Json,
    PlannedMonth,
    PlantFile,
    Rate,
    Replan,
    SolverChoice,
    SolverName,
    Why,
    month_of,
)
from aggplan.cli.output import at_a_terminal, print_json, show, showing_stored
from aggplan.common.advice import command
from aggplan.common.errors import AggplanError
from aggplan.common.months import add_months, label
from aggplan.common.wording import printable

if TYPE_CHECKING:
    from aggplan.pipeline.monthly.plan import PlanRequest, PlanResult
    from aggplan.pipeline.request import Request

log = logging.getLogger(__name__)


def plan(
    plant: PlantFile,
    month: PlannedMonth = None,
    inventory: Inventory = None,
    rate: Rate = None,
    crew_rate: CrewRate = None,
    replan: Replan = False,
    reason: Why = None,
    dry_run: DryRun = False,
    catch_up: CatchUp = False,
    accept_shortfall: AcceptShortfall = False,
    yes: Annotated[bool, Option("--yes", help="Do not ask, even if an actual is missing.")] = False,
    hedge: Hedge = None,
    horizon: Horizon = None,
    ending: Ending = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Forecast, solve and freeze a month: the monthly run."""
    asked_at = datetime.now(UTC).replace(tzinfo=None)  # before the imports, which take seconds
    from aggplan.pipeline.monthly.plan import PlanRequest, month_meant, run

    request = PlanRequest(
        plant=plant,
        db=db,
        month=month_of(month, "--month"),
        asked_at=asked_at,
        horizon=horizon,
        ending=ending,
        solver=solver.value,
        hedge=hedge,
        inventory=tuple(inventory or ()),
        rate=rate,
        crew_rates=tuple(crew_rate or ()),
        replan=replan,
        reason=reason,
        dry_run=dry_run,
        catch_up=catch_up,
        accept_shortfall=accept_shortfall,
    )
    if not (yes or month or replan or dry_run) and at_a_terminal():
        request = _confirmed(request)
    with showing_a_refusal(as_json):
        result = launch(
            run, request, direct or dry_run, check_files=month is None, month_meant=month_meant
        )
    show_frozen(result, request, as_json)


@contextmanager
def showing_a_refusal(as_json: bool) -> Iterator[None]:
    from aggplan.pipeline.monthly.plan_month import NoFeasiblePlanError
    from aggplan.report import monthly_text
    from aggplan.report.plan_json import plan_json

    try:
        yield
    except NoFeasiblePlanError as error:
        problem, nearest = error.least_violating.solved.problem, error.least_violating.plan
        if as_json:
            head = {"plant": problem.plant.name, "month": problem.first, "status": "infeasible"}
            why = {"frozen_now": [], "explanation": error.explanation}
            print_json(head | why | plan_json(problem.plant, nearest))
        else:
            show(monthly_text.refusal(error.explanation, error.least_violating))
        raise


def show_frozen(result: "PlanResult", request: "Request", as_json: bool, **more: object) -> None:
    """Print a frozen month's plan. `more` adds keys to the JSON output."""
    from aggplan.common.wording import month_spans
    from aggplan.report import monthly_text

    frozen = result.plan
    if len(result.frozen_now) > 1:
        log.info("Caught up: froze %s.", month_spans(result.frozen_now))
    again = command("plan", request.plant, "--month", frozen.month, db=request.db)
    with showing_stored(f"{again} shows it."):
        if as_json:
            print_json(frozen_json(result) | more)
        else:
            show([*monthly_text.orders(frozen, result.status), monthly_text.what_changed(frozen)])
            show([*monthly_text.outlook(frozen, result.trial), *monthly_text.warnings(frozen)])
    if result.report:
        log.info("The report is %s.", result.report)


def frozen_json(result: "PlanResult") -> dict[str, object]:
    from aggplan.report.plan_json import monthly_json

    outcome = {"frozen_now": result.frozen_now, "report": result.report}
    return monthly_json(result.plan, result.trial) | outcome


def _confirmed(request: "PlanRequest") -> "PlanRequest":
    """Ask before freezing if a draft is waiting or last month's actual is missing. A missing actual
    often means that the command was run twice by mistake."""
    from aggplan.pipeline.monthly.plan import lacks_last_actual, month_meant, unused_drafts

    month = month_meant(request)
    if waiting := unused_drafts(request, month):
        question = printable("\n".join([*waiting, f"Freeze {label(month)} without it?"]))
        if not confirm(question, err=True):
            raise AggplanError("Nothing was frozen.")
    if lacks_last_actual(request, month):
        question = (
            f"The actual demand of {label(add_months(month, -1))} is not in yet. "
            f"Freeze {label(month)} on its forecast anyway?"
        )
        if not confirm(question, err=True):
            raise AggplanError("Nothing was frozen. Add the actual, or look first with --dry-run.")
    return request.model_copy(update={"month": month})
