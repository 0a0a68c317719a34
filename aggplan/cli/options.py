"""Arguments and options that several commands share."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, overload

from typer import Argument, Option

from aggplan.common.errors import InputError
from aggplan.common.months import MAX_HORIZON, parse_month


class SolverName(StrEnum):
    auto = "auto"
    gurobi = "gurobi"
    highs = "highs"


PlantFile = Annotated[Path, Argument(metavar="PLANT", help="The plant file, or its folder.")]
PlantFiles = Annotated[
    list[Path], Argument(metavar="PLANT...", help="One or more plant files, or their folders.")
]
PublicUrl = Annotated[
    str | None,
    Option("--public-url", metavar="URL", help="The page's address at your reverse proxy."),
]
UserHeader = Annotated[
    str | None,
    Option("--user-header", metavar="NAME", help="The header in which the proxy names the user."),
]
Db = Annotated[
    Path | None,
    Option("--db", metavar="FILE", help="The history. Default: AGGPLAN_DB, or aggplan.duckdb."),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Direct = Annotated[bool, Option("--direct", help="Run the same steps without Prefect.")]
SolverChoice = Annotated[
    SolverName,
    Option("--solver", help="auto takes planning.solver, or else tries Gurobi, then HiGHS."),
]
Horizon = Annotated[
    int | None,
    Option("--horizon", min=1, max=MAX_HORIZON, help="Months to look ahead. Default: the plant's."),
]
Ending = Annotated[
    str | None,
    Option(
        "--ending",
        help="free, no-shortage, penalty, steady-state, lookahead or taper. Default: the plant's.",
    ),
]
Hedge = Annotated[
    bool | None,
    Option(
        "--hedge/--no-hedge", help="Keep a margin against forecast error. Default: the plant's."
    ),
]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="What-if: change a key of the plant file."),
]
FileKind = Annotated[
    str, Option(help="history, forecast, orders, supply, stock_counts, production or scrap.")
]
ReadingSettings = Annotated[
    list[str] | None,
    Option("--set", metavar="LINE", help="A setting for reading the file, as 'negate = true'."),
]
ScaleDemand = Annotated[
    float | None, Option("--scale-demand", metavar="FACTOR", help="What-if: multiply all demand.")
]
PlannedMonth = Annotated[
    str | None, Option("--month", metavar="YYYY-MM", help="Default: the next month not yet frozen.")
]
Inventory = Annotated[
    list[str] | None,
    Option(
        "--inventory",
        metavar="[FAMILY=]STOCK",
        help="The opening stock as counted. Repeat by family.",
    ),
]
Rate = Annotated[
    float | None,
    Option("--rate", help="The hours a day at which the plant really runs as the month opens."),
]
CrewRate = Annotated[
    list[str] | None,
    Option("--crew-rate", metavar="CREW=HOURS", help="As --rate, for a further crew."),
]
Replan = Annotated[bool, Option("--replan", help="Revise the latest frozen month.")]
Why = Annotated[str | None, Option("--reason", metavar="TEXT", help="Why; stored with the plan.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show the plan, store nothing.")]
CatchUp = Annotated[bool, Option("--catch-up", help="Plan and freeze skipped months first.")]
AcceptShortfall = Annotated[
    bool,
    Option(
        "--accept-shortfall",
        help="If no plan keeps the stock limits, take the one that breaks them least.",
    ),
]
Start = Annotated[
    str | None,
    Option("--start", metavar="MONTH", help="Begin here, in the state of the plant's [start]."),
]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Share the work among N Dask processes.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Use this running Dask cluster.")
]


@overload
def month_of(text: str, option: str) -> date: ...
@overload
def month_of(text: str | None, option: str) -> date | None: ...
def month_of(text: str | None, option: str) -> date | None:
    try:
        return None if text is None else parse_month(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from None


def horizon_of(text: str, option: str, example: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a horizon; write it as {example}.") from None


def listed(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(part.strip() for part in text.split(",") if part.strip()))
