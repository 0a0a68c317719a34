"""Run a pipeline's steps as plain calls, for `--direct`. flows/steps.py does so with Prefect."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from aggplan.report.blocks import Block
from aggplan.store import Store

T = TypeVar("T")
Advance = Callable[[int], None]


def call(name: str, work: Callable[[], T]) -> T:
    return work()


class Steps:
    flow_run_id: str | None = None
    # A commit costs as much as a small stage, so a study's quick stages share one.
    commit_seconds = 0.25
    least_batches = 1  # split paths into at least this many, so that a progress bar can move

    def title(self, name: str) -> None:
        """Name the run, once the pipeline knows what it is about."""

    def task(self, kind: str, name: str, work: Callable[[], T]) -> T:
        return work()

    def flow(self, kind: str, name: str, work: Callable[[], T]) -> T:
        return work()

    def dask_client(
        self, address: str, timeout: float, temporary: bool
    ) -> AbstractContextManager[Any]:
        """Connect to Dask. The workers of a `temporary` cluster stop when its client closes."""
        from distributed import Client

        return Client(address, timeout=timeout, set_as_default=False)  # type: ignore[no-untyped-call]

    def dask_task(self, kind: str) -> Callable[..., Any]:
        """Return the function that the Dask client submits. It takes a job's name and its work."""
        return call

    def progress(self, description: str, total: int) -> AbstractContextManager[Advance]:
        return progress(description, total)

    def publish(self, key: str, blocks: Sequence[Block]) -> None:
        """Show a result to those who watch the run. A failure to do so is only a warning."""

    def publish_image(self, key: str, png: Callable[[], bytes]) -> None:
        """Publish an image. `png` is called only if there is somewhere to show it."""

    @contextmanager
    def opened(self, opener: Callable[[], AbstractContextManager[Store]]) -> Iterator[Store]:
        """Open the history in a task of its own, so that it can be retried if it is locked."""
        with ExitStack() as stack:
            yield self.task("open", "open the history", lambda: stack.enter_context(opener()))


@contextmanager
def progress(description: str, total: int) -> Iterator[Advance]:
    """Show a progress bar if stderr is a terminal, and yield the function that advances it."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    hidden = not console.is_terminal
    with Progress(
        *columns, console=console, transient=True, disable=hidden, redirect_stdout=False
    ) as bar:
        task = bar.add_task(description, total=total)
        yield lambda steps: bar.advance(task, steps)
