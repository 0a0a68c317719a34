"""Run a pipeline as a Prefect flow, or directly."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from aggplan.pipeline.request import Request
    from aggplan.pipeline.steps import Steps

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
    """The flow for aggplan/pipeline/NAME.py is `NAME` in flows/NAME.py."""
    from aggplan.pipeline.steps import Steps

    if direct:
        return lambda request: pipeline(request, Steps())
    flow: Callable[[R], T] = entrypoint(pipeline.__module__.rpartition(".")[2])
    return flow


def launch(
    pipeline: Callable[[R, "Steps"], T], request: R, direct: bool, *, check_files: bool = True
) -> T:
    from aggplan.inputs.plant_data import read_files
    from aggplan.inputs.plant_file import load_plant

    if not direct:  # a wrong file is refused before the wait for a server
        plant = load_plant(request.plant)
        if check_files:
            read_files(plant)
    with orchestration(direct):
        return runner(pipeline, direct)(request)
