"""The command line. Commands import their work when they run, so that --help is quick."""

import atexit
import gc
import logging
import os
import sys
import threading
from typing import Annotated

import typer

from aggplan.cli import (
    audit,
    backtest,
    backup,
    confirm,
    corrections,
    demo,
    drafts,
    ingest,
    init,
    inspect,
    plan,
    report,
    risk,
    serve,
    solve,
    sql,
    study,
    ui,
)
from aggplan.cli.launch import ARGUMENTS
from aggplan.cli.output import messages
from aggplan.common.errors import AggplanError, InterruptError
from aggplan.common.memory import share_one_heap

app = typer.Typer(
    help="Plan production month by month: rate, overtime and stock, by linear programming.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    demo.demo,
    inspect.inspect,
    init.init,
    confirm.confirm,
    ingest.ingest,
    solve.solve,
    plan.plan,
    drafts.draft,
    drafts.compare,
    drafts.approve,
    corrections.reopen,
    corrections.withdraw,
    study.study,
    backtest.backtest,
    risk.risk,
    report.report,
    sql.sql,
    audit.audit,
    backup.backup,
    backup.restore,
    ui.ui,
    ui.link,
    serve.serve,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"aggplan {version('aggplan')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    # Prefect's log, tracebacks and all, belongs in its UI; the terminal gets our messages.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    # Imports create many objects and no garbage. Scanning them, also at exit, costs a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    share_one_heap()
    ARGUMENTS.set(sys.argv[1:] if arguments is None else arguments)
    with messages():
        try:
            app(arguments, prog_name="aggplan")
        except AggplanError as error:
            logging.getLogger("aggplan").error("%s", error)
            sys.exit(error.exit_code)
        finally:
            _leave_an_interrupted_search()


def _leave_an_interrupted_search() -> None:
    """Exit at once if HiGHS is still searching. It may take seconds to notice Ctrl-C, and it
    crashes if Python shuts down while it runs."""
    for thread in threading.enumerate():
        if thread.name == "highs-search":
            thread.join(0.5)
            if thread.is_alive():
                sys.stdout.flush()
                os._exit(InterruptError.exit_code)
