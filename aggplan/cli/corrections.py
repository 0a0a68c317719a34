from typing import Annotated

from typer import Option

from aggplan.cli.launch import launch
from aggplan.cli.options import Db, Direct, Json, PlantFile, month_of
from aggplan.cli.output import print_json, show, showing_stored
from aggplan.report.blocks import Text

Reason = Annotated[
    str, Option(metavar="TEXT", help="The reason. It is stored with your name and the time.")
]


def reopen(
    plant: PlantFile,
    reason: Reason,
    month: Annotated[
        str | None, Option(metavar="YYYY-MM", help="Only if this is the latest frozen month.")
    ] = None,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Withdraw the latest frozen month, so that it can be planned again."""
    from aggplan.pipeline.monthly.reopen import ReopenRequest, month_meant, run

    request = ReopenRequest(plant=plant, db=db, reason=reason, month=month_of(month, "--month"))
    # Fix the month first: a run that fails may still have reopened it.
    request = request.model_copy(update={"month": month_meant(request)})
    result = launch(run, request, direct, check_files=False, month_meant=month_meant)
    with showing_stored():
        print_json(result) if as_json else show([Text([result.message])])


def withdraw(
    plant: PlantFile,
    series: Annotated[
        str,
        Option(help="history, forecast, orders, supply, stock_counts, production, scrap or rate."),
    ],
    first: Annotated[str, Option("--from", metavar="YYYY-MM", help="The first month to withdraw.")],
    reason: Reason,
    last: Annotated[
        str | None,
        Option("--to", metavar="YYYY-MM", help="The last month. Default: all later ones."),
    ] = None,
    family: Annotated[list[str] | None, Option(help="Only this family. Repeat for more.")] = None,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Withdraw stored inputs that were wrong."""
    from aggplan.pipeline.data.withdraw import WithdrawRequest, run

    request = WithdrawRequest(
        plant=plant,
        db=db,
        series=series,
        first=month_of(first, "--from"),
        last=month_of(last, "--to"),
        families=tuple(family or ()),
        reason=reason,
    )
    result = launch(run, request, direct, check_files=False)
    with showing_stored():
        print_json(result) if as_json else show([Text([result.message])])
