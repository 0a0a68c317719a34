import logging
from typing import Annotated

from typer import Argument, Option

from aggplan.cli import options
from aggplan.cli.launch import launch
from aggplan.cli.options import Db, Direct, Json, PlantFile, SolverChoice, SolverName, month_of
from aggplan.cli.output import print_json, show, showing_stored
from aggplan.cli.plan import show_frozen, showing_a_refusal

log = logging.getLogger(__name__)

Name = Annotated[str, Option("--name", metavar="NAME", help="The draft's name.")]


def draft(
    plant: PlantFile,
    name: Name = "base",
    fix: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUE", help="Set a figure: rate.2025-03=130, made.mowers.2025-03=900."
        ),
    ] = None,
    release: Annotated[
        list[str] | None, Option(metavar="KEY", help="Remove a fix that was approved earlier.")
    ] = None,
    overrides: options.Overrides = None,
    scale_demand: options.ScaleDemand = None,
    reason: options.Why = None,
    dry_run: options.DryRun = False,
    month: options.PlannedMonth = None,
    inventory: options.Inventory = None,
    rate: options.Rate = None,
    crew_rate: options.CrewRate = None,
    replan: options.Replan = False,
    catch_up: options.CatchUp = False,
    accept_shortfall: options.AcceptShortfall = False,
    yes: Annotated[bool, Option("--yes", hidden=True)] = False,  # a draft never asks
    hedge: options.Hedge = None,
    horizon: options.Horizon = None,
    ending: options.Ending = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Plan the next month around your fixes and what-ifs, without freezing it."""
    from aggplan.common.wording import month_spans
    from aggplan.pipeline.monthly.draft import DraftRequest, check_request, run
    from aggplan.report.draft_text import draft_blocks
    from aggplan.report.plan_json import monthly_json

    request = DraftRequest(
        plant=plant,
        db=db,
        name=name,
        fixes=tuple(fix or ()),
        releases=tuple(release or ()),
        overrides=tuple(overrides or ()),
        scale_demand=scale_demand,
        reason=reason,
        dry_run=dry_run,
        month=month_of(month, "--month"),
        inventory=tuple(inventory or ()),
        rate=rate,
        crew_rates=tuple(crew_rate or ()),
        replan=replan,
        catch_up=catch_up,
        accept_shortfall=accept_shortfall,
        hedge=hedge,
        horizon=horizon,
        ending=ending,
        solver=solver.value,
    )
    if not (direct or dry_run):
        check_request(request)  # fail early, before waiting for a Prefect server
    with showing_a_refusal(as_json):
        result = launch(run, request, direct or dry_run)
    if result.frozen_now:
        log.info("Caught up: froze %s.", month_spans(result.frozen_now))
    with showing_stored():
        if as_json:
            own = {"name": name, "what_if": result.what_if}
            outcome = {"frozen_now": result.frozen_now, "report": None}
            print_json(own | monthly_json(result.plan, result.trial) | outcome)
        else:
            show(draft_blocks(result.plan, result.status, result.what_if, result.trial))


def compare(
    plant: PlantFile,
    names: Annotated[
        list[str] | None, Argument(metavar="NAME...", help="Default: all of the month's drafts.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Show drafts side by side: orders, stock, service and cost."""
    from aggplan.pipeline.monthly.compare import CompareRequest, run
    from aggplan.report.draft_text import comparison, measures
    from aggplan.report.plan_json import monthly_json

    result = launch(run, CompareRequest(plant=plant, db=db, names=tuple(names or ())), direct)
    if as_json:
        drafts = [
            {"name": one.name, "stale": result.stale.get(one.name), "what_ifs": one.asked.what_ifs}
            | measures(one.plan)
            | {key: value for key, value in monthly_json(one.plan).items() if key != "binding"}
            for one in result.drafts
        ]
        print_json({"drafts": drafts})
    else:
        show(comparison(result.drafts, result.stale))


def approve(
    plant: PlantFile,
    name: Name = "base",
    reason: Annotated[
        str | None, Option(metavar="TEXT", help="Why. Default: the draft's reason.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="NAME", help="Who approves. Default: your login name.")
    ] = None,
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Approve a draft, and freeze exactly its figures."""
    from aggplan.pipeline.monthly.approve import ApproveRequest, run

    request = ApproveRequest(
        plant=plant, db=db, name=name, reason=reason, by=by, solver=solver.value
    )
    show_frozen(launch(run, request, direct), request, as_json, name=name)
