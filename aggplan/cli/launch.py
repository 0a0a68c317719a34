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
    """Pipelines launched inside this block share one Prefect server."""
    if direct:
        yield
    else:
        with entrypoint("session")():
            yield


def launch(
    pipeline: Callable[[R, "Steps"], T], request: R, direct: bool, *, check_files: bool = True
) -> T:
    """The flow for aggplan/pipeline/NAME.py is `NAME` in flows/NAME.py."""
    from aggplan.inputs.plant_data import read_files
    from aggplan.inputs.plant_file import load_plant
    from aggplan.pipeline.steps import Steps

    if direct:
        return pipeline(request, Steps())
    plant = load_plant(request.plant)  # a wrong file is refused before the wait for a server
    if check_files:
        read_files(plant)
    with orchestration(direct):
        result: T = entrypoint(pipeline.__module__.rpartition(".")[2])(request)
        return result
