from typer import Exit

from aggplan.cli.options import Db, Json, SolverChoice, SolverName
from aggplan.cli.output import print_json, show
from aggplan.common.advice import command
from aggplan.common.location import database
from aggplan.report.blocks import Text


def audit(db: Db = None, solver: SolverChoice = SolverName.auto, as_json: Json = False) -> None:
    """Check the history's rows, and solve each stored stage again."""
    from aggplan.maths.solvers import Solver
    from aggplan.pipeline.steps import progress
    from aggplan.store import audit as checks
    from aggplan.store import scratch

    with scratch(database(db), must_exist=True) as store, Solver(solver.value) as engine:
        stages = len(store.query("stage_months"))
        with progress("Solving again", stages) as advance:
            findings = checks.audit(store, engine, advance)
    if as_json:
        print_json({"passed": not findings, "stages": stages, "findings": findings})
    elif findings:
        lines = [f"{finding.row}: {finding.finding}" for finding in findings]
        restore = command("restore", "FILE", "--set-aside", db=db)
        remedy = f"Do not order from the rows named. {restore} goes back to an earlier backup."
        show([Text(lines, "The audit failed", bullets=True), Text([remedy])])
    else:
        solved = "1 stage solves" if stages == 1 else f"{stages:,} stages solve"
        print(f"The audit passed: every row is as written, and {solved} as stored.")
    if findings:
        raise Exit(1)
