"""Run a pipeline as a Prefect flow, or directly."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from aggplan.common.advice import command
from aggplan.common.errors import (
    AggplanError,
    HistoryLostError,
    InfeasibleError,
    InputError,
    InterruptError,
    StaleDraftError,
)

if TYPE_CHECKING:
    from aggplan.pipeline.request import Request
    from aggplan.pipeline.steps import Steps

ARGUMENTS: ContextVar[Sequence[str]] = ContextVar("arguments")  # of the running command

R = TypeVar("R", bound="Request")
T = TypeVar("T")


def entrypoint(module: str) -> Any:
    """Import function MODULE from flows/MODULE.py on demand. Only flows/ may import Prefect."""
    return getattr(import_module(f"aggplan.flows.{module}"), module)


@contextmanager
def orchestration(direct: bool) -> Iterator[None]:
    """Pipelines run inside this block share one Prefect server."""
    if direct:
        yield
    else:
        with entrypoint("session")():
            yield


def runner(pipeline: Callable[[R, "Steps"], T], direct: bool) -> Callable[[R], T]:
    """Return a function that runs the pipeline: directly, or, for a pipeline in NAME.py, as the
    flow `NAME` of flows/NAME.py."""
    from aggplan.pipeline.after_commit import to_the_end
    from aggplan.pipeline.steps import Steps

    if direct:
        return lambda request: to_the_end(lambda: pipeline(request, Steps()))
    flow: Callable[[R], T] = entrypoint(pipeline.__module__.rpartition(".")[2])
    return lambda request: to_the_end(lambda: flow(request))


def launch(
    pipeline: Callable[[R, "Steps"], T],
    request: R,
    direct: bool,
    *,
    check_files: bool = True,
    month_meant: Callable[[R], date] | None = None,
) -> T:
    """Run a pipeline. If it fails and a retry may help, add the command to retry to the error.

    Pass `month_meant` if a plain retry could act on another month: the advice then has --month.
    """
    from aggplan.inputs.plant_data import read_files

    try:
        if not direct:  # refuse a bad file before waiting for a Prefect server
            plant = request.load_plant()
            if check_files and not plant.demand.databases:  # the flow runs and retries queries
                read_files(plant)
        with orchestration(direct):
            return runner(pipeline, direct)(request)
    except (InputError, InfeasibleError, StaleDraftError, HistoryLostError):
        raise
    except KeyboardInterrupt:
        failure: AggplanError = InterruptError("Interrupted. What was stored before is safe.")
    except OSError as error:
        failure = AggplanError(f"The system refused: {error}. Correct that, and run it again.")
    except AggplanError as error:
        failure = error
    raise type(failure)(f"{failure} {_how_to_run_again(request, month_meant)}") from None


def _how_to_run_again(request: R, month_meant: Callable[[R], date] | None) -> str:
    words: list[object] = list(ARGUMENTS.get())
    if month_meant is None:
        return f"To try again, run {command(*words)}."
    if not any(str(word).partition("=")[0] == "--month" for word in words):
        words += ["--month", "YYYY-MM"]
        with suppress(AggplanError, OSError):
            words[-1] = month_meant(request)
    return (
        f"To try again, run {command(*words)}. With --month it cannot freeze a second month by "
        f"mistake."
    )
