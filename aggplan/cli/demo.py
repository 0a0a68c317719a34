import os
import shutil
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from aggplan.cli.init import shipped, write_files
from aggplan.cli.launch import orchestration, runner
from aggplan.cli.options import Db, Direct, Json, SolverChoice, SolverName
from aggplan.cli.output import print_json, show
from aggplan.common.advice import command, shell_words
from aggplan.report.blocks import Block, Text

FOLDER = Path("aggplan-demo")
LAST_MONTH = date(2023, 3, 1)


def demo(
    solver: SolverChoice = SolverName.auto,
    db: Db = None,
    as_json: Json = False,
    direct: Direct = False,
) -> None:
    """Run a tour of the example plant, in ./aggplan-demo."""
    from aggplan.cli.plan import frozen_json
    from aggplan.common.location import database
    from aggplan.pipeline.after_commit import afterwards
    from aggplan.pipeline.analyses import backtest, risk, study
    from aggplan.pipeline.analyses.risk_request import RiskRequest
    from aggplan.pipeline.monthly import plan
    from aggplan.report import monthly_text
    from aggplan.report.write import write_report
    from aggplan.store import reading
    from aggplan.store.books import Books

    def section(title: str, blocks: Sequence[Block]) -> None:
        if not as_json:
            show([Text([], f"== {title} =="), *blocks])

    names = [name for name in ("plant.toml", "demand.csv") if not (FOLDER / name).exists()]
    write_files(FOLDER, {name: shipped("example", name) for name in names})
    history = db or Path(os.environ.get("AGGPLAN_DB") or FOLDER / "aggplan.duckdb")
    where: dict[str, Any] = {"plant": FOLDER / "plant.toml", "db": history, "solver": solver.value}

    with orchestration(direct):
        table = runner(study.run, direct)(study.StudyRequest(**where, endings=study.PAPER_ENDINGS))
        section("The paper's Table 2: what a short horizon costs", table.blocks)
        months = runner(plan.run, direct)(
            plan.PlanRequest(**where, month=LAST_MONTH, catch_up=True, hedge=True)
        )
        orders = monthly_text.orders(months.plan, months.status)
        section(
            "The third of three monthly runs", [*orders, monthly_text.what_changed(months.plan)]
        )
        past = runner(backtest.run, direct)(
            backtest.BacktestRequest(**where, months=12, hedge=True)
        )
        section("A year replayed", past.blocks[-1:])
        futures = runner(risk.run, direct)(RiskRequest(**where, paths=2000, hedge=True))
        section("The year ahead, along many futures", futures.blocks[:2])

    reports = [FOLDER / "plan.html", FOLDER / "plan.xlsx"]
    with reading(database(history)) as store:
        for path in reports:
            with afterwards(f"write {path}"):
                write_report(Books(store, months.plan.plant), None, path)
    if as_json:
        print_json({"runs": table.runs, "plan": frozen_json(months), "reports": reports})
    section("What to try next", [_next_steps(where["plant"], history, reports)])


def _next_steps(plant: Path, history: Path, reports: list[Path]) -> Text:
    lines = [
        f"Open the report: {reports[0]}, or {reports[1]}",
        f"Decide the next month on the page: {command('ui', plant, db=history)}",
        f"Ask what-if: {command('draft', plant, '--scale-demand', 1.2, db=history)}",
        f"Query the history: {command('sql', 'plan_against_actual', db=history)}",
        f"See the runs in the Prefect UI: {command('serve', plant, db=history)}",
        f"Start your own plant: {command('init', 'my-plant')}",
    ]
    if not shutil.which("aggplan"):
        source = [] if os.name == "nt" else ["source"]
        activate = shell_words([*source, Path(sys.executable).parent / "activate"])
        lines.insert(1, f"Put aggplan on your PATH: `{activate}`")
    return Text(lines, bullets=True)
