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
    """Loads flows/MODULE.py's function of the same name. The library never imports Prefect."""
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
    """A pipeline in a module NAME.py runs as the flow `NAME` of flows/NAME.py."""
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
    """`month_meant` is for a command that would go on to another month if it were run again."""
    from aggplan.inputs.plant_data import read_files

    try:
        if not direct:  # a wrong file is refused before the wait for a server
            plant = request.load_plant()
            if check_files and not plant.demand.databases:  # a query is the flow's to retry
                read_files(plant)
        with orchestration(direct):
            return runner(pipeline, direct)(request)
    except (InputError, InfeasibleError, StaleDraftError, HistoryLostError):
        raise
    except KeyboardInterrupt:
        failure: AggplanError = InterruptError("Interrupted. What was stored before is safe.")
    except OSError as error:
        failure = AggplanError(f"The system refused: {error}. Mend that.")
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
